"""Figs. 3 and 5 to 12 of the paper from our own runs, and the page that holds them."""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spingem.analysis.quality.counts import failure_probability
from spingem.analysis.quality.estimate import Estimate, mean_of
from spingem.analysis.quality.failure_law import FailureLaw, fit_failure_law, minimum_effort
from spingem.reproduce import published
from spingem.reproduce.data import RESOLUTION, effort_in
from spingem.reproduce.findings import (
    Findings,
    SizeEffort,
    average_law,
    energy_decay,
    failure_of,
    samples_in,
)
from spingem.reproduce.tables import tables
from spingem.support.atomic import replacing

_OURS, _OTHER, _THIRD, _PAPER = "#0072B2", "#D55E00", "#009E73", "0.35"
_ABOVE = "energy above the ground state"


def write_results(found: Findings, folder: Path) -> Path:
    """Write `results.md` and a PNG for each figure."""
    parts = ["# Weigel, Phys. Rev. E 76, 066706, reproduced"]
    for title, table in tables(found).items():
        parts += [f"## {title}", table]
    parts.append("## Figures")
    for number, draw in FIGURES.items():
        figure = Figure(figsize=(4.6, 3.3), layout="constrained")
        axes = figure.add_subplot()
        axes.set_title(f"Fig. {number}: {draw(axes, found)}", fontsize=9)
        axes.tick_params(labelsize=8)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7.5)
        else:
            axes.text(0.5, 0.5, "too few runs so far", ha="center", transform=axes.transAxes)
        with replacing(folder / f"fig{number:02}.png") as file:
            figure.savefig(file, format="png", dpi=90)
        parts.append(f"![Fig. {number}](fig{number:02}.png)")
    with replacing(page := folder / "results.md") as file:
        file.write(("\n\n".join(parts) + "\n").encode())
    return page


def _points(
    axes: Axes, places: Iterable[float], estimates: Iterable[Estimate], colour: str, label: str
) -> None:
    """Points with error bars on a logarithmic axis. A triangle is a 95% limit."""
    style: dict[str, Any] = {"color": colour, "markersize": 4}
    axes.plot([], [], "o", label=label, **style)
    for x, y in zip(places, estimates, strict=True):
        if y.censored:
            limit, marker = (y.high, "v") if y.value == 0 else (y.low, "^")
            if 0 < limit < math.inf:
                axes.plot(x, limit, marker, fillstyle="none", **style)
        elif y.value > RESOLUTION:
            factor = math.exp(y.error / y.value) if math.isfinite(y.error) else 1
            bar = [[y.value * (1 - 1 / factor)], [y.value * (factor - 1)]]
            axes.errorbar(x, y.value, bar, fmt="o", **style)
            axes.set_yscale("log")


def _law(axes: Axes, law: FailureLaw | None, efforts: Iterable[float], colour: str) -> None:
    if law is not None and math.isfinite(law.rate.error):
        span = np.linspace(0, max(efforts), 50)
        shown = law(span) > 1e-3
        axes.plot(span[shown], law(span)[shown], color=colour, linewidth=1)


def _histograms(axes: Axes, found: Findings, *kinds: str) -> str:
    series = [found.one_sample(kind) for kind in kinds]
    highest = max((run.energy for _, runs in series for run in runs), default=0)
    bins = np.linspace(0, max(highest, 0.01) * 1.02, 41).tolist()
    for (search, runs), colour in zip(series, (_OURS, _OTHER), strict=True):
        if runs:
            label = f"{search}: {len(runs)} runs of {np.mean([r.seconds for r in runs]):.2g} s"
            axes.hist([run.energy for run in runs], bins, color=colour, alpha=0.65, label=label)
    axes.set(xlabel=_ABOVE, ylabel="runs")
    return f"one {found.scale.large_size}×{found.scale.large_size} sample"


def _energy(axes: Axes, found: Findings) -> str:
    for name, ladder, colour in (("GEM", found.gem, _OURS), ("annealing", found.annealing, _OTHER)):
        if not ladder:
            continue
        seconds = [effort_in("seconds", *rung) for rung in ladder.items()]
        means = [mean_of(runs.excess.mean(axis=1)) for runs in ladder.values()]
        _points(axes, seconds, means, colour, f"{name}, {samples_in(ladder)} samples")
        if (decay := energy_decay(ladder)) and math.isfinite(decay.exponent.value):
            span = np.geomspace(min(seconds), max(seconds), 50)
            shown = decay(span) > max(min(mean.value for mean in means) / 2, 1e-4)
            axes.plot(span[shown], decay(span)[shown], color=colour, linewidth=1)
        axes.set_xscale("log")
    axes.set(xlabel="CPU seconds a run", ylabel=f"mean {_ABOVE}")
    return "energy against time"


def _failure_law(axes: Axes, found: Findings) -> str:
    if found.gem:
        average = map(failure_of, found.gem.values())
        _points(axes, found.gem, average, _OURS, f"average of {samples_in(found.gem)} samples")
        _law(axes, average_law(found.gem), found.gem, _OURS)
    for sample, name, colour in zip(
        found.easy_and_hard, ("easy", "hard"), (_THIRD, _OTHER), strict=False
    ):
        if (counts := found.close_look(sample)) is None:
            continue
        shares = map(failure_probability, counts.failures, counts.runs)
        _points(
            axes, counts.efforts, shares, colour, f"{name} sample, {counts.runs.sum():.0f} runs"
        )
        _law(axes, fit_failure_law(*counts), counts.efforts, colour)
    axes.set(xlabel="population S", ylabel="failure probability")
    return "the failure law"


