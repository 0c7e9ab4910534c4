"""Bonds as a coupling and a phase: the form in which frustration and vortices have a meaning."""

from typing import NamedTuple

import numpy as np

from spingem.model.hamiltonian import Model
from spingem.model.symmetry import symmetry_of
from spingem.support.arrays import Floats

_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


class PhasedBonds(NamedTuple):
    """Each bond gives -J cos(θ_i - θ_j - A). Unless n = 2, all A are zero."""

    couplings: Floats
    phases: Floats


def phased_bonds(model: Model) -> PhasedBonds | None:
    """None if the bonds alone, whatever the other terms, are changed by a global rotation."""
    zeros = np.zeros(len(model.bonds))
    if model.matrices is None or model.exchange is None:
        return PhasedBonds(model.couplings, zeros if model.phases is None else model.phases)
    symmetry = symmetry_of(model.replace(fields=None, anisotropy=None, pins=None))
    if symmetry.full:
        return PhasedBonds(model.couplings * model.exchange[:, 0, 0], zeros)
    if model.n != 2 or not symmetry.allows(_QUARTER_TURN):
        return None
    cos, sin = model.exchange[:, :, 0].T
    return PhasedBonds(model.couplings * np.hypot(cos, sin), np.arctan2(sin, cos))
