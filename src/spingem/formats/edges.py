"""Edge lists: rows of `i j J`, under an optional header `N M` or `N`."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spingem.errors import LimitError
from spingem.formats.cells import is_number, plain_name, quoted, to_float
from spingem.formats.layout import Line
from spingem.formats.source import Source
from spingem.formats.table import Table
from spingem.formats.terms import Terms, first_repeat, one_way
from spingem.support import limits
from spingem.support.arrays import Indices

_LARGEST_LABEL = 2**53 - 1  # above it, two labels could read as one number
_COUPLING = re.compile(r"j(ij)?|w(ij|eight)?|coupling(constant|strength|j)?|value|bias|strength")
_SITE = re.compile(
    r"[iuva]|[jb]|from|to|source|target|src|dst|row|col(umn)?|(site|node|spin|vertex|[nsv])[12abij]"
)


def edge_columns(names: list[str]) -> list[int] | None:
    """Where the two sites and the coupling are, if these are the column names of an edge list."""
    if any(map(is_number, names)):
        return None
    plain = [plain_name(name) for name in names]
    couplings = [k for k, name in enumerate(plain) if _COUPLING.fullmatch(name)]
    # Of j and J, the site is the one in the same case as i; of two alike, it is the first.
    capitals = "I" in names
    js = sorted((("J" in names[k]) != capitals, k) for k in couplings if plain[k] == "j")
    if js and (len(couplings) > 1 or "i" in plain):
        couplings.remove(js[0][1])
    if len(couplings) != 1:
        return None
    others = [k for k in range(len(names)) if k != couplings[0]]
    sites = [k for k in others if _SITE.fullmatch(plain[k])] if len(others) > 2 else others
    return [*sites, *couplings] if len(sites) == 2 else None


def header_counts(header: Line, source: Source) -> list[int]:
    """The header's sites, and its bonds if it has them, checked against the limits."""
    counts = [to_float(cell) if is_number(cell) else -1.0 for cell in header.cells]
    if not all(count >= 0 and count.is_integer() for count in counts):
        raise source.error(
            f"{quoted(header.text)} is neither a header (sites bonds) nor a bond (i j J)",
            header.number,
        )
    try:
        limits.require_size(*map(int, counts))
    except LimitError as error:
        raise LimitError(source.locate(f"the header's {error}", header.number)) from None
    return list(map(int, counts))


def edge_terms(table: Table, header: Line | None, source: Source) -> Terms:
    ends = site_numbers(table, source)
    if header is None:
        pairs, labels = _labels_in_use(ends)
        if (unused := labels[-1] - labels[0] + 1 - len(labels)) > 0:
            source.note(
                f"{unused:,} of the labels from {labels[0]} to {labels[-1]} do not appear and "
                "are not counted as sites; a header line with the number of sites would count them"
            )
    else:
        pairs, labels = _labels_by_header(ends, table.lines, header, source)
    listed = Terms(pairs, np.ascontiguousarray(table.values[:, 2]), labels)
    terms = _settle_repeats(listed, table.lines, source)
    if header is not None:
        _check_bond_count(listed, terms, header, source)
    return terms


def site_numbers(table: Table, source: Source) -> NDArray[np.int64]:
    """The first two columns as integers."""
    written = table.values[:, :2]
    ends = written.clip(0, _LARGEST_LABEL).astype(np.int64)
    if (wrong := ends != written).any():
        row, column = np.argwhere(wrong)[0]
        raise source.error(
            f"{written[row, column]:.16g} is not a site: a row is `i j J`, where i and j are whole "
            "numbers from 0 to 9e15",
            table.lines[row],
        )
    return ends


def refuse_size_line(table: Table, source: Source) -> None:
    """The headers `N N M` of Matrix Market and `N M format` of METIS would pass for a row."""
    (a, b, c), rest = table.values[0], len(table.values) - 1
    if rest > 3 and ((a == b and c == rest) or a + 1 < b == rest):
        highest = table.values[1:, :2].max()
        if highest <= a <= highest + 1:
            raise source.error(
                "could be a row, or the counts of what follows; put the line `i j J` above a row,"
                " and write counts as `sites bonds`",
                table.lines[0],
            )


def _labels_in_use(ends: NDArray[np.int64]) -> tuple[Indices, Sequence[int]]:
    low, high = int(ends.min()), int(ends.max())
    if high - low < ends.size:  # the usual case, which needs no sorting
        shifted = ends - low
        seen = np.zeros(high - low + 1, np.bool_)
        seen[shifted] = True
        if seen.all():
            return shifted.astype(np.int32), range(low, high + 1)
    labels, places = np.unique(ends, return_inverse=True)
    return places.reshape(-1, 2).astype(np.int32), tuple(labels.tolist())


def _labels_by_header(
    ends: NDArray[np.int64], lines: Indices, header: Line, source: Source
) -> tuple[Indices, Sequence[int]]:
    sites = header_counts(header, source)[0]
    if not len(ends):
        return ends.astype(np.int32), range(1, sites + 1)
    base, high = min(int(ends.min()), 1), int(ends.max())
    if high >= sites + base:
        pairs, labels = _labels_in_use(ends)
        if len(labels) == sites:
            return pairs, labels
        row = int(np.argmax(ends.max(axis=1) >= sites + base))
        raise source.error(
            f"site {ends[row].max()} is outside {base} to {sites + base - 1}, the {sites} sites of "
            f"the header on line {header.number}; correct it, or complete it if it is a bond",
            lines[row],
        )
    if high < sites + base - 1:
        if len(header.cells) == 1 and sites == len(ends):
            raise source.error(
                f"{sites} may count the sites or the bonds; write both, as `sites bonds`",
                header.number,
            )
        source.note(
            f"the header has {sites:,} sites, but the highest label is {high}; the sites are "
            f"numbered from {base}, and those without bonds are free spins",
            header.number,
        )
    return (ends - base).astype(np.int32), range(base, sites + base)


def _settle_repeats(terms: Terms, lines: Indices, source: Source) -> Terms:
    repeat = first_repeat(terms)
    if repeat and (kept := one_way(terms)) is not None:
        source.note(
            "every bond is listed both ways with equal values, so this is a symmetric matrix and "
            "each is counted once"
        )
        terms, lines = terms[kept], lines[kept]
        repeat = first_repeat(terms)
    if repeat:
        earlier, later = repeat
        count = len(lines) - np.count_nonzero(np.diff(np.sort(terms.pair_keys()))) - 1
        source.note(
            f"the pair {terms.name(later)} is also on line {lines[earlier]}; repeats add "
            f"({count:,} in all)",
            lines[later],
        )
    return terms


def _check_bond_count(listed: Terms, kept: Terms, header: Line, source: Source) -> None:
    """Writers differ on whether fields, and both directions of a bond, count."""
    _, *claimed = header_counts(header, source)
    rows = len(listed.values)
    if not claimed or claimed[0] == rows:
        return
    if claimed[0] not in (listed.is_bond.sum(), len(kept.values), kept.is_bond.sum()):
        cause = "the file may be cut short" if rows < claimed[0] else "correct it or remove it"
        raise source.error(
            f"the header promises {claimed[0]:,} bonds, but the file lists {rows:,}; {cause}",
            header.number,
        )
