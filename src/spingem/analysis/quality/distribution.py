"""How the minimum effort T_min is distributed over disorder samples.

A few runs say little about one sample's T_min, and give only a limit if all of them fail or all
succeed. So these fits do not estimate it sample by sample. They maximise

    Π_samples ∫ P(the sample's counts | T_min) G(T_min) dT_min,

where G is the distribution. A sample with only a limit then enters as that limit, and binomial
noise does not widen G.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from spingem.analysis.quality.counts import Counts, checked_counts, checked_success, log_likelihood
from spingem.analysis.quality.estimate import (
    UNDETERMINED,
    Estimate,
    from_likelihood,
    normal,
)
from spingem.errors import InputError
from spingem.support import validate
from spingem.support.arrays import Floats

_STEP = 0.03  # of the grid in ln T_min; even 1000 runs on a sample resolve nothing finer
_SHAPES = (-0.9, 3.0)  # the range of ξ
_WIDTHS = (0.1, 2.0)  # the range of the standard deviation of ln T_min


@dataclass(frozen=True)
class ExtremeValue:
    """The generalised extreme-value distribution of T_min, for one probability of success.

    Its cumulative form is exp(-(1 + ξ (T - μ) / σ)^(-1/ξ)). ξ > 0 is a heavy tail, as in the paper;
    SciPy's shape parameter is -ξ. Weight at T <= 0 stands for samples that never fail.
    """

    xi: Estimate
    mu: Estimate
    sigma: Estimate
    success: float = 0.95

    def density(self, efforts: ArrayLike) -> Floats:
        """G(T_min)."""
        at = validate.finite_array("efforts", efforts)
        return np.asarray(stats.genextreme.pdf(at, *self._scipy))

    def share_below(self, efforts: ArrayLike) -> Floats:
        """The share of samples whose T_min is at most this."""
        return np.asarray(stats.genextreme.cdf(np.asarray(efforts, np.float64), *self._scipy))

    def failure_density(self, probabilities: ArrayLike, effort: float) -> Floats:
        """H(p_f): how the failure probability of runs of this effort is distributed."""
        p = validate.finite_array("probabilities", probabilities)
        if ((p <= 0) | (p >= 1)).any():
            raise InputError("probabilities must lie strictly between 0 and 1")
        scaled = validate.positive("effort", effort) * checked_success(self.success)
        return np.asarray(scaled / (p * np.log(p) ** 2) * self.density(-scaled / np.log(p)))

    def failure_counts(self, effort: float, runs: int) -> Floats:
        """The share of samples on which 0, 1, ... `runs` runs of this effort fail."""
        scaled = validate.positive("effort", effort) * checked_success(self.success)
        runs = validate.whole_number("runs", runs, 1)
        edges = np.linspace(0, 1, 4001)
        shares = _shares(self.share_below(-scaled / np.log(edges[1:-1])))
        middles = (edges[1:] + edges[:-1]) / 2
        return np.asarray(stats.binom.pmf(np.arange(runs + 1)[:, None], runs, middles) @ shares)

    @property
    def _scipy(self) -> tuple[float, float, float]:
        return -self.xi.value, self.mu.value, self.sigma.value


class _Mixture:
    """Each distinct sample's likelihood on a grid of T_min."""

    def __init__(self, counts: Counts, success: float) -> None:
        needed = checked_success(success)
        rows, repeats = np.unique(np.hstack(counts), axis=0, return_counts=True)
        self.repeats = repeats.astype(np.float64)
        self.least = needed * float(counts.efforts.min()) / 30
        self.most = needed * float((counts.efforts * counts.runs).sum(axis=1).max()) * 300
        middles = np.exp(np.arange(math.log(self.least), math.log(self.most), _STEP))
        self.edges = middles[1:] * math.exp(-_STEP / 2)  # the outer cells are open
        table = log_likelihood(Counts(*np.hsplit(rows, 3)), needed / middles)
        self.table = np.exp(table - table.max(axis=1, keepdims=True))

    def each(self, cumulative: Floats) -> Floats:
        """ln likelihood of each distinct sample, for a distribution given at `edges`."""
        return np.asarray(np.log(np.maximum(self.table @ _shares(cumulative), 1e-300)))

    def total(self, cumulative: Floats) -> float:
        return float(self.repeats @ self.each(cumulative))


