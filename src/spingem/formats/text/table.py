"""The numbers of a text table, each row with its line number.

NumPy parses a block of lines at a time. A block that it rejects is read again line by line, which
accepts more and names the culprit. Both ways give the same numbers for what both accept.
"""

import re
from dataclasses import dataclass

import numpy as np

from spingem.formats.source import Source
from spingem.formats.text.cells import (
    blocks,
    is_blank,
    is_number,
    quoted,
    split,
    to_float,
    with_e_exponents,
)
from spingem.formats.text.layout import Layout, Line
from spingem.support import limits
from spingem.support.arrays import Floats, Indices

_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[.,\s']\d{3})+(?:[.,]\d+)?")
# A mark that cannot be one between thousands: not followed by three digits, or after 0 or 1234.
_SURELY_DECIMAL = {
    mark: re.compile(rf"\{mark}(?:(?!\d{{3}}(?![\deEdD]))|(?<!\d.)|(?<=\d{{4}}.)|(?<=(?<!\d)0.))")
    for mark in ".,"
}


@dataclass(frozen=True)
class Table:
    values: Floats  # (rows, columns), all finite
    lines: Indices  # (rows,)


def read_table(text: str, layout: Layout, source: Source) -> Table:
    """Every row from the layout's first on. A line that is no such row is an error."""
    if layout.first is None:
        return Table(np.zeros((0, len(layout.columns))), np.zeros(0, np.int32))
    parser = _Parser(layout, layout.first, source)
    first = layout.first.number
    values, numbers = [], []
    for start, block in blocks(text, source):
        if start < first:
            *skipped, block = block.split("\n", first - start)
            if len(skipped) < first - start:
                continue
            start = first
        part = parser.quickly(block, start) or parser.carefully(block, start)
        values.append(part.values)
        numbers.append(part.lines)
        if len(values) % 256 == 0:
            limits.require_memory(3 * sum(part.nbytes for part in values), f"reading {source.name}")
    parser.check_decimal_marks()
    table = Table(np.concatenate(values), np.concatenate(numbers))
    if not np.isfinite(table.values).all():
        row, column = np.argwhere(~np.isfinite(table.values))[0]
        raise source.error(
            f"column {layout.columns[column] + 1} is {table.values[row, column]}, "
            "but must be a finite number",
            table.lines[row],
        )
    return table


class _Parser:
    def __init__(self, layout: Layout, first: Line, source: Source) -> None:
        self.layout, self.first, self.source = layout, first, source
        self.marks: dict[str, int] = {}  # each decimal mark that was seen, and its first line
        self.sure: set[str] = set()  # those that were seen where thousands cannot be meant

    def quickly(self, block: str, start: int) -> Table | None:
        separator = self.layout.separator
        plain = with_e_exponents(block if separator == "," else block.replace(",", "."))
        if ('"' in plain and (separator is None or plain.count('"') % 2)) or not plain.strip():
            return None
        if separator is not None and self.first.text.endswith(separator):
            plain = plain.replace(separator + "\n", "\n")
        lines = plain.removesuffix("\n").split("\n")
        if not any(lines):
            return None
        try:
            values = np.loadtxt(lines, delimiter=separator, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        numbers = np.arange(start, start + len(lines), dtype=np.int32)
        if len(values) < len(lines):
            numbers = numbers[[bool(line.strip()) for line in lines]]
        if values.shape != (len(numbers), self.layout.width):
            return None
        if separator != ",":
            if "," in block and (
                self.layout.width > len(self.layout.columns) or _bare_comma(block)
            ):
                return None
            self._see_marks(block, start, ".,")
        elif "." not in self.marks:
            self._see_marks(block, start, ".")
        return Table(values[:, self.layout.columns], numbers)

    def carefully(self, block: str, start: int) -> Table:
        rows, numbers = [], []
        for number, line in enumerate(block.split("\n"), start):
            if not is_blank(line):
                cells = split(line, self.layout.separator)
                rows.append(self._row(cells, line, number))
                numbers.append(number)
        values = np.array(rows, dtype=np.float64).reshape(-1, len(self.layout.columns))
        return Table(values, np.array(numbers, dtype=np.int32))

    def _row(self, cells: list[str], line: str, number: int) -> list[float]:
        layout = self.layout
        least = layout.width if layout.separator is None else max(layout.columns) + 1
        if not least <= len(cells) <= layout.width:
            like = f"line {self.first.number} has" if number > self.first.number else "a row has"
            raise self.source.error(
                f"{quoted(line)} has {len(cells)} value{'s' * (len(cells) != 1)}, but {like} "
                f"{layout.width}; complete the row, or start it with # if it is a comment",
                number,
            )
        row = []
        for column in layout.columns:
            cell = cells[column]
            if not is_number(cell):
                raise self.source.error(f"column {column + 1} {_fault(cell)}", number)
            self._see_marks(cell, number, ".,")
            row.append(to_float(cell))
        return row

    def _see_marks(self, text: str, start: int, marks: str) -> None:
        for mark in marks:
            if mark not in self.sure and mark in text:
                self.marks.setdefault(mark, start + text.count("\n", 0, text.index(mark)))
                doubtful = mark == "," or self.layout.separator == ";"
                if not doubtful or _SURELY_DECIMAL[mark].search(text):
                    self.sure.add(mark)

    def check_decimal_marks(self) -> None:
        """1,234 may be a thousand or one: the other numbers of the file have to decide."""
        if len(self.marks) == 2:
            raise self.source.error(
                f"has a comma in a number, but line {self.marks['.']} has a point; use one "
                "decimal mark and no thousands separators",
                self.marks[","],
            )
        for mark in self.marks.keys() - self.sure:
            if self.layout.separator != ";":
                raise self.source.error(
                    "the comma in numbers like 1,234 may mark decimals or thousands; write "
                    "decimal points and no thousands separators",
                    self.marks[mark],
                )
            self.source.note(f"numbers like 1{mark}234 are read as decimals", self.marks[mark])


def _bare_comma(block: str) -> bool:
    """Whether some comma lacks a digit on either side, and so is no decimal comma."""
    return re.search(r",(?:(?!\d)|(?<!\d,))", block) is not None


def _fault(cell: str) -> str:
    if not cell:
        return "is empty, but must hold a number"
    if _THOUSANDS.fullmatch(cell):
        return f"is {quoted(cell)}; write numbers without thousands separators"
    return f"is {quoted(cell)}, which is not a number such as -1.25 or 3e-4"
