"""A result written out: whole, or its spins alone for other programs."""

import csv
import io
import os
from pathlib import Path
from typing import IO, Any

import numpy as np

from spingem.errors import InputError
from spingem.formats.labels import whole_labels
from spingem.formats.saved import write_result
from spingem.formats.states.names import cell_of
from spingem.formats.states.ovf import ovf_text
from spingem.model.hamiltonian import QUBO, Model
from spingem.search.result import Result
from spingem.support.atomic import PathLike, replacing, require_writable

_ROWS = 1 << 16


def save(result: Result, path: PathLike) -> None:
    """Write `result` in the format that the name ends with. The file appears whole or not at all.

    .npz keeps the model, spins, method, seed and version, and `load` gives them back. .csv, .npy
    and .ovf (for Spirit; n ≤ 3) keep the spins, and `read_spins` gives those back. For a QUBO,
    .csv has a column `bit` of 0 and 1.

    Example:
        >>> result = spingem.solve(spingem.lattice("square", 4, seed=1), seed=1)
        >>> spingem.save(result, "state.npz")
        >>> spingem.load("state.npz").energy == result.energy
        True
    """
    if not isinstance(result, Result):
        raise InputError(f"save takes a Result, not {type(result).__name__}; see spingem.write")
    suffix = require_savable(result.model, path)
    with replacing(path) as file:
        match suffix:
            case ".npz":
                write_result(result, file)
            case ".npy":
                np.save(file, result.spins)
            case ".ovf":
                file.writelines(map(str.encode, ovf_text(result.model, result.spins)))
            case _:
                _write_csv(result, file)


def require_savable(model: Model, path: PathLike) -> str:
    """The format that `path` asks for, if a state of `model` can be written there in it."""
    require_writable(path)
    name, suffix = os.fspath(path), Path(path).suffix.lower()
    if suffix not in (".npz", ".csv", ".npy", ".ovf"):
        raise InputError(
            f"{name}: end the name in .npz for the whole result, or in .csv, .npy or .ovf for "
            "its spins"
        )
    if suffix == ".ovf" and model.n > 3:
        raise InputError(f"{name}: OVF holds three components, and n = {model.n}; use .csv")
    return suffix


def _write_csv(result: Result, file: IO[bytes]) -> None:
    model = result.model
    labels = whole_labels(model)
    columns: dict[str, Any] = {"site": np.arange(model.sites) if labels is None else labels}
    if model.geometry is not None:
        columns |= zip("xyz", model.geometry.coordinates.T, strict=False)
    if model.n == 1:
        columns["s"] = result.spins[:, 0].round().astype(np.int8)
        if model.convention in QUBO:
            columns["bit"] = (columns["s"] + 1) // 2
    else:
        axes = "xyz" if model.n <= 3 else range(1, model.n + 1)
        columns |= zip((f"s{axis}" for axis in axes), result.spins.T, strict=False)
    if labels is None:
        columns["name"] = np.array([cell_of(label) for label in model.labels], dtype=object)
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for start in range(0, model.sites, _ROWS):
        block = (column[start : start + _ROWS].tolist() for column in columns.values())
        writer.writerows(zip(*block, strict=True))
    text.detach()
