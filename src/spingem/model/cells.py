"""The unit cell of each regular lattice."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Cell(NamedTuple):
    vectors: Sequence[Sequence[float]]  # primitive vectors, for bonds of length 1
    basis: Sequence[Sequence[float]]  # sites, in fractions of those vectors
    bonds: Sequence[tuple[int, int, Sequence[int]]]  # from site, to site, in the cell this far off


def _hexagonal(side: float) -> list[list[float]]:
    return [[side, 0], [side / 2, side * math.sqrt(3) / 2]]


CELLS = {
    "square": Cell([[1, 0], [0, 1]], [[0, 0]], [(0, 0, (1, 0)), (0, 0, (0, 1))]),
    "triangular": Cell(_hexagonal(1), [[0, 0]], [(0, 0, (1, 0)), (0, 0, (0, 1)), (0, 0, (-1, 1))]),
    "honeycomb": Cell(
        _hexagonal(math.sqrt(3)),
        [[0, 0], [1 / 3, 1 / 3]],
        [(0, 1, (0, 0)), (1, 0, (1, 0)), (1, 0, (0, 1))],
    ),
    "kagome": Cell(
        _hexagonal(2),
        [[0, 0], [1 / 2, 0], [0, 1 / 2]],
        [
            *[(0, 1, (0, 0)), (0, 2, (0, 0)), (1, 2, (0, 0))],
            *[(1, 0, (1, 0)), (2, 0, (0, 1)), (2, 1, (-1, 1))],
        ],
    ),
    "cubic": Cell(
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        [[0, 0, 0]],
        [(0, 0, (1, 0, 0)), (0, 0, (0, 1, 0)), (0, 0, (0, 0, 1))],
    ),
}
