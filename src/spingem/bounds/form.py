"""The energy as a quadratic form, and the multipliers that turn a state into a bound.

With a fixed unit vector (a ghost spin) for each axis along which a field acts, H = Σ A_ij S_i·S_j.
Take any Λ that is diagonal but for the block of the ghosts. For every state, at any n,

    H = Σ (A + Λ)_ij S_i·S_j - tr Λ,

so H ≥ -tr Λ if A + Λ has no negative eigenvalue. That holds for the local fields of the ground
state at large n, and gives its energy: the semidefinite bound.

With phases, matrices or anisotropy, the components of a spin are not alike. A then has a row for
each component, and one ghost row for all fields. The rows of a site have a total length of 1 and
share one Λ, which counts once in the trace. "Large n" becomes many copies of each spin.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spingem.model.anisotropy import shifted_anisotropy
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
    """A model's terms with J ≠ 0, in units of a power of two, with sites in breadth-first order.

    Attributes:
        rows: How many rows each site has.
        free: The rows of all sites. The ghosts' rows come after them, up to `size`.
        own: For each row, its term -own × |row|² in H; empty without anisotropy.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.rows = model, 1 if model.isotropic else model.n
        self.free = model.sites * self.rows
        self.order = Forest(model.sites, model.bonds[model.couplings != 0]).order
        pairs, couplings, own = self._quadratic_terms()
        self.axes = np.zeros(0, np.intp)
        if model.fields is not None:
            fields = model.fields[self.order].reshape(self.free, -1)
            self.axes = np.flatnonzero(fields.any(axis=0))
            fields = fields[:, self.axes]
            pairs = np.vstack([pairs, np.argwhere(fields) + np.array([0, self.free])])
            couplings = np.append(couplings, fields[fields != 0])
        by_row = np.argsort(pairs[:, 0], kind="stable")
        self.pairs = pairs[by_row].astype(np.int32)
        largest = max(np.abs(couplings).max(initial=0.0), own.max(initial=0.0))
        self.unit = math.ldexp(0.5, math.frexp(largest)[1])
        self.couplings, self.own = couplings[by_row] / self.unit, own / self.unit
        self.size = self.free + len(self.axes)
        # Σ|A_ij| along each row. Shifts of the diagonal are in proportion to it, so that a few
        # huge bonds do not weigh on the sites far from them. The floor keeps lone sites positive.
        sums = self._row_sums(np.abs(self.couplings)) / 2 + 1e-100
        sums[: len(self.own)] += self.own
        self.strength = self._shared(sums, np.max)

    def _quadratic_terms(self) -> tuple[Indices, Floats, Floats]:
        """Pairs of rows, the coupling of each, and `own`."""
        model, rows = self.model, self.rows
        first_row = np.empty_like(self.order)
        first_row[self.order] = np.arange(0, self.free, rows, dtype=np.int32)
        matrices = np.eye(rows) if model.exchange is None else model.exchange
        blocks = model.couplings[:, None, None] * matrices
        corners, own = first_row[model.bonds], np.zeros(0)
        if (anisotropy := shifted_anisotropy(model)) is not None:
            blocks = np.concatenate([blocks, 2 * np.triu(anisotropy, 1)])
            corners = np.vstack([corners, np.c_[first_row, first_row]])
            own = np.linalg.diagonal(anisotropy)[self.order].reshape(-1)
        block, *within = np.nonzero(blocks)
        pairs = corners[block] + np.stack(within, axis=1, dtype=np.int32)
        return np.sort(pairs, axis=1), blocks[blocks != 0], own

    def with_ghosts(self, spins: Floats) -> Floats:
        """A state of the model, as the form's vectors."""
        width = self.model.n // self.rows
        return np.vstack([spins[self.order].reshape(self.free, width), np.eye(width)[self.axes]])

    def normalise(self, vectors: Floats) -> None:
        """Give each site's rows a total length of 1, in place."""
        sites = vectors[: self.free].reshape(self.model.sites, -1)
        sites /= np.linalg.norm(sites, axis=1, keepdims=True)

    def stability(self, vectors: Floats) -> Symmetric:
        """A + Λ, where Λ_i is half the local field along vector i."""
        sites, ghosts = self.free, len(self.axes)
        dots = np.zeros(len(self.pairs))
        for component in vectors.T:
            dots += np.multiply(*np.ascontiguousarray(component)[self.pairs.T])
        pairs, values = self.pairs, -self.couplings / 2
        diagonal = self._row_sums(-values * dots)
        diagonal[: len(self.own)] += self.own * np.square(vectors[: len(self.own)]).sum(axis=1)
        diagonal = self._shared(diagonal, np.sum)
        diagonal[: len(self.own)] -= self.own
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
        multipliers = matrix.diagonal.copy()
        multipliers[: len(self.own)] += self.own
        energy = -(self.trace(multipliers) + deficit) * self.unit
        model, scale = self.model, abs(energy)
        if not model.isotropic:  # the entries of A are rounded products
            energy -= math.fsum(model.anisotropy_levels[:, 0].tolist())
            scale += 2 * model.n * model.total_strength
        return energy + model.offset - 4 * ROUNDOFF * (scale + abs(model.offset))

    def trace(self, diagonal: Floats) -> float:
        """The most that Σ diagonal × |row|² can be."""
        sites = diagonal[: self.free].reshape(-1, self.rows).max(axis=1)
        return math.fsum([*sites.tolist(), *diagonal[self.free :].tolist()])

    def _shared(self, values: Floats, combine: Callable[..., Floats]) -> Floats:
        """`values`, in which the rows of each site now all have what `combine` makes of them."""
        if self.rows > 1:
            sites = values[: self.free].reshape(-1, self.rows)
            sites[:] = combine(sites, axis=1, keepdims=True)
        return values

    def _row_sums(self, values: Floats) -> Floats:
        return np.bincount(self.pairs.reshape(-1), np.repeat(values, 2), self.size).astype(float)
