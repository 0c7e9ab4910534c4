"""Put a report together: the sections that every campaign has, and those of its measurements."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from spingem.analysis.scaling import fit_energy_limit
from spingem.campaign.report import defect, quality, walls
from spingem.campaign.report.fits import Fits, draw_shares, fitted
from spingem.campaign.report.sections import Plot, Report, Section
from spingem.campaign.report.tables import IN_DOUBT, Table, Tables, averages_table, edge_power
from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Size
from spingem.campaign.text import duration
from spingem.errors import InputError
from spingem.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The module that reports each measurement. It has `COLUMNS` and `sections(tables)`.
_PARTS = {"defect": defect, "quality": quality, "walls": walls}
_OBSERVABLES = {
    "magnetisation": "magnetisation",
    "rms_chirality": "rms chirality",
    "noncollinearity": "noncollinearity",
    "frustrated_plaquettes": "frustrated plaquettes",
    "vortices": "vortices",
    "skyrmion_number": "skyrmion number",
}
_EFFORT = ("exact", "runs", "hits", "seconds")
_FAILURES_SHOWN = 10


def columns_for(definition: Definition) -> list[str]:
    """The columns that the report's tables must have."""
    measured = (_PARTS[each.name].COLUMNS for each in definition.measure if each.name in _PARTS)
    return ["energy", "energy_per_spin", *_OBSERVABLES, *_EFFORT, *chain(*measured)]


def report_of(name: str, tables: Tables, failures: Iterable[Mapping[str, Any]]) -> Report:
    """`failures` are the rows of the failed samples. Only the first few are read."""
    by_size = tables.by_size
    sections = [_energy(tables)]
    for measurement in tables.definition.measure:
        if measurement.name in _PARTS:
            sections += _PARTS[measurement.name].sections(tables)
    if own := {name: (name, False) for name in tables.users_columns}:
        sections.append(Section("Your measurements", *averages_table(by_size, own)))
    seen = {
        heading: (name, False)
        for name, heading in _OBSERVABLES.items()
        if name not in own and any(table.values(name).any() for table in by_size.values())
    }
    if seen:
        sections.append(Section("Observables", *averages_table(by_size, seen)))
    sections.append(_effort(by_size))
    sections = [_with_doubts(section, by_size) for section in sections]
    if failed := sum(table.counts.failed for table in by_size.values()):
        sections.append(_failures(failures, failed))
    return Report(f"Campaign {name}", str(tables.definition), sections)


def _energy(everything: Tables) -> Section:
    tables, definition = everything.by_size, everything.definition
    try:
        power = edge_power(definition)
        fit = partial(fit_energy_limit, power=power)
        fits = fitted(definition, everything.to_fit, "energy_per_spin", fit)
    except InputError as error:
        fits = Fits({}, [], [f"No fit: {error}."], [])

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
        warnings=[*_changes(definition), *_doubts(tables), *fits.warnings],
        plots=plots * bool(fits.fits) + [spread] * any(_energies(tables)),
    )


def _changes(definition: Definition) -> list[str]:
    return [
        f"The function {function.name} was changed during this campaign. The column "
        f"{setting}_fingerprint says which version each sample had."
        for setting, function in definition.functions.items()
        if function.accepted
    ]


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
    for size, energies in _energies(tables):
        draw_shares(axes, energies, label=str(size))
    axes.set(xlabel="E/N")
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


def _failures(rows: Iterable[Mapping[str, Any]], failed: int) -> Section:
    lines = [
        f"Size {row['size']}, sample {row['sample']}: {textwrap.shorten(row['error'], 300)}"
        for row in islice(rows, _FAILURES_SHOWN)
    ]
    more = [f"The export lists all {failed:,}."] * (failed > _FAILURES_SHOWN)
    return Section("Failed samples", notes=more, warnings=lines)
