"""The paper's analyses, applied to whatever part of the plan is finished.

Each is empty, None or undetermined until it has enough samples.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spingem.analysis.quality.correlation import correlation
from spingem.analysis.quality.counts import Counts, failure_probability
from spingem.analysis.quality.distribution import (
    ExtremeValue,
    fit_extreme_value,
    mean_minimum_effort,
)
from spingem.analysis.quality.estimate import UNDETERMINED, Estimate
from spingem.analysis.quality.failure_law import FailureLaw, fit_average_failure_law, minimum_effort
from spingem.analysis.quality.growth import (
    EffortGrowth,
    EnergyDecay,
    fit_effort_growth,
    fit_energy_decay,
)
from spingem.reproduce.data import RESOLUTION, Data, Run, Runs, counts_of, effort_in
from spingem.reproduce.ledger import Record
from spingem.reproduce.plan import DEFAULT, REFERENCE, Scale, Search, Task

Ladder = Mapping[float, Runs]


class SizeEffort(NamedTuple):
    """The mean effort for 95% success at one size."""

    samples: int
    effort: Estimate  # in the method's own unit
    seconds: Estimate


def samples_in(ladder: Ladder) -> int:
    return min((len(runs.excess) for runs in ladder.values()), default=0)


def failure_of(runs: Runs) -> Estimate:
    return failure_probability(runs.failed.sum(axis=1), runs.failed.shape[1])


def average_law(ladder: Ladder, unit: str = "effort") -> FailureLaw | None:
    return fit_average_failure_law(*counts_of(ladder, unit)) if len(ladder) > 1 else None


def energy_decay(ladder: Ladder) -> EnergyDecay | None:
    """Of the excess over the ground state, against CPU time."""
    if len(ladder) < 3:
        return None
    seconds = [effort_in("seconds", *rung) for rung in ladder.items()]
    return fit_energy_decay(seconds, np.transpose([r.excess.mean(axis=1) for r in ladder.values()]))


class Findings:
    def __init__(self, records: Mapping[Task, Record], scale: Scale) -> None:
        self.scale, self.data = scale, Data(records)
        self.gem = self.data.ladder("gem", scale.size, scale.gem)
        self.odgem = self.data.ladder("odgem", scale.size, scale.odgem)
        self.annealing = self.data.ladder("annealing", scale.size, scale.annealing)
        self.references = self.data.whole_searches(REFERENCE, scale.size)
        self.repeated = self.data.whole_searches(Search("repeated", scale.repeated), scale.size)

    def one_sample(self, kind: str) -> tuple[Search, list[Run]]:
        """The runs of Figs. 3 and 5, with energies measured from the ground state."""
        search = next(search for search in self.scale.one_sample if search.kind == kind)
        size = self.scale.large_size
        runs = self.data.of_sample(search, size, 0)
        return search, [run._replace(energy=run.energy - self.data.lowest[size, 0]) for run in runs]

    @cached_property
    def easy_and_hard(self) -> list[int]:
        """The samples at the 10th and 97th percentile of T_min, about where the paper's two lie."""
        if not self.gem:
            return []
        efforts = [minimum_effort(*row).value for row in zip(*counts_of(self.gem), strict=True)]
        order = np.argsort(efforts, kind="stable")
        return [int(order[int(share * len(order))]) for share in (0.1, 0.97)]

    def close_look(self, sample: int) -> Counts | None:
        lowest = self.data.lowest[self.scale.size, sample] + RESOLUTION
        failed: dict[str, list[bool]] = {}
        for task in self.scale.close_look(sample):
            if (record := self.data.records.get(task)) is None:
                return None
            failed.setdefault(task.search, []).append(record.energies[0] > lowest)
        runs = self.scale.closely
        return Counts(*np.array([[*runs], [*map(sum, failed.values())], [*runs.values()]], float))

    @cached_property
    def fitted_counts(self) -> Counts | None:
        ladder = {s: runs for s, runs in self.gem.items() if s >= self.scale.fit_from}
        return counts_of(ladder) if ladder else None

    @cached_property
    def extreme_value(self) -> ExtremeValue:
        nothing = ExtremeValue(UNDETERMINED, UNDETERMINED, UNDETERMINED)
        return fit_extreme_value(*self.fitted_counts) if self.fitted_counts else nothing

    @cached_property
    def gem_by_size(self) -> dict[int, SizeEffort]:
        sizes = {**self.scale.gem_sizes, self.scale.size: self.scale.gem}
        return _by_size(
            {size: self.data.ladder("gem", size, sizes[size]) for size in sorted(sizes)}
        )

    @cached_property
    def default_ladders(self) -> dict[int, Ladder]:
        sizes = self.scale.default_sizes
        return {size: self.data.ladder("lifted", size, sizes[size]) for size in sorted(sizes)}

    @cached_property
    def default_by_size(self) -> dict[int, SizeEffort]:
        return _by_size(self.default_ladders)

    @cached_property
    def growth(self) -> EffortGrowth | None:
        efforts = {size: row.effort for size, row in self.gem_by_size.items()}
        known = {size: effort for size, effort in efforts.items() if math.isfinite(effort.error)}
        return fit_effort_growth(list(known), list(known.values())) if len(known) > 1 else None

    def default_searches(self, size: int) -> tuple[list[Record], int]:
        """The default's whole searches, and how many of them missed."""
        return self.data.whole_searches(DEFAULT, size), int(self.data.missed(DEFAULT, size).sum())

    @cached_property
    def focus_pair(self) -> tuple[Runs, Runs] | None:
        """GEM and ODGEM on the same samples."""
        focus = self.scale.focus
        if focus not in self.gem or focus not in self.odgem:
            return None
        both = min(samples_in(self.gem), samples_in(self.odgem))
        return self.gem[focus].first(both), self.odgem[focus].first(both)

    @cached_property
    def crossover_correlation(self) -> Estimate:
        if self.focus_pair is None:
            return UNDETERMINED
        gem, odgem = self.focus_pair
        return correlation(gem.failed, odgem.statistics["crossovers"])

    def indicator_correlation(self, ladder: Ladder, name: str) -> Estimate:
        """An entry of Table I."""
        if (runs := ladder.get(self.scale.focus)) is None:
            return UNDETERMINED
        if name in runs.statistics:
            return correlation(runs.statistics[name], runs.failed)
        values = [record.statistics[0][name] for record in self.references[: len(runs.excess)]]
        return correlation(values, runs.failed)


def _by_size(ladders: Mapping[int, Ladder]) -> dict[int, SizeEffort]:
    return {
        size: SizeEffort(
            samples_in(ladder),
            mean_minimum_effort(*counts_of(ladder)),
            mean_minimum_effort(*counts_of(ladder, "seconds")),
        )
        for size, ladder in ladders.items()
        if ladder
    }
