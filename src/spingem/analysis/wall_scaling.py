"""The exponents of domain walls: stiffness from their energies, fractal dimension from lengths.

All columns of one size are resampled together. So the error of θs - θc allows for the two walls
of a sample being alike, and every error carries through to the limit of wide samples.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from spingem.analysis.quality.estimate import Estimate, from_replicas, resampled_means
from spingem.analysis.scaling import ScalingFit, fit_means
from spingem.errors import InputError
from spingem.support import validate
from spingem.support.arrays import Floats

Shape = tuple[int, int]  # the length L between the pinned edges, and the width along them

# Each exponent's name: the column whose mean goes as that power of L, and its symbol.
EXPONENTS = {
    "theta_s": ("spin_wall_energy", "θs"),
    "theta_c": ("chiral_wall_energy", "θc"),
    "d_s": ("spin_wall_length", "ds"),
    "d_c": ("chiral_wall_length", "dc"),
}
DIFFERENCE = "theta_s - theta_c"


@dataclass(frozen=True)
class Exponents:
    """The exponents at one aspect ratio, or in the limit of wide samples.

    Index it by "theta_s", "theta_c", "theta_s - theta_c", "d_s" or "d_c" for an `Estimate`.

    Attributes:
        fits: The fit behind each exponent, with its χ² and Q.
    """

    fits: Mapping[str, ScalingFit]

    @property
    def estimates(self) -> dict[str, Estimate]:
        """All that these samples give, by name."""
        found = {name: fit.estimate for name, fit in self.fits.items()}
        if {"theta_s", "theta_c"} <= found.keys():
            spin, chiral = self.fits["theta_s"].replicas, self.fits["theta_c"].replicas
            found[DIFFERENCE] = from_replicas(spin - chiral)
        order = ("theta_s", "theta_c", DIFFERENCE, "d_s", "d_c")
        return {name: found[name] for name in order if name in found}

    def __getitem__(self, name: str) -> Estimate:
        estimates = self.estimates
        return estimates[validate.choice("the exponent", name, estimates)]

    def __str__(self) -> str:
        return ", ".join(f"{symbol(name)} = {value}" for name, value in self.estimates.items())


@dataclass(frozen=True)
class WallExponents:
    """Stiffness exponents θ and fractal dimensions d of spin (s) and chiral (c) walls.

    Attributes:
        by_ratio: The exponents for each aspect ratio R = width / L that has enough sizes.
        wide: Their limit for large R, from a fit of each to x + a/R. None with a single ratio.
    """

    by_ratio: Mapping[Fraction, Exponents]
    wide: Exponents | None

    def __str__(self) -> str:
        lines = [f"R = {ratio}: {exponents}" for ratio, exponents in self.by_ratio.items()]
        return "\n".join([*lines, f"R → ∞: {self.wide}"] if self.wide else lines)


def fit_wall_exponents(
    samples: Mapping[int | Shape, Mapping[str, ArrayLike]], *, corrections: bool = False
) -> WallExponents:
    """Fit the mean wall energies to A L^θ, and the mean wall lengths to A L^d.

    Args:
        samples: For each size, as L or (L, width), any of the columns `spin_wall_energy`,
            `chiral_wall_energy`, `spin_wall_length` and `chiral_wall_length`. A column has a value
            for each sample, and all list the samples in one order.
        corrections: Multiply each law by exp(B/L). Pinned edges lie L - 1 bonds apart, which alone
            gives a correction of this order.

    Example:
        >>> rng = np.random.default_rng(1)
        >>> samples = {
        ...     size: {"spin_wall_energy": size**-0.3 * rng.gamma(9, size=2000)}
        ...     for size in (8, 16, 32)
        ... }
        >>> theta = spingem.analysis.fit_wall_exponents(samples).by_ratio[1]["theta_s"]
        >>> round(theta.value, 1), theta.error < 0.01
        (-0.3, True)
    """
    return exponents_of(resampled(samples), corrections=corrections)


def symbol(name: str) -> str:
    return "θs - θc" if name == DIFFERENCE else EXPONENTS[name][1]


def ratio_of(shape: Shape) -> Fraction:
    return Fraction(shape[1], shape[0])


def resampled(
    samples: Mapping[int | Shape, Mapping[str, ArrayLike]],
) -> dict[Shape, dict[str, Floats]]:
    """By shape and exponent: the mean of its column, and then that of each bootstrap replica."""
    means: dict[Shape, dict[str, Floats]] = {}
    for size, columns in samples.items():
        if (shape := _shape(size)) in means:
            raise InputError(f"size {size} is given twice")
        values = {
            name: validate.finite_array(f"{column} of size {size}", columns[column]).ravel()
            for name, (column, _) in EXPONENTS.items()
            if column in columns
        }
        if not values:
            raise InputError(f"size {size} has no column such as spin_wall_energy")
        if len(counts := set(map(len, values.values()))) > 1:
            raise InputError(f"the columns of size {size} differ in length")
        if (count := counts.pop()) < 2:
            raise InputError(f"an error bar needs two samples, and size {size} has {count}")
        rows = np.column_stack(list(values.values()))
        if rows.min() < 0:
            raise InputError(f"size {size} has a negative wall energy or length")
        means[shape] = dict(zip(values, resampled_means(rows).T, strict=True))
    return means


def exponents_of(means: Mapping[Shape, Mapping[str, Floats]], corrections: bool) -> WallExponents:
    """The fits, from the means that `resampled` gives."""
    shapes: dict[Fraction, list[Shape]] = {}
    for shape in sorted(means):
        shapes.setdefault(ratio_of(shape), []).append(shape)
    needed = 3 if corrections else 2
    usable = {ratio: shapes[ratio] for ratio in sorted(shapes) if len(shapes[ratio]) >= needed}
    if not usable:
        raise InputError(f"this fit needs {needed} sizes of one aspect ratio")
    names = [name for name in EXPONENTS if all(name in columns for columns in means.values())]
    if not names:
        raise InputError("the sizes have no column in common")
    by_ratio = {
        ratio: Exponents(
            {
                name: _power_law(name, {shape[0]: means[shape][name] for shape in own}, corrections)
                for name in names
            }
        )
        for ratio, own in usable.items()
    }
    wide = {name: _wide_limit(name, by_ratio) for name in names} if len(by_ratio) > 1 else None
    return WallExponents(by_ratio, Exponents(wide) if wide else None)


def _power_law(name: str, means: Mapping[int, Floats], corrections: bool) -> ScalingFit:
    column, exponent = EXPONENTS[name]
    powers: dict[str, float | None] = {exponent: None, "ln A": 0}
    law = f"A L^{exponent}"
    if corrections:
        powers["B"], law = -1, f"{law} exp(B/L)"
    lengths, table = np.array(list(means), np.float64), np.column_stack(list(means.values()))
    if not table[0].all():
        raise InputError(f"every {column} at L = {lengths[np.argmin(table[0])]:g} is zero")
    return fit_means(law, powers, lengths, np.log(np.where(table > 0, table, np.nan)))


def _wide_limit(name: str, by_ratio: Mapping[Fraction, Exponents]) -> ScalingFit:
    """The free sides of a sample disturb a share of the wall that falls as 1/R."""
    ratios = np.array([float(ratio) for ratio in by_ratio])
    table = np.column_stack([exponents.fits[name].replicas for exponents in by_ratio.values()])
    return fit_means(f"{symbol(name)} + a/R", {symbol(name): 0, "a": -1}, ratios, table)


def _shape(size: int | Shape) -> Shape:
    sides = size if isinstance(size, tuple) else (size, size)
    if len(sides) != 2:
        raise InputError(f"a size is L or (L, width), not {size!r}")
    return validate.whole_number("L", sides[0], 1), validate.whole_number("width", sides[1], 1)
