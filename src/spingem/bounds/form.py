"""The energy as a quadratic form, and the multipliers that turn a state into a bound.

With a fixed unit vector (a ghost spin) for each axis along which a field acts, H = Σ A_ij S_i·S_j.
Take any Λ that is diagonal but for the block of the ghosts. For every state, at any n,

    H = Σ (A + Λ)_ij S_i·S_j - tr Λ,

so H ≥ -tr Λ if A + Λ has no negative eigenvalue. That holds for the local fields of the ground
state at large n, and gives its energy: the semidefinite bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from spingem.model.hamiltonian import Model
from spingem.planar.darts import Forest
from spingem.support.arrays import Floats, Indices

ROUNDOFF = 2.0**-53


@dataclass(frozen=True, eq=False)
class Symmetric:
    """A sparse symmetric matrix. Entries at one place add."""

    diagonal: Floats
    pairs: Indices  # (entries, 2): row < column, in ascending order of row
    values: Floats
    border: int  # the last so many columns may be full; the rest lie in a band

    def shifted(self, shift: Floats) -> "Symmetric":
        return Symmetric(self.diagonal + shift, self.pairs, self.values, self.border)


class QuadraticForm:
    """A model's terms with J ≠ 0, in units of a power of two, with sites in breadth-first order."""

    def __init__(self, model: Model) -> None:
        self.model = model
        bonded = model.couplings != 0
        bonds, couplings = model.bonds[bonded], model.couplings[bonded]
        self.order = Forest(model.sites, bonds).order
        rank = np.empty_like(self.order)
        rank[self.order] = np.arange(model.sites, dtype=np.int32)
        pairs = np.sort(rank[bonds], axis=1)
        self.axes = np.zeros(0, np.intp)
        if model.fields is not None:
            self.axes = np.flatnonzero(model.fields.any(axis=0))
            fields = model.fields[np.ix_(self.order, self.axes)]
            pairs = np.vstack([pairs, np.argwhere(fields) + np.array([0, model.sites])])
            couplings = np.append(couplings, fields[fields != 0])
        by_row = np.argsort(pairs[:, 0], kind="stable")
        self.pairs = pairs[by_row].astype(np.int32)
        self.unit = math.ldexp(0.5, math.frexp(np.abs(couplings).max(initial=0.0))[1])
        self.couplings = couplings[by_row] / self.unit
        self.size = model.sites + len(self.axes)
        # Σ|A_ij| along each row. Shifts of the diagonal are in proportion to it, so that a few
        # huge bonds do not weigh on the sites far from them. The floor keeps lone sites positive.
        self.strength = self._row_sums(np.abs(self.couplings)) / 2 + 1e-100

    def with_ghosts(self, spins: Floats) -> Floats:
        """A state of the model, as the form's vectors."""
        return np.vstack([spins[self.order], np.eye(self.model.n)[self.axes]])

    def stability(self, vectors: Floats) -> Symmetric:
        """A + Λ, where Λ_i is half the local field along vector i."""
        sites, ghosts = self.model.sites, len(self.axes)
        dots = np.zeros(len(self.pairs))
        for component in vectors.T:
            dots += np.multiply(*np.ascontiguousarray(component)[self.pairs.T])
        pairs, values = self.pairs, -self.couplings / 2
        diagonal = self._row_sums(-values * dots)
        if ghosts > 1:
            site, ghost = pairs[acting := pairs[:, 1] >= sites].T
            pulls = np.zeros((ghosts, vectors.shape[1]))
            np.add.at(pulls, ghost - sites, -values[acting, None] * vectors[site])
            block = pulls @ vectors[sites:].T
            rows, columns = np.triu_indices(ghosts, 1)
            corner = (sites + np.stack([rows, columns], axis=1)).astype(np.int32)
            pairs = np.vstack([pairs, corner])
            values = np.append(values, (block + block.T)[rows, columns] / 2)
        return Symmetric(diagonal, pairs, values, ghosts)

    def bound(self, matrix: Symmetric, deficit: float) -> float:
        """The bound on H, given that Σ matrix_ij S_i·S_j ≥ -deficit for all unit vectors."""
        trace = math.fsum(matrix.diagonal.tolist())
        energy = -(trace + deficit) * self.unit
        return energy + self.model.offset - 4 * ROUNDOFF * (abs(energy) + abs(self.model.offset))

    def _row_sums(self, values: Floats) -> Floats:
        return np.bincount(self.pairs.reshape(-1), np.repeat(values, 2), self.size).astype(float)
