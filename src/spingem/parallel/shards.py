"""Shards, which divide numbered tasks among jobs, and the locks that give each shard one writer.

The process that runs a shard is called its coordinator.
"""

import fcntl
import math
import os
import re
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from spingem.errors import InputError
from spingem.support import validate


@dataclass(frozen=True)
class Shard:
    """Shard k of `of`: the tasks whose number equals k, modulo `of`."""

    k: int = 1
    of: int = 1

    @classmethod
    def named(cls, shard: Any) -> "Shard":
        """From "K/N" or (K, N). 0/N is N/N, so a job array may count from 0 or from 1."""
        if shard is None:
            return cls()
        if isinstance(shard, str) and (
            parts := re.fullmatch(r"(\d{1,9})/(\d{1,9})", shard.strip())
        ):
            shard = tuple(map(int, parts.groups()))
        if not isinstance(shard, tuple | list) or len(shard) != 2:
            raise InputError(f"shard should read K/N, as in 3/10, not {shard!r}")
        k = validate.whole_number("K of shard K/N", shard[0])
        of = validate.whole_number("N of shard K/N", shard[1], 1)
        if k > of:
            raise InputError(f"there is no shard {k}/{of}: K runs from 1 to N, or from 0 to N - 1")
        return cls(k or of, of)

    @classmethod
    def of_file(cls, path: Path) -> "Shard":
        """The shard in a file's name. A file that the user renamed may hold any task."""
        parts = re.fullmatch(r"shard-([0-9]+)-of-([1-9][0-9]*)", path.stem)
        return cls(*map(int, parts.groups())) if parts else cls()

    def holds(self, number: int) -> bool:
        return (number - self.k) % self.of == 0

    def among(self, numbers: Sequence[int]) -> Sequence[int]:
        if isinstance(numbers, range):
            return numbers[self.k % self.of :: self.of]
        return list(filter(self.holds, numbers))

    def overlaps(self, other: "Shard") -> bool:
        return (self.k - other.k) % math.gcd(self.of, other.of) == 0

    def file(self, folder: Path, suffix: str) -> Path:
        return folder / f"shard-{self.k}-of-{self.of}{suffix}"


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other process holds this lock file, and then hold it."""
    with _lock_file(path) as file:
        _lock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def coordinating(folder: Path, shard: Shard) -> Iterator[None]:
    """Become the only writer of this shard, or raise InputError if an overlapping one is running.

    Enter this while `locked` on a file that all shards share, so that two cannot start at once.
    The system drops the lock when the process ends, however it ends, so none goes stale.
    """
    for other, holder in coordinators(folder, overlapping=shard).items():
        which = "this campaign" if other.of == 1 else f"shard {other.k}/{other.of}"
        raise InputError(f"{which} is already being run, by {holder}")
    with _lock_file(shard.file(folder, ".lock")) as file:
        _lock(file, fcntl.LOCK_EX)  # `coordinators` may hold it, but only for a moment
        file.truncate(0)
        with suppress(OSError):  # a full disk is reported by the store
            os.write(file.fileno(), f"process {os.getpid()} on {socket.gethostname()}".encode())
        yield


def coordinators(folder: Path, overlapping: Shard) -> dict[Shard, str]:
    """The shards that are being run now, and by whom."""
    running = {}
    for path in sorted(folder.glob("shard-*-of-*.lock")):
        if (shard := Shard.of_file(path)).overlaps(overlapping):
            with path.open("rb") as file:
                if not _lock(file, fcntl.LOCK_SH | fcntl.LOCK_NB):
                    running[shard] = file.read().decode(errors="replace") or "another process"
    return running


def _lock(file: IO[bytes], how: int) -> bool:
    try:
        fcntl.flock(file, how)
    except BlockingIOError:
        return False
    except OSError as error:
        reason = f"this file system gives no locks ({error.strerror}); put the campaign on another"
        raise OSError(error.errno, reason, file.name) from None
    return True


_held: set[IO[bytes]] = set()


@contextmanager
def _lock_file(path: Path) -> Iterator[IO[bytes]]:
    with path.open("a+b", buffering=0) as file:
        _held.add(file)
        try:
            yield file
        finally:
            _held.discard(file)


def _close_inherited_locks() -> None:
    """A forked worker would otherwise keep the lock after its coordinator was killed."""
    while _held:
        _held.pop().close()


os.register_at_fork(after_in_child=_close_inherited_locks)
