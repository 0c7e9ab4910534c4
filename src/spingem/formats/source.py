"""The one place where input is opened, unpacked and decoded, and where messages get its name."""

import codecs
import gzip
import io
import os
import sys
import unicodedata
import warnings
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TypeAlias

from spingem.errors import InputError, LimitError
from spingem.support import limits
from spingem.support.atomic import PathLike

Readable: TypeAlias = PathLike | IO[bytes] | IO[str]

GZIP, ZIP, NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
_PIECE = 1 << 22
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"BZh9": "is packed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "is packed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "is packed with zstd: unpack it, or use gzip",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook: save the sheet as CSV",
}


class InputWarning(UserWarning):
    """A note on how input was understood, where another reading was possible."""


@dataclass
class Source:
    """Names the input in errors, and holds notes back until it has been read without one."""

    name: str
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(self.locate(problem, line))

    def located(self, error: InputError) -> InputError:
        """An error from code that does not know the input's name, with that name."""
        known = str(error).startswith(self.name)
        return error if known else type(error)(self.locate(f"{error!s:.300}", None))

    def note(self, remark: str, line: int | None = None) -> None:
        self.notes.append(self.locate(remark, line))

    def locate(self, message: str, line: int | None) -> str:
        return f"{self.name}: {message}" if line is None else f"{self.name}, line {line}: {message}"


def choose_format(*formats: str) -> str:
    """The end of a message, which says how to settle a doubt about the format."""
    names = " or ".join(formats) or "NAME"
    keywords = " or ".join(f'"{name}"' for name in formats or ["NAME"])
    return f"say so with --format {names} (in Python, format={keywords})"


@contextmanager
def noting(name: str) -> Iterator[Source]:
    """The `Source` for one public call; its notes become warnings at the caller's line."""
    source = Source(name)
    yield source
    for note in source.notes:
        warnings.warn(note, InputWarning, stacklevel=4)


def reading(what: Readable) -> AbstractContextManager[Source]:
    return noting(name_of(what))


def name_of(what: Readable) -> str:
    if isinstance(what, str | os.PathLike):
        return "standard input" if what == "-" else os.fspath(what)
    return str(getattr(what, "name", "input"))


def contents(what: Readable, source: Source) -> bytes:
    """All bytes of a path, of `-` for standard input, or of an open file, with gzip undone."""
    if isinstance(what, str) and what == "-":
        if sys.stdin is None:
            raise source.error("is closed: pipe a file in, or give its path")
        data = _read(sys.stdin.buffer, source)
    elif isinstance(what, str | os.PathLike):
        try:
            with Path(what).open("rb") as file:
                require_size(os.fstat(file.fileno()).st_size, source)
                data = _read(file, source)
        except OSError as error:
            raise source.error(f"cannot be read: {error.strerror}") from error
    elif hasattr(what, "read"):
        data = _read(what, source)
    else:
        raise InputError(f"expected a path or an open file, not {type(what).__name__}")
    return _gunzip(data, source) if data.startswith(GZIP) else data


def require_size(size: int, source: Source, packed: int | None = None) -> None:
    """Refuse `size` bytes of input, or so many out of `packed` bytes, if past the limits."""
    if size > limits.MAX_FILE_BYTES:
        raise LimitError(
            f"{source.name}: holds more than the limit of {limits.MAX_FILE_BYTES >> 30} GiB"
        )
    if packed is not None and size > limits.FREELY_UNPACKED_BYTES + limits.MAX_PACKING * packed:
        raise LimitError(
            f"{source.name}: unpacks to over {limits.MAX_PACKING} times its size, which is past "
            "the limit for packed files; if it is real data, unpack it first"
        )
    limits.require_memory(3 * size, f"{source.name}: reading it")  # bytes, text and numbers


def _read(file: IO[bytes] | IO[str], source: Source) -> bytes:
    data = io.BytesIO()
    while piece := file.read(_PIECE):
        if data.tell() == 0 and piece[:64] == bytes(64):
            raise source.error("begins with zero bytes: it is not a text file")
        data.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        require_size(data.tell(), source)
    return data.getvalue()


def _gunzip(data: bytes, source: Source) -> bytes:
    # The ratio is watched while unpacking, so that a bomb costs neither memory nor time.
    packed, unpacked = io.BytesIO(data), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=packed) as file:
            while piece := file.read(_PIECE):
                unpacked.write(piece)
                require_size(unpacked.tell(), source, packed.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise source.error(f"is a damaged or incomplete gzip file ({error})") from error
    return unpacked.getvalue()


def decode(data: bytes, source: Source) -> str:
    """Text with Unix line ends. The code page cannot change a number: digits are ASCII in all."""
    for magic, problem in _FOREIGN.items():
        if data.startswith(magic):
            raise source.error(problem)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise source.error(f"is damaged {encoding.upper()} text ({error.reason})") from error
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise source.error("holds a zero byte: the file is binary or damaged", line)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return one_spelling(text).removesuffix("\x1a")  # the end-of-file mark of DOS


def one_spelling(text: str) -> str:
    """Without byte-order marks, with ASCII's minus, and with accents joined to their letters."""
    if text.isascii():
        return text
    text = text.replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").replace("\N{MINUS SIGN}", "-")
    return unicodedata.normalize("NFC", text)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:64:2], data[1:64:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"
