"""What a campaign's report says. `str` gives it for a terminal; `plots.save_report`, as a page."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from spingem.analysis.scaling import fit_energy_limit
from spingem.campaign.averages import IN_DOUBT, Table, averages_table
from spingem.campaign.fits import fitted
from spingem.campaign.measurements import Plot, Section
from spingem.campaign.plan import Size
from spingem.campaign.status import duration
from spingem.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from spingem.campaign.results import Campaign

_OBSERVABLES = {
    "magnetisation": "magnetisation",
    "rms_chirality": "rms chirality",
    "noncollinearity": "noncollinearity",
    "frustrated_plaquettes": "frustrated plaquettes",
}
_EFFORT = ("exact", "runs", "hits", "seconds")
_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Report:
    title: str
    summary: str  # the definition, in a line
    sections: Sequence[Section]

    def __str__(self) -> str:
        return "\n\n".join([f"{self.title}\n{self.summary}", *map(str, self.sections)])


def report_of(campaign: "Campaign", fit_sizes: Sequence[Size]) -> Report:
    tables = campaign._tables(["energy", "energy_per_spin", *_OBSERVABLES, *_EFFORT])
    sections = [_energy(campaign, tables, fit_sizes)]
    for measurement in campaign.definition.measure:
        sections += measurement.sections_for(campaign, fit_sizes)
    seen = {
        heading: (name, False)
        for name, heading in _OBSERVABLES.items()
        if any(table.values(name).any() for table in tables.values())
    }
    if seen:
        sections.append(Section("Observables", *averages_table(tables, seen)))
    sections.append(_effort(tables))
    sections = [_with_doubts(section, tables) for section in sections]
    if failed := sum(table.counts.failed for table in tables.values()):
        sections.append(_failures(campaign, failed))
    return Report(f"Campaign {campaign.folder.resolve().name}", str(campaign.definition), sections)


def _energy(
    campaign: "Campaign", tables: Mapping[Size, Table], fit_sizes: Sequence[Size]
) -> Section:
    power = campaign._edge_power()
    fits = fitted(
        campaign.definition.lattice,
        {size: tables[size] for size in fit_sizes},
        "energy_per_spin",
        partial(fit_energy_limit, power=power),
    )

    def draw(axes: "Axes") -> None:
        averages = {size: table.average("energy_per_spin") for size, table in tables.items()}
        fits.draw(axes, averages, lambda lengths: lengths**-power)
        axes.set(xlabel="1/L" + {1: "", 2: "²", 3: "³"}[power], ylabel="⟨E⟩/N")
        axes.set_xlim(left=0)

    plots = [Plot("The energy per spin, and its limit for an infinite system.", draw)]
    spread = Plot("The energy per spin from sample to sample.", partial(_draw_spread, tables))
    wanted = {"energy": ("energy", False), "energy per spin": ("energy_per_spin", False)}
    return Section(
        "Energy",
        *averages_table(tables, wanted),
        findings=fits.findings,
        notes=["Brackets give the standard error in the last digits.", *fits.notes],
        warnings=[*_doubts(tables), *fits.warnings],
        plots=plots * bool(fits.fits) + [spread] * any(_energies(tables)),
    )


def _doubts(tables: Mapping[Size, Table]) -> list[str]:
    counts = [table.counts for table in tables.values()]
    meanings = {
        "Unsettled samples are in the means, and may lie above their ground states: their runs "
        "never agreed. Use a stronger method.": sum(each.unsettled for each in counts),
        "Samples that timed out are in the means, and may lie above their ground states. Run "
        "again with --retry and a longer --time-limit.": sum(each.timed_out for each in counts),
        "Failed samples are absent from the means for which they have no value. Run again with "
        "--retry.": sum(each.failed for each in counts),
        "The campaign is unfinished, and quick samples finish first.": sum(
            each.missing for each in counts
        ),
    }
    return [meaning for meaning, count in meanings.items() if count]


def _with_doubts(section: Section, tables: Mapping[Size, Table]) -> Section:
    """No average goes out without its samples in doubt, whichever measurement made it."""
    doubts = [f"size {size} has {d}" for size, t in tables.items() if (d := t.counts.doubts())]
    if not doubts or IN_DOUBT in section.columns:
        return section
    return replace(section, warnings=[*section.warnings, f"In doubt: {'; '.join(doubts)}."])


def _energies(tables: Mapping[Size, Table]) -> list[tuple[Size, Floats]]:
    """By size, where the samples differ."""
    energies = ((size, table.values("energy_per_spin")) for size, table in tables.items())
    return [(size, e) for size, e in energies if len(e) and np.ptp(e) > 1e-9 * np.abs(e).max()]


def _draw_spread(tables: Mapping[Size, Table], axes: "Axes") -> None:
    # Cumulative, because bins would beat against the discrete energies of ±J Ising samples.
    for size, energies in _energies(tables):
        shares = np.linspace(0, 1, min(len(energies), 400) + 1)
        steps = np.quantile(energies, shares, method="inverted_cdf")
        axes.step(steps, shares, where="pre", label=str(size))
    axes.set(xlabel="E/N", ylabel="share of samples below")
    if len(tables) <= 12:
        axes.legend(title="size", frameon=False)


def _effort(tables: Mapping[Size, Table]) -> Section:
    rows = []
    for size, table in tables.items():
        if len(runs := table.values("runs")):
            seconds = table.values("seconds")
            times = (np.median(seconds), seconds.max(), seconds.sum())
            rows.append(
                [
                    str(size),
                    f"{table.values('exact').mean():.1%}",
                    f"{runs.mean():.2f}",
                    f"{table.values('hits').sum() / max(1, runs.sum()):.1%}",
                    *(duration(float(time)) for time in times),
                ]
            )
    columns = ["size", "proved", "mean runs", "hits", "median time", "longest", "in all"]
    note = "Hits are the runs that ended at their sample's lowest energy."
    return Section("Runs and time", columns, rows, notes=[note])


def _failures(campaign: "Campaign", failed: int) -> Section:
    rows = (row for row in campaign.rows() if row["status"] == "failed")
    lines = [
        f"Size {row['size']}, sample {row['sample']}: {textwrap.shorten(row['error'], 300)}"
        for row in islice(rows, _FAILURES_SHOWN)
    ]
    more = [f"The export lists all {failed:,}."] * (failed > _FAILURES_SHOWN)
    return Section("Failed samples", notes=more, warnings=lines)
