"""Files that appear whole or not at all."""

import errno
import glob
import os
import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from spingem.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is complete and on the disk."""
    try:
        with Path(path).open("wb") if _is_stream(path) else _drafted(_target(path)) as file:
            yield file
    except OSError as error:  # name the user's path, and not the draft's
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error


@contextmanager
def _drafted(target: Path) -> Iterator[IO[bytes]]:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def require_writable(path: PathLike) -> None:
    """Find out now, and not after a long search, that `path` cannot be written."""
    try:
        if not _is_stream(path):
            draft = _draft_beside(_target(path))
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        raise InputError(f"{os.fspath(path)}: cannot be written: {reason}") from error


def remove_drafts(path: PathLike) -> None:
    """Delete what writers of `path` left beside it when they were killed."""
    target = Path(os.path.realpath(path))
    for draft in target.parent.glob(f"{glob.escape(_draft_prefix(target))}*.part"):
        with suppress(OSError):
            draft.unlink()


def _is_stream(path: PathLike) -> bool:
    """Pipes and devices are written in place, since a rename would replace them."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"expected a path to write to, not {path!r:.60}")
    place = Path(path)
    if place.parent in (Path("/dev"), Path("/dev/fd")) and place.exists():
        return not place.is_dir()
    return place.is_fifo() or place.is_char_device()


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))  # a link stays, and what it points to changes
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise OSError(errno.EISDIR, "it is a folder", os.fspath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only", os.fspath(path))
    return target


def _draft_beside(target: Path) -> Path:
    return target.with_name(f"{_draft_prefix(target)}{secrets.token_hex(4)}.part")


def _draft_prefix(target: Path) -> str:
    # A long name is cut to leave room, and the checksum tells such names apart.
    return f".{target.name[:40]}.{zlib.crc32(os.fsencode(target.name)):08x}."
