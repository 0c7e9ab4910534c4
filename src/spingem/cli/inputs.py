"""The model and the state that a command works on."""

from pathlib import Path
from typing import Any

from spingem.cli.options import given, parse_size
from spingem.errors import InputError
from spingem.formats import read, read_spins
from spingem.formats.spins import read_any_spins
from spingem.model.hamiltonian import Model
from spingem.model.lattices import lattice
from spingem.support.arrays import Floats


def lattice_sample(
    kind: str | None, size: str | None, n: str | None, seed: int, **options: Any
) -> Model:
    """`options` are further keywords of `spingem.lattice`; None stands for the default."""
    if size is None:
        raise InputError("a lattice needs --size, as in --lattice square --size 24")
    return lattice(kind or "square", parse_size(size), seed=seed, **given(n=n, **options))


def model_and_state(
    file: str, state: str | None, n: str | None, convention: str
) -> tuple[Model, Floats]:
    """A saved result is both. Without `n`, the state says how many components there are."""
    if state is None and Path(file).suffix.lower() != ".npz":
        raise InputError("give a STATE after the FILE of couplings, or one saved result (.npz)")
    model = read(file, n, convention)
    if n is not None:
        return model, read_spins(state or file, model)
    spins = read_any_spins(state or file, model)
    return model.replace(n=spins.shape[1]), spins


def protect(file: str | None, outputs: list[str]) -> None:
    """Refuse to write over the user's couplings, unless a saved result replaces itself."""
    if file is None or not Path(file).is_file() or Path(file).suffix.lower() == ".npz":
        return
    for output in outputs:
        if Path(output).exists() and Path(output).samefile(file):
            raise InputError(f"{output} holds the couplings; write to another file")
