"""A measured number with its uncertainty, and the ways in which the fits obtain one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spingem.support.arrays import Floats

TAIL = 0.025  # every interval is two-sided, at 95%
Z = 1.959964  # the normal quantile of 1 - TAIL
_REPLICAS = 600
_ELEMENTS_SHOWN = 6
_ROUNDING = 1e-13  # a smaller relative error is that of the arithmetic, and is not shown
_DRAWS_AT_ONCE = 1_000_000  # bounds the memory of a bootstrap


@dataclass(frozen=True)
class Estimate:
    """A value, its standard error, and a 95% confidence interval from `low` to `high`.

    Where the data give only a limit, the value is 0 or infinite and the error is infinite. Where
    they give nothing, the value is NaN. For a measurement that is an array, all four are arrays.
    """

    value: float
    error: float
    low: float
    high: float

    @property
    def censored(self) -> bool:
        """True if only a limit is known."""
        return math.isinf(self.error) and (self.value == 0 or math.isinf(self.value))

    def covers(self, truth: float) -> bool:
        """True if the interval contains this value."""
        return self.low <= truth <= self.high

    def __str__(self) -> str:
        """The paper's notation, 0.270(44) for 0.270 ± 0.044; or the interval, if it is lopsided."""
        if np.ndim(self.value):
            parts = [np.ravel(part) for part in (self.value, self.error, self.low, self.high)]
            shown = [str(Estimate(*row)) for row in np.transpose(parts)[:_ELEMENTS_SHOWN].tolist()]
            return f"[{', '.join(shown + ['...'] * (len(parts[0]) > len(shown)))}]"
        if math.isnan(self.value):
            return "undetermined"
        if self.censored:
            return f"< {self.high:.3g}" if self.value == 0 else f"> {self.low:.3g}"
        if not math.isfinite(self.error) or self.high - self.value > 3 * (self.value - self.low):
            return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"
        if self.error <= _ROUNDING * abs(self.value):
            return f"{self.value:.6g}"
        decimals = max(0, 1 - math.floor(math.log10(float(f"{self.error:.2g}"))))
        return f"{self.value:.{decimals}f}({self.error * 10**decimals:.0f})"


UNDETERMINED = Estimate(math.nan, math.inf, -math.inf, math.inf)


def normal(value: float, error: float, quantile: float = Z) -> Estimate:
    value, error = float(value), float(error)
    return Estimate(value, error, value - quantile * error, value + quantile * error)


def mean_of(values: Floats) -> Estimate:
    """The mean of independent samples."""
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return normal(values[0], math.inf) if count else UNDETERMINED
    error = values.std(ddof=1) / math.sqrt(count)
    return normal(values.mean(), error, float(stdtrit(count - 1, 1 - TAIL)))


def means_by_element(arrays: Floats) -> Estimate:
    """`mean_of` along the first axis. An element that is NaN in a sample is left out there."""
    from scipy.special import stdtrit

    counts = np.count_nonzero(~np.isnan(arrays), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.nansum(arrays, axis=0) / counts
        variances = np.nansum((arrays - means) ** 2, axis=0) / (counts - 1)
        errors: Any = np.where(counts > 1, np.sqrt(variances / counts), math.inf)
        reach = errors * stdtrit(np.maximum(counts - 1, 1), 1 - TAIL)
        return Estimate(means, errors, means - reach, means + reach)


def resampled_means(rows: Floats) -> Floats:
    """Column means: first of `rows`, then of each bootstrap replica of them.

    Whole rows are drawn, which keeps the correlation between efforts on one sample. The seed is
    fixed, so that the same data give the same errors.
    """
    rng = np.random.default_rng(0)
    count = len(rows)
    means = [rows.mean(axis=0, keepdims=True)]
    step = max(1, _DRAWS_AT_ONCE // max(rows.size, 1))
    for done in range(0, _REPLICAS, step):
        drawn = rng.integers(count, size=(min(step, _REPLICAS - done), count))
        means.append(rows.take(drawn.T, axis=0).mean(axis=0))
    return np.concatenate(means)


def from_replicas(values: Floats) -> Estimate:
    """For a quantity computed from each row of `resampled_means`. Replicas may be infinite."""
    if math.isnan(values[0]):
        return UNDETERMINED
    replicas = values[1:][~np.isnan(values[1:])]
    low, below, above, high = map(
        float, np.quantile(replicas, [TAIL, 0.1587, 0.8413, 1 - TAIL], method="nearest")
    )
    error = (above - below) / 2 if math.isfinite(above) and math.isfinite(below) else math.inf
    return Estimate(float(values[0]), error, low, high)


def from_likelihood(
    log_likelihood: Callable[[float], float], least: float, most: float
) -> Estimate:
    """The maximum and the likelihood-ratio interval of a positive parameter.

    The likelihood has one peak between `least` and `most`. An interval that reaches either is open
    on that side.
    """
    from scipy import optimize

    ends = math.log(least), math.log(most)

    def cost(logarithm: float) -> float:
        return -log_likelihood(math.exp(logarithm))

    # Far from the peak the likelihood can be flat, so a coarse scan finds the bracket.
    scan = np.linspace(*ends, 25)
    k = int(np.argmin([cost(x) for x in scan]))
    bracket = scan[max(k - 1, 0)], scan[min(k + 1, len(scan) - 1)]
    peak = optimize.minimize_scalar(cost, bounds=bracket, method="bounded")
    best, lowest = float(peak.x), float(peak.fun)

    def limit(sigmas: float, end: float) -> float:
        level = lowest + sigmas**2 / 2
        if cost(end) <= level:
            return 0.0 if end == ends[0] else math.inf
        return math.exp(optimize.brentq(lambda x: cost(x) - level, best, end, xtol=1e-6))

    # The peak is nearly symmetric in the logarithm, so the error is taken there.
    below, above, value = limit(1, ends[0]), limit(1, ends[1]), math.exp(best)
    error = value * math.log(above / below) / 2 if below else math.inf
    return Estimate(value, error, limit(Z, ends[0]), limit(Z, ends[1]))
