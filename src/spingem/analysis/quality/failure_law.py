"""The failure law p_f(T) = A exp(-rate × T), and the effort that a given success rate needs.

On one sample A = 1, because a search of twice the effort is worth two independent ones. The
paper's p_f,0^(1/T_0) is exp(-rate).
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from spingem.analysis.quality.counts import checked_counts, checked_success, log_likelihood
from spingem.analysis.quality.estimate import (
    TAIL,
    Estimate,
    from_likelihood,
    from_replicas,
    normal,
    resampled_means,
)
from spingem.errors import InputError
from spingem.support.arrays import Floats


@dataclass(frozen=True)
class FailureLaw:
    """p_f(T) = amplitude × exp(-rate × T). Call it with efforts T."""

    amplitude: Estimate
    rate: Estimate
    # For a disorder average: (amplitude, rate) of the data, then of each bootstrap replica.
    _replicas: Floats | None = field(default=None, repr=False, compare=False)

    def __call__(self, efforts: ArrayLike) -> Floats:
        return self.amplitude.value * np.exp(-self.rate.value * np.asarray(efforts, np.float64))

    def effort_for(self, success: float = 0.95) -> Estimate:
        """The effort at which the law gives this probability of success."""
        needed = checked_success(success)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self._replicas is not None:
                amplitudes, rates = self._replicas.T
                return from_replicas(np.maximum(needed + np.log(amplitudes), 0) / rates)
            rate = self.rate
            value, low, high = map(float, needed / np.array([rate.value, rate.high, rate.low]))
        error = math.inf if rate.censored else value * rate.error / rate.value
        return Estimate(value, error, low, high)


def fit_failure_law(efforts: ArrayLike, failures: ArrayLike, runs: ArrayLike) -> FailureLaw:
    """Fit one sample's counts, at one effort or several, by maximum likelihood.

    If the runs all failed or all succeeded, only a limit on the rate is known (it is censored).

    Example:
        Half of the runs fail at an effort of 8, and a quarter at 16.

        >>> law = spingem.analysis.fit_failure_law([8, 16], failures=[50, 25], runs=100)
        >>> round(float(law(24)), 3)
        0.125
    """
    counts = checked_counts(efforts, failures, runs)
    if len(counts.runs) != 1:
        raise InputError("fit_failure_law takes one sample; see fit_average_failure_law")
    spent = float((counts.runs * counts.efforts).sum())
    least, most = 1e-6 / spent, 100 / float(counts.efforts.min())

    def likelihood(rate: float) -> float:
        return float(log_likelihood(counts, np.array([rate]))[0, 0])

    if (counts.failures == counts.runs).all():
        rate = Estimate(0.0, math.inf, 0.0, -math.log(TAIL) / spent)
    elif not counts.failures.any():
        low = optimize.brentq(lambda r: likelihood(r) - math.log(TAIL), least, most, xtol=least)
        rate = Estimate(math.inf, math.inf, low, math.inf)
    else:
        rate = from_likelihood(likelihood, least, most)
    return FailureLaw(normal(1, 0), rate)


def minimum_effort(
    efforts: ArrayLike, failures: ArrayLike, runs: ArrayLike, success: float = 0.95
) -> Estimate:
    """T_min = T ln(1 - success) / ln p_f for one sample, in the units of `efforts`.

    A sample that always succeeded gets an upper limit, and one that never did, a lower limit.

    Example:
        Half of the runs fail at an effort of 8, so 95% succeed at 8 ln 0.05 / ln 0.5.

        >>> round(spingem.analysis.minimum_effort(8, failures=50, runs=100).value, 1)
        34.6
    """
    return fit_failure_law(efforts, failures, runs).effort_for(success)


def fit_average_failure_law(efforts: ArrayLike, failures: ArrayLike, runs: ArrayLike) -> FailureLaw:
    """Fit the disorder average of the (samples, efforts) counts. Errors are by bootstrap.

    The fit is undetermined unless runs failed at two efforts or more.
    """
    counts = checked_counts(efforts, failures, runs)
    if not counts.runs.all():
        raise InputError("an average needs runs of every effort on every sample")
    ladder = counts.efforts.mean(axis=0)
    if len(counts.runs) < 2 or len(np.unique(ladder)) < 2:
        raise InputError("the average failure law needs at least two samples and two efforts")
    shares = resampled_means(counts.failures / counts.runs)
    weights = counts.runs.mean(axis=0)
    beyond = ladder - ladder.min()

    # A Poisson quasi-likelihood fit, which can use efforts at which no run failed. Bisection finds
    # the rate at which the mean effort of a failed run is the same in the law as in the data.
    failed = shares @ weights
    observed = shares @ (weights * beyond) / np.maximum(failed, 1e-300)
    low, high = np.zeros(len(shares)), np.full(len(shares), 40 / beyond[beyond > 0].min())
    for _ in range(60):
        rates = (low + high) / 2
        law = weights * np.exp(-rates[:, None] * beyond)
        too_slow = law @ beyond > observed * law.sum(axis=1)
        low, high = np.where(too_slow, rates, low), np.where(too_slow, high, rates)
    with np.errstate(over="ignore", invalid="ignore"):
        amplitudes = failed / law.sum(axis=1) * np.exp(low * ladder.min())
    replicas = np.column_stack([amplitudes, low])
    if np.count_nonzero(shares[0]) < 2:
        replicas[:] = math.nan
    return FailureLaw(from_replicas(replicas[:, 0]), from_replicas(replicas[:, 1]), replicas)
