"""Finite-size scaling: the energy per spin of the infinite system, and the stiffness exponent.

Each law is linear in its parameters, if need be after taking logarithms. The means by size are
fitted with the weights 1/error², and errors come from fitting bootstrap replicas of the samples.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from spingem.analysis.quality.estimate import Estimate, from_replicas, resampled_means
from spingem.errors import InputError
from spingem.support import validate
from spingem.support.arrays import Floats


@dataclass(frozen=True)
class ScalingFit:
    """A law fitted to means by size.

    Attributes:
        law: The formula.
        estimate: What the fit is for, such as e∞ or θ.
        parameters: All of them, named as in `law`.
        lengths: The values of L that were fitted.
        chi2: The sum of the squared residuals, each in units of its error.
        freedom: The degrees of freedom: lengths less parameters.
        quality: Q, the chance of so large a χ² if the law holds. NaN where the data cannot tell.
        replicas: The value of `estimate`, and then its value in each bootstrap replica.
    """

    law: str
    estimate: Estimate
    parameters: Mapping[str, Estimate]
    lengths: tuple[float, ...]
    chi2: float
    freedom: int
    quality: float
    _powers: tuple[float | None, ...]  # of L, in each parameter's term; None for ln L
    replicas: Floats = field(default_factory=lambda: np.zeros(0), compare=False, repr=False)

    def __call__(self, lengths: ArrayLike) -> Floats:
        """The fitted curve."""
        terms = _terms(np.asarray(lengths, np.float64), self._powers)
        curve: Floats = terms @ [parameter.value for parameter in self.parameters.values()]
        return np.exp(curve) if None in self._powers else curve

    def __str__(self) -> str:
        return f"{next(iter(self.parameters))} = {self.estimate}"


def fit_energy_limit(
    energies: Mapping[float, ArrayLike], *, power: float = 1, corrections: bool = False
) -> ScalingFit:
    """Fit e(L) = e∞ + a/L^power to the samples' energies per spin, given by length L.

    Free edges give power 1. Without them it is d - θ, which is close to the dimension d.
    `corrections` adds the next power of 1/L.

    Example:
        An open L × L ferromagnet has e = -2 + 2/L.

        >>> energies = {size: [-2 + 2 / size] * 2 for size in (4, 8, 16)}
        >>> round(spingem.analysis.fit_energy_limit(energies).estimate.value, 6)
        -2.0
    """
    power = validate.positive("power", power)
    powers: dict[str, float | None] = {"e∞": 0, "a": -power}
    law = "e∞ + a/L" if power == 1 else f"e∞ + a/L^{power:g}"
    if corrections:
        powers["b"], law = -power - 1, f"{law} + b/L^{power + 1:g}"
    return fit_means(law, powers, *_means(energies, len(powers), absolute=False))


def fit_stiffness(defects: Mapping[float, ArrayLike], *, corrections: bool = False) -> ScalingFit:
    """Fit `⟨|ΔE|⟩` = A L^θ to the samples' defect energies, given by length L.

    `corrections` adds the factor exp(B/L²), which is 1 + B/L² to leading order.

    Example:
        >>> rng = np.random.default_rng(1)
        >>> defects = {size: size**-0.3 * rng.normal(size=4000) for size in (8, 16, 32)}
        >>> round(spingem.analysis.fit_stiffness(defects).estimate.value, 1)
        -0.3
    """
    powers: dict[str, float | None] = {"θ": None, "ln A": 0}
    law = "A L^θ"
    if corrections:
        powers["B"], law = -2, f"{law} exp(B/L^2)"
    lengths, means = _means(defects, len(powers), absolute=True)
    if not means[0].all():
        raise InputError(f"every defect energy at L = {lengths[np.argmin(means[0])]:g} is zero")
    # A replica of a few ±J samples can be all zeros. It has no logarithm, and so gives no fit.
    return fit_means(law, powers, lengths, np.log(np.where(means > 0, means, np.nan)))


def _means(
    samples: Mapping[float, ArrayLike], parameters: int, absolute: bool
) -> tuple[Floats, Floats]:
    """The lengths; and a column of means for each: of the samples, then of their replicas."""
    if len(samples) < parameters:
        raise InputError(f"this fit needs {parameters} sizes, and has {len(samples)}")
    lengths = sorted(validate.positive("a length", length) for length in samples)
    means = []
    for length in lengths:
        values = validate.finite_array(f"samples[{length:g}]", samples[length]).ravel()
        if len(values) < 2:
            raise InputError(
                f"an error bar needs two samples, and L = {length:g} has {len(values)}"
            )
        means.append(resampled_means(np.abs(values) if absolute else values))
    return np.array(lengths), np.column_stack(means)


def fit_means(
    law: str, powers: Mapping[str, float | None], lengths: Floats, means: Floats
) -> ScalingFit:
    """Fit a sum of terms in L. `powers` has each parameter's power of L, or None for ln L.

    `means` has a column for each length: first the data, and then their bootstrap replicas.
    """
    errors = np.nanstd(means[1:], axis=0, ddof=1)
    # Without disorder there are no errors to weigh by, or to judge the fit by.
    noisy = bool((errors > 1e-12 * np.abs(means[0]).max()).all())
    weights = 1 / errors if noisy else np.ones(len(lengths))
    terms = _terms(lengths, list(powers.values()))
    fitted = (means * weights) @ np.linalg.pinv(terms * weights[:, None]).T
    chi2 = float((((terms @ fitted[0] - means[0]) * weights) ** 2).sum()) if noisy else math.nan
    freedom = len(lengths) - len(powers)
    quality = float(chdtrc(freedom, chi2)) if freedom else math.nan
    parameters = dict(zip(powers, map(from_replicas, fitted.T), strict=True))
    first = next(iter(parameters.values()))
    sizes = tuple(lengths.tolist())
    return ScalingFit(
        law, first, parameters, sizes, chi2, freedom, quality, (*powers.values(),), fitted[:, 0]
    )


def _terms(lengths: Floats, powers: Sequence[float | None]) -> Floats:
    return np.stack([np.log(lengths) if p is None else lengths**p for p in powers], axis=-1)
