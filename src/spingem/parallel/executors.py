"""Where samples are solved: local workers, a Dask cluster, or the user's own executor."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from spingem.errors import InputError
from spingem.parallel.workers import LocalWorkers, WorkerDied
from spingem.support import validate
from spingem.support.extras import require
from spingem.support.limits import usable_cores

_RECOUNT_SECONDS = 2.0


@dataclass(frozen=True)
class Pool:
    executor: Executor
    slots: Callable[[], int]  # how many tasks it can work on at once, as of now
    deaths: tuple[type[BaseException], ...] = (WorkerDied,)  # what it raises for a lost worker


@contextmanager
def pool_for(
    workers: int | None, threads: int, executor: Any, scheduler: str | None
) -> Iterator[Pool]:
    """What is opened here is closed here. The user's executor is left running."""
    if workers is not None:
        workers = validate.whole_number("workers", workers, 1)
    if scheduler is not None and executor is not None:
        raise InputError("give a scheduler or an executor, not both")
    if scheduler is not None:
        with _client(scheduler) as client:
            yield _dask_pool(client, workers)
    elif executor is None:
        count = _local_count(workers, threads)
        with LocalWorkers(count) as local:
            yield Pool(local, lambda: count)
    elif type(executor).__module__.startswith("distributed.") and hasattr(executor, "submit"):
        yield _dask_pool(getattr(executor, "_client", executor), workers)
    elif isinstance(executor, Executor):
        # The standard pools and mpi4py's know their size, though Executor does not promise it.
        own = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
        yield Pool(executor, lambda: workers or own or usable_cores())
    else:
        kind = type(executor).__name__
        raise InputError(f"executor must be a concurrent.futures one or a Dask Client, not {kind}")


def _local_count(workers: int | None, threads: int) -> int:
    cores = usable_cores()
    room = max(1, cores // threads)
    if workers is not None and workers > room:
        note = f"{cores} usable core(s) have room for {room} worker(s), so {workers} is cut to that"
        warnings.warn(note, stacklevel=2)
    return min(workers or room, room)


def _client(scheduler: str) -> Any:
    distributed = require("distributed", "cluster")
    try:
        return distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None


def _dask_pool(client: Any, workers: int | None) -> Pool:
    counted, count = -math.inf, 0
    if not client.nthreads():
        warnings.warn("the Dask cluster has no workers yet; waiting for them", stacklevel=2)

    def slots() -> int:
        # A batch system grants and takes back workers while the campaign runs.
        nonlocal counted, count
        if time.monotonic() > counted + _RECOUNT_SECONDS:
            counted, count = time.monotonic(), sum(client.nthreads().values())
        return max(1, count)

    deaths = (require("distributed", "cluster").KilledWorker,)
    return Pool(client.get_executor(pure=False), (lambda: workers) if workers else slots, deaths)
