"""Counts of failed runs, and the failure probabilities that they give."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spingem.analysis.quality.estimate import TAIL, Estimate
from spingem.errors import InputError
from spingem.support import validate
from spingem.support.arrays import Floats


class Counts(NamedTuple):
    """Three (samples, efforts) arrays. A cell with no runs was not measured."""

    efforts: Floats
    failures: Floats
    runs: Floats


def checked_counts(efforts: ArrayLike, failures: ArrayLike, runs: ArrayLike) -> Counts:
    """With one effort, a flat list has an entry for each sample. With several, it is one sample."""
    given = {"efforts": efforts, "failures": failures, "runs": runs}
    arrays = [validate.finite_array(name, values) for name, values in given.items()]
    if arrays[0].ndim == 0:
        arrays = [array[:, None] if array.ndim == 1 else array for array in arrays]
    try:
        counts = Counts(*np.broadcast_arrays(*map(np.atleast_2d, arrays)))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"efforts, failures and runs have unlike shapes: {shapes}") from None
    if counts.runs.ndim != 2:
        raise InputError("failures must have a row for each sample and a column for each effort")
    if (counts.efforts <= 0).any():
        raise InputError("efforts must be above 0")
    if (counts.failures % 1).any() or (counts.runs % 1).any():
        raise InputError("failures and runs are counts, so they must be whole numbers")
    if (counts.failures < 0).any() or (counts.failures > counts.runs).any():
        raise InputError("failures must lie between 0 and the number of runs")
    if not counts.runs.size or not counts.runs.any(axis=1).all():
        raise InputError("there must be a sample, and every sample needs at least one run")
    return counts


def checked_success(success: float) -> float:
    """-ln(1 - success): the failure law turns it into an effort."""
    if not 0 < validate.number("success", success) < 1:
        raise InputError(f"success must be a probability between 0 and 1, not {success!r}")
    return -math.log1p(-success)


def failure_probability(failures: ArrayLike, runs: ArrayLike) -> Estimate:
    """The probability that a run fails: on one sample, or averaged over a list of samples.

    One sample gets the exact Clopper-Pearson interval. In an average, runs on the same sample tend
    to fail together, and so count for less than independent runs. The scatter between samples gives
    their effective number (Korn and Graubard). If no run failed, each sample counts as one run.

    Example:
        >>> print(spingem.analysis.failure_probability(failures=20, runs=100))
        0.200(40)
    """
    from scipy.special import betaincinv

    counts = checked_counts(1, failures, runs)
    if counts.runs.shape[1] != 1:
        raise InputError("failures must be one count, or one for each sample")
    shares = (counts.failures / counts.runs)[:, 0]
    p, samples = float(shares.mean()), len(shares)
    if samples == 1:
        worth = float(counts.runs.sum())
    elif 0 < p < 1:
        most = samples**2 / float((1 / counts.runs).sum())  # if all samples were alike
        variance = max(float(shares.var(ddof=1)) / samples, p * (1 - p) / most)
        worth = max(p * (1 - p) / variance, samples)
    else:
        worth = samples
    failed = p * worth
    low = betaincinv(failed, worth - failed + 1, TAIL) if p > 0 else 0.0
    high = betaincinv(failed + 1, worth - failed, 1 - TAIL) if p < 1 else 1.0
    error = math.sqrt(p * (1 - p) / worth) if 0 < p < 1 else math.inf
    return Estimate(p, error, float(low), float(high))


def log_likelihood(counts: Counts, rates: Floats) -> Floats:
    """(samples, rates): ln P(counts) under p_f = exp(-rate × effort), up to a constant."""
    total = np.zeros((len(counts.runs), len(rates)))
    for efforts, failures, runs in zip(*(array.T[..., None] for array in counts), strict=True):
        exponent = efforts * rates
        total += (runs - failures) * np.log(-np.expm1(-exponent)) - failures * exponent
    return total
