"""What a physicist would reach for without spingem: general optimisers with exact gradients.

Each one searches for ever, and hands every local minimum to `report`, which ends it by raising.
Tolerances are loose, which favours the optimisers: their minima are polished off the clock.
"""

from collections.abc import Callable

import numpy as np
import pymanopt
from scipy.optimize import basinhopping, minimize
from scipy.sparse import csr_array

import spingem
from spingem.model.relax import random_spins
from spingem.support.arrays import Floats

Report = Callable[[Floats, float], None]

_LBFGS = {"method": "L-BFGS-B", "jac": True, "options": {"ftol": 1e-7, "maxcor": 5}}
# The best of a scan, on samples other than the benchmark's.
_HOP_SIZE, _HOP_TEMPERATURE = 2.1, 0.3


def coupling_matrix(model: spingem.Model) -> csr_array:
    upper = csr_array((model.couplings, tuple(model.bonds.T)), shape=(model.sites, model.sites))
    return upper + upper.T


class Unconstrained:
    """The energy as a function of free numbers: angles for XY spins, else vectors of any length."""

    def __init__(self, model: spingem.Model) -> None:
        self.matrix, self.sites, self.n = coupling_matrix(model), model.sites, model.n

    def random_point(self, rng: np.random.Generator) -> Floats:
        if self.n == 2:
            return rng.uniform(-np.pi, np.pi, self.sites)
        return random_spins(rng, self.sites, self.n).ravel()

    def spins(self, point: Floats) -> Floats:
        if self.n == 2:
            return np.column_stack([np.cos(point), np.sin(point)])
        return point.reshape(-1, self.n) / self._lengths(point)

    def energy_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        spins = self.spins(point)
        field = self.matrix @ spins
        if self.n == 2:
            gradient = field[:, 0] * spins[:, 1] - field[:, 1] * spins[:, 0]
        else:
            along = np.einsum("ik,ik->i", field, spins)[:, None]
            gradient = ((along * spins - field) / self._lengths(point)).ravel()
        return -0.5 * np.vdot(spins, field), gradient

    def _lengths(self, point: Floats) -> Floats:
        vectors = point.reshape(-1, self.n)
        return np.sqrt(np.einsum("ik,ik->i", vectors, vectors))[:, None]


def lbfgs_restarts(model: spingem.Model, rng: np.random.Generator, report: Report) -> None:
    landscape = Unconstrained(model)
    while True:
        found = minimize(landscape.energy_and_gradient, landscape.random_point(rng), **_LBFGS)
        report(landscape.spins(found.x), found.fun)


def basin_hopping(model: spingem.Model, rng: np.random.Generator, report: Report) -> None:
    landscape = Unconstrained(model)

    def hop(point: Floats) -> Floats:
        # Vectors go back to unit length first, or they would grow and the hops shrink.
        origin = point if model.n == 2 else landscape.spins(point).ravel()
        return origin + _HOP_SIZE * rng.uniform(-1, 1, len(point))

    basinhopping(
        landscape.energy_and_gradient,
        landscape.random_point(rng),
        niter=10**9,
        T=_HOP_TEMPERATURE,
        take_step=hop,
        minimizer_kwargs=_LBFGS,
        callback=lambda point, energy, accepted: report(landscape.spins(point), energy),
        rng=rng,
    )


def pymanopt_restarts(model: spingem.Model, rng: np.random.Generator, report: Report) -> None:
    """Riemannian conjugate gradients on the product of spheres. Points are (n, sites)."""
    matrix = coupling_matrix(model)
    spheres = pymanopt.manifolds.Oblique(model.n, model.sites)

    @pymanopt.function.numpy(spheres)
    def energy(point: Floats) -> float:
        return -0.5 * np.vdot(point.T, matrix @ point.T)

    @pymanopt.function.numpy(spheres)
    def gradient(point: Floats) -> Floats:
        return -(matrix @ point.T).T

    problem = pymanopt.Problem(spheres, energy, euclidean_gradient=gradient)
    optimiser = pymanopt.optimizers.ConjugateGradient(min_gradient_norm=0.03, verbosity=0)
    while True:
        found = optimiser.run(problem, initial_point=random_spins(rng, model.sites, model.n).T)
        report(found.point.T, found.cost)
