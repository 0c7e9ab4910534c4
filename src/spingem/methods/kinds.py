"""The kind of a model, as far as that decides how often the search misses."""

from itertools import islice

import numpy as np

from spingem.methods.rates import ANY_ISING, ANY_VECTORS
from spingem.methods.shells import Shells
from spingem.model.hamiltonian import Model, median_size

_WIDEST = 12  # the largest term over the median; Gaussian couplings reach about 7
# A graph without triangles is named by the sites one and two steps from a site in its bulk.
_GRAPHS = {(4, 8): "square", (6, 18): "cubic"}
_PROBES = 32


def kinds_of(model: Model) -> tuple[str, ...]:
    """Names such as "XY, cubic, phases", as in `methods/rates.py`. The most specific is first."""
    sizes = model.term_sizes()
    general = ANY_ISING if model.n == 1 else ANY_VECTORS
    if not sizes.size or sizes.max() > 1000 * median_size(sizes):
        return (general,) if model.n == 1 else ()  # only the Ising search sees such small terms
    if not model.couplings.all() or model.bond_strengths.max() > _WIDEST * median_size(sizes):
        return (general,)
    spins = {1: "Ising", 2: "XY", 3: "Heisenberg"}.get(model.n, "O(n)")
    fields = [] if model.fields is None else ["fields"]
    return ", ".join([spins, _graph_of(model), *model.extra_terms, *fields]), general


def _graph_of(model: Model) -> str:
    if 2 * len(model.bonds) >= model.sites * (model.sites - 1):
        return "complete"
    shells, growths = Shells(model), []
    for centre in np.random.default_rng(0).integers(model.sites, size=_PROBES).tolist():
        near = [*islice(shells.around(centre), 1, 3), set(), set()][:2]
        if any(near[0] & shells.neighbours(site) for site in near[0]):
            return "with triangles"
        growths.append((len(near[0]), len(near[1])))
    return _GRAPHS.get(max(growths), "other")
