"""Finds the square torus in a bare graph, whatever the numbering of its sites."""

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.model.geometry import Geometry
from spingem.planar.darts import Forest
from spingem.support.arrays import Indices

_STEPS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])


def square_torus(sites: int, bonds: Indices) -> Geometry | None:
    """Coordinates for a complete square lattice on a torus, which may be helical; else None."""
    headings = np.empty(bonds.size, np.int8)
    if len(bonds) != 2 * sites or not _core.square_headings(sites, bonds, headings):
        return None
    steps = _STEPS[headings[::2]]
    unrolled = Forest(sites, bonds).integrate(steps)
    # Where the unrolled lattice is torn, the two sides of the tear lie a period apart.
    tears = unrolled[bonds[:, 0]] + steps - unrolled[bonds[:, 1]]
    box = _periods(np.unique(tears[tears.any(axis=1)].astype(np.int64), axis=0))
    # The box has the area `sites`, so these are whole numbers and the division is exact.
    adjugate = np.array([[box[1, 1], -box[0, 1]], [-box[1, 0], box[0, 0]]])
    cells = unrolled @ adjugate // sites
    windings = tears @ adjugate // sites + cells[bonds[:, 1]] - cells[bonds[:, 0]]
    shape = (int(np.abs(box[0]).max()), int(np.abs(box[1]).max()))
    coordinates = unrolled - cells @ box
    periods = box.astype(np.float64)
    return Geometry("square", shape, "torus", coordinates, periods, windings.astype(np.int8))


def _periods(tears: NDArray[np.int64]) -> NDArray[np.int64]:
    """The shortest right-handed basis of the lattice that `tears` generate."""
    slanted, width = np.zeros(2, np.int64), 0
    for tear in tears:
        while tear[1]:  # Euclid's algorithm on the second component
            slanted, tear = tear, slanted - slanted[1] // tear[1] * tear
        width = np.gcd(width, tear[0])
    short, long = np.array([width, 0]), slanted
    while True:  # Lagrange's reduction
        long = long - round(long @ short / (short @ short)) * short
        if long @ long >= short @ short:
            break
        short, long = long, short
    across, up = (short, long) if abs(short[0]) >= abs(short[1]) else (long, short)
    across = across if across[0] >= 0 else -across
    return np.array([across, up if across[0] * up[1] > across[1] * up[0] else -up])
