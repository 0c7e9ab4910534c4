"""Reading a campaign, finished or not."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spingem import validate
from spingem.arrays import Floats
from spingem.campaign.folder import coordinators, read_definition
from spingem.campaign.plan import Size, size_named
from spingem.campaign.sample import Sample, checksum, sample_of, spin_type
from spingem.campaign.status import CampaignStatus, stored_status
from spingem.campaign.store import Reader, Record
from spingem.errors import InputError
from spingem.model import Model
from spingem.result import Result


class Campaign:
    """The campaign in a folder. It may be read while it runs.

    Attributes:
        definition: Its settings, named as in `run`.
        sizes: Its sizes, smallest first. For files, a size is a number of sites.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.definition, self._plan = read_definition(self.folder)
        self._numbers = self._plan.numbers()
        self.sizes = tuple(self._numbers)

    def status(self) -> CampaignStatus:
        running = coordinators(self.folder)
        starts = [shard.file(self.folder, ".lock").stat().st_mtime for shard in running]
        names = [f"shard {shard.k}/{shard.of}: {holder}" for shard, holder in running.items()]
        return stored_status(self._reader(), self._numbers, names, max(starts, default=np.inf))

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
        values = (row.get(name) for row in self.rows(size))
        try:
            return np.fromiter((np.nan if value is None else value for value in values), float)
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"the column {name} does not hold numbers") from None

    def model(self, size: Size, sample: int) -> Model:
        """One sample, whether or not it has been solved."""
        model = self._sample(size, sample).model()
        record = self._record(size, sample)
        if record and record.columns.get("checksum", checksum(model)) != checksum(model):
            raise InputError(
                f"the seed of sample {sample} gives other couplings here than when it was solved, "
                f"by spingem {record.columns['version']}; use the spingem and NumPy of that time"
            )
        return model

    def solve(self, size: Size, sample: int, **changes: Any) -> Result:
        """Repeat one sample's search, with any keywords of `spingem.solve` changed."""
        return self._sample(size, sample).solve(self.model(size, sample), **changes)

    def spins(self, size: Size, sample: int) -> Floats:
        """The stored state of one sample, if the campaign keeps states."""
        record = self._record(size, sample)
        if record is None or (spins := self._reader().spins(record)) is None:
            raise InputError(f"no state is stored for sample {sample} of size {size}")
        n = self.definition.n
        return np.frombuffer(spins, spin_type(n)).astype(np.float64).reshape(-1, n)

    def _reader(self) -> Reader:
        return Reader(self.folder, self.definition)

    def _size(self, size: Any) -> Size:
        if (name := size_named(size)) not in self._numbers:
            sizes = ", ".join(map(str, self.sizes))
            raise InputError(f"this campaign has no size {name}; it has {sizes}")
        return name

    def _sample(self, size: Size, sample: int) -> Sample:
        size, number = self._size(size), validate.whole_number("sample", sample)
        if number not in (numbers := self._numbers[size]):
            span = f"{numbers[0]} to {numbers[-1]}"
            raise InputError(f"size {size} has no sample {number}; its samples run from {span}")
        return sample_of(self.folder, self.definition, self._plan, size, number, threads=None)

    def _record(self, size: Size, sample: int) -> Record | None:
        wanted = self._sample(size, sample)
        record = next(self._reader().records(wanted.size, wanted.number), None)
        return record if record and record.sample == wanted.number else None

    def _row(self, record: Record) -> dict[str, Any]:
        sample = Sample(self.definition, record.size, record.sample)
        files = self._plan.files
        return {
            "size": record.size,
            "sample": record.sample,
            **({"file": files[record.sample].name} if files else {}),
            "status": record.status.name.lower(),
            "energy": record.energy,
            **record.columns,
            "seconds": record.seconds,
            **({} if files else {"disorder_seed": sample.seed("disorder")}),
            "search_seed": sample.seed("search"),
        }

    def __repr__(self) -> str:
        return f"<Campaign in {str(self.folder)!r}: sizes {', '.join(map(str, self.sizes))}>"
