"""The semidefinite bound: relax the model at large n, then prove what the state is worth."""

import math
from collections.abc import Callable

import numpy as np

from spingem import _core
from spingem.bounds.form import QuadraticForm, Symmetric
from spingem.bounds.positivity import cholesky_cost, cholesky_deficit, power_test
from spingem.model.hamiltonian import Model
from spingem.model.relax import random_spins
from spingem.support.arrays import Floats
from spingem.support.limits import require_memory

# The share of Σ|J| by which the bound may fall short of the semidefinite optimum.
_PRECISION = 1e-7
# Budgets are in operations and not seconds, so that one model always has one bound.
_RELAXING = 1e10  # multiplications, over all sweeps
_FACTORISING = 3e10  # for one Cholesky factorisation
_POWERING = 3e9  # for one power test
_MOST_SWEEPS = 30_000


def semidefinite_bound(model: Model) -> float:
    """A bound for any n. Where the budget ends before the state has settled, it is only looser."""
    form = QuadraticForm(model)
    # Some optimum has fewer than √(2N) components; those of spin glasses have far fewer still.
    most = 32 if form.size < 30_000 else 16 if form.size < 300_000 else 8
    n = len(form.axes) + min(4 * math.ceil(math.sqrt(2 * form.size + 1) / 4), most)
    require_memory(16 * n * form.size + 150 * len(form.pairs), "the semidefinite bound")
    vectors = random_spins(np.random.default_rng(0), form.size, n)
    vectors[form.free :] = np.eye(len(form.axes), n)
    form.normalise(vectors)
    sweep_cost = n * (2 * len(form.pairs) + 4 * form.size + 1)
    budget = min(max(_RELAXING / sweep_cost, 100), _MOST_SWEEPS)

    cost = cholesky_cost(form.stability(vectors[:, :1]))
    made = 0
    while made < budget:
        sweeps = math.ceil(min(max(made, 50), budget - made))
        relax(form, vectors, sweeps)
        made += sweeps
        matrix = form.stability(vectors)
        # A look is worth its price once the sweeps have cost as much.
        worth = cost <= min(_FACTORISING, 10 * made * sweep_cost)
        if worth and (bound := factorised_bound(form, matrix, _PRECISION)) is not None:
            return bound
    if cost <= _FACTORISING:
        return _least_shift(lambda shift: factorised_bound(form, matrix, shift), _PRECISION)
    floor = (70 * (2 * len(form.pairs) + 4 * form.size) / _POWERING) ** 2
    return _least_shift(
        lambda shift: _powered_bound(form, matrix, shift), min(max(floor, 1e-6), 1e-2)
    )


def relax(form: QuadraticForm, vectors: Floats, sweeps: int) -> None:
    """Sweep `vectors` in place, in batches between which Ctrl-C is heard."""
    batch = 1 + 10**8 // (vectors.shape[1] * (len(form.pairs) + form.size))
    sites = form.model.sites
    pulls = np.append(2 * form.own, np.zeros(len(form.axes))) if form.own.size else form.own
    # Strong over-relaxation moves the long waves, and leaves short ones that the last sweeps damp.
    calming = min(sweeps // 5, 30)
    for count, omega in [(sweeps - calming, max(2 - 30 / sweeps, 1.7)), (calming, 1.3)]:
        for done in range(0, count, batch):
            now = min(batch, count - done)
            _core.relax_large_n(
                form.pairs, form.couplings, pulls, vectors, sites, form.rows, now, omega
            )


def factorised_bound(form: QuadraticForm, matrix: Symmetric, shift: float) -> float | None:
    """The bound from `matrix` plus `shift` times each site's strength, if that is positive."""
    shifted = matrix.shifted(shift * form.strength)
    deficit = cholesky_deficit(shifted)
    return None if deficit is None else form.bound(shifted, deficit)


def _powered_bound(form: QuadraticForm, matrix: Symmetric, shift: float) -> float | None:
    positive = power_test(matrix, form.strength, shift)
    return form.bound(matrix.shifted(shift * form.strength), 0.0) if positive else None


def _least_shift(bound_at: Callable[[float], float | None], floor: float) -> float:
    """The bound at nearly the least shift that passes its test, by bisection."""
    best, low, high = -math.inf, floor, 1.0
    while high > 1.5 * low:
        shift = math.sqrt(low * high)
        if (bound := bound_at(shift)) is None:
            low = shift
        else:
            best, high = bound, shift
    return best
