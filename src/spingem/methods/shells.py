"""The graph as it is seen from one site, and whether that is like a plane."""

import math
from collections.abc import Iterator

import numpy as np

from spingem.model.hamiltonian import Model
from spingem.model.phases import phased_bonds

# The rim of a ball of `_BALL` sites has 55 to 85 sites on the usual lattices in two dimensions,
# and 170 or more in three. The faces of a small open cube cut it to about 9 sites per unit of side.
_BALL, _WIDEST_RIM, _CUBE_RIM = 400, 110, 8.7
_EMBEDDED_SITES = 100_000  # a planarity test of more would take much memory


class Shells:
    def __init__(self, model: Model) -> None:
        ends = np.r_[model.bonds, model.bonds[:, ::-1]]
        order = np.argsort(ends[:, 0], kind="stable")
        self._neighbours = ends[order, 1]
        self._first = np.searchsorted(ends[order, 0], np.arange(model.sites + 1))

    def neighbours(self, site: int) -> set[int]:
        return set(self._neighbours[self._first[site] : self._first[site + 1]].tolist())

    def around(self, centre: int) -> Iterator[set[int]]:
        """The centre, then the sites one step from it, and so on."""
        neighbours, first = self._neighbours, self._first
        ball, shell = {centre}, {centre}
        while shell:
            yield shell
            shell = {j for i in shell for j in neighbours[first[i] : first[i + 1]].tolist()} - ball
            ball |= shell


def has_thin_walls(model: Model) -> bool:
    """Whether this is an XY model, with no favoured axis, on a graph like a plane.

    In three dimensions the places where two states differ all touch, and make a single piece.
    """
    if model.n != 2 or model.anisotropy is not None:
        return False
    return model.cached(
        "thin walls", lambda: _like_a_plane(model) and phased_bonds(model) is not None
    )


def suits_patches(model: Model, held: bool) -> bool:
    """Whether a window's frozen rim does little harm.

    The rim is short on a graph like a plane, and on one that the window nearly fills. Where
    something holds each spin in place, a change does not reach as far as the rim.
    """
    return not is_dense(model) and (held or model.sites <= _BALL or _like_a_plane(model))


def is_dense(model: Model) -> bool:
    """With so many neighbours, a window is all rim, and all pieces touch."""
    return len(model.bonds) > 20 * model.sites


def _like_a_plane(model: Model) -> bool:
    return not is_dense(model) and model.cached("like a plane", lambda: _is_flat(model))


def _is_flat(model: Model) -> bool:
    shells, rims = Shells(model), []
    for centre in np.random.default_rng(0).integers(model.sites, size=9).tolist():
        ball = rim = 0
        sizes = map(len, shells.around(centre))
        while ball < _BALL and (rim := next(sizes, 0)):
            ball += rim
        rims.append(rim)
    typical = sorted(rims)[-3]  # balls at an edge have shorter rims
    if typical <= min(_WIDEST_RIM, _CUBE_RIM * math.cbrt(model.sites)):
        return typical > 0
    from spingem.planar.surface import surface_of  # slow to import, and seldom needed

    # Long bonds, such as those on the hull of a triangulation, widen the rims of a planar graph.
    return model.sites <= _EMBEDDED_SITES and surface_of(model) is not None
