"""`spingem solve`."""

import secrets
from typing import Annotated

import typer

from spingem.cli import INTERRUPTED, options, summary
from spingem.cli.options import given
from spingem.cli.sample import lattice_sample
from spingem.errors import InputError
from spingem.formats import read
from spingem.solve import solve

app = options.new_app()


@app.command("solve")
def solve_command(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="An edge list or a matrix; - is standard input."),
    ] = None,
    n: options.Components = None,
    convention: options.Convention = "physics",
    lattice: options.Lattice = None,
    size: options.Size = None,
    boundary: options.Boundary = None,
    couplings: options.Couplings = None,
    negative: options.Negative = None,
    dilution: options.Dilution = None,
    field: options.Field = None,
    method: options.MethodName = "auto",
    settings: options.Parameters = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    runs: options.Runs = None,
    agree: options.Agree = None,
    time_limit: options.TimeLimit = None,
    target: options.Target = None,
    as_json: options.Json = False,
) -> None:
    """Find the ground state of FILE, or of a random sample given by --lattice and --size.

    Ctrl-C ends the search, and prints and saves the best state so far.
    """
    chosen = options.parse_method(method, settings)
    seed = secrets.randbits(32) if seed is None else seed
    disorder = given(boundary=boundary, couplings=couplings, negative=negative, dilution=dilution)
    if file is not None:
        if stray := given(lattice=lattice, size=size, field=field) | disorder:
            raise InputError(f"--{next(iter(stray))} is for a random sample, and not for a FILE")
        model, origin = read(file, n, convention), "standard input" if file == "-" else file
    elif lattice is None and size is None:
        raise InputError("give a FILE, or a random sample as in --lattice square --size 24")
    elif convention != "physics":
        raise InputError("--convention is for a FILE; a random sample has the physics sign")
    else:
        model = lattice_sample(lattice, size, n, seed, fields=field, **disorder)
        origin = f"{lattice or 'square'} {size}"
    result = solve(
        model,
        chosen,
        seed=seed,
        threads=threads,
        runs=runs,
        agree=agree,
        time_limit=time_limit,
        target=target,
        progress=True,
    )
    summary.show(summary.result_lines(result, origin, False), summary.result_facts(result), as_json)
    if result.stopped == "interrupt":
        raise typer.Exit(INTERRUPTED)
