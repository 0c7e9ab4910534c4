"""Observables of a sample and of a state, from Section IV C 2 of the paper.

The paper's L² is N here, the number of sites. Spins are scaled to unit length first. Arrays with
one entry per plaquette are in the order of `plaquettes(model)`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spingem.errors import UnsupportedError
from spingem.model.hamiltonian import Model, require_model, require_plain, unit_spins
from spingem.planar.darts import Forest, cycles
from spingem.planar.surface import Surface, surface_of
from spingem.support.arrays import Bools, Floats, Indices


def plaquettes(model: Model) -> list[Indices]:
    """The sites round each plaquette, anticlockwise.

    The outside and the two ends of a cylinder are not plaquettes. A graph without coordinates
    cannot be told from its mirror image, so there all may run clockwise instead.
    """
    surface = _surface(model)
    _, face, place = cycles(surface.following)
    corners = model.bonds.reshape(-1)[np.lexsort((place, face))]
    rims = np.split(corners, np.cumsum(np.bincount(face)))
    return [rims[k] for k in np.flatnonzero(surface.plaquette)]


def frustrated_plaquettes(model: Model) -> Bools:
    """For each plaquette, whether Π sign J_ij = -1 round it. A bond with J = 0 frees it."""
    require_model(model)
    negative = _round_plaquettes(model, np.repeat(model.couplings < 0, 2))
    cut = _round_plaquettes(model, np.repeat(model.couplings == 0, 2))
    frustrated: Bools = (negative % 2 == 1) & (cut == 0)
    return frustrated


def unfrustrated_cluster_sizes(model: Model) -> NDArray[np.intp]:
    """The number of plaquettes in each cluster, largest first.

    A cluster is a set of unfrustrated plaquettes that are joined through shared bonds.
    """
    surface = _surface(model)
    member = surface.plaquette.copy()
    member[member] = ~frustrated_plaquettes(model)
    joins = surface.sides[member[surface.sides].all(axis=1)]
    sizes = np.bincount(Forest(surface.faces, joins).components()[member])
    return np.sort(sizes[sizes > 0])[::-1]


def magnetisation(model: Model, spins: ArrayLike) -> float:
    """m = |Σ_i S_i| / N."""
    return float(np.linalg.norm(unit_spins(model, spins).sum(axis=0))) / max(model.sites, 1)


def local_chirality(model: Model, spins: ArrayLike) -> Floats:
    """The chirality κ_p of each plaquette p.

    XY spins: κ_p = Σ sign J_ij [S_i × S_j]_z over its bonds i → j, taken anticlockwise. A lone
    frustrated square has ±2√2.

    Heisenberg spins: κ_p = the mean of S_i · (S_j × S_k) over its corners i → j → k. This is odd
    in each spin, so unlike the XY chirality it depends on the gauge.

    Ising spins give 0. For n > 3 there is no definition.
    """
    surface = _surface(model)
    if model.n > 3:
        raise UnsupportedError(f"chirality is defined for up to 3 spin components, not {model.n}")
    state = unit_spins(model, spins)
    if model.n == 3:
        tails, following = model.bonds.reshape(-1), surface.following
        i, j, k = state[tails], state[tails[following]], state[tails[following[following]]]
        triples = np.einsum("dk,dk->d", i, np.cross(j, k))
        return _round_plaquettes(model, triples) / _round_plaquettes(model, np.ones(len(tails)))
    i, j = state[model.bonds.T]
    currents = np.sign(model.couplings) * (i[:, 0] * j[:, -1] - i[:, -1] * j[:, 0])
    return _round_plaquettes(model, np.outer(currents, [1, -1]).reshape(-1))


def rms_chirality(model: Model, spins: ArrayLike) -> float:
    """κ = √(Σ_p κ_p² / N), with the κ_p of `local_chirality`."""
    return math.sqrt(np.square(local_chirality(model, spins)).sum() / max(model.sites, 1))


def noncollinearity(model: Model, spins: ArrayLike) -> float:
    """Q = (2 Σ_p Σ_ij |S_i × S_j|² / N²)^¼, over the bonds ij of each plaquette p.

    For any n, |S_i × S_j|² is 1 - (S_i·S_j)². This is the paper's normalisation, under which Q
    falls as N^-¼: compare samples of one size.
    """
    i, j = unit_spins(model, spins)[model.bonds.T]
    # The same as 1 - (S_i·S_j)², whose rounding error the fourth root would blow up.
    crosses = np.square(i - j).sum(axis=1) * np.square(i + j).sum(axis=1) / 4
    total = _round_plaquettes(model, np.repeat(crosses, 2)).sum()
    return float((2 * total / max(model.sites, 1) ** 2) ** 0.25)


def measure(model: Model, spins: ArrayLike) -> dict[str, float]:
    """Every scalar observable that is defined for this model, by name.

    Always `negative_bonds` (a count) and `magnetisation`. On a plane or torus also
    `frustrated_plaquettes` (a count), `unfrustrated_cluster_size` (the mean over clusters, or 0)
    and `noncollinearity`, and for n ≤ 3 `rms_chirality`.
    """
    require_model(model)
    values = {
        "negative_bonds": float(np.count_nonzero(model.couplings < 0)),
        "magnetisation": magnetisation(model, spins),
    }
    if surface_of(model) is not None:
        sizes = unfrustrated_cluster_sizes(model)
        values["frustrated_plaquettes"] = float(frustrated_plaquettes(model).sum())
        values["unfrustrated_cluster_size"] = float(sizes.sum() / max(len(sizes), 1))
        values["noncollinearity"] = noncollinearity(model, spins)
        if model.n <= 3:
            values["rms_chirality"] = rms_chirality(model, spins)
    return values


def _surface(model: Model) -> Surface:
    require_model(model)
    if not model.isotropic:
        require_plain(model, "an observable of the plaquettes", "it needs isotropic couplings")
    if (surface := surface_of(model)) is None:
        raise UnsupportedError("this graph has no plaquettes: it is neither planar nor a 2D torus")
    return surface


def _round_plaquettes(model: Model, per_dart: Floats | Bools) -> Floats:
    """The sum of a value over the darts of each plaquette."""
    surface = _surface(model)
    sums = np.bincount(surface.sides.reshape(-1), per_dart, surface.faces)
    return sums[surface.plaquette].astype(np.float64)
