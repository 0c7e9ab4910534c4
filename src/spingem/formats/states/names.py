"""States whose sites have names, which are matched to the model's in any order."""

import itertools
from collections.abc import Hashable, Sequence
from numbers import Real

from spingem.formats.labels import whole_labels
from spingem.formats.source import Source
from spingem.formats.spreadsheet import as_text, from_text
from spingem.formats.states.columns import SITE, spin_columns
from spingem.formats.text.cells import is_blank, is_number, plain_name, quoted, split
from spingem.formats.text.layout import MAX_TITLES
from spingem.model.hamiltonian import Model

_SEPARATORS = (",", ";", "\t", None)


def cell_of(label: Hashable) -> str:
    """A label in a CSV file, on one line. Text stays text, so "7" differs from 7."""
    text = " ".join(str(label).splitlines())
    return text if isinstance(label, Real) else as_text(text)


def order_by_label(labels: Sequence[Hashable], model: Model) -> list[int] | None:
    """The place among `labels` of each of the model's, if they are the same but for their order."""
    # A saved result holds the repr of a label that JSON has no form for.
    known = set(labels)
    stored = [label if label in known else repr(label) for label in model.labels]
    return _order(labels, stored) or _order([*map(str, labels)], [*map(str, model.labels)])


def in_order_of_sites(text: str, model: Model, source: Source) -> str:
    """A table with names as one with the model's site numbers in their place; others as they are.

    The lines keep their numbers. They are split here, before comments are cut off, since a name
    may hold any character.
    """
    whole = whole_labels(model)
    named, sites = whole is None, range(model.sites) if whole is None else whole.tolist()
    if not named and "name" not in text[:4000].lower():
        return text
    lines = text.split("\n")
    filled = [k for k, line in enumerate(lines) if not is_blank(line)]
    for heading, separator in itertools.product(filled[:MAX_TITLES], _SEPARATORS):
        names = split(lines[heading].lstrip("#% "), separator)
        if len(names) > 1 and (columns := spin_columns(names)):
            break
    else:
        return _unheaded(lines, filled, model) or text if named else text
    rows = [k for k in filled if k > heading and not lines[k].lstrip().startswith("#")]
    cells = [_padded(split(lines[k], separator), len(names)) for k in rows]
    plain = [plain_name(name) for name in names]
    spin = [k for k in columns if not SITE.fullmatch(plain[k])]
    own = [k for k, name in enumerate(plain) if name == "name"]
    others = [k for k, name in enumerate(plain) if SITE.fullmatch(name) or not name]
    for column in own or others * named:
        found = [row[column] for row in cells]
        if (order := _order_by_name(found, model)) is not None:
            if any(len(row) > len(names) for row in cells):
                break  # a damaged row, which the reading of the table reports
            lines[heading] = "\t".join(["site", *(names[k] for k in spin)])
            for site, row in zip(sites, order, strict=True):
                lines[rows[row]] = "\t".join([str(site), *(cells[row][k] for k in spin)])
            return "\n".join(lines)
        if named and (own or not all(map(is_number, found))):
            _refuse_other_names(found, rows, model, source)
    return text


def _unheaded(lines: list[str], filled: list[int], model: Model) -> str | None:
    """Rows of a name and a spin, with nothing above them."""
    rows = [k for k in filled if not lines[k].lstrip().startswith("#")]
    for separator in _SEPARATORS if len(rows) == model.sites else ():
        cells = [_padded(split(lines[k], separator), 1) for k in rows]
        order = _order_by_name([row[0] for row in cells], model)
        if order is not None and all(len(row) > 1 for row in cells):
            return "\n".join("\t".join(cells[row][1:]) for row in order)
    return None


def _order_by_name(cells: list[str], model: Model) -> list[int] | None:
    """As we write names; or else as text, since a spreadsheet may have dropped the apostrophes."""
    written = [_as_read(cell_of(label)) for label in model.labels]
    if cells == written:  # even if two are alike
        return list(range(model.sites))
    bare = [from_text(name).strip() for name in written]
    return _order(cells, written) or _order([from_text(cell).strip() for cell in cells], bare)


def _order(found: Sequence[Hashable], wanted: Sequence[Hashable]) -> list[int] | None:
    place = {name: row for row, name in enumerate(found)}
    if not len(found) == len(place) == len(wanted) or place.keys() != set(wanted):
        return None
    return [place[name] for name in wanted]


def _refuse_other_names(cells: list[str], rows: list[int], model: Model, source: Source) -> None:
    names = {from_text(_as_read(cell_of(label))).strip() for label in model.labels}
    seen = set()
    for cell, row in zip(cells, rows, strict=True):
        if from_text(cell).strip() not in names:
            raise source.error(f"the model has no site named {quoted(cell)}", row + 1)
        if cell in seen:
            raise source.error(f"the site {quoted(cell)} comes up again", row + 1)
        seen.add(cell)
    raise source.error(f"its names do not tell each of the model's {model.sites:,} sites once")


def _as_read(name: str) -> str:
    """What writing a name and decoding the file make of it."""
    name = name.encode(errors="backslashreplace").decode()
    return name.replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").replace("\N{MINUS SIGN}", "-").strip()


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))
