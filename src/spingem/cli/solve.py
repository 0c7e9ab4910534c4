"""`spingem solve`."""

import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from spingem.cli import INTERRUPTED, options, summary
from spingem.cli.inputs import lattice_sample, protect
from spingem.cli.options import given
from spingem.errors import InputError
from spingem.formats import read, read_spins, save
from spingem.formats.export import require_savable
from spingem.formats.source import name_of
from spingem.search.bounded import with_bound
from spingem.search.result import Result
from spingem.search.solve import solve

app = options.new_app()


@app.command("solve")
def solve_command(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="Lines `i j J`, or a matrix; - is standard input."),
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
    start: Annotated[
        str | None, typer.Option(metavar="STATE", help="Begin from the spins in this file.")
    ] = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Also prove a lower bound, and print the gap.")
    ] = False,
    out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="Save the result (.npz) or its spins (.csv, .npy, .ovf). May be repeated.",
        ),
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the state (.png, .pdf, .svg).")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find the ground state of FILE, or of a random sample given by --lattice and --size.

    Ctrl-C or SIGTERM ends the search, and prints and saves the best state so far.
    """
    chosen = options.parse_method(method, settings)
    seed = secrets.randbits(32) if seed is None else seed
    disorder = given(boundary=boundary, couplings=couplings, negative=negative, dilution=dilution)
    if file is not None:
        if stray := given(lattice=lattice, size=size, field=field) | disorder:
            raise InputError(f"--{next(iter(stray))} is for a random sample, and not for a FILE")
        model, origin = read(file, n, convention), name_of(file)
    elif lattice is None and size is None:
        raise InputError("give a FILE, or a random sample as in --lattice square --size 24")
    elif convention != "physics":
        raise InputError("--convention is for a FILE; a random sample has the physics sign")
    else:
        model = lattice_sample(lattice, size, n, seed, fields=field, **disorder)
        origin = f"{lattice or 'square'} {size}"
    # Whatever can fail later is tried before the search.
    outputs = out or []
    protect(file, [*outputs, *filter(None, [plot])])
    for path in outputs:
        require_savable(model, path)
    if plot is not None:
        from spingem.plots.picture import require_drawable, save_picture

        require_drawable(model, plot)
    spins = None if start is None else read_spins(start, model)
    heading = summary.model_lines(model, origin)  # now, as a planarity test would delay Ctrl-C
    with _terminate_as_interrupt():
        result = solve(
            model,
            chosen,
            seed=seed,
            threads=threads,
            runs=runs,
            agree=agree,
            time_limit=time_limit,
            target=target,
            start=spins,
            progress=True,
        )
    interrupted = result.stopped == "interrupt"
    try:
        if bound and not interrupted:
            result = with_bound(result)
    finally:
        _report(result, heading | summary.result_lines(result, bound), outputs, as_json)
    if plot is not None:
        save_picture(plot, model, result.spins)
    if interrupted:
        raise typer.Exit(INTERRUPTED)


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """A batch system sends SIGTERM when a job's time is up, and then waits a little."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _report(result: Result, lines: dict[str, str], outputs: list[str], as_json: bool) -> None:
    """Neither a full disk nor a closed pipe may cost the other copy of a long search."""
    try:
        for path in outputs:
            save(result, path)
    finally:
        summary.show(lines, summary.result_facts(result), as_json)
