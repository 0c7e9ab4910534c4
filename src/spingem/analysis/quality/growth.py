"""How effort grows with size, and how energy falls with effort."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spingem.analysis.quality.estimate import (
    UNDETERMINED,
    Estimate,
    from_replicas,
    normal,
    resampled_means,
)
from spingem.errors import InputError
from spingem.support import validate
from spingem.support.arrays import Floats

_EXPONENTS = np.geomspace(0.01, 8, 2000)


@dataclass(frozen=True)
class EffortGrowth:
    """<T_min> = amplitude × exp((L / length)²): the paper's A_T and L_0. Call it with sizes L.

    `chi_squared` is per degree of freedom. Far above 1, the form does not fit.
    """

    amplitude: Estimate
    length: Estimate
    chi_squared: float

    def __call__(self, sizes: ArrayLike) -> Floats:
        squares = (np.asarray(sizes, np.float64) / self.length.value) ** 2
        return self.amplitude.value * np.exp(squares)


def fit_effort_growth(sizes: ArrayLike, efforts: Sequence[Estimate]) -> EffortGrowth:
    """Fit the mean minimum effort at each size, as `mean_minimum_effort` gives it."""
    areas = validate.finite_array("sizes", sizes) ** 2
    if areas.shape != (len(efforts),) or len(np.unique(areas)) < 2:
        raise InputError("the growth law needs one effort for each of at least two sizes")
    for area, effort in zip(areas, efforts, strict=True):
        if not (0 < effort.value < math.inf and 0 < effort.error < math.inf):
            raise InputError(f"the effort at size {math.sqrt(area):g} is {effort}, with no error")
    logarithms = np.log([effort.value for effort in efforts])
    weights = np.array([effort.value / effort.error for effort in efforts])
    line, covariance = np.polyfit(areas, logarithms, 1, w=weights, cov="unscaled")
    slope, start = map(normal, line, np.sqrt(np.diag(covariance)))
    misfit = float((((np.polyval(line, areas) - logarithms) * weights) ** 2).sum())

    value, low, high = map(math.exp, (start.value, start.low, start.high))
    amplitude = Estimate(value, value * start.error, low, high)
    value, low, high = (
        s**-0.5 if s > 0 else math.inf for s in (slope.value, slope.high, slope.low)
    )
    length = Estimate(value, value**3 * slope.error / 2, low, high)
    return EffortGrowth(
        amplitude, length, misfit / (len(areas) - 2) if len(areas) > 2 else math.nan
    )


@dataclass(frozen=True)
class EnergyDecay:
    """<E(T)> = limit + amplitude × T^-exponent: the paper's E_∞, A_E and ζ. Call it with T."""

    limit: Estimate
    amplitude: Estimate
    exponent: Estimate

    def __call__(self, efforts: ArrayLike) -> Floats:
        decay = np.asarray(efforts, np.float64) ** -self.exponent.value
        return self.limit.value + self.amplitude.value * decay


def fit_energy_decay(efforts: ArrayLike, energies: ArrayLike) -> EnergyDecay:
    """Fit the disorder average of `energies`, which is (samples, efforts).

    The bootstrap draws whole samples. Their scatter, which is far larger than the effect of
    effort, then enters the error of the limit and not that of the exponent.
    """
    ladder = validate.finite_array("efforts", efforts)
    table = validate.finite_array("energies", energies)
    if ladder.ndim != 1 or len(np.unique(ladder)) < 3 or (ladder <= 0).any():
        raise InputError("a power law needs at least three different efforts, all above 0")
    if table.ndim != 2 or table.shape[1] != len(ladder) or len(table) < 2:
        raise InputError(f"energies must be (samples, {len(ladder)}), with two samples or more")
    means = resampled_means(table)

    # For a given exponent the fit is linear, so all replicas try all exponents in one product.
    powers = (ladder / ladder.min()) ** -_EXPONENTS[:, None]
    centred = powers - powers.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(centred, axis=1)
    projections = (means - means.mean(axis=1, keepdims=True)) @ (centred / norms[:, None]).T
    best = np.argmax(np.abs(projections), axis=1)
    slopes = projections[np.arange(len(means)), best] / norms[best]
    limits = from_replicas(means.mean(axis=1) - slopes * powers[best].mean(axis=1))
    amplitudes = from_replicas(slopes * ladder.min() ** _EXPONENTS[best])
    flat = np.ptp(means[0]) <= 1e-12 * np.abs(means[0]).max()
    return EnergyDecay(
        limits, amplitudes, UNDETERMINED if flat else from_replicas(_EXPONENTS[best])
    )
