"""Put a report together: the sections that every campaign has, and those of its measurements."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from spingem.analysis.scaling import fit_energy_limit
from spingem.campaign.report import above, arrays, defect, quality, scan, trust, walls
from spingem.campaign.report.fits import Fits, draw_shares, fitted
from spingem.campaign.report.sections import Plot, Report, Section, add_key
from spingem.campaign.report.tables import (
    IN_DOUBT,
    Table,
    Tables,
    Wanted,
    averages_table,
    edge_power,
)
from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Point, Size
from spingem.campaign.spec.scan import spelled
from spingem.campaign.store.records import Record
from spingem.campaign.text import duration, headings, labels
from spingem.errors import InputError
from spingem.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The module that reports each measurement. It has the `COLUMNS` that it needs, and
# `sections(tables)`. A scan shows its `MEANS` in their place, under its `TITLE`.
_PARTS: dict[str, Any] = {"defect": defect, "quality": quality, "walls": walls, **above.PARTS}
# The sections that depend on which of its ground states a sample gave.
_OF_ONE_STATE = ("Observables", "Binder ratio", "Structure factor", "Correlations", "Your measure")
_OBSERVABLES = {
    "magnetisation": "magnetisation",
    "parallel_magnetisation": "magnetisation along the field",
    "rms_chirality": "rms chirality",
    "noncollinearity": "noncollinearity",
    "frustrated_plaquettes": "frustrated plaquettes",
    "vortices": "vortices",
    "skyrmion_number": "skyrmion number",
}
_ENERGIES = {"energy": ("energy", False), "energy per spin": ("energy_per_spin", False)}
_BRACKETS = "Brackets give the standard error in the last digits."
_EFFORT = ("exact", "runs", "hits", "seconds")
_NOISE = 1e-12  # of an observable, such as the chirality of collinear spins
_FAILURES_SHOWN = _DOUBTS_SHOWN = 10


def columns_for(definition: Definition) -> list[str]:
    """The columns that the report's tables must have."""
    measured = (_PARTS[each.name].COLUMNS for each in definition.measure if each.name in _PARTS)
    return [
        "sample",
        "energy",
        "energy_per_spin",
        *_OBSERVABLES,
        *_EFFORT,
        "may_be_degenerate",
        *chain(*measured),
    ]


def report_of(
    name: str,
    definition: Definition,
    tables: Mapping[Point, Table],
    fit_sizes: Sequence[Size],
    failures: Iterable[Record],
) -> Report:
    """Only the first few `failures` are read."""
    parts = [_PARTS[each.name] for each in definition.measure if each.name in _PARTS]
    scanning = len({point.values for point in tables}) > 1

    def means(title: str, wanted: Wanted) -> list[Section]:
        if wanted and scanning:
            return [scan.means(tables, title, wanted)]
        return [Section(title, *averages_table(tables, wanted))] if wanted else []

    def varied(wanted: Wanted, noise: float = 0) -> Wanted:
        """Without the columns that are empty or zero throughout."""
        return {
            heading: column
            for heading, column in wanted.items()
            if any((np.abs(table.values(column[0])) > noise).any() for table in tables.values())
        }

    own = {name: None for table in tables.values() for name in table.users_columns}
    own_arrays = [name for name in own if any(t.holds_arrays(name) for t in tables.values())]
    if scanning:
        notes = [_BRACKETS, "The report at one value has its fits: give --at NAME=VALUE."]
        warnings = [*_changes(definition), *_doubts(tables)]
        sections = [replace(*means("Energy", _ENERGIES), notes=notes, warnings=warnings)]
        if "magnetisation" not in own_arrays and len({point.size for point in tables}) > 1:
            sections.append(scan.binder_section(tables, fit_sizes))
        for part in parts:
            doubts = part.warnings(tables) if isinstance(part, above.Part) else []
            sections += [replace(s, warnings=doubts) for s in means(part.TITLE, varied(part.MEANS))]
    else:
        by_size = {point.size: table for point, table in tables.items()}
        for_fits = Tables(definition, by_size, fit_sizes)
        sections = [_energy(for_fits), *chain(*(part.sections(for_fits) for part in parts))]
    sections += means("Your measurements", {n: (n, False) for n in own if n not in own_arrays})
    sections += [arrays.section(tables, name, f"Your measurement {name}") for name in own_arrays]
    observables = {h: (name, False) for name, h in _OBSERVABLES.items() if name not in own}
    sections += [*means("Observables", varied(observables, _NOISE)), _effort(tables)]
    sections = [_with_doubts(each, tables) for each in _with_ties(sections, definition, tables)]
    sections += trust.sections(tables)
    if failed := sum(table.counts.failed for table in tables.values()):
        sections.append(_failures(failures, failed))
    at = [] if scanning else spelled(next(iter(tables)).values)
    return Report(", ".join([f"Campaign {name}", *at]), str(definition), sections)


