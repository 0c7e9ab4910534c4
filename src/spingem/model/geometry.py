"""Where the sites of a lattice lie."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spingem.support.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Geometry:
    """Bond b from i to j has the vector coordinates[j] + windings[b] @ box - coordinates[i]."""

    lattice: str
    shape: tuple[int, ...]  # in unit cells; for a Delaunay graph, (sites,)
    boundary: str  # "open", "cylinder" (periodic along direction 0 only) or "torus"
    coordinates: Floats  # (sites, d)
    box: Floats  # (d, d); row k is the period along direction k
    windings: NDArray[np.int8]  # (bonds, d); how a bond crosses each periodic boundary


def bond_vectors(bonds: Indices, geometry: Geometry) -> Floats:
    """The vector along dart 2b of each bond."""
    vectors = geometry.coordinates.take(bonds[:, 1], axis=0)
    vectors -= geometry.coordinates.take(bonds[:, 0], axis=0)
    crossing = np.unique(np.flatnonzero(geometry.windings) // vectors.shape[1])
    vectors[crossing] += geometry.windings[crossing] @ geometry.box
    return vectors
