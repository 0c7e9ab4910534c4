"""Matrix Market files, as SciPy, MATLAB and the SuiteSparse collection write them."""

import io
import re
from typing import Any

import numpy as np

from spingem.formats.programs.scipy import sparse_model
from spingem.formats.request import Request
from spingem.formats.tables.matrix import dense_model
from spingem.formats.text.cells import quoted, with_e_exponents
from spingem.formats.text.comments import without_comments
from spingem.formats.text.layout import HEAD
from spingem.model.hamiltonian import Model
from spingem.support import limits

# printf turns the banner's %% into %, and some writers put a space or another mark in it.
_BANNER = re.compile(
    r"^[ \t%#]*+(?:(?<=%%)matrixmarket|matrix[ _-]?market(?=\s+matrix\s+(?:coord|array)))(.*)",
    re.IGNORECASE | re.MULTILINE,
)
_KIND = re.compile(
    r"matrix (coordinate|array) (real|double|(?:unsigned-)?integer|pattern) (general|symmetric)"
)
# Repeated groups are atomic: before Python 3.11.5, a plain one kept what a failed try had read.
_VALUE = r"-?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?>[eE][-+]?+[0-9]++)?+"


def fits(text: str) -> bool:
    return "market" in text[:HEAD].lower() and _BANNER.search(text, 0, HEAD) is not None


def read(text: str, request: Request) -> Model:
    from scipy.io import mmread

    source, words = request.source, "matrix coordinate real general"
    if banner := _BANNER.search(text, 0, HEAD):
        words, text = " ".join(banner[1].lower().split()), text.replace(banner[0], "", 1)
    if not (kind := _KIND.fullmatch(words)):
        raise source.error(f"{quoted(words)} is not a real, general or symmetric matrix")
    dense, pattern, symmetric = kind[1] == "array", kind[2] == "pattern", kind[3] == "symmetric"
    text = with_e_exponents(without_comments(text, source)) + "\n"
    text = re.sub(r"\+(?<=\s.)", "", text)
    # SciPy reads 1,5 and 1.5.0 up to the first odd character, and passes over further columns.
    entry = [_VALUE] if dense else ["[0-9]++"] * 2 + [_VALUE] * (not pattern)
    size = re.match(r"\s*+" + r"([0-9]{1,18})\b[ \t]*+" * (3 - dense) + r"\n\s*+", text)
    rows = re.compile("(?>" + r"[ \t]++".join(entry) + r"[ \t]*+\n\s*+)*+")
    body = size and rows.match(text, size.end())
    if not size or not body or body.end() < len(text):
        at = body.end() if body else len(text) - len(text.lstrip())
        what = f"an entry of {len(entry)} plain numbers" if size else "the size of a matrix"
        line = text[at : at + 50].partition("\n")[0]
        raise source.error(f"{quoted(line)} is not {what}", text.count("\n", 0, at) + 1)
    sites = int(size[1])
    limits.require_size(max(sites, int(size[2])))
    # SciPy would set memory aside for any promise, and fill up a short symmetric array with zeros.
    promised = sites * (sites + 1) // 2 if symmetric else sites * int(size[2])
    if promised > len(text[size.end() :].split()) if dense else int(size[3]) > len(text):
        raise source.error("promises more entries than follow; the file may be cut short")
    # Read as general, a list of entries shows whether it has a pair in both triangles.
    banner_line = f"%%MatrixMarket matrix {kind[1]} {'pattern' if pattern else 'real'} "
    banner_line += kind[3] if dense else "general"
    with source.parsing("Matrix Market"):
        matrix: Any = mmread(io.BytesIO((banner_line + "\n" * (text[0] != "\n") + text).encode()))
    if dense:
        return dense_model(matrix, request, range(1, sites + 1))
    if pattern:
        source.note("a pattern matrix has no values, so each entry is read as 1")
    if symmetric:
        row, column = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
        lower, upper = (row * sites + column)[row > column], (column * sites + row)[row < column]
        if np.isin(upper, lower).any():
            raise source.error("is marked symmetric, but lists a pair in both triangles")
        if request.convention == "qubo":  # an entry stands for two
            with np.errstate(over="ignore"):
                matrix.data *= 1 + (row != column)
    return sparse_model(matrix, request, 1)
