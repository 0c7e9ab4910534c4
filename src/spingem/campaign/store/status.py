"""How far a campaign has come, and how long the rest will take."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Size
from spingem.campaign.store.database import Reader
from spingem.campaign.store.records import Status
from spingem.campaign.text import aligned, duration
from spingem.parallel.shards import Shard, coordinators


@dataclass
class Counts:
    """What has become of the samples of one size."""

    planned: int
    solved: int = 0
    unsettled: int = 0  # the runs never agreed
    timed_out: int = 0
    failed: int = 0
    seconds: float = 0.0  # spent on them by workers

    def add(self, status: int, seconds: float) -> None:
        name = Status(status).name.lower()
        setattr(self, name, getattr(self, name) + 1)
        self.seconds += seconds

    @property
    def finished(self) -> int:
        return self.solved + self.unsettled + self.timed_out + self.failed

    @property
    def missing(self) -> int:
        return self.planned - self.finished

    def doubts(self) -> str:
        """The samples that are not simply solved, as in "2 timed out, 1 failed"."""
        kinds = ("unsettled", "timed_out", "failed", "missing")
        counted = ((getattr(self, kind), kind.replace("_", " ")) for kind in kinds)
        return ", ".join(f"{count:,} {kind}" for count, kind in counted if count)


@dataclass(frozen=True)
class CampaignStatus:
    """Counts by size. `running` names the coordinators at work; `pace` is their busy workers."""

    sizes: Mapping[Size, Counts]
    running: Sequence[str] = ()
    pace: float | None = None
    total: Counts = field(init=False)

    def __post_init__(self) -> None:
        columns = zip(*(vars(counts).values() for counts in self.sizes.values()), strict=True)
        object.__setattr__(self, "total", Counts(*map(sum, columns)) if self.sizes else Counts(0))

    @property
    def work_left(self) -> float | None:
        """Seconds for one worker; unknown while a size has no finished sample."""
        waiting = [counts for counts in self.sizes.values() if counts.missing]
        if not all(counts.finished for counts in waiting):
            return None
        return sum(counts.missing * counts.seconds / counts.finished for counts in waiting)

    @property
    def seconds_left(self) -> float | None:
        """At the present pace."""
        work = self.work_left
        return None if work is None or not self.pace else work / self.pace

    @property
    def summary(self) -> str:
        """In one line, as in "120 of 400 samples, 1 failed, about 5 min left"."""
        total, left = self.total, self.seconds_left
        parts = [f"{total.finished:,} of {total.planned:,} samples"]
        if doubts := replace(total, planned=total.finished).doubts():
            parts.append(doubts)
        return ", ".join([*parts, f"about {duration(left)} left"] if left else parts)

    def __str__(self) -> str:
        kinds = ("planned", "solved", "unsettled", "timed_out", "failed", "missing")
        rows = [
            [
                str(size),
                *(f"{getattr(counts, kind):,}" for kind in kinds),
                duration(counts.seconds / counts.finished) if counts.finished else "",
            ]
            for size, counts in self.sizes.items()
        ]
        lines = aligned(["size", *(kind.replace("_", " ") for kind in kinds), "per sample"], rows)
        lines.append(f"{self.summary}.")
        lines += [f"Running: {coordinator}" for coordinator in self.running]
        if self.total.missing and not self.running:
            work = self.work_left
            left = "" if work is None else f" The rest takes one worker about {duration(work)}."
            lines.append(f"Not running.{left}")
        return "\n".join(lines)


def stored_status(
    folder: Path, definition: Definition, numbers: Mapping[Size, Sequence[int]], shard: Shard
) -> CampaignStatus:
    """The pace is that of the samples stored since the newest coordinator began."""
    reader, holders = Reader(folder, definition, shard), coordinators(folder, shard)
    running = [f"shard {each.k}/{each.of}, by {holder}" for each, holder in holders.items()]
    since = max((each.file(folder, ".lock").stat().st_mtime for each in holders), default=math.inf)
    sizes = {size: Counts(len(shard.among(planned))) for size, planned in numbers.items()}
    work, latest = 0.0, since
    for size, counts in sizes.items():
        for sample, status, _, seconds, stored in reader.outcomes(size):
            if sample <= numbers[size][-1] and shard.holds(sample):
                counts.add(status, seconds)
                if stored > since:
                    work, latest = work + seconds, max(latest, stored)
    return CampaignStatus(sizes, running, work / (latest - since) if work else None)
