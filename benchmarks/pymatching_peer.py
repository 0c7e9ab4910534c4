"""PyMatching on the dual graph of a planar Ising model, at its best."""

import numpy as np
import pymatching
from scipy import sparse

import spingem
from benchmarks.timing import timed
from spingem.planar.surface import surface_of
from spingem.support.arrays import Floats


class PyMatchingPeer:
    """The dual graph is prepared outside the timing, and no spins are asked for.

    The outer face is PyMatching's boundary, which is much faster than making it a node.
    """

    def __init__(self, model: spingem.Model) -> None:
        surface = surface_of(model)
        if surface is None:
            raise ValueError("the model is not planar")
        faces = surface.sides.reshape(-1)
        incidence = sparse.csc_matrix(
            (np.ones(len(faces), np.uint8), faces, np.arange(0, len(faces) + 1, 2))
        )
        inner = np.delete(np.arange(surface.faces), np.argmax(np.bincount(faces)))
        self._incidence = incidence[inner].tocsc()

    def solve(self, couplings: Floats) -> tuple[float, float]:
        """The ground-state energy, and the CPU seconds of build + decode."""
        weights = np.abs(couplings)
        frustrated = self._incidence @ (couplings < 0).astype(np.uint8) % 2
        build = pymatching.Matching.from_check_matrix
        broken, seconds, _ = timed(
            lambda: build(self._incidence, weights=weights).decode(frustrated)
        )
        return float(weights @ (2.0 * broken - 1)), seconds


def require_same_energy(ours: float, theirs: float) -> None:
    """PyMatching rounds its weights to 24 bits, so it may end a little higher, but never lower."""
    if not -1e-12 <= (theirs - ours) / abs(ours) <= 1e-7:
        raise SystemExit(f"the energies differ: ours is {ours!r}, PyMatching's {theirs!r}")