def _energy(everything: Tables) -> Section:
    tables, definition = everything.by_size, everything.definition
    try:
        power = edge_power(definition, everything.fit_sizes)
        fit = partial(fit_energy_limit, power=power)
        fits = fitted(definition, everything.to_fit, "energy_per_spin", fit)
    except InputError as error:
        fits = Fits({}, [], [f"No fit: {error}."], [])

    def draw(axes: "Axes") -> None:
        averages = {size: table.average("energy_per_spin") for size, table in tables.items()}
        fits.draw(axes, averages, lambda lengths: lengths**-power)
        axes.set(xlabel="1/L" + {1: "", 2: "²", 3: "³"}.get(power, f"^{power}"), ylabel="⟨E⟩/N")
        axes.set_xlim(left=0)

    plots = [Plot("The energy per spin, and its limit for an infinite system.", draw)]
    spread = Plot("The energy per spin from sample to sample.", partial(_draw_spread, tables))
    return Section(
        "Energy",
        *averages_table(tables, _ENERGIES),
        findings=fits.findings,
        notes=[_BRACKETS, *fits.notes],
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


def _doubts(tables: Mapping[Any, Table]) -> list[str]:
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


def _with_ties(
    sections: list[Section], definition: Definition, tables: Mapping[Point, Table]
) -> list[Section]:
    """Say which means are over states that were not drawn fairly."""
    marks = np.concatenate([table.column("may_be_degenerate") for table in tables.values()])
    # Earlier releases stored no such mark.
    if not (marks == 1).any() and not (definition.n == 1 and np.isnan(marks).all()):
        return sections
    warning = (
        "These samples may have several ground states. Each gave the one that its search ended in, "
        "which is not a fair draw, so means that depend on the state may be biased. "
        "--measure ground_states draws them fairly."
    )
    return [
        replace(each, warnings=[*each.warnings, warning])
        if each.title.startswith(_OF_ONE_STATE)
        else each
        for each in sections
    ]


def _with_doubts(section: Section, tables: Mapping[Point, Table]) -> Section:
    """No average goes out without its samples in doubt, whichever measurement made it."""
    doubts = [f"size {size} has {d}" for size, t in tables.items() if (d := t.counts.doubts())]
    if not doubts or IN_DOUBT in section.columns:
        return section
    if len(doubts) > _DOUBTS_SHOWN:
        doubts[_DOUBTS_SHOWN:] = ["and more, as the table of energies shows"]
    return replace(section, warnings=[*section.warnings, f"In doubt: {'; '.join(doubts)}."])


def _energies(tables: Mapping[Size, Table]) -> list[tuple[Size, Floats]]:
    """By size, where the samples differ."""
    energies = ((size, table.values("energy_per_spin")) for size, table in tables.items())
    return [(size, e) for size, e in energies if len(e) and np.ptp(e) > 1e-9 * np.abs(e).max()]


def _draw_spread(tables: Mapping[Size, Table], axes: "Axes") -> None:
    for size, energies in _energies(tables):
        draw_shares(axes, energies, label=str(size))
    axes.set(xlabel="E/N")
    add_key(axes, len(tables))


def _effort(tables: Mapping[Point, Table]) -> Section:
    rows = []
    for point, table in tables.items():
        if len(runs := table.values("runs")):
            seconds = table.values("seconds")
            times = (np.median(seconds), seconds.max(), seconds.sum())
            rows.append(
                [
                    *labels(point),
                    f"{table.values('exact').mean():.1%}",
                    f"{runs.mean():.2f}",
                    f"{table.values('hits').sum() / max(1, runs.sum()):.1%}",
                    *(duration(float(time)) for time in times),
                ]
            )
    columns = [*headings(tables), "proved", "mean runs", "hits", "median time", "longest", "in all"]
    note = "Hits are the runs that ended at their sample's lowest energy."
    return Section("Runs and time", columns, rows, notes=[note])


def _failures(records: Iterable[Record], failed: int) -> Section:
    lines = [
        f"Size {each.point}, sample {each.sample}: {textwrap.shorten(each.columns['error'], 300)}"
        for each in islice(records, _FAILURES_SHOWN)
    ]
    more = [f"The export lists all {failed:,}."] * (failed > _FAILURES_SHOWN)
    return Section("Failed samples", notes=more, warnings=lines)