def _shares(cumulative: Floats) -> Floats:
    return np.diff(np.concatenate([[0.0], cumulative, [1.0]]))


def mean_minimum_effort(
    efforts: ArrayLike, failures: ArrayLike, runs: ArrayLike, success: float = 0.95
) -> Estimate:
    """The disorder average of T_min, with a profile-likelihood interval.

    T_min is taken to be log-normal. That has a heavy tail too, and unlike the extreme-value form
    it keeps a finite mean when there are only tens of samples.
    """
    counts = checked_counts(efforts, failures, runs)
    mixture = _Mixture(counts, success)
    logarithms = np.log(mixture.edges)

    def profile(mean: float) -> float:
        def cost(width: float) -> float:
            return -mixture.total(special.ndtr((logarithms - math.log(mean)) / width + width / 2))

        best = optimize.minimize_scalar(cost, bounds=_WIDTHS, options={"xatol": 1e-3})
        return -float(best.fun)

    mean = from_likelihood(profile, mixture.least / 100, mixture.most * 100)
    if not counts.failures.any():
        return Estimate(0.0, math.inf, 0.0, mean.high)
    if (counts.failures == counts.runs).all():
        return Estimate(math.inf, math.inf, mean.low, math.inf)
    return mean


def fit_extreme_value(
    efforts: ArrayLike, failures: ArrayLike, runs: ArrayLike, success: float = 0.95
) -> ExtremeValue:
    """Fit the distribution of T_min to counts of failures.

    Three parameters need three runs or more on each sample, and some tens of samples on which
    runs both fail and succeed. With less, the parameters come back undetermined.
    """
    counts = checked_counts(efforts, failures, runs)
    mixture = _Mixture(counts, success)
    nothing = ExtremeValue(UNDETERMINED, UNDETERMINED, UNDETERMINED, success)
    if len(mixture.repeats) < 4:
        return nothing
    likeliest = mixture.edges[np.argmax(mixture.table[:, 1:], axis=1)]
    unit = float(np.median(np.repeat(likeliest, mixture.repeats.astype(int))))
    unit = float(np.clip(unit, counts.efforts.min(), 30 * counts.efforts.max()))

    def each(parameters: Floats) -> Floats:
        xi, mu, log_sigma = parameters
        return mixture.each(_cumulative((mixture.edges / unit - mu) / math.exp(log_sigma), xi))

    def cost(parameters: Floats) -> float:
        return -float(mixture.repeats @ each(parameters))

    best = optimize.minimize(
        cost,
        np.array([0.2, 0.8, -0.5]),
        method="Nelder-Mead",
        bounds=[_SHAPES, (-100, 100), (-7, 7)],
        tol=1e-4,
        options={"maxiter": 2000},
    )
    xi, mu, log_sigma = map(float, best.x)
    errors = _standard_errors(each, best.x, mixture.repeats)
    if errors is None or not _SHAPES[0] + 1e-3 < xi < _SHAPES[1] - 1e-3:
        return nothing
    sigma, spread = unit * math.exp(log_sigma), normal(0, errors[2])
    scale = Estimate(sigma, sigma * spread.error, *sigma * np.exp([spread.low, spread.high]))
    return ExtremeValue(normal(xi, errors[0]), normal(unit * mu, unit * errors[1]), scale, success)


def _cumulative(reduced: Floats, xi: float) -> Floats:
    """As `stats.genextreme.cdf(reduced, -xi)`, without its overhead in the inner loop."""
    if abs(xi) < 1e-9:
        return np.exp(-np.exp(-np.maximum(reduced, -50)))
    exponent = -np.log(np.maximum(1 + xi * reduced, 1e-300)) / xi
    return np.asarray(np.exp(-np.exp(np.minimum(exponent, 50))))


def _standard_errors(
    each: Callable[[Floats], Floats], at: Floats, repeats: Floats
) -> Floats | None:
    """From the Fisher information, as the scatter of the samples' scores; None if singular."""
    steps = 1e-4 * np.eye(len(at))
    scores = np.array([each(at + step) - each(at - step) for step in steps]) / 2e-4
    information = (scores * repeats) @ scores.T
    if np.linalg.eigvalsh(information)[0] < 1e-2:
        return None
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(information))))
