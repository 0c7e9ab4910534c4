"""Pearson's correlation over samples, between quantities that are known only from a few runs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spingem.analysis.quality.estimate import UNDETERMINED, Estimate, normal
from spingem.errors import InputError
from spingem.support import validate
from spingem.support.arrays import Floats


def correlation(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Pearson's ρ over disorder samples, with a jackknife error.

    Each argument is (samples,), or (samples, runs) with a value for each run, such as 1 where it
    failed. Noise between runs weakens ρ, the more so the fewer the runs. Where the runs are given,
    that noise is subtracted, so ρ estimates what infinitely many runs would give. Two arguments of
    one shape may come from the same runs.

    The result is undetermined if noise explains all of either quantity's scatter.
    """
    x, y = _by_run("first", first), _by_run("second", second)
    if len(x) != len(y):
        raise InputError(f"first has {len(x)} samples, and second has {len(y)}")
    samples = len(x)
    if samples < 4 or not np.ptp(x) or not np.ptp(y):
        return UNDETERMINED
    x, y = (x - x.mean()) / x.std(), (y - y.mean()) / y.std()
    columns = [x.mean(axis=1), y.mean(axis=1), _product(x, x), _product(y, y), _product(x, y)]
    moments = np.column_stack(columns)
    value = float(_pearson(moments.mean(axis=0, keepdims=True))[0])
    without_one = _pearson((moments.sum(axis=0) - moments) / (samples - 1))
    rho = normal(value, math.sqrt((samples - 1) * without_one.var()))
    if math.isnan(rho.low):
        return UNDETERMINED
    value, low, high = map(float, np.clip([rho.value, rho.low, rho.high], -1, 1))
    return Estimate(value, rho.error, low, high)


def _by_run(name: str, values: ArrayLike) -> Floats:
    array = validate.finite_array(name, values)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{name} has shape {array.shape}; it must be (samples,) or (samples, runs)"
        )
    return array.reshape(len(array), -1)


def _product(x: Floats, y: Floats) -> Floats:
    """For each sample, an unbiased estimate of <x><y>: only different runs are multiplied."""
    runs = x.shape[1]
    if x.shape != y.shape or runs == 1:
        return np.asarray(x.mean(axis=1) * y.mean(axis=1))
    return np.asarray((x.sum(axis=1) * y.sum(axis=1) - (x * y).sum(axis=1)) / (runs * (runs - 1)))


def _pearson(moments: Floats) -> Floats:
    x, y, xx, yy, xy = moments.T
    variances = np.array([xx - x * x, yy - y * y])
    return np.asarray(
        (xy - x * y) / np.sqrt(np.where(variances > 1e-12, variances, np.nan).prod(0))
    )
