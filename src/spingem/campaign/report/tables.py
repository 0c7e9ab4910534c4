"""Disorder averages that say which samples they lack."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from spingem.analysis.quality.estimate import Estimate, mean_of
from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Size, sides
from spingem.campaign.store.records import Status
from spingem.campaign.store.status import Counts
from spingem.errors import InputError
from spingem.support.arrays import Floats

IN_DOUBT = "in doubt"  # a heading


@dataclass(frozen=True)
class Average:
    """The mean of one column over the samples of one size.

    Samples that timed out or stayed unsettled are in it, with the lowest state found: to drop the
    hard ones would be a bias too. `counts` tells how many they are, and how many failed.
    """

    mean: Estimate
    samples: int  # those that have a value
    counts: Counts

    def __str__(self) -> str:
        doubts = self.counts.doubts()
        return f"{self.mean} over {self.samples:,} samples" + (f" ({doubts})" if doubts else "")


class Table:
    """The numeric columns of one size, read in one pass."""

    def __init__(
        self, rows: Iterable[Mapping[str, Any]], names: Iterable[str], planned: int
    ) -> None:
        self.counts = Counts(planned)
        self._columns = {name: array("d") for name in names}
        for row in rows:
            self.counts.add(Status[row["status"].upper()], row["seconds"])
            for name, column in self._columns.items():
                if not isinstance(value := row.get(name), int | float | None):
                    raise InputError(f"the column {name} does not hold numbers")
                column.append(math.nan if value is None else value)

    def column(self, name: str) -> Floats:
        return np.array(self._columns[name])

    def values(self, name: str) -> Floats:
        """The column without its gaps."""
        column = self.column(name)
        return column[~np.isnan(column)]

    def average(self, name: str, absolute: bool = False) -> Average:
        values = self.values(name)
        return Average(mean_of(np.abs(values) if absolute else values), len(values), self.counts)


@dataclass(frozen=True)
class Tables:
    """All that a report is made from."""

    definition: Definition
    by_size: Mapping[Size, Table]
    fit_sizes: Sequence[Size]  # the sizes that the user chose for the fits
    users_columns: Sequence[str] = ()  # what the user's own function measured

    @property
    def to_fit(self) -> dict[Size, Table]:
        return {size: self.by_size[size] for size in self.fit_sizes}


def edge_power(definition: Definition) -> int:
    """The power of 1/L by which the energy per spin nears its limit."""
    if definition.model is not None:
        raise InputError(
            "the energy's law depends on the boundaries of your model; "
            "give its power to spingem.analysis.fit_energy_limit"
        )
    if definition.boundary != "torus":
        return 1
    return 3 if definition.lattice == "cubic" else 2


def lengths_of(definition: Definition, sizes: Iterable[Size]) -> dict[Size, float]:
    """The length L of each size, for a fit: the side along x."""
    if definition.of_files:
        raise InputError("a campaign of files has no lengths to fit against")
    if definition.lattice == "delaunay":
        return {size: math.sqrt(int(size)) for size in sizes}
    shapes = {size: sides(size) for size in sizes}
    if len({(*(Fraction(side, s[0]) for side in s),) for s in shapes.values()}) > 1:
        raise InputError("a fit needs sizes of one aspect ratio; choose some of them")
    return {size: shape[0] for size, shape in shapes.items()}


def averages_table(
    tables: Mapping[Size, Table], wanted: Mapping[str, tuple[str, bool]]
) -> tuple[list[str], list[list[str]]]:
    """Headings and rows for a report. `wanted` is {heading: (column, whether its magnitude)}."""
    rows = []
    for size, table in tables.items():
        averages = [table.average(*column) for column in wanted.values()]
        means = [
            f"{each.mean.value:.8g}" if each.samples == 1 else str(each.mean) for each in averages
        ]
        samples = f"{max(each.samples for each in averages):,}"
        rows.append([str(size), samples, *means, table.counts.doubts() or "none"])
    return ["size", "samples", *wanted, IN_DOUBT], rows