def _failure_histogram(axes: Axes, found: Findings) -> str:
    """The curves include the binomial noise of the runs made, as the data do."""
    focus, fit = found.scale.focus, found.extreme_value
    if (runs := found.gem.get(focus)) is not None:
        samples, made = runs.failed.shape
        starts = np.arange(0, made + 1, math.ceil(made / 20))
        places = starts / made
        counted = np.bincount(runs.failed.sum(axis=1).astype(int), minlength=made + 1)
        shares = np.add.reduceat(counted, starts) / samples
        errors = np.sqrt(shares * (1 - shares) / samples)
        label = f"{samples} samples × {made} runs"
        axes.bar(places, shares, 0.8 * places[1], yerr=errors, color=_OURS, alpha=0.5, label=label)
        for law, name, colour in (
            (fit, "our fit", _OURS),
            (published.EXTREME_VALUE, "the paper's fit", _PAPER),
        ):
            if not math.isnan(law.xi.value):
                expected = np.add.reduceat(law.failure_counts(focus, made), starts)
                axes.plot(places, expected, ".-" if law is fit else ".--", color=colour, label=name)
    axes.set(xlabel="share of runs that failed", ylabel="share of samples")
    return f"failure probabilities at S = {focus}"


def _minimum_efforts(axes: Axes, found: Findings) -> str:
    """Cumulative, so that a sample with only a limit can be counted, below or above the rest."""
    if (counts := found.fitted_counts) is not None:
        efforts = np.sort([minimum_effort(*row).value for row in zip(*counts, strict=True)])
        span = np.geomspace(4, 3000, 400)
        always, never = int((efforts == 0).sum()), int(np.isinf(efforts).sum())
        label = f"{len(efforts)} samples; {always} always\nand {never} never succeeded"
        known = span[span > np.min(efforts[efforts > 0], initial=np.inf) / 1.1]
        axes.plot(known, np.searchsorted(efforts, known) / len(efforts), color=_OTHER, label=label)
        if not math.isnan(found.extreme_value.xi.value):
            axes.plot(span, found.extreme_value.share_below(span), color=_OURS, label="our fit")
        paper = published.EXTREME_VALUE.share_below(span)
        axes.plot(span, paper, "--", color=_PAPER, label="the paper's fit")
        axes.set_xscale("log")
    axes.set(xlabel="population T for 95% success", ylabel="share with T_min below T")
    return "the distribution of T_min"


def _growth(axes: Axes, found: Findings) -> str:
    def series(by_size: Mapping[int, SizeEffort], colour: str, name: str) -> None:
        if by_size:
            seconds = [row.seconds for row in by_size.values()]
            _points(axes, [size**2 for size in by_size], seconds, colour, name)

    series(gem := found.gem_by_size, _OURS, "gem")
    series(found.default_by_size, _THIRD, "the default search")
    if found.growth is not None:
        # The fits give a population. Our measured seconds per member turn that into a time.
        sizes = [size for size, row in gem.items() if math.isfinite(row.effort.error)]
        unit = np.array([gem[size].seconds.value / gem[size].effort.value for size in sizes])
        areas = np.square(sizes)
        axes.plot(areas, found.growth(sizes) * unit, color=_OURS, linewidth=1, label="our fit")
        paper = published.GROWTH(sizes) * unit
        axes.plot(areas, paper, "--", color=_PAPER, label="the paper's fit, at our speed")
    axes.set(xlabel="L²", ylabel="mean CPU seconds for 95% success")
    return "effort against size"


def _crossovers(axes: Axes, found: Findings) -> str:
    if found.focus_pair is not None:
        gem, odgem = found.focus_pair
        label = f"{len(gem.excess)} samples, ρ = {found.crossover_correlation}"
        crossovers = odgem.statistics["crossovers"].mean(axis=1)
        axes.plot(crossovers, gem.failed.mean(axis=1), ".", color=_OURS, label=label)
        axes.axvline(gem.statistics["crossovers"].mean(), color=_PAPER, label="crossovers of GEM")
    axes.set(xlabel="crossovers of ODGEM", ylabel="failure probability of GEM")
    return f"ODGEM's effort and hardness at S = {found.scale.focus}"


def _gem_and_odgem(axes: Axes, found: Findings) -> str:
    for name, ladder, colour in (("GEM", found.gem, _OURS), ("ODGEM", found.odgem, _OTHER)):
        if ladder:
            crossovers = [effort_in("crossovers", *rung) for rung in ladder.items()]
            label = f"{name}, {samples_in(ladder)} samples"
            _points(axes, crossovers, map(failure_of, ladder.values()), colour, label)
            _law(axes, average_law(ladder, "crossovers"), crossovers, colour)
    axes.set(xlabel="crossovers", ylabel="mean failure probability")
    return "GEM and ODGEM"


# Each draws on the axes and returns its title.
FIGURES: Mapping[int, Callable[[Axes, Findings], str]] = {
    3: lambda axes, found: _histograms(axes, found, "embedded-matching", "quench"),
    5: lambda axes, found: _histograms(axes, found, "gem", "annealing"),
    6: _energy,
    7: _failure_law,
    8: _failure_histogram,
    9: _minimum_efforts,
    10: _growth,
    11: _crossovers,
    12: _gem_and_odgem,
}
