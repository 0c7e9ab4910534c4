"""Fits of wall exponents, on made-up samples whose exponents are known."""

import numpy as np
import pytest

from spingem import InputError
from spingem.analysis import fit_wall_exponents

TRUTH = {"theta_s": -0.31, "theta_c": -0.12, "theta_s - theta_c": -0.19, "d_s": 1.2, "d_c": 1.3}


def made_up(rng, length, ratio=1, count=60, correction=0.0):
    """Skewed values, with the two walls of a sample alike, and exponents that are off by 0.1/R."""
    shared = rng.gamma(5, size=count)

    def column(name):
        law = length ** (TRUTH[name] + 0.1 / ratio) * np.exp(correction / length)
        return ratio * law * (shared + rng.gamma(1, size=count))

    return {
        "spin_wall_energy": column("theta_s"),
        "chiral_wall_energy": column("theta_c"),
        "spin_wall_length": column("d_s"),
        "chiral_wall_length": column("d_c"),
    }


@pytest.mark.parametrize("corrections", [False, True])
def test_the_intervals_cover_the_truth(corrections):
    rng = np.random.default_rng(1)
    square, wide, qualities = [], [], []
    for _ in range(60):
        samples = {
            (length, ratio * length): made_up(rng, length, ratio, correction=2.0 * corrections)
            for length in (4, 8, 16, 32)[: 3 + corrections]
            for ratio in (1, 4)
        }
        fit = fit_wall_exponents(samples, corrections=corrections)
        for name, truth in TRUTH.items():
            square.append(fit.by_ratio[1][name].covers(truth + 0.1 * (" - " not in name)))
            wide.append(fit.wide[name].covers(truth))
        qualities += [each.fits["theta_s"].quality for each in fit.by_ratio.values()]
    assert 0.9 <= np.mean(square) <= 0.99
    assert 0.9 <= np.mean(wide) <= 0.99
    assert 0.4 < np.mean(qualities) < 0.6  # Q is uniform where the law holds


def test_the_difference_gains_from_walls_that_are_alike():
    rng = np.random.default_rng(2)
    fit = fit_wall_exponents({length: made_up(rng, length, count=300) for length in (8, 16, 32)})
    exponents = fit.by_ratio[1]
    assert fit.wide is None
    assert exponents["theta_s - theta_c"].error < 0.8 * exponents["theta_s"].error


def test_q_shows_a_correction_that_was_left_out():
    rng = np.random.default_rng(3)
    samples = {size: made_up(rng, size, count=2000, correction=2) for size in (4, 8, 16, 32)}
    plain, corrected = (fit_wall_exponents(samples, corrections=c).by_ratio[1] for c in (0, 1))
    assert plain.fits["theta_s"].quality < 1e-4 < 0.01 < corrected.fits["theta_s"].quality


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ({8: {"spin_wall_energy": [1, 2]}, (8, 16): {"spin_wall_energy": [1, 2]}}, "2 sizes"),
        ({8: {"spin_wall_energy": [1]}}, "two samples"),
        ({8: {"energy": [1, 2]}}, "no column"),
        ({8: {"spin_wall_energy": [1, -2]}}, "negative"),
        ({8: {"spin_wall_energy": [1, 2], "spin_wall_length": [1, 2, 3]}}, "differ in length"),
        ({4: {"spin_wall_energy": [1, 2]}, 8: {"spin_wall_energy": [0, 0]}}, "L = 8 is zero"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(samples, message):
    with pytest.raises(InputError, match=message):
        fit_wall_exponents(samples)
