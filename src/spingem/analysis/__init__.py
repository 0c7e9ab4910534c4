"""Observables of samples and states, and the statistics of many searches."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spingem.analysis.check import Check as Check
    from spingem.analysis.observables import frustrated_plaquettes as frustrated_plaquettes
    from spingem.analysis.observables import local_chirality as local_chirality
    from spingem.analysis.observables import magnetisation as magnetisation
    from spingem.analysis.observables import measure as measure
    from spingem.analysis.observables import noncollinearity as noncollinearity
    from spingem.analysis.observables import plaquettes as plaquettes
    from spingem.analysis.observables import rms_chirality as rms_chirality
    from spingem.analysis.observables import (
        unfrustrated_cluster_sizes as unfrustrated_cluster_sizes,
    )
    from spingem.analysis.overlap import bond_energy_differences as bond_energy_differences
    from spingem.analysis.overlap import domains as domains
    from spingem.analysis.overlap import optimised_overlap as optimised_overlap
    from spingem.analysis.overlap import plain_overlap as plain_overlap
    from spingem.analysis.scaling import ScalingFit as ScalingFit
    from spingem.analysis.scaling import fit_energy_limit as fit_energy_limit
    from spingem.analysis.scaling import fit_stiffness as fit_stiffness

# Each module's public names. They are loaded at first use, because the fits need SciPy.
_NAMES = {
    "check": ["Check"],
    "observables": [
        "frustrated_plaquettes",
        "local_chirality",
        "magnetisation",
        "measure",
        "noncollinearity",
        "plaquettes",
        "rms_chirality",
        "unfrustrated_cluster_sizes",
    ],
    "overlap": ["bond_energy_differences", "domains", "optimised_overlap", "plain_overlap"],
    "scaling": ["ScalingFit", "fit_energy_limit", "fit_stiffness"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
