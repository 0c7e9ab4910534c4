"""How lines of text fall into cells, and which cells are numbers."""

import csv
import re
from collections.abc import Iterator

import numpy as np

from spingem.errors import LimitError
from spingem.formats.source import Source
from spingem.support import limits
from spingem.support.arrays import Floats

_BLOCK = 1 << 18  # characters; small enough to stay in the cache
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d++(?:\.\d*+|,\d++)?|\.\d++)(?:[eEdD][+-]?\d++)?|(?ai:nan|inf|infinity))"
)
# What spreadsheets and old C libraries print in place of a number is no comment: 1.#INF is not 1.
_COMMENT = re.compile(
    r"#(?!N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|(?<=\.#)(?:IN[FD]|[QS]NAN)).*"
    r'|"#[ #].*|(?<!\S)(?:%|!|//|```).*'
)
_COMMENT_MARKS = "#%!/`"
_PADDING = ' \t,;"'


def blocks(text: str, source: Source) -> Iterator[tuple[int, str]]:
    """Runs of whole lines without their comments, each with the number of its first line."""
    start, line = 0, 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        if end - start > limits.MAX_LINE_LENGTH + _BLOCK:
            raise LimitError(
                f"{source.name}: has a line past the limit of {limits.MAX_LINE_LENGTH:,} characters"
            )
        block = text[start:end]
        # The pattern is slow, and most files have comments only at the top. So it stops with the
        # last line that could hold one.
        if (mark := max(map(block.rfind, _COMMENT_MARKS))) >= 0:
            stop = block.find("\n", mark) + 1 or len(block)
            block = _COMMENT.sub("", block[:stop]) + block[stop:]
        if not block.isspace():
            yield line, block
        start, line = end, line + block.count("\n")


def is_blank(line: str) -> bool:
    """Whether a line is empty, or a spreadsheet's row of empty cells."""
    return not line.strip().strip(_PADDING)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def with_e_exponents(numbers: str) -> str:
    """Fortran's 1.0D-3 as 1.0e-3."""
    return numbers.replace("D", "e").replace("d", "e")


def to_float(cell: str) -> float:
    return float(with_e_exponents(cell).replace(",", "."))


def decimals(values: Floats) -> list[str]:
    """The shortest digits that read back as the same numbers, with no exponent.

    dimod's reader skips a line with an exponent or a trailing point, and says nothing.
    """
    return [
        np.format_float_positional(float(text), trim="-")
        if "e" in text
        else text.removesuffix(".0")
        for text in map(repr, values.tolist())
    ]


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit: `J_ij (meV)` is `jij`."""
    return re.sub(r"(?<=\w)\s*[(\[].*|[\W_]", "", name.lower())


def split(line: str, separator: str | None) -> list[str]:
    """A line's cells, unquoted, without empty ones at the end. `None` splits at white space."""
    if separator is None:
        cells = line.split()
        if '"' in line:
            cells = [cell[1:-1] if cell[0] == cell[-1] == '"' else cell for cell in cells]
    elif '"' in line and len(line) < csv.field_size_limit():
        (row,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
        cells = [cell.strip() for cell in row]
    else:
        cells = [cell.strip() for cell in line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def separator_of(line: str) -> str | None:
    """The separator that yields the most numbers: a comma in `1,2,0.5` but not in `1 2 0,5`."""
    sample = line[:500]
    candidates = [mark for mark in (";", None, "\t", ",") if mark is None or mark in sample]

    def merit(mark: str | None) -> tuple[int, int]:
        cells = split(sample, mark)
        return sum(map(is_number, cells)), -len(cells)

    return max(candidates, key=merit)


def quoted(text: str) -> str:
    """A piece of the input, short and printable enough for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
