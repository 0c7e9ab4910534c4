"""What stands above the numbers of a table: titles, column names and a header of counts."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from spingem.formats.source import Source, choose_format
from spingem.formats.text.cells import blocks, is_blank, is_number, quoted, separator_of, split

MAX_TITLES = 100
_PLAIN_ROWS = (
    f"write sites as whole numbers, or, if it is a list of named nodes, {choose_format('networkx')}"
)
_MISSING = re.compile(r"|na|n/a|#n/a|null|none|missing|[-?.]", re.IGNORECASE)
HEAD = 1 << 16  # characters that are searched for comments with a meaning

# Given column names, the positions of the wanted columns, or None if these are no such names.
Chooser: TypeAlias = Callable[[list[str]], list[int] | None]


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    separator: str | None
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


@dataclass
class Layout:
    header: Line | None = None  # one or two counts
    first: Line | None = None  # the first row of data
    alone: bool = False  # whether that row is short, and nothing follows it
    separator: str | None = None
    names: list[str] = field(default_factory=list)  # empty unless they were recognised
    columns: list[int] = field(default_factory=list)  # those to read, in the order wanted
    headed: bool = False  # whether a word stands above each column, recognised or not

    @property
    def width(self) -> int:
        """Cells in a full row."""
        return len(self.names or self.columns)


def find_layout(text: str, source: Source, choose: Chooser, spare: Collection[str] = ()) -> Layout:
    """Sort the top lines into titles, names, header and data.

    Each title gets a note, and so does each column that is neither chosen nor named in `spare`.
    """
    titles, rows = _top(text, source)
    layout = Layout()
    if not rows:
        if not titles:
            raise source.error("is empty")
        raise source.error(
            f"has no row of numbers alone, and ends with {quoted(titles[-1].text)}; {_PLAIN_ROWS}"
        )
    if len(rows[0].cells) <= 2 and len(rows[-1].cells) > len(rows[0].cells):
        layout.header = rows.pop(0)
    first = layout.first = rows[0]
    is_last = len(rows) == 1 and all(title.number < first.number for title in titles)
    layout.alone = layout.header is None and is_last and len(first.cells) <= 2
    layout.separator, layout.columns = first.separator, list(range(len(first.cells)))

    above = [(title.number, title.text) for title in titles if title.number < first.number]
    named = None
    for number, line in [*reversed(above), *_comment_above(text, first)]:
        if _take_names(line, first, layout, choose):
            named = number
            break
    for title in titles:
        if title.number > first.number or (named and title.number > named and title.numbers):
            break  # a damaged row, which the reading of the body reports
        if title.number != named:
            source.note(f"{quoted(title.text)} is taken as a title, not as data", title.number)
    else:
        title = first
    if title.number < first.number:
        raise source.error(f"{quoted(title.text)} is not a row of numbers", title.number)

    heading = named or next((k for k, line in above[-1:] if _heads_columns(line, first)), None)
    layout.headed = heading is not None
    if layout.header is not None:
        _refuse_short_row(layout.header, first, heading, dict(above), source)

    unused = [name for k, name in enumerate(layout.names) if k not in layout.columns]
    if unused := [name for name in unused if name not in spare]:
        source.note(f"columns that are not used: {', '.join(map(quoted, unused[:8]))}", named)
    return layout


def _heads_columns(line: str, first: Line) -> bool:
    mark = first.separator or "\t"
    words = split(line, mark)
    return len(words) == len(first.cells) > 1 and all(map(str.isidentifier, words))


def _refuse_short_row(
    header: Line, first: Line, named: int | None, titles: Collection[int], source: Source
) -> None:
    """A row with an empty cell would pass for a header of counts."""
    mark = first.separator or ("\t" if "\t" in first.text else " ")
    cells = [cell.strip() for cell in header.text.split(mark)]
    has_gap = (
        mark != " "
        and len(cells) == first.text.count(mark) + 1
        and not all(cells[:-1])
        and cells[-1]
    )
    below_names = named is not None and named < header.number
    if has_gap or (below_names and (not cells[-1] or (mark != " " and named in titles))):
        raise source.error(
            f"{quoted(header.text)} is a row with an empty cell; complete it, or, if it counts the "
            "sites and bonds, put it at the top",
            header.number,
        )


def _top(text: str, source: Source) -> tuple[list[Line], list[Line]]:
    """The titles, and the first row of numbers; or two, if the first may be a header."""
    titles: list[Line] = []
    rows: list[Line] = []
    for line in lines_of(text, source):
        (rows if is_data(line) else titles).append(line)
        if len(rows) == 2 or (rows and len(rows[0].cells) > 2):
            break
        if len(titles) > MAX_TITLES:
            raise source.error(
                f"{quoted(titles[0].text)} is not a row of numbers; {_PLAIN_ROWS}", titles[0].number
            )
    return titles, rows


def lines_of(text: str, source: Source) -> Iterator[Line]:
    for start, block in blocks(text, source):
        for number, line in enumerate(block.split("\n"), start):
            if not is_blank(line):
                separator = separator_of(line)
                if cells := split(line, separator):
                    yield Line(number, line, separator, cells)


def is_data(line: Line) -> bool:
    """Whether a line is a row of numbers, or a damaged one, which must not pass for a title."""
    cells, numbers = line.cells, line.numbers
    if numbers == len(cells) or (len(cells) > 1 and is_number(cells[0]) and is_number(cells[1])):
        return True
    if numbers and all(is_number(cell) or _MISSING.fullmatch(cell) for cell in cells):
        return True
    if line.separator is not None:
        return numbers >= 2 and numbers >= len(cells) - 2
    return numbers >= 2 and numbers == len(cells) - 1 and not re.match(r"[^\W\d]{2}", cells[0])


def _comment_above(text: str, first: Line) -> list[tuple[int, str]]:
    """Column names are often written as a comment, as `numpy.savetxt` does."""
    top = text[:HEAD].split("\n")[: first.number - 1]
    comments = [(k, line.lstrip("#% ")) for k, line in enumerate(top, 1) if line[:1] in ("#", "%")]
    return [(k, line) for k, line in comments if not line.startswith("spingem offset")][-1:]


def _take_names(line: str, first: Line, layout: Layout, choose: Chooser) -> bool:
    # Between tabs, names and remarks may hold spaces and cells may be empty.
    tabbed = "\t" in line and "\t" in first.text and first.separator is None
    for separator in ("\t", None) if tabbed else (first.separator,):
        names, cells = split(line, separator), split(first.text, separator)
        columns = choose(names) if len(cells) <= len(names) < 5000 else None
        if columns is None or (separator is None and len(cells) < len(names)):
            continue
        layout.names, layout.columns = names, columns
        if len(names) > len(columns):
            layout.separator = separator
        return True
    return False
