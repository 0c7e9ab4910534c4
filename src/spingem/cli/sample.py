"""The model that a command works on, from a file or from the lattice options."""

from typing import Any

from spingem.cli.options import given, parse_size
from spingem.errors import InputError
from spingem.lattices import lattice
from spingem.model import Model


def lattice_sample(
    kind: str | None, size: str | None, n: str | None, seed: int, **options: Any
) -> Model:
    """`options` are further keywords of `spingem.lattice`; None stands for the default."""
    if size is None:
        raise InputError("a lattice needs --size, as in --lattice square --size 24")
    return lattice(kind or "square", parse_size(size), seed=seed, **given(n=n, **options))
