"""Columns of an edge list that must not be left out: lattice translations, and unclear terms."""

import itertools
import re

import numpy as np

from spingem.formats.repeats import first_repeat
from spingem.formats.source import Source, choose_format
from spingem.formats.tables.columns import TRANSLATION, Columns
from spingem.formats.tables.sheet import Sheet
from spingem.formats.terms import Terms
from spingem.formats.text.cells import is_number, plain_name, quoted, split, to_float

_SAMPLE = 50  # rows of a site with itself that are looked at
_STEP = re.compile(r"r|(d|r|n|delta)[xyz]")  # from site i to site j, or from cell to cell


def refuse_doubtful_columns(sheet: Sheet, columns: Columns, source: Source) -> None:
    layout = sheet.layout
    translations_first = sorted(
        columns.doubtful, key=lambda k: not TRANSLATION.fullmatch(plain_name(layout.names[k]))
    )
    for column in translations_first:
        values = sheet.table.values[:, layout.columns.index(column)]
        if values.any():
            name, line = layout.names[column], sheet.table.lines[np.argmax(values != 0)]
            if TRANSLATION.fullmatch(plain_name(name)):
                raise _translations(quoted(name), line, source)
            raise source.error(
                f"column {quoted(name)} may be a term of the Hamiltonian or a lattice translation. "
                "Terms are named phase, Dx Dy Dz, Jxx …, Mxx …, Kxx …, hx hy hz or pinx …; to "
                f"leave the column out, {choose_format('edges')}",
                line,
            )


def refuse_unnamed_translations(sheet: Sheet, terms: Terms, source: Source) -> None:
    """By any name, they are whole numbers beside a pair that repeats, or a site with itself."""
    layout = sheet.layout
    unused = [k for k, name in enumerate(layout.names) if name and k not in layout.columns]
    _refuse_unlike_steps(sheet, terms, unused, source)
    if len(unused) < 2:
        return
    rows = [*np.flatnonzero(~terms.is_bond)[:_SAMPLE]]
    for one_way in (terms.pairs[:, 0] < terms.pairs[:, 1], terms.pairs[:, 0] > terms.pairs[:, 1]):
        rows += np.flatnonzero(one_way)[list(first_repeat(terms[one_way]) or ())].tolist()
    lines = sheet.text.split("\n") if rows else []
    for number in sheet.table.lines[rows]:
        cells = split(lines[number - 1], layout.separator)
        steps = {k: to_float(cells[k]) for k in unused if k < len(cells) and is_number(cells[k])}
        steps = {k: step for k, step in steps.items() if step.is_integer()}
        if len(steps) > 1 and any(steps.values()):
            raise _translations(
                ", ".join(quoted(layout.names[k]) for k in [*steps][:3]), number, source
            )


def _refuse_unlike_steps(sheet: Sheet, terms: Terms, unused: list[int], source: Source) -> None:
    """In a whole sample, the step from a site to itself is 0, and the step back is the opposite."""
    layout = sheet.layout
    columns = [k for k in unused if _STEP.fullmatch(plain_name(layout.names[k]))]
    if not columns:
        return
    lines = sheet.text.split("\n")
    loops: list[list[int]] = np.flatnonzero(~terms.is_bond)[:_SAMPLE, None].tolist()
    for rows in (*loops, list(first_repeat(terms) or ())):
        steps = []
        for row in rows:
            cells = split(lines[sheet.table.lines[row] - 1], layout.separator)
            cells = [cells[k] if k < len(cells) and is_number(cells[k]) else "0" for k in columns]
            steps.append([to_float(cell) for cell in cells])
        if not steps or not all(step.is_integer() for step in itertools.chain(*steps)):
            continue
        # A lone column may be a distance, which is the same both ways.
        distance = len(columns) == 1 and plain_name(layout.names[columns[0]]) == "r"
        back = (terms.pairs[rows[0]] != terms.pairs[rows[-1]]).any() and not distance
        expected = [-step if back else step for step in steps[0]]
        if any(steps[0]) if len(steps) == 1 else steps[1] != expected:
            names = ", ".join(quoted(layout.names[k]) for k in columns[:3])
            raise _translations(names, sheet.table.lines[rows[-1]], source)


def _translations(names: str, line: int, source: Source) -> Exception:
    return source.error(
        f"has a lattice translation under {names}, so it looks like the pairs of one unit cell, as "
        "Spirit lists them; list every bond of the whole sample, or, to leave such columns out, "
        f"{choose_format('edges')}",
        line,
    )
