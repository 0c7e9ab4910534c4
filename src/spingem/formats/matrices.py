"""Couplings as a square matrix: a table of text, a NumPy array or a Matrix Market file."""

import numpy as np
from numpy.typing import ArrayLike

from spingem.formats.cells import quoted
from spingem.formats.edges import site_numbers
from spingem.formats.layout import Layout, Line, lines_of
from spingem.formats.source import Source
from spingem.formats.table import Table, read_table
from spingem.formats.terms import Terms, each_bond_once, first_repeat, matrix_terms
from spingem.support import limits, validate
from spingem.support.arrays import Floats

MATRIX_MARKET = "%%matrixmarket"


def dense_terms(matrix: ArrayLike, source: Source, base: int = 0) -> Terms:
    entries = validate.finite_array(f"{source.name}: the matrix", matrix)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise source.error(f"a matrix of couplings must be square, not of shape {entries.shape}")
    rows, columns = np.nonzero(entries)
    labels = range(base, base + len(entries))
    return each_bond_once(matrix_terms(rows, columns, entries[rows, columns], labels), source)


def is_coupling_matrix(entries: Floats) -> bool:
    """Whether a table is square, and symmetric or triangular."""
    if entries.shape[0] != entries.shape[1]:
        return False
    triangular = not np.tril(entries, -1).any() or not np.triu(entries, 1).any()
    return triangular or np.array_equal(entries, entries.T)


def market_terms(text: str, source: Source) -> Terms:
    banner = text[:200].lstrip().partition("\n")[0]
    match banner.lower().split()[1:]:
        case [
            "matrix",
            "coordinate" | "array" as storage,
            "real" | "double" | "integer" | "pattern" as kind,
            "general" | "symmetric" as symmetry,
        ]:
            pass
        case _:
            raise source.error(
                f"{quoted(banner[len(MATRIX_MARKET) :])} is not a real, general or symmetric matrix"
            )
    lines = lines_of(text, source)
    size, first = next(lines, None), next(lines, None)
    if size is None:
        raise source.error("has no line with the size of the matrix")
    sites, entries = _market_size(size, storage, symmetry, source)
    width = 1 if storage == "array" else 2 if kind == "pattern" else 3
    table = read_table(text, Layout(first=first, columns=list(range(width))), source)
    if len(table.lines) != entries:
        raise source.error(
            f"promises {entries:,} entries, but the file lists {len(table.lines):,}", size.number
        )
    if storage == "coordinate":
        return _coordinate_terms(table, sites, symmetry, source)
    if symmetry == "general":
        return dense_terms(table.values.reshape(sites, sites).T, source, 1)
    matrix = np.zeros((sites, sites))
    matrix[np.triu_indices(sites)] = table.values[:, 0]  # the lower triangle, column by column
    return dense_terms(matrix, source, 1)


def _market_size(size: Line, storage: str, symmetry: str, source: Source) -> tuple[int, int]:
    counts = [int(cell) for cell in size.cells if cell.isdecimal() and len(cell) < 20]
    if not len(counts) == len(size.cells) == (2 if storage == "array" else 3):
        raise source.error(f"{quoted(size.text)} is not the size of a matrix", size.number)
    sites = counts[0]
    if sites != counts[1]:
        raise source.error("a matrix of couplings must be square", size.number)
    limits.require_size(sites)
    if storage == "coordinate":
        return sites, counts[2]
    return sites, sites * sites if symmetry == "general" else sites * (sites + 1) // 2


def _coordinate_terms(table: Table, sites: int, symmetry: str, source: Source) -> Terms:
    ends = site_numbers(table, source)
    if (outside := ((ends < 1) | (ends > sites)).any(axis=1)).any():
        raise source.error(
            f"rows and columns run from 1 to {sites}", table.lines[np.argmax(outside)]
        )
    if table.values.shape[1] == 2:
        source.note("a pattern matrix has no values, so each entry is read as 1")
        values = np.ones(len(ends))
    else:
        values = table.values[:, 2]
    terms = matrix_terms(ends[:, 0] - 1, ends[:, 1] - 1, values, range(1, sites + 1))
    if symmetry == "symmetric" and (repeat := first_repeat(terms)):
        earlier, later = table.lines[list(repeat)]
        raise source.error(f"repeats line {earlier}, in a matrix marked symmetric", later)
    return each_bond_once(terms, source)
