"""Options that several commands share, and the parsing of their values."""

import re
from typing import Annotated, Any

import typer

from spingem.errors import InputError
from spingem.methods import METHOD_NAMES, method_from
from spingem.methods.base import Method


def new_app() -> typer.Typer:
    """A Typer app with plain help, which starts faster than Rich's and suits a pipe."""
    return typer.Typer(add_completion=False, rich_markup_mode=None)


# The model

Components = Annotated[
    str | None,
    typer.Option(
        "-n", "--components", metavar="N", help="ising, xy (default), heisenberg or a number."
    ),
]
Convention = Annotated[
    str,
    typer.Option(
        "--convention",
        metavar="SIGN",
        help="The file's sign. physics: H = -sum J s s - sum h s. dimod, maxcut: both signs +.",
    ),
]
Lattice = Annotated[
    str | None,
    typer.Option(
        "--lattice",
        metavar="KIND",
        help="square, triangular, honeycomb, kagome, delaunay or cubic.",
    ),
]
Size = Annotated[
    str | None,
    typer.Option(
        "--size", metavar="L", help="Unit cells per side: 24 or 32x16. For delaunay, sites."
    ),
]
Boundary = Annotated[
    str | None,
    typer.Option("--boundary", metavar="KIND", help="open, cylinder (default) or torus."),
]
Couplings = Annotated[
    str | None,
    typer.Option("--couplings", metavar="KIND", help="bimodal (default), gaussian or uniform."),
]
Negative = Annotated[
    float | None,
    typer.Option(
        "--negative", metavar="P", help="Share of bimodal bonds that are -1 (default 0.5)."
    ),
]
Dilution = Annotated[
    float | None,
    typer.Option("--dilution", metavar="P", help="Share of bonds that are set to 0 (default 0)."),
]
Field = Annotated[
    float | None,
    typer.Option("--field", metavar="H", help="A uniform field along the first spin axis."),
]

# A state

ModelFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="The couplings, or a saved result, which has its state."),
]
StateFile = Annotated[
    str | None,
    typer.Argument(metavar="STATE", help="The spins: .npz, .npy, .ovf or a table of text."),
]
StateComponents = Annotated[
    str | None,
    typer.Option("-n", "--components", metavar="N", help="By default, as many as the state has."),
]

# The search

MethodName = Annotated[
    str, typer.Option("--method", metavar="NAME", help=", ".join(METHOD_NAMES) + ".")
]
Parameters = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A parameter of the method, as in --set population=128. May be repeated.",
    ),
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="S", help="Makes the result repeatable (default: a fresh one)."),
]
Threads = Annotated[
    int | None, typer.Option("--threads", metavar="T", help="Threads (default: all usable cores).")
]
Runs = Annotated[
    int | None,
    typer.Option("--runs", metavar="R", help="Make exactly R runs (default: until runs agree)."),
]
Agree = Annotated[
    int | None,
    typer.Option(
        "--agree", metavar="K", help="Stop once K runs (default 3 to 5) share the lowest energy."
    ),
]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="Stop the search by then.")
]
Target = Annotated[
    float | None,
    typer.Option("--target", metavar="E", help="Search until the energy is at most E."),
]

# The output

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def parse_size(text: str) -> int | tuple[int, ...]:
    """`24` or `32x16`, as `spingem.lattice` takes it."""
    sides = re.split(r"\s*[xX\N{MULTIPLICATION SIGN}]\s*", text.strip())
    if not all(re.fullmatch(r"[0-9]{1,18}", side) for side in sides):
        raise InputError(f"size {text!r} should be a whole number such as 24, or sides as in 32x16")
    return int(sides[0]) if len(sides) == 1 else tuple(map(int, sides))


def parse_method(name: str, settings: list[str] | None = None) -> Method:
    """The method of `--method NAME --set KEY=VALUE ...`."""
    if settings and name == "auto" and all("=" in setting for setting in settings):
        raise InputError("--set needs a --method, as in --method lifted --set effort=4")
    parameters = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} should read NAME=VALUE, as in --set population=128")
        parameters[key.strip().replace("-", "_")] = parse_value(value.strip())
    return method_from(name, parameters)


def parse_value(text: str) -> object:
    words = {"true": True, "false": False, "none": None}
    if text.lower() in words:
        return words[text.lower()]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}
