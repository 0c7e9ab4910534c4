"""The one reader of models. It tells formats apart by their content, and never by a file's name."""

import dataclasses
import math
import re

import numpy as np

from spingem.formats.cells import is_number, quoted, to_float
from spingem.formats.edges import edge_columns, edge_terms, header_counts, refuse_size_line
from spingem.formats.layout import HEAD, Layout, find_layout
from spingem.formats.matrices import MATRIX_MARKET, dense_terms, is_coupling_matrix, market_terms
from spingem.formats.npy import array_in, arrays_in
from spingem.formats.saved import result_in
from spingem.formats.source import NPY, ZIP, Readable, Source, contents, decode, reading
from spingem.formats.table import Table, read_table
from spingem.formats.terms import Terms, from_binary, sign_of, to_model
from spingem.model.hamiltonian import Model, components
from spingem.support.arrays import Floats

_VARTYPE = re.compile(r"^[ \t]*#.{0,200}?vartype[:=][ \t]*(SPIN|BINARY)", re.MULTILINE)
_OFFSET = re.compile(r'^"?# spingem offset ([^\s";]*)', re.MULTILINE)


def read(file: Readable, n: int | str | None = None, convention: str = "physics") -> Model:
    """The model in an edge list, a dense matrix, a Matrix Market file or a saved result.

    Input that could be read in two ways raises `InputError`, or gives a warning that says how it
    was read. The sites are in ascending order of the file's labels, which `model.labels` keeps.

    Args:
        file: A path, "-" for standard input, or an open file. It may be packed with gzip.
        n: Spin components, or "ising", "xy" or "heisenberg". By default 2, or that of a saved
            result.
        convention: The file's signs. "physics" is H = -Σ J s s - Σ h s; "dimod" and "maxcut" are
            H = +Σ J s s + Σ h s. The model always has the physics signs, and the same energies.
    """
    sign_of(convention)
    n = None if n is None else components(n)
    with reading(file) as source:
        data = contents(file, source)
        if data.startswith(ZIP):
            saved = result_in(arrays_in(data, source), source).model
            if convention not in ("physics", saved.convention):
                raise source.error(f"is a saved result, whose convention is {saved.convention}")
            return saved if n is None else saved.replace(n=n)
        if data.startswith(NPY):
            terms = dense_terms(array_in(data, source), source)
        else:
            text = decode(data, source)
            del data
            terms = _text_terms(text, convention, source)
        return to_model(terms, n or 2, convention)


def _text_terms(text: str, convention: str, source: Source) -> Terms:
    if text[:200].lstrip().lower().startswith(MATRIX_MARKET):
        return market_terms(text, source)
    layout = find_layout(text, source, edge_columns)
    if layout.alone and layout.width <= 2:  # a header, of sites without bonds
        layout = Layout(header=layout.first, columns=[0, 1, 2])
    if layout.header is not None:
        header_counts(layout.header, source)  # an absurd claim is refused before the body is read
    table = read_table(text, layout, source)
    if _is_matrix(table, layout, source):
        terms = dense_terms(table.values, source, base=1)
    else:
        if layout.header is None and not layout.names:
            refuse_size_line(table, source)
        terms = edge_terms(table, layout.header, source)
    return _apply_comments(terms, text[:HEAD], convention, source)


def _is_matrix(table: Table, layout: Layout, source: Source) -> bool:
    """Whether the table is a dense matrix; if not, it has the three columns of an edge list."""
    rows, columns = table.values.shape
    if layout.names or not rows:
        return False
    counts = header_counts(layout.header, source) if layout.header else []
    square = rows == columns and all(count == rows for count in counts)
    if columns == 3:
        return square and _is_small_matrix(table.values, bool(counts), source)
    if square and (
        rows > 3 or (is_coupling_matrix(table.values) and not table.values.diagonal().any())
    ):
        return True
    hint = "add the couplings" if columns == 2 else "name the columns on a line above them"
    raise source.error(
        f"has {rows:,} row{'s' * (rows != 1)} of {columns:,} number{'s' * (columns != 1)}, which "
        f"is neither an edge list (i j J) nor a square matrix; {hint}",
        table.lines[0],
    )


def _is_small_matrix(values: Floats, has_header: bool, source: Source) -> bool:
    """Three rows of three numbers can be three bonds, or the couplings of three sites."""
    if not is_coupling_matrix(values):
        return False
    if (values[:, :2] < 0).any() or (values[:, :2] % 1).any():
        return True
    if has_header and values.diagonal().any():
        return False
    raise source.error(
        "could be three bonds or a 3×3 matrix; put the line `i j J` above an edge list, and "
        "give such a matrix as .npy"
    )


def _apply_comments(terms: Terms, head: str, convention: str, source: Source) -> Terms:
    """Two comments change the energy: our own for an offset, and dimod's for 0/1 variables."""
    if found := _OFFSET.search(head):
        number = found[1].rstrip(",")
        if not (is_number(number) and math.isfinite(to_float(number))):
            raise source.error(f"the offset {quoted(number)} is not a finite number")
        terms = dataclasses.replace(terms, offset=to_float(number))
    if not (found := _VARTYPE.search(head)):
        return terms
    if found[1] == "SPIN":
        if convention == "physics":
            source.note("has dimod's vartype line, but is read with the physics sign")
        return terms
    if convention != "dimod":
        raise source.error("holds dimod's 0/1 variables (vartype=BINARY); use the dimod convention")
    source.note("the 0/1 variables x are read as spins s = 2x - 1, with the same energies")
    with np.errstate(over="ignore", invalid="ignore"):  # the model refuses what is not finite
        return from_binary(terms)
