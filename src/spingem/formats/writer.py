"""Edge lists that any reader takes, and that give every bit back."""

import gzip
import io
import os
import sys
import warnings
from collections.abc import Iterator
from numbers import Integral
from typing import IO, cast

import numpy as np
from numpy.typing import NDArray

from spingem.errors import InputError
from spingem.formats.source import InputWarning
from spingem.formats.terms import fields_along_first_axis, sign_of
from spingem.model.hamiltonian import Model, require_model, require_plain
from spingem.support.arrays import Floats
from spingem.support.atomic import PathLike, replacing

_ROWS = 1 << 16  # formatted at a time


def write(
    model: Model,
    file: PathLike | IO[str] | IO[bytes],
    convention: str = "physics",
    *,
    header: bool = True,
) -> None:
    """Write `model` as lines `i j J` with i < j, and `i i h` for fields.

    Sites are numbered from 1, unless they have ascending whole numbers as labels of their own.

    Args:
        file: A path, "-" for standard output, or an open file. A name in .gz is packed.
        convention: The signs to write with, as for `read`.
        header: Whether the first line is `N M`: the sites, and the lines that follow.
    """
    require_model(model)
    require_plain(model, "an edge list", "a saved result keeps every term")
    sign = sign_of(convention)
    pieces = _pieces(model, _written_labels(model), fields_along_first_axis(model), sign, header)
    if file == "-":
        sys.stdout.writelines(pieces)
    elif isinstance(file, io.TextIOBase) or hasattr(file, "encoding"):
        cast(IO[str], file).writelines(pieces)
    elif hasattr(file, "write"):
        cast(IO[bytes], file).writelines(map(str.encode, pieces))
    elif str(file).lower().endswith((".npz", ".npy", ".mtx")):
        raise InputError(f"{file}: an edge list is plain text; end its name in .txt, or in .gz")
    else:
        with replacing(file) as out:
            if os.fspath(file).endswith(".gz"):
                with gzip.GzipFile("", "wb", 6, out, mtime=0) as packed:
                    packed.writelines(map(str.encode, pieces))
            else:
                out.writelines(map(str.encode, pieces))


def decimals(values: Floats) -> list[str]:
    """The shortest digits that read back as the same numbers, with no exponent.

    dimod's reader skips a line with an exponent or a trailing point, and says nothing.
    """
    return [
        np.format_float_positional(float(text), trim="-")
        if "e" in text
        else text.removesuffix(".0")
        for text in map(repr, values.tolist())
    ]


def _pieces(
    model: Model, labels: NDArray[np.int64], fields: Floats, sign: float, header: bool
) -> Iterator[str]:
    named = np.zeros(model.sites, np.bool_)
    named[model.bonds] = True
    # A zero field names a site that has no bond, so that no reader loses or renumbers it.
    own = np.flatnonzero((fields != 0) | ~named)
    pairs = labels[np.concatenate([np.sort(model.bonds, axis=1), np.column_stack([own, own])])]
    values = np.concatenate([sign * model.couplings, sign * fields[own] + 0.0])
    if header or not model.sites:
        yield f"{model.sites} {len(values)}\n"
    elif len(values) == 3 or (len(values) > 4 and len(values) - 1 in (pairs[0, 1], values[0])):
        yield "# i j J\n"  # or it could be taken for a 3×3 matrix, or to begin with its counts
    if model.offset:
        yield f"# spingem offset {model.offset!r}\n"
    for start in range(0, len(values), _ROWS):
        rows = slice(start, start + _ROWS)
        yield "".join(map("{} {} {}\n".format, *pairs[rows].T.tolist(), decimals(values[rows])))


def whole_labels(model: Model) -> NDArray[np.int64] | None:
    """The labels, if all are whole numbers that a text file can carry."""
    labels = model.labels
    if isinstance(labels, range) and 0 <= min(labels.start, labels.stop) <= labels.stop < 2**53:
        return np.arange(labels.start, labels.stop, labels.step)
    if all(isinstance(label, Integral) and 0 <= int(label) < 2**53 for label in labels):
        return np.array(labels, dtype=np.int64)
    return None


def _written_labels(model: Model) -> NDArray[np.int64]:
    labels = whole_labels(model)
    if labels is None or (np.diff(labels) <= 0).any():
        warnings.warn(
            "an edge list cannot hold these labels; sites are numbered from 1, in the order of "
            "model.labels",
            InputWarning,
            stacklevel=3,
        )
    elif model.sites and labels[-1] >= model.sites:
        return labels
    return np.arange(1, model.sites + 1)
