"""The report's section for a scaling law: means by size, fitted with and without corrections."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from spingem.analysis.scaling import ScalingFit
from spingem.campaign.report.tables import Average, Table, lengths_of
from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Size
from spingem.errors import InputError
from spingem.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POOR_FIT = 0.01  # in Q
_FEW_SAMPLES = 30
SIZES_FOR_CORRECTIONS = 4  # three parameters, and one size more to judge them by


@dataclass
class Fits:
    """What could be fitted, and what to say about it."""

    lengths: Mapping[Size, float]
    fits: Sequence[ScalingFit]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def findings(self) -> list[str]:
        return [f"{fit}  from {fit.law}{_judged(fit)}" for fit in self.fits]

    def draw(
        self, axes: "Axes", averages: Mapping[Size, Average], x: Callable[[Floats], Floats]
    ) -> None:
        """The means with their error bars, and each fit as a curve, against x(L)."""
        lengths = np.array(list(self.lengths.values()), np.float64)
        means = [averages[size].mean for size in self.lengths]
        values, errors = [mean.value for mean in means], [mean.error for mean in means]
        axes.errorbar(x(lengths), values, errors, fmt="o", color="black", ms=4, capsize=3, zorder=3)
        # A law in 1/L is drawn on to its limit.
        reach = 1e4 if x(lengths)[0] > x(lengths)[-1] else 1.1
        span = np.geomspace(lengths[0] / 1.1, lengths[-1] * reach, 300)
        for fit, style in zip(self.fits, ("-", "--"), strict=False):
            axes.plot(x(span), fit(span), style, label=f"{fit} from {_typeset(fit.law)}")
        axes.legend(frameon=False)


def fitted(
    definition: Definition,
    tables: Mapping[Size, Table],
    column: str,
    fit: Callable[..., ScalingFit],
) -> Fits:
    """Fit one column. Where that cannot be done, a note says why."""
    usable = {size: v for size, table in tables.items() if len(v := table.values(column)) > 1}
    try:
        lengths = lengths_of(definition, usable)
        samples = {lengths[size]: values for size, values in usable.items()}
        fits = [fit(samples)]
        if len(samples) >= SIZES_FOR_CORRECTIONS:
            fits.append(fit(samples, corrections=True))
    except InputError as error:
        return Fits({}, [], [f"No fit: {error}."], [])
    notes = [f"Fitted to sizes {', '.join(map(str, usable))}, with bootstrap errors."]
    if len(fits) == 1:
        notes.append(f"Corrections to scaling need {SIZES_FOR_CORRECTIONS} sizes.")
    warnings = [
        f"The law {each.law} does not describe these sizes, and its error is too small. "
        "Leave the smallest out of the fit."
        for each in fits
        if each.quality < POOR_FIT
    ]
    return Fits(lengths, fits, notes, warnings + sample_warnings(tables, column))


def sample_warnings(tables: Mapping[Size, Table], column: str) -> list[str]:
    """What is amiss with the samples that a fit rests on."""
    warnings = []
    if any(1 < len(table.values(column)) < _FEW_SAMPLES for table in tables.values()):
        warnings.append(f"With under {_FEW_SAMPLES} samples of a size, the errors are rough.")
    if doubtful := [str(size) for size, table in tables.items() if table.counts.doubts()]:
        warnings.append(f"The fit may be biased: samples in doubt at size {', '.join(doubtful)}.")
    return warnings


def log_axes(axes: "Axes", lengths: Iterable[float], label: str) -> None:
    """Make both axes logarithmic, with a tick at each length and plain numbers on the ticks."""
    from matplotlib.ticker import NullLocator

    axes.set(xscale="log", yscale="log", xlabel="L", ylabel=label)
    ticks = sorted(set(lengths))
    axes.set_xticks(ticks, [f"{length:.4g}" for length in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    if axes.get_ylim()[1] < 10 * axes.get_ylim()[0]:
        axes.yaxis.set_minor_formatter("{x:g}")


def draw_shares(axes: "Axes", values: Floats, **style: Any) -> None:
    """A cumulative distribution. Bins would beat against the discrete energies of ±J samples."""
    shares = np.linspace(0, 1, min(len(values), 400) + 1)
    axes.step(np.quantile(values, shares, method="inverted_cdf"), shares, where="pre", **style)
    axes.set(ylabel="share of samples below")


def _typeset(law: str) -> str:
    return re.sub(r"\^(.)", r"$^{\1}$", law)


def _judged(fit: ScalingFit) -> str:
    if math.isnan(fit.quality):
        return ", which these data cannot test"
    return f", χ²/dof = {fit.chi2:.1f}/{fit.freedom}, Q = {fit.quality:.2g}"
