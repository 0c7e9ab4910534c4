"""Hand out the samples that are not yet stored, and commit their results as they arrive."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, replace
from itertools import islice

from spingem.campaign.spec.plan import Size
from spingem.campaign.store.checkpoints import discard_checkpoints
from spingem.campaign.store.database import Reader, Writer
from spingem.campaign.store.records import Record, Status
from spingem.campaign.store.status import CampaignStatus, Counts
from spingem.campaign.work.progress import Listener
from spingem.campaign.work.task import Task, solve_batch
from spingem.parallel.executors import Pool
from spingem.parallel.shards import Shard
from spingem.support.process import WorkerDied

# Quick samples travel in batches of about this much work, which is also what a crash can lose.
_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 500
_TASKS_PER_SLOT = 2  # one at work and one waiting, so that no worker waits for a commit
_DEATHS_TO_FAIL = 3  # a worker can be killed by chance; three with one sample is that sample


@dataclass
class _Backlog:
    """This shard's samples of one size."""

    numbers: Iterator[int]  # not yet handed out
    unsent: int
    counts: Counts
    timed: Counts  # those finished in this run, whose speed sets the length of a batch


class Coordinator:
    def __init__(
        self,
        reader: Reader,
        numbers: Mapping[Size, Sequence[int]],
        shard: Shard,
        retry: bool,
        task: Callable[[Size, int], Task],
    ) -> None:
        self._task = task
        self._backlogs = {
            size: _backlog(reader, size, planned, shard, retry) for size, planned in numbers.items()
        }
        self._in_flight: dict[Future[list[Record]], list[Task]] = {}
        self._orphans: deque[Task] = deque()  # their worker died
        self._deaths: Counter[tuple[Size, int]] = Counter()

    def run(self, pool: Pool, writer: Writer, listener: Listener | None) -> None:
        began = time.perf_counter()
        try:
            self._fill(pool)
            while self._in_flight:
                arrived, _ = wait(self._in_flight, timeout=0.5, return_when=FIRST_COMPLETED)
                records: list[Record] = []
                try:
                    # Answers first, so that they are kept when a failure stops the campaign.
                    for future in sorted(arrived, key=_went_wrong):
                        records += self._received(future)
                    self._fill(pool)
                finally:
                    if records:
                        writer.add(records)
                        discard_checkpoints(writer.folder, records)
                if listener:
                    listener(self._status(time.perf_counter() - began))
        except BrokenExecutor as error:
            raise _stopped_by(error) from error
        finally:
            for future in self._in_flight:
                future.cancel()

    def _fill(self, pool: Pool) -> None:
        slots = pool.slots()
        while len(self._in_flight) < _TASKS_PER_SLOT * slots and (batch := self._batch(slots)):
            self._in_flight[pool.executor.submit(solve_batch, batch)] = batch

    def _batch(self, slots: int) -> list[Task]:
        if self._orphans:
            return [self._orphans.popleft()]  # alone, to tell which sample kills workers
        waiting = [item for item in self._backlogs.items() if item[1].unsent]
        if not waiting:
            return []
        # All sizes advance together, so that a campaign can be judged long before its end. In a
        # tie the largest goes first, to leave quick samples for filling the last gaps.
        size, backlog = max(waiting[::-1], key=lambda item: item[1].unsent / item[1].counts.planned)
        timed = backlog.timed
        by_time = int(_BATCH_SECONDS * timed.finished / max(timed.seconds, 1e-9))
        fair_share = backlog.unsent // (_TASKS_PER_SLOT * slots)
        length = max(1, min(by_time, 4 * timed.finished, fair_share, _LARGEST_BATCH))
        backlog.unsent -= length
        return [self._task(size, number) for number in islice(backlog.numbers, length)]

    def _received(self, future: Future[list[Record]]) -> list[Record]:
        batch = self._in_flight.pop(future)
        try:
            records = future.result()
        except WorkerDied as death:
            records = self._after_death(batch, death)
        except Exception as error:  # not the samples' fault: their own errors come as records
            raise _stopped_by(error) from error
        for record in records:
            backlog = self._backlogs[record.size]
            backlog.counts.add(record.status, record.seconds)
            backlog.timed.add(record.status, record.seconds)
        return records

    def _after_death(self, batch: list[Task], death: BaseException) -> list[Record]:
        if len(batch) == 1:
            key = batch[0].size, batch[0].number
            self._deaths[key] += 1
            if self._deaths[key] == _DEATHS_TO_FAIL:
                error = f"{_DEATHS_TO_FAIL} workers died on this sample: {death}"
                return [Record(*key, Status.FAILED, columns={"error": error})]
        self._orphans += batch
        return []

    def _status(self, seconds: float) -> CampaignStatus:
        sizes = {size: replace(backlog.counts) for size, backlog in self._backlogs.items()}
        work = sum(backlog.timed.seconds for backlog in self._backlogs.values())
        return CampaignStatus(sizes, pace=work / seconds)


def _backlog(
    reader: Reader, size: Size, planned: Sequence[int], shard: Shard, retry: bool
) -> _Backlog:
    mine = shard.among(planned)
    counts, finished = Counts(len(mine)), bytearray(planned[-1] + 1)
    for number, status, _, seconds, _ in reader.outcomes(size):
        ours = number < len(finished) and shard.holds(number)
        if ours and not (retry and status <= Status.TIMED_OUT):
            finished[number] = True
            counts.add(status, seconds)
    left = (number for number in mine if not finished[number])
    return _Backlog(left, counts.missing, counts, Counts(counts.missing))


def _stopped_by(error: Exception) -> OSError:
    return OSError(
        f"the workers stopped ({type(error).__name__}: {error}). "
        "What is stored is safe; run again to resume"
    )


def _went_wrong(future: Future[list[Record]]) -> bool:
    return future.cancelled() or future.exception() is not None
