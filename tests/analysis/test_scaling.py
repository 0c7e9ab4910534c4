"""The scaling fits recover known laws, with errors of the right size."""

import numpy as np
import pytest

from spingem import InputError
from spingem.analysis import fit_energy_limit, fit_stiffness

LENGTHS = (4, 8, 16, 32)


def defects(rng, count, correction=0.0):
    return {L: rng.normal(0, 2 * L**-0.28 * (1 + correction / L**2), count) for L in LENGTHS}


def energies(rng, count):
    return {L: rng.normal(-1.3 + 0.6 / L, 0.7 / L, count) for L in LENGTHS}


@pytest.mark.parametrize(
    ("fit", "draw", "truth"), [(fit_stiffness, defects, -0.28), (fit_energy_limit, energies, -1.3)]
)
def test_errors_match_the_scatter_of_repeated_experiments(fit, draw, truth):
    rng = np.random.default_rng(1)
    fits = [fit(draw(rng, 200)) for _ in range(50)]
    pulls = np.array([(each.estimate.value - truth) / each.estimate.error for each in fits])
    assert abs(pulls.mean()) < 0.45  # three standard errors, here and below
    assert 0.7 < pulls.std() < 1.3
    assert 1.15 < np.mean([each.chi2 for each in fits]) < 2.85


def test_corrections_to_scaling_are_noticed_and_removed():
    samples = defects(np.random.default_rng(2), 20_000, correction=3)
    plain, corrected = fit_stiffness(samples), fit_stiffness(samples, corrections=True)
    assert plain.quality < 1e-4 < corrected.quality
    assert abs(plain.estimate.value + 0.28) > 5 * plain.estimate.error
    assert abs(corrected.estimate.value + 0.28) < 3 * corrected.estimate.error
    assert corrected(8) == pytest.approx(np.abs(samples[8]).mean(), rel=0.02)


def test_the_fit_is_weighted_least_squares():
    samples = energies(np.random.default_rng(3), 500)
    means = [values.mean() for values in samples.values()]
    weights = [1 / values.std() for values in samples.values()]
    _, limit = np.polyfit(np.array(LENGTHS) ** -2.0, means, 1, w=weights)
    fit = fit_energy_limit(samples, power=2).estimate
    assert fit.value == pytest.approx(limit, abs=fit.error)


def test_mostly_zero_defect_energies_are_fitted():
    fit = fit_stiffness({4: [0, 0, 2, -2], 8: [0, 0, 0, 2]})
    assert fit.estimate.value == pytest.approx(-1)
    assert 0 < fit.estimate.error < np.inf


@pytest.mark.parametrize(
    ("samples", "named"),
    [
        ({4: [1, 2]}, "needs 2 sizes"),
        ({4: [1, 2], 8: [1]}, "two samples"),
        ({4: [1, 2], 8: [0, 0]}, "L = 8 is zero"),
        ({4: [1, 2], 8: [1, np.nan]}, "finite"),
        ({4: [1, 2], 0: [1, 2]}, "above 0"),
    ],
)
def test_what_cannot_be_fitted_is_named(samples, named):
    with pytest.raises(InputError, match=named):
        fit_stiffness(samples)
