"""The fits, on synthetic data of known parameters. Intervals should cover them 95 times in 100."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from spingem import InputError
from spingem.analysis.quality.correlation import correlation
from spingem.analysis.quality.counts import failure_probability
from spingem.analysis.quality.distribution import (
    ExtremeValue,
    fit_extreme_value,
    mean_minimum_effort,
)
from spingem.analysis.quality.estimate import Estimate, normal
from spingem.analysis.quality.failure_law import (
    fit_average_failure_law,
    fit_failure_law,
    minimum_effort,
)
from spingem.analysis.quality.growth import fit_effort_growth, fit_energy_decay

XI, MU, SIGMA = 0.27, 115.6, 87.7
LADDER = np.array([8, 16, 32, 64])


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def assert_covers(estimates, truth, most=0.995):
    """Too wide an interval fails too. The bounds are 3 to 4 standard deviations of 150 trials."""
    share = np.mean([estimate.covers(truth) for estimate in estimates])
    print(f"coverage of {truth:.4g}: {share:.3f} in {len(estimates)}")
    assert 0.89 <= share <= most
    values = [estimate.value for estimate in estimates]
    error = np.median([estimate.error for estimate in estimates])
    assert abs(np.median(values) - truth) < 0.5 * error
    assert stats.iqr(values, scale="normal") == pytest.approx(error, rel=0.3)


def extreme_values(rng, samples):
    """Drawn by inverting the paper's formula, so that SciPy's sign convention plays no part."""
    return MU + SIGMA * ((-np.log(rng.random(samples))) ** -XI - 1) / XI


def failures_of(rng, minimum_efforts, efforts, runs):
    rates = math.log(20) / np.maximum(minimum_efforts, 1e-9)
    return rng.binomial(runs, np.exp(-np.multiply.outer(rates, efforts)))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.27, 0.044, "0.270(44)"),
        (115.62, 4.5, "115.6(45)"),
        (-387.451, 0.76, "-387.45(76)"),
        (1234.5, 230, "1234(230)"),
        (0.5, 0.0996, "0.50(10)"),
        (-54.5178482111332841, 5e-15, "-54.5178"),
    ],
)
def test_estimates_print_as_in_the_paper(value, error, text):
    assert str(normal(value, error)) == text


@pytest.mark.parametrize("failures", [0, 1, 17, 40])
def test_one_sample_gets_the_exact_binomial_interval(failures):
    exact = stats.binomtest(failures, 40).proportion_ci()
    found = failure_probability(failures, 40)
    assert (found.value, found.low, found.high) == pytest.approx((failures / 40, *exact))


def test_the_average_allows_for_runs_that_fail_together(rng):
    draws = (rng.binomial(20, rng.beta(0.3, 1.2, 80)) for _ in range(400))
    assert_covers([failure_probability(failures, 20) for failures in draws], 0.2)


def test_more_runs_on_the_same_samples_do_not_rule_out_a_rare_hard_one():
    assert failure_probability([0] * 30, 1000).high == failure_probability(0, 30).high


def test_failure_law_of_one_sample(rng):
    draws = failures_of(rng, np.full(300, 90.0), LADDER, 25)
    laws = [fit_failure_law(LADDER, failures, 25) for failures in draws]
    assert_covers([law.rate for law in laws], math.log(20) / 90)
    assert_covers([law.effort_for(0.95) for law in laws], 90)


def test_minimum_effort_is_the_papers_formula():
    expected = 64 * math.log(0.01) / math.log(0.74)
    assert minimum_effort(64, 74, 100, success=0.99).value == pytest.approx(expected, rel=1e-4)


def test_samples_that_always_or_never_succeed_are_censored():
    always, never = minimum_effort(64, 0, 100), minimum_effort(64, 100, 100)
    exact = stats.binomtest(0, 100).proportion_ci().high
    assert always.censored and never.censored
    assert (always.low, never.high) == (0, math.inf)
    assert always.high == pytest.approx(64 * math.log(0.05) / math.log(exact), rel=1e-4)
    assert never.low == pytest.approx(64 * math.log(0.05) / math.log(1 - exact))
    assert (str(always), str(never)) == ("< 57.8", "> 5.2e+03")


def test_average_failure_law(rng):
    def law():
        hard = rng.random(150) < 0.6  # the rest never fail, which makes the amplitude 0.6
        return fit_average_failure_law(LADDER, failures_of(rng, 100.0 * hard, LADDER, 4), 4)

    laws = [law() for _ in range(150)]
    assert_covers([law.amplitude for law in laws], 0.6)
    assert_covers([law.rate for law in laws], math.log(20) / 100)
    assert_covers([law.effort_for(0.99) for law in laws], 100 * math.log(60) / math.log(20))


def test_an_average_with_failures_at_one_effort_is_undetermined():
    law = fit_average_failure_law([8, 16], [[1, 0], [2, 0], [0, 0]], 3)
    assert str(law.rate) == str(law.effort_for()) == "undetermined"


@pytest.mark.parametrize(("samples", "runs"), [(1000, 100), (400, 8)])
def test_extreme_value_fit(rng, samples, runs):
    draws = (failures_of(rng, extreme_values(rng, samples), 64, runs) for _ in range(150))
    fits = [fit_extreme_value(64, failures, runs) for failures in draws]
    assert_covers([fit.xi for fit in fits], XI)
    assert_covers([fit.mu for fit in fits], MU)
    assert_covers([fit.sigma for fit in fits], SIGMA)


def test_two_runs_a_sample_cannot_fix_three_parameters(rng):
    fit = fit_extreme_value(64, failures_of(rng, extreme_values(rng, 500), 64, 2), 2)
    assert math.isnan(fit.xi.value)


def test_the_distribution_of_failure_probabilities_follows(rng):
    law = ExtremeValue(normal(XI, 0), normal(MU, 0), normal(SIGMA, 0))
    efforts = extreme_values(rng, 200_000)
    p = 0.05 ** (32 / np.maximum(efforts, 1e-9))
    between, _ = integrate.quad(lambda x: float(law.failure_density(x, 32)), 0.3, 0.6)
    assert between == pytest.approx(np.mean((p > 0.3) & (p < 0.6)), abs=0.004)
    counted = np.bincount(rng.binomial(5, p)) / len(p)
    assert law.failure_counts(32, 5) == pytest.approx(counted, abs=0.004)


def test_mean_minimum_effort_with_many_censored_samples(rng):
    draws = [failures_of(rng, 100 * rng.lognormal(-0.32, 0.8, 100), 32, 5) for _ in range(150)]
    assert np.isin(draws, (0, 5)).mean() > 0.3
    assert_covers([mean_minimum_effort(32, failures, 5) for failures in draws], 100)


def test_mean_minimum_effort_holds_for_the_papers_distribution(rng):
    efforts = extreme_values(rng, 5000)
    found = mean_minimum_effort(LADDER, failures_of(rng, efforts, LADDER, 4), 4)
    assert found.value == pytest.approx(efforts.mean(), rel=0.08)


def test_a_mean_from_censored_samples_alone_is_a_limit():
    easy, hard = mean_minimum_effort(8, [0] * 30, 5), mean_minimum_effort(8, [5] * 30, 5)
    assert easy.censored and easy.high < 8
    assert hard.censored and hard.low > 800


def test_growth_with_size(rng):
    sizes = np.array([8, 10, 12, 14, 16])
    truth = 4.82 * np.exp((sizes / 8.515) ** 2)
    draws = truth * rng.lognormal(0, 0.1, (400, 5))
    fits = [fit_effort_growth(sizes, [normal(t, 0.1 * t) for t in row]) for row in draws]
    assert_covers([fit.amplitude for fit in fits], 4.82)
    assert_covers([fit.length for fit in fits], 8.515)
    assert np.mean([fit.chi_squared for fit in fits]) == pytest.approx(1, abs=0.15)


def test_energy_against_effort(rng):
    efforts = 2.0 ** np.arange(7)

    def energies():
        return rng.normal(-387, 5, (100, 1)) + rng.gamma(4, 0.75, (100, 7)) * efforts**-0.5

    fits = [fit_energy_decay(efforts, energies()) for _ in range(150)]
    assert_covers([fit.limit for fit in fits], -387)
    assert_covers([fit.amplitude for fit in fits], 3)
    assert_covers([fit.exponent for fit in fits], 0.5)


def test_plain_correlation_is_pearsons(rng):
    x, y = rng.multivariate_normal([1e6, 0], [[1, 0.6], [0.6, 1]], 50).T
    assert correlation(x, y).value == pytest.approx(stats.pearsonr(x, y).statistic)
    assert math.isnan(correlation(x, np.ones(50)).value)


def test_correlation_is_neither_diluted_by_few_runs_nor_faked_by_shared_ones(rng):
    def draw():
        p = rng.random((300, 1))
        failed = rng.random((300, 4)) < p
        indicator = 0.6 * (p - 0.5) * 12**0.5 + 0.8 * rng.normal(size=(300, 1))
        return indicator + 2 * (failed - p), failed  # a run's own luck shows in its indicator

    draws = [draw() for _ in range(300)]
    assert_covers([correlation(*pair) for pair in draws], 0.6)
    assert np.mean([correlation(x.mean(1), y.mean(1)).value for x, y in draws]) > 0.65


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: failure_probability(5, 4), "between 0 and"),
        (lambda: failure_probability(0.5, 4), "whole numbers"),
        (lambda: failure_probability(0, 0), "at least one run"),
        (lambda: failure_probability([], 3), "must be a sample"),
        (lambda: minimum_effort([8, 16], [1, 2, 3], 4), "unlike shapes"),
        (lambda: minimum_effort(0, 1, 4), "above 0"),
        (lambda: minimum_effort(8, [1, 2], 4), "one sample"),
        (lambda: minimum_effort(8, 1, 4, success=95), "probability"),
        (lambda: fit_average_failure_law(8, [1, 2], 4), "two efforts"),
        (lambda: fit_energy_decay([1, 2], [[1, 2], [3, 4]]), "three different"),
        (lambda: fit_effort_growth([4, 8], [Estimate(0, math.inf, 0, 3)] * 2), "size 4 is < 3"),
        (lambda: correlation([1, 2], [1, 2, 3]), "2 samples"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
