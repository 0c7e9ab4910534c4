"""What DIMACS and qbsolv files share: comments that begin with c, and a line that begins with p."""

import itertools
import re
from typing import NamedTuple

from spingem.formats.source import Source
from spingem.formats.text.cells import quoted
from spingem.formats.text.layout import HEAD, Layout, is_data, lines_of
from spingem.formats.text.table import Table, read_table

_KINDS = "qubo|edges?|col|sp|cut|w?cnf|max|min|asn|tw"
_PROBLEM = re.compile(rf'\n[ \t"]*+[pP][ \t,;"]++((?i:{_KINDS}))\b([^\n#]*)')
_COMMENT = re.compile(r'^[ \t"]*+[cC].*', re.MULTILINE)


class Problem(NamedTuple):
    line: int
    kind: str
    words: list[str]  # after the kind
    body: str  # the text, with this line, those above it and the comments left blank


def problem_kind(text: str) -> str | None:
    """The word after the p, such as "qubo" or "edge"."""
    long_comment = text[:1] in ("c", "C")
    found = _PROBLEM.search("\n" + (text if long_comment else text[:HEAD]))
    return found[1].lower() if found else None


def problem_in(text: str, example: str, source: Source) -> Problem:
    text = _COMMENT.sub("", text)
    if not (found := _PROBLEM.search("\n" + text)):
        raise source.error(f"has no line such as `{example}`")
    above = text[: found.start()]
    for title in itertools.islice(lines_of(above, source), 100):
        if is_data(title):
            raise source.error(f"{quoted(title.text)} must come below the p line", title.number)
        source.note(f"{quoted(title.text)} is taken as a title, not as data", title.number)
    blank = above.count("\n")
    words = re.findall(r'[^\s,;"]+', found[2])
    return Problem(blank + 1, found[1].lower(), words, "\n" * blank + text[found.end() - 1 :])


def counts_in(problem: Problem, words: list[str], example: str, source: Source) -> list[int]:
    """The whole numbers of the p line, which are as many as the capitals in `example`."""
    counts = [int(word) for word in words if word.isdecimal() and len(word) < 20]
    if not len(counts) == len(words) == sum(map(str.isupper, example.split())):
        raise source.error(f"must read `{example}`", problem.line)
    return counts


def rows_in(body: str, source: Source, width: int | None = None) -> Table:
    """Rows of `width` numbers; by default two or three, as many as in the first."""
    first = next(lines_of(body, source), None)
    width = width or (2 if first and len(first.cells) == 2 else 3)
    separator = first.separator if first else None
    layout = Layout(first=first, separator=separator, columns=list(range(width)))
    return read_table(body, layout, source)
