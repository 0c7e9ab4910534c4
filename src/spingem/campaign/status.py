"""How far a campaign has come, and how long the rest will take."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from spingem.campaign.definition import Definition
from spingem.campaign.folder import Shard, coordinators
from spingem.campaign.measurements import aligned
from spingem.campaign.plan import Size
from spingem.campaign.store import Reader, Status
from spingem.search import progress as search_progress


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
        lines.append(f"{_line(self)}.")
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


def duration(seconds: float) -> str:
    for unit, length, most in (("ms", 1e-3, 1), ("s", 1, 100), ("min", 60, 6000), ("h", 3600, 2e5)):
        if seconds < most:
            return f"{seconds / length:.{1 if seconds < 9.95 * length else 0}f} {unit}"
    return f"{seconds / 86400:,.1f} days"


Listener = Callable[[CampaignStatus], None]


@contextmanager
def listening(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """The user's own callback; or, for True, a bar on a terminal and a line a minute in a log."""
    if progress is not True:
        with search_progress.listening(cast(Any, progress)) as listener:
            yield cast(Listener | None, listener)
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

        columns = (BarColumn(), TimeElapsedColumn(), "{task.description}")
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda now: bar.update(
                task, total=now.total.planned, completed=now.total.finished, description=_line(now)
            )
    else:
        yield _log_lines()


def _log_lines() -> Listener:
    due = time.monotonic() + 60

    def log(now: CampaignStatus) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 60
            print(_line(now), file=sys.stderr, flush=True)

    return log


def _line(now: CampaignStatus) -> str:
    total, left = now.total, now.seconds_left
    parts = [f"{total.finished:,} of {total.planned:,} samples"]
    if doubts := replace(total, planned=total.finished).doubts():
        parts.append(doubts)
    return ", ".join([*parts, f"about {duration(left)} left"] if left else parts)
