"""The eleven quantities of Table I, which may tell that a sample is hard."""

import numpy as np

from spingem.analysis.observables import measure
from spingem.errors import InputError
from spingem.search.result import Result

# Name: its label in Table I. Three of the sample, four of its ground state, four of the population.
INDICATORS = {
    "negative_bonds": "Antiferromagnetic bonds",
    "frustrated_plaquettes": "Frustrated plaquettes",
    "unfrustrated_cluster_size": "Size of unfrustrated clusters",
    "energy": "Energy",
    "magnetisation": "Magnetisation",
    "rms_chirality": "Chirality",
    "noncollinearity": "Non-collinearity",
    "plain_overlap": "Plain overlap",
    "optimised_overlap": "Optimised overlap",
    "domain_size": "BED domain size",
    "replacements": "Parent replacements",
}


def hardness_indicators(result: Result) -> dict[str, float]:
    """Those of the eleven indicators that are defined for this search, by name.

    The four from inside the population come from GEM and ODGEM alone, and are averaged over the
    runs. The four that count plaquettes need a planar graph or a torus.
    """
    if not isinstance(result, Result):
        raise InputError(f"the indicators are those of a Result, not of {type(result).__name__}")
    values = measure(result.model, result.spins) | {"energy": result.energy}
    for name in INDICATORS.keys() - values.keys():
        if by_run := [run[name] for run in result.statistics if name in run]:
            values[name] = float(np.mean(by_run))
    return {name: values[name] for name in INDICATORS if name in values}
