"""Reading a campaign, finished or not."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spingem.analysis.walls import Walls, wall_edges
from spingem.campaign.report.export import in_order, write_csv
from spingem.campaign.report.sections import Report
from spingem.campaign.report.tables import Average, Table, Tables, edge_power, lengths_of
from spingem.campaign.spec.definition import defined
from spingem.campaign.spec.plan import Size, size_named
from spingem.campaign.spec.walls import walls_of
from spingem.campaign.store.database import Reader
from spingem.campaign.store.folder import read_definition
from spingem.campaign.store.records import USERS_COLUMNS, Record
from spingem.campaign.store.status import CampaignStatus, stored_status
from spingem.campaign.work.samples import require_unchanged
from spingem.campaign.work.task import Task, spin_type, task_for
from spingem.errors import InputError
from spingem.model.hamiltonian import Model
from spingem.parallel.shards import Shard
from spingem.search.result import Result
from spingem.support import validate
from spingem.support.arrays import Floats
from spingem.support.extras import require

# Loaded at first use, since they bring SciPy or pandas, which a worker has no need of.
if TYPE_CHECKING:
    import pandas

    from spingem.analysis.scaling import ScalingFit
    from spingem.analysis.wall_scaling import WallExponents


class Campaign:
    """The campaign in a folder. It may be read while it runs.

    Args:
        folder: The campaign's folder.
        model: For a campaign over your own function, that function. Only `model`, `solve` and
            `walls` need it, to draw a sample again.

    Attributes:
        definition: Its settings, named as in `run`.
        sizes: Its sizes, smallest first. For files, a size is a number of sites.
    """

    def __init__(
        self, folder: str | os.PathLike[str], *, model: Callable[..., Model] | None = None
    ) -> None:
        self.folder = Path(folder)
        self.definition, self._plan = read_definition(self.folder)
        if model is not None:
            self.definition = defined(self.definition, {"model": model})
        self._numbers = self._plan.numbers()
        self.sizes = tuple(self._numbers)

    def status(self, shard: str | tuple[int, int] | None = None) -> CampaignStatus:
        """Counts by size, of all samples or of one shard's."""
        return stored_status(self.folder, self.definition, self._numbers, Shard.named(shard))

    def rows(self, size: Size | None = None) -> Iterator[dict[str, Any]]:
        """One dict for each stored sample, in order of size and number.

        A failed sample has a row too, with its `error`, and without what could not be measured.
        """
        reader = self._reader()
        for each in self.sizes if size is None else [self._size(size)]:
            for record in reader.records(each):
                if record.sample <= self._numbers[each][-1]:
                    yield self._row(record)

    def column(self, name: str, size: Size) -> Floats:
        """A number for each stored sample of one size, with NaN where a sample has none."""
        return self._tables([name], [size])[self._size(size)].column(name)

    def averages(self, name: str = "energy", *, absolute: bool = False) -> dict[Size, Average]:
        """By size: the mean of a column or of its magnitude, and the samples that are in doubt."""
        tables = self._tables([name])
        averages = {size: table.average(name, absolute) for size, table in tables.items()}
        sound = any(table.counts.finished > table.counts.failed for table in tables.values())
        if sound and not any(average.samples for average in averages.values()):
            raise InputError(f"no sample of this campaign has a value for {name!r}")
        return averages

    def energy_limit(
        self, sizes: Iterable[Size] | None = None, *, corrections: bool = False
    ) -> "ScalingFit":
        """The energy per spin of the infinite system. See `analysis.fit_energy_limit`."""
        from spingem.analysis.scaling import fit_energy_limit

        energies = self._by_length("energy_per_spin", sizes)
        return fit_energy_limit(
            energies, power=edge_power(self.definition), corrections=corrections
        )

    def stiffness(
        self, sizes: Iterable[Size] | None = None, *, corrections: bool = False
    ) -> "ScalingFit":
        """The stiffness exponent θ, from the defect energies. See `analysis.fit_stiffness`."""
        from spingem.analysis.scaling import fit_stiffness

        if "defect" not in (measurement.name for measurement in self.definition.measure):
            raise InputError("the stiffness needs a campaign that measures the defect energy")
        return fit_stiffness(self._by_length("defect_energy", sizes), corrections=corrections)

    def wall_exponents(
        self, sizes: Iterable[Size] | None = None, *, corrections: bool = False
    ) -> "WallExponents":
        """The exponents of the domain walls, by aspect ratio. See `analysis.fit_wall_exponents`."""
        from spingem.analysis.wall_scaling import exponents_of
        from spingem.campaign.report import walls

        if "walls" not in (measurement.name for measurement in self.definition.measure):
            raise InputError("wall exponents need a campaign that measures the walls")
        tables = self._tables(walls.COLUMNS, sizes)
        _warn_of_doubts(tables, stacklevel=3)
        return exponents_of(walls.wall_means(tables), corrections)

    def to_csv(self, path: str | os.PathLike[str]) -> int:
        """Write `rows` at full precision, and return how many they are."""
        return write_csv(self.rows(), path)

    def to_pandas(self) -> "pandas.DataFrame":
        """`rows` as a data frame."""
        frame: pandas.DataFrame = require("pandas", "pandas").DataFrame(self.rows())
        return frame.reindex(columns=in_order(frame.columns))

    def report(self, sizes: Iterable[Size] | None = None) -> Report:
        """Means, errors and fits, to print or to give to `spingem.plots.save_report`.

        `sizes` are those that the fits use; by default, all.
        """
        from spingem.campaign.report.compose import columns_for, report_of

        own = self._users_columns()
        by_size = self._tables([*columns_for(self.definition), *own])
        failures = (row for row in self.rows() if row["status"] == "failed")
        tables = Tables(self.definition, by_size, self._chosen(sizes), own)
        return report_of(self.folder.resolve().name, tables, failures)

    def model(self, size: Size, sample: int) -> Model:
        """One sample, whether or not it has been solved."""
        model = self._task(size, sample).model()
        if record := self._record(size, sample):
            require_unchanged(self.definition, record, model)
        return model

    def solve(self, size: Size, sample: int, **changes: Any) -> Result:
        """Repeat one sample's search, with any keywords of `spingem.solve` changed."""
        return self._task(size, sample).solve(self.model(size, sample), **changes)

    def walls(self, size: Size, sample: int) -> Walls:
        """Find one sample's domain walls again, with their states."""
        task = self._task(size, sample)
        model = self.model(size, sample)
        wall_edges(model)  # refuse before the search
        return walls_of(task, task.solve(model))

    def spins(self, size: Size, sample: int) -> Floats:
        """The stored state of one sample, if the campaign keeps states."""
        record = self._record(size, sample)
        if record is None or (spins := self._reader().spins(record)) is None:
            raise InputError(f"no state is stored for sample {sample} of size {size}")
        sites = record.columns["sites"]
        n = self.definition.n
        if self.definition.model and sites:  # each sample has its own n
            n = max(1, len(spins) // (8 * sites))
        return np.frombuffer(spins, spin_type(n)).astype(np.float64).reshape(-1, n)

    def _reader(self) -> Reader:
        return Reader(self.folder, self.definition, Shard())

    def _users_columns(self) -> list[str]:
        if "measure" not in self.definition.functions:
            return []
        reader = self._reader()
        records = (record for size in self.sizes for record in reader.records(size))
        return list({name: 0 for each in records for name in each.columns.get(USERS_COLUMNS, ())})

    def _tables(
        self, names: Iterable[str], sizes: Iterable[Size] | None = None
    ) -> dict[Size, Table]:
        return {
            size: Table(self.rows(size), names, len(self._numbers[size]))
            for size in self._chosen(sizes)
        }

    def _by_length(self, name: str, sizes: Iterable[Size] | None) -> dict[float, Floats]:
        tables = self._tables([name], sizes)
        _warn_of_doubts(tables, stacklevel=4)
        lengths = lengths_of(self.definition, tables)
        return {lengths[size]: table.values(name) for size, table in tables.items()}

    def _chosen(self, sizes: Iterable[Size] | None) -> list[Size]:
        chosen = self.sizes if sizes is None else {self._size(size) for size in sizes}
        return [size for size in self.sizes if size in chosen]

    def _size(self, size: Any) -> Size:
        if (name := size_named(size)) not in self._numbers:
            sizes = ", ".join(map(str, self.sizes))
            raise InputError(f"this campaign has no size {name}; it has {sizes}")
        return name

    def _task(self, size: Size, sample: int) -> Task:
        size, number = self._size(size), validate.whole_number("sample", sample)
        if number not in (numbers := self._numbers[size]):
            span = f"{numbers[0]} to {numbers[-1]}"
            raise InputError(f"size {size} has no sample {number}; its samples run from {span}")
        task = task_for(self.folder, self.definition, self._plan, size, number, threads=None)
        return replace(task, folder=None)  # reading a campaign writes nothing to it

    def _record(self, size: Size, sample: int) -> Record | None:
        wanted = self._task(size, sample)
        record = next(self._reader().records(wanted.size, wanted.number), None)
        return record if record and record.sample == wanted.number else None

    def _row(self, record: Record) -> dict[str, Any]:
        sample = Task(self.definition, record.size, record.sample)
        files = self._plan.files
        return {
            "size": record.size,
            "sample": record.sample,
            **({"file": files[record.sample].name} if files else {}),
            "status": record.status.name.lower(),
            "energy": record.energy,
            **{name: value for name, value in record.columns.items() if name != USERS_COLUMNS},
            "seconds": record.seconds,
            **({} if files else {"disorder_seed": sample.seed("disorder")}),
            "search_seed": sample.seed("search"),
        }

    def __repr__(self) -> str:
        return f"<Campaign in {str(self.folder)!r}: sizes {', '.join(map(str, self.sizes))}>"


def _warn_of_doubts(tables: Mapping[Size, Table], stacklevel: int) -> None:
    for size, table in tables.items():
        if doubts := table.counts.doubts():
            warnings.warn(f"the fit may be biased: size {size} has {doubts}", stacklevel=stacklevel)
