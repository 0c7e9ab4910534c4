"""The folder of a reproduction: a line of JSON for each finished search.

Each shard appends to a file of its own, so no two machines write to one. The first line of a file
gives the format and the seed.
"""

import fcntl
import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from spingem._version import __version__
from spingem.errors import InputError
from spingem.parallel.shards import Shard
from spingem.reproduce.plan import Task

FORMAT = 1


class Record(NamedTuple):
    energies: list[float]  # of each run
    seconds: float  # CPU time of them all
    statistics: list[dict[str, float]]  # of each run; for a reference, its hardness indicators
    joined: float | None = None  # an energy below them all, if joining the runs gave one

    @property
    def energy(self) -> float:
        return min(self.energies) if self.joined is None else self.joined


def read(folder: Path, seed: int) -> dict[Task, Record]:
    """What all shards have finished."""
    return dict(entries(folder, seed))


def entries(folder: Path, seed: int) -> Iterator[tuple[Task, Record]]:
    for path in sorted(folder.glob("shard-*.jsonl")):
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                if not line.endswith(b"\n"):
                    break  # a write that is under way or was cut off; that search is made again
                try:
                    if number == 1:
                        _check(path, json.loads(line), seed)
                    elif line.strip():
                        yield _parsed(line)
                except InputError:
                    raise
                except (
                    ValueError,
                    TypeError,
                    KeyError,
                    AttributeError,
                    OverflowError,
                    RecursionError,
                ):
                    raise InputError(f"{path}, line {number}, is damaged") from None


def _check(path: Path, header: dict[str, int], seed: int) -> None:
    if header["format"] > FORMAT:
        raise InputError(f"{path} has format {header['format']}, which needs a newer spingem")
    if header["seed"] != seed:
        raise InputError(f"{path} was made with seed {header['seed']}, not {seed}")


def _parsed(line: bytes) -> tuple[Task, Record]:
    row = json.loads(line)
    task = Task(str(row["search"]), int(row["size"]), int(row["sample"]), int(row["repeat"]))
    energies = [float(energy) for energy in row["energies"]]
    statistics = [{name: float(x) for name, x in run.items()} for run in row["statistics"]]
    seconds = float(row["seconds"])
    joined = None if row.get("joined") is None else float(row["joined"])
    if not energies or not statistics or not math.isfinite(seconds + sum(energies) + (joined or 0)):
        raise ValueError
    return task, Record(energies, seconds, statistics, joined)


@contextmanager
def appending(folder: Path, seed: int, shard: Shard) -> Iterator[Callable[[Task, Record], None]]:
    """A function that commits one record to this shard's file."""
    folder.mkdir(parents=True, exist_ok=True)
    path = shard.file(folder, ".jsonl")
    with path.open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another process is writing to {path}") from None
        except OSError:
            pass  # some cluster file systems have no locks

        def write(row: dict[str, object]) -> None:
            file.write(json.dumps(row).encode() + b"\n")
            file.flush()

        file.seek(0)
        whole = sum(len(line) for line in file if line.endswith(b"\n"))
        file.truncate(whole)
        if not whole:
            write({"format": FORMAT, "seed": seed, "spingem": __version__})
        yield lambda task, record: write(task._asdict() | record._asdict())
        os.fsync(file.fileno())
