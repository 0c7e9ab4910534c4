"""The flags of a random sample. Those of its settings come from the list that `Ensemble` has."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import typer

from spingem.cli import options
from spingem.cli.terms import flag_for, pinned, settings_from
from spingem.errors import InputError
from spingem.formats.magnets import read_cell
from spingem.formats.magnets.magnet import OWN_BOUNDARY
from spingem.model.cells import Cell
from spingem.model.ensemble import LATTICES, SETTINGS, Ensemble
from spingem.model.hamiltonian import Model

Command = TypeVar("Command", bound=Callable[..., Any])

# What is added to a setting's help, by its form.
_HOW_TO_TYPE = {
    "vector": " As in 0.5 or 0,0,0.5.",
    "numbers": " As in pi/2 or pi,0.",
    "axes": " As in torus or 1,1,0.",
    "matrices": " A diagonal, as in 1,1,0.5, or rows, as in '1,0.2;-0.2,1'. Colons part several, "
    "as in 1,0,0:0,1,0.",
}


def _text(flag: str, metavar: str, help: str) -> Any:
    return Annotated[str | None, typer.Option(flag, metavar=metavar, help=help)]


_FLAGS = {
    "lattice": _text(
        "--lattice", "KIND", f"{', '.join(LATTICES)}; or a file of TB2J, Spirit or UppASD."
    ),
    "size": _text(
        "--size",
        "L",
        "Unit cells per side: 24, 32x16 or 6x6x1. For delaunay and complete, sites. With a size, "
        "FILE is a unit cell of TB2J, Spirit or UppASD.",
    ),
    **{
        name: _text(flag_for(name), each.form.upper(), each.help + _HOW_TO_TYPE.get(each.form, ""))
        for name, each in SETTINGS.items()
        if name != "n"  # it is for files too
    },
    "leave_out": _text(
        "--leave-out", "NAME,...", "Terms of a unit cell's file that spingem cannot hold."
    ),
    "dm_sign": Annotated[
        int | None,
        typer.Option(
            "--dm-sign",
            metavar="SIGN",
            help="Of UppASD's D.(S_i x S_j): -1 (default), or 1 for its releases up to 6.0.2.",
        ),
    ],
    "pins": options.Pins,
}
# For a state from elsewhere: the flags that draw nothing.
FIXED = ("size", "boundary", "fields", "matrices", "anisotropy", "leave_out", "dm_sign", "pins")


def with_sample_flags(
    only: Iterable[str] = _FLAGS, but: Iterable[str] = (), *, reading: bool = False
) -> Callable[[Command], Command]:
    """Give a command these flags, after its `-n`. They arrive in its `**sample`.

    With `reading`, those that say how to read a file follow its `--convention`.
    """

    def add(command: Command) -> Command:
        signature = inspect.signature(command)
        *own, rest = signature.parameters.values()
        parameters = [each.replace(kind=rest.KEYWORD_ONLY) for each in own]
        of_a_sample = {name: _FLAGS[name] for name in only if name not in but}
        for after, flags in (("n", of_a_sample), *[("convention", options.READING)] * reading):
            place = [each.name for each in parameters].index(after) + 1
            parameters[place:place] = [
                inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=annotation)
                for name, annotation in flags.items()
            ]
        vars(command)["__signature__"] = signature.replace(parameters=parameters)
        return command

    return add


def kind_from(file: str | None, sample: dict[str, Any]) -> str | Cell | None:
    """The cell in FILE, or what --lattice names; None without either."""
    name, leave_out, dm_sign = (sample.get(key) for key in ("lattice", "leave_out", "dm_sign"))
    if file is not None and name is not None:
        raise InputError("--lattice is for a random sample, and not for a FILE")
    if file is None and name not in (None, *LATTICES) and Path(str(name)).exists():
        file = name
    if file is not None:
        names = [each.strip() for each in (leave_out or "").split(",")]
        with warnings.catch_warnings():
            if sample.get("boundary") is not None:
                warnings.filterwarnings("ignore", f".*{OWN_BOUNDARY}")
            return read_cell(file, leave_out=names, dm_sign=dm_sign)
    if leave_out is not None or dm_sign is not None:
        raise InputError("--leave-out and --dm-sign are for the file of a unit cell")
    return name


def note_layers(kind: str | Cell | None, sizes: Iterable[Any]) -> None:
    """Files give a layer three lattice vectors, so a single number stacks copies of it."""
    if not isinstance(kind, Cell) or not kind.bonds:
        return
    bonded = np.any([offset for _, _, offset in kind.bonds], axis=0)
    side = max((size for size in sizes if isinstance(size, int)), default=1)
    if side > 1 and not bonded.all():
        one = "x".join(map(str, np.where(bonded, side, 1)))
        warnings.warn(f"size {side} has copies that no bond joins; {one} has one", stacklevel=1)


def note_direction(kind: str | Cell | None, field: str | None, scanned: bool = False) -> None:
    """A magnet's axes are not alike, and x is seldom the one that is meant."""
    along_x = scanned if field is None else "," not in field
    if isinstance(kind, Cell) and along_x:
        note = "the field is along x. For another direction, give a vector, as in --field 0,0,1"
        warnings.warn(note, stacklevel=1)


class Samples:
    """The samples that a command's flags describe. `file` holds a unit cell."""

    def __init__(self, file: str | None, n: str | None, sample: dict[str, Any]) -> None:
        if (size := sample["size"]) is None:
            raise InputError("a lattice needs --size, as in --lattice square --size 24")
        self._size, self._pins = options.parse_size(size), sample.get("pins")
        kind = kind_from(file, sample) or "square"
        note_layers(kind, [self._size])
        note_direction(kind, sample.get("fields"))
        self._ensemble = Ensemble(kind, n=n, **settings_from(sample))
        self.name = f"{file or sample.get('lattice') or kind} {size}"
        if isinstance(kind, Cell):
            self.name += ", in meV"

    def drawn(self, seed: int) -> Model:
        return pinned(self._ensemble.sample(self._size, seed), self._pins)
