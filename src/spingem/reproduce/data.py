"""The finished searches, as arrays with a row for each sample."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from spingem.analysis.quality.counts import Counts
from spingem.reproduce.ledger import Record
from spingem.reproduce.plan import AGREE, REFERENCE, Ensemble, Search, Task
from spingem.support.arrays import Floats

RESOLUTION = 1e-7  # of polished energies for |J| = 1, as in `solve`


class Run(NamedTuple):
    energy: float
    seconds: float
    statistics: Mapping[str, float]


class Runs(NamedTuple):
    """(samples, runs) arrays for one search."""

    excess: Floats  # over the lowest energy that any search found on the sample
    seconds: Floats
    statistics: Mapping[str, Floats]

    @property
    def failed(self) -> Floats:
        return (self.excess > 0).astype(np.float64)

    def first(self, samples: int) -> "Runs":
        statistics = {name: values[:samples] for name, values in self.statistics.items()}
        return Runs(self.excess[:samples], self.seconds[:samples], statistics)


class Data:
    """The records, of which only samples and repeats before the first gap are used.

    The searches still missing when a job ends are the slow ones, on hard samples. To skip over them
    would favour easy samples.
    """

    def __init__(self, records: Mapping[Task, Record]) -> None:
        self.records = records
        self.lowest: dict[tuple[int, int], float] = defaultdict(lambda: math.inf)
        for task, record in records.items():
            place = task.size, task.sample
            self.lowest[place] = min(self.lowest[place], record.energy)

    def whole_searches(self, search: Search, size: int) -> list[Record]:
        """One record a sample, for as many samples as have it and their reference."""
        found = []
        for sample in count():
            record = self.records.get(Task(str(search), size, sample, 0))
            if record is None or Task(str(REFERENCE), size, sample, 0) not in self.records:
                break
            found.append(record)
        return found

    def missed(self, search: Search, size: int) -> Floats:
        """For whole searches: 1 for each sample on which another search went lower."""
        found = enumerate(self.whole_searches(search, size))
        excess = [record.energy - self.lowest[size, sample] for sample, record in found]
        return (np.array(excess) > RESOLUTION).astype(np.float64)

    def ground_energies(self, size: int, samples: int) -> Floats:
        return np.array([self.lowest[size, sample] for sample in range(samples)])

    def of_sample(self, search: Search, size: int, sample: int) -> list[Run]:
        if Task(str(REFERENCE), size, sample, 0) not in self.records:
            return []
        found = []
        if search.kind == "gem":
            repeated = Task(str(Search("repeated", search.effort)), size, sample, 0)
            if record := self.records.get(repeated):
                # Later runs were made because these disagreed, so they would bias the count.
                each = record.seconds / len(record.energies)
                pairs = zip(record.energies[:AGREE], record.statistics, strict=False)
                found = [Run(energy, each, statistics) for energy, statistics in pairs]
        for repeat in count():
            if (record := self.records.get(Task(str(search), size, sample, repeat))) is None:
                break
            found.append(Run(record.energies[0], record.seconds, record.statistics[0]))
        return found

    def ladder(self, kind: str, size: int, ensemble: Ensemble) -> dict[float, Runs]:
        """The runs at each effort, on the samples that have all of them. Empty if under two do."""
        rows: dict[float, list[list[Run]]] = {effort: [] for effort in ensemble.runs}
        for sample in range(ensemble.samples):
            found = {effort: self.of_sample(Search(kind, effort), size, sample) for effort in rows}
            if any(len(found[effort]) < runs for effort, runs in ensemble.runs.items()):
                break
            for effort, runs in ensemble.runs.items():
                rows[effort].append(found[effort][:runs])
        return {
            effort: self._arrays(size, table) for effort, table in rows.items() if len(table) > 1
        }

    def _arrays(self, size: int, table: list[list[Run]]) -> Runs:
        energies = np.array([[run.energy for run in row] for row in table])
        statistics = {
            name: np.array([[run.statistics.get(name, math.nan) for run in row] for row in table])
            for name in table[0][0].statistics
        }
        seconds = np.array([[run.seconds for run in row] for row in table])
        excess = energies - self.ground_energies(size, len(table))[:, None]
        return Runs(np.where(excess > RESOLUTION, excess, 0), seconds, statistics)


def counts_of(ladder: Mapping[float, Runs], unit: str = "effort") -> Counts:
    """Failures at each effort, which is measured as given, in "seconds", or in a statistic."""
    efforts = [effort_in(unit, effort, runs) for effort, runs in ladder.items()]
    failures = np.column_stack([runs.failed.sum(axis=1) for runs in ladder.values()])
    made = [runs.excess.shape[1] for runs in ladder.values()]
    return Counts(*np.broadcast_arrays(np.array(efforts), failures, np.array(made, np.float64)))


def effort_in(unit: str, effort: float, runs: Runs) -> float:
    if unit == "effort":
        return float(effort)
    return float((runs.seconds if unit == "seconds" else runs.statistics[unit]).mean())
