"""A campaign's folder: `campaign.json`, and one store and one lock for each shard."""

import fcntl
import json
import math
import os
import re
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from spingem.campaign.definition import Definition
from spingem.campaign.plan import Plan
from spingem.errors import InputError
from spingem.formats.output import replacing
from spingem.support import validate

FORMAT = 1
DEFINITION_FILE = "campaign.json"


@dataclass(frozen=True)
class Shard:
    """The samples whose number leaves the remainder of k on division by `of`."""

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
        """A file with a name of the user's own may hold any sample."""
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


def read_definition(folder: Path) -> tuple[Definition, Plan]:
    path = folder / DEFINITION_FILE
    if not path.is_file():
        raise InputError(f"{folder} holds no campaign: it has no {DEFINITION_FILE}")
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored["format"]) <= FORMAT:
            return Definition.from_json(stored["definition"]), Plan.from_json(stored)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a campaign's definition: {fault}") from None
    raise newer_format(path, version, FORMAT)


def newer_format(path: Path, version: int, known: int) -> InputError:
    return InputError(
        f"{path} has format {version}, and this spingem reads up to {known}; install a newer one"
    )


def write_definition(folder: Path, definition: Definition, plan: Plan) -> None:
    """Replace the file in one step: a crash leaves the old one or the new. Needs `defining`."""
    stored = {"format": FORMAT, "definition": definition.to_json(), **plan.to_json()}
    with replacing(folder / DEFINITION_FILE) as file:
        file.write(f"{json.dumps(stored, indent=1)}\n".encode())


@contextmanager
def defining(folder: Path) -> Iterator[None]:
    """Coordinators that start together, as in a job array, take turns here."""
    with _lock_file(folder / ".campaign.lock") as file:
        _lock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def coordinating(folder: Path, shard: Shard) -> Iterator[None]:
    """Become the only writer of this shard's samples. Enter it while `defining`.

    The system drops the lock when the process ends, however it ends, so none goes stale.
    """
    for other, holder in coordinators(folder, overlapping=shard).items():
        which = "this campaign" if other.of == 1 else f"shard {other.k}/{other.of}"
        raise InputError(f"{which} is already being run, by {holder}")
    with _lock_file(shard.file(folder, ".lock")) as file:
        _lock(file, fcntl.LOCK_EX)  # at most, this waits for a look by `coordinators`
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
