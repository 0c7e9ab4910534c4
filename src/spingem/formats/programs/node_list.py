"""NetworkX's edge lists: two nodes, which may be names, then `{'weight': 1.5}`, `1.5` or nothing.

NetworkX's own reader is not used. It skips short lines in silence, names no line, and cannot read
the tuples and NumPy numbers that its writer prints.
"""

import ast
import re
import sys
import warnings
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from spingem.formats.labels import in_order, label_of
from spingem.formats.repeats import settle_list
from spingem.formats.source import Source
from spingem.formats.tables.columns import columns_named, weight_among
from spingem.formats.terms import Request, Terms, to_model
from spingem.formats.text.cells import (
    blocks,
    is_blank,
    is_number,
    quoted,
    separator_of,
    split,
    to_float,
)
from spingem.formats.text.layout import HEAD
from spingem.model.hamiltonian import Model
from spingem.support import limits

_NODE = r'\([^()]*+\)|"[^"]*+"|[^\s,;(){}\[\]"<>=]++(?<!:)'
_GAP = r"[ \t]*+[,;][ \t]*+|[ \t]++"
_EDGE = re.compile(
    rf'\s*+({_NODE})(?:{_GAP})({_NODE})(?:(?:{_GAP})"?(\{{.*\}}|[^\s,;"]++)"?)?[\s,;]*+'
)
_NUMPY_NUMBER = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_TAIL = 2000  # characters


def fits(text: str) -> bool:
    """The last line is an edge with attributes; or edges have names, and none has only numbers."""
    last = [line for _, line in _lines(text[-_TAIL:], Source("")) if not is_blank(line)][-1:]
    if not last or not (edge := _cells(last[0])) or not edge[2]:
        return False
    if edge[2].startswith("{"):
        return True
    if not is_number(edge[2]) or (is_number(edge[0]) and is_number(edge[1])):
        return False
    edges = [cells for _, line in _lines(text[:HEAD], Source("")) if (cells := _cells(line))]
    names = [(not is_number(u)) + (not is_number(v)) for u, v, value in edges if is_number(value)]
    return 2 in names and 0 not in names


def read(text: str, request: Request) -> Model:
    source = request.source
    limits.require_memory(30 * len(text), f"{source.name}: reading it")
    ends: list[Hashable] = []
    numbers: list[int] = []
    attributes, order = [], None
    for number, line in _lines(text, source):
        if not numbers and order is None and (order := _column_order(line, number, source)):
            continue
        if not (cells := _cells(line, order)):
            raise source.error(f"{quoted(line)} is not two nodes and a weight", number)
        ends += (_node(cell, number, source) for cell in cells[:2])
        attributes.append(_attributes(cells[2], number, source))
        numbers.append(number)
    if not numbers:
        raise source.error("has no edges")
    weight, values = weight_among(attributes, source), np.ones(len(numbers))
    for row, data in enumerate(attributes if weight else ()):
        value: Any = data.get(weight)
        if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
            raise source.error(
                f"the {weight!r:.40} is {value!r:.40}, and not a finite number", numbers[row]
            )
        values[row] = value
    if weight is None:
        source.note("the edges have no weights, so each is read as 1")
    labels = in_order(dict.fromkeys(ends))
    site = {label: k for k, label in enumerate(labels)}
    terms = Terms(np.array([site[end] for end in ends], np.int32).reshape(-1, 2), values, labels)
    if request.convention in ("physics", "dimod") and not terms.is_bond.all():
        source.note("self-loops are read as fields")
    return to_model(settle_list(terms, request, np.array(numbers, np.int32)), request)


def _lines(text: str, source: Source) -> Iterator[tuple[int, str]]:
    for start, block in blocks(text, source):
        yield from (line for line in enumerate(block.split("\n"), start) if not is_blank(line[1]))


def _column_order(line: str, number: int, source: Source) -> tuple[str | None, list[int]] | None:
    """The separator and the places of the nodes and the weight, if the line names columns."""
    for separator in (",", ";", "\t", None):
        names = split(line, separator)
        if (columns := columns_named(names)) and "{" not in line:
            if len(wanted := columns.wanted(with_doubtful=True)) > 3 or columns.coupling is None:
                raise source.error("terms beside the coupling need sites that are numbers", number)
            if unused := [name for k, name in enumerate(names) if name and k not in wanted]:
                source.note(f"columns that are not used: {', '.join(map(quoted, unused[:8]))}")
            return separator, wanted
    return None


def _cells(line: str, order: tuple[str | None, list[int]] | None = None) -> list[str] | None:
    """Two nodes and what follows them, which may be empty."""
    if order is not None:
        cells = split(line, order[0])
        cells = [cells[k] for k in order[1] if k < len(cells) and cells[k]]
        return cells if len(cells) == 3 else None
    if found := _EDGE.fullmatch(line):
        return [found[1].strip('"'), found[2].strip('"'), found[3] or ""]
    # Between tabs or commas, a name may hold spaces.
    separator = separator_of(line)
    cells = split(line, separator) if separator else []
    return cells if len(cells) == 3 and all(cells) and not re.search(r"[(){}\[\]]", line) else None


def _node(cell: str, line: int, source: Source) -> Hashable:
    """A grid's node `(0, 1)` is a tuple again."""
    if not cell.startswith("("):
        return label_of(cell)
    node = _literal(cell, line, source)
    plain = isinstance(node, tuple) and all(isinstance(part, int | float | str) for part in node)
    return tuple(node) if plain else cell


def _attributes(cell: str, line: int, source: Source) -> dict[Any, Any]:
    if not cell or is_number(cell):
        return {"weight": to_float(cell)} if cell else {}
    data = _literal(cell, line, source) if cell.startswith("{") else None
    if not isinstance(data, dict):
        raise source.error(f"{quoted(cell)} is neither a number nor a dict of attributes", line)
    return data


def _literal(text: str, line: int, source: Source) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # about the syntax of damaged text
            return ast.literal_eval(_NUMPY_NUMBER.sub(r"\1", text))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
        raise source.error(f"{quoted(text)} is not made of finite numbers and text", line) from None
