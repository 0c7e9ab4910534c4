"""Finds a lattice in a bare graph whose sites are numbered row by row, as in most files.

Bonds may be missing. This is far quicker than a planar embedding, finds diluted tori and those
that are not square, and gives the sites their places.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spingem.model.cells import CELLS, Cell
from spingem.model.geometry import Geometry
from spingem.support.arrays import Indices

_OTHER_DIAGONAL = Cell(
    [[1, 0], [-1 / 2, math.sqrt(3) / 2]], [[0, 0]], [(0, 0, (1, 0)), (0, 0, (0, 1)), (0, 0, (1, 1))]
)
# The sparsest first, since a honeycomb is also a square lattice with bonds missing.
_CANDIDATES = sorted(
    [*CELLS.items(), ("triangular", _OTHER_DIAGONAL)],
    key=lambda named: len(named[1].bonds) / len(named[1].basis),
)
# With a smaller share of its bonds, a graph fits a lattice only by accident, as a chain would.
_LEAST_SHARE = 0.4
_FIRST_LOOK = 64  # bonds


def numbered_lattice(sites: int, bonds: Indices, dimensions: int) -> Geometry | None:
    """The first lattice, at least 3 cells wide each way, that has all of `bonds`."""
    some = bonds[:: 1 + len(bonds) // _FIRST_LOOK]
    for kind, cell in _CANDIDATES:
        cells, left_over = divmod(sites, len(cell.basis))
        if left_over or len(cell.vectors) != dimensions:
            continue
        if len(bonds) <= _LEAST_SHARE * cells * len(cell.bonds):
            continue
        for shape in _shapes(cells, dimensions):
            if _windings(cell, shape, some) is None:
                continue
            if (windings := _windings(cell, shape, bonds)) is not None:
                return _geometry(kind, cell, shape, windings)
    return None


def _shapes(cells: int, dimensions: int) -> list[tuple[int, ...]]:
    if dimensions == 1:
        return [(cells,)] if cells >= 3 else []
    small = [side for side in range(1, math.isqrt(cells) + 1) if cells % side == 0]
    sides = {*small, *(cells // side for side in small)} - {1, 2}
    squarest = sorted(sides, key=lambda side: (abs(math.log(side**dimensions / cells)), side))
    return [(side, *rest) for side in squarest for rest in _shapes(cells // side, dimensions - 1)]


def _windings(cell: Cell, shape: tuple[int, ...], bonds: Indices) -> NDArray[np.int8] | None:
    """How each bond crosses the boundaries; None if one is not a bond of this lattice."""
    places, basis = np.divmod(bonds.T, len(cell.basis))
    windings = np.empty((len(bonds), len(shape)), np.int8)
    # A bond's type is its two sites in the cell, and one digit for its step along each direction.
    types = basis[0] * len(cell.basis) + basis[1]
    for axis, side in enumerate(shape):
        places, along = np.divmod(places, side)
        crossings, digit = np.divmod(along[1] - along[0] + 1, side)
        if digit.max() > 2:
            return None
        windings[:, axis] = -crossings
        types = 3 * types + digit
    allowed = np.zeros((len(cell.basis),) * 2 + (3,) * len(shape), bool)
    for start, end, step in cell.bonds:
        allowed[start, end, *(1 + np.array(step))] = allowed[end, start, *(1 - np.array(step))] = 1
    return windings if allowed.reshape(-1)[types].all() else None


def _geometry(
    kind: str, cell: Cell, shape: tuple[int, ...], windings: NDArray[np.int8]
) -> Geometry:
    d, vectors = len(shape), np.array(cell.vectors, dtype=np.float64)
    places = np.indices(shape[::-1], dtype=np.int32).reshape(d, -1)[::-1]
    coordinates = (places.T[:, None] + np.array(cell.basis)).reshape(-1, d) @ vectors
    box = vectors * np.array(shape)[:, None]
    periodic = np.array([column.any() for column in windings.T])
    boundary = ("open", "cylinder", "torus")[min(periodic.sum(), 2)]
    axes = np.argsort(~periodic, kind="stable")  # a cylinder is periodic along direction 0
    shape = tuple(shape[axis] for axis in axes)
    return Geometry(kind, shape, boundary, coordinates, box[axes], windings.take(axes, axis=1))
