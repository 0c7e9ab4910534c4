"""`spingem campaign`."""

import dataclasses
import json
import shlex
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from spingem import campaign
from spingem.campaign.spec.definition import MEASUREMENTS
from spingem.campaign.spec.plan import size_named
from spingem.campaign.spec.scan import spelled
from spingem.campaign.store.folder import DEFINITION_FILE, read_definition
from spingem.campaign.store.status import Counts
from spingem.cli import INTERRUPTED, campaign_values, options, summary
from spingem.cli.outputs import attempts, require_safe
from spingem.cli.samples import kind_from, note_direction, note_layers, with_sample_flags
from spingem.cli.terms import settings_from, values_by_name
from spingem.errors import InputError
from spingem.formats.export import require_savable, save
from spingem.formats.writer import write
from spingem.methods import METHOD_NAMES
from spingem.support.atomic import replacing

SAMPLES_FAILED = 1  # exit status

app = options.new_app()


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")]
ModelFunction = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="FILE.py:FUNCTION",
        help="Your own function from a size and a random generator to a Model.",
    ),
]
At = Annotated[
    list[str] | None,
    typer.Option("--at", metavar="NAME=VALUE", help="The part of a scan at this value."),
]


@app.callback()
def overview() -> None:
    """Solve many samples, on one machine or a cluster, and average them."""


@app.command()
@with_sample_flags(but=("size", "pins"), reading=True)
def run(
    folder: Folder,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILES",
            help="Your own samples, in place of a lattice; or with --sizes, one unit cell.",
        ),
    ] = None,
    model: ModelFunction = None,
    sizes: Annotated[
        str | None, typer.Option(metavar="L,L,...", help="As in 8,12,16 or 32x16.")
    ] = None,
    samples: Annotated[
        str | None, typer.Option(metavar="COUNT", help="Of each size; or a list, one for each.")
    ] = None,
    scan: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE,...",
            help="Run over these values of a setting, or of a keyword of your model, as in "
            "negative=0.09,0.1,0.11. May be repeated.",
        ),
    ] = None,
    n: options.Components = None,
    convention: Annotated[
        str | None,
        typer.Option(
            metavar="SIGN",
            help="Of FILES: physics (default), dimod, maxcut, qubo or qubo-symmetric.",
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help=", ".join(METHOD_NAMES))
    ] = None,
    settings: options.Parameters = None,
    seed: options.Seed = None,
    runs: options.Runs = None,
    agree: options.Agree = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each search; inf lifts it.")
    ] = None,
    defect: Annotated[
        bool,
        typer.Option("--defect", help="Solve with antiperiodic boundaries too, for the stiffness."),
    ] = False,
    measure: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[:KEY=VALUE,...]",
            help=f"A further measurement: {', '.join(MEASUREMENTS)}; or FILE.py:FUNCTION for your "
            "own function from a Result to a dict of numbers. May be repeated.",
        ),
    ] = None,
    keep_states: Annotated[bool | None, typer.Option(help="Store the spins too.")] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Solve again the samples that failed or timed out.")
    ] = False,
    accept_changes: Annotated[
        bool,
        typer.Option("--accept-changes", help="Go on although one of your functions has changed."),
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(metavar="W", help="Samples solved at once (default: one per core)."),
    ] = None,
    threads: Annotated[int, typer.Option(metavar="T", help="Threads for each sample.")] = 1,
    shard: Annotated[
        str | None, typer.Option(metavar="K/N", help="Solve every Nth sample, for a job array.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    worker_timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Give up when the Dask cluster has had no workers for so long (default: no limit "
            "for the first worker, then 3600).",
        ),
    ] = None,
    **sample: Any,
) -> None:
    """Start, resume or extend a campaign. Options that are left out keep their stored values."""
    stored = read_definition(folder)[0] if (folder / DEFINITION_FILE).exists() else None
    of_a_cell = files and len(files) == 1 and (sizes or (stored and stored.ensemble))
    lattice = kind_from(files[0] if files and of_a_cell else None, sample)
    sides = campaign_values.sizes(sizes)
    note_layers(lattice, sides or ())
    scanned = values_by_name("--scan", scan)
    note_direction(lattice, sample["fields"], "field" in scanned or "fields" in scanned)
    if sizes and not files and not model and stored is None:
        lattice = lattice or "square"  # as for `spingem solve --size`
    try:
        done = campaign.run(
            folder,
            lattice=lattice,
            sizes=sides,
            samples=None if samples is None else campaign_values.counts(samples),
            files=None if of_a_cell else files or None,
            model=None if model is None else campaign_values.function("--model", model),
            scan=scanned,
            n=n,
            **settings_from(sample),
            convention=convention,
            **options.reading(sample),
            method=options.parse_method(method or "auto", settings) if method or settings else None,
            seed=seed,
            runs=runs,
            agree=agree,
            measure=[*map(campaign_values.measurement, measure or ()), *["defect"] * defect]
            or None,
            time_limit=time_limit,
            keep_states=keep_states,
            retry=retry,
            accept_changes=accept_changes,
            workers=workers,
            threads=threads,
            shard=shard,
            scheduler=scheduler,
            worker_timeout=worker_timeout,
            progress=True,
        )
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to resume.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    now = done.status(shard)
    print(f"{done.definition}{f', shard {shard}' if shard else ''}\n{now}")
    if now.total.failed:
        report = shlex.join(["spingem", "campaign", "report", str(folder)])
        warnings.warn(f"some samples failed, and `{report}` says why", stacklevel=1)
        raise typer.Exit(SAMPLES_FAILED)


@app.command()
def status(folder: Folder, as_json: options.Json = False) -> None:
    """Count what is solved, and estimate the time left."""
    opened = campaign.Campaign(folder)
    now = opened.status()
    if not as_json:
        print(f"{opened.definition}\n{now}")
        return

    def facts(counts: Counts) -> dict[str, Any]:
        return dataclasses.asdict(counts) | {"missing": counts.missing}

    more: dict[str, Any] = {"running": now.running, "seconds_left": now.seconds_left}
    more["sizes"] = {size: facts(counts) for size, counts in now.sizes.items()}
    more["points"] = [
        {"size": point.size, "values": dict(point.values), **facts(counts)}
        for point, counts in now.points.items()
    ]
    print(json.dumps(facts(now.total) | more))


@app.command()
def export(
    folder: Folder,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV file; - is standard output.")],
) -> None:
    """Write a table with one row for each sample."""
    opened = campaign.Campaign(folder)
    _require_safe(folder, [file])
    rows = opened.to_csv(file)
    if file != "-":
        print(f"Wrote {summary.counted(rows, 'sample')} to {file}")
    if doubts := opened.status().total.doubts():
        warnings.warn(f"samples in doubt: {doubts}", stacklevel=1)


@app.command()
def report(
    folder: Folder,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The HTML page (default: DIR/report.html, or report-NAME=VALUE.html).",
        ),
    ] = None,
    sizes: Annotated[
        str | None, typer.Option("--fit-sizes", metavar="L,L,...", help="Fit these sizes only.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each plot there, as SVG.")
    ] = None,
    at: At = None,
) -> None:
    """Print means, errors and fits, and write an HTML page."""
    from spingem.plots.campaign_report import figure_files, save_report, svg_of

    whole, values = campaign.Campaign(folder), _values_at(at)
    opened, name = whole.at(**values), "-".join(["report", *spelled(values.items())])
    page = out or str(folder / f"{name}.html")
    _require_safe(folder, [page])
    made = opened.report(campaign_values.sizes(sizes))
    print(made)
    save_report(made, page)
    print(f"\nWrote {page}")
    if figures:
        figures.mkdir(parents=True, exist_ok=True)
        files = figure_files(made, figures)
        _require_safe(folder, [*map(str, files)])
        for path, plot in files.items():
            with replacing(path) as file:
                file.write(svg_of(plot))
        print(f"Wrote {len(files)} plots into {figures}")


@app.command()
def sample(
    folder: Folder,
    size: Annotated[str, typer.Argument(metavar="SIZE", help="As in the export.")],
    number: Annotated[int, typer.Argument(metavar="SAMPLE", help="Its number, from 0.")],
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write its couplings; - is standard output.")
    ] = None,
    solve: Annotated[
        bool, typer.Option("--solve", help="Repeat its search, with its seed.")
    ] = False,
    state: Annotated[
        str | None, typer.Option(metavar="FILE.npz", help="Repeat its search, and save the result.")
    ] = None,
    walls: Annotated[
        str | None, typer.Option(metavar="PICTURE", help="Find its domain walls, and draw them.")
    ] = None,
    at: At = None,
    function: ModelFunction = None,
    as_json: options.Json = False,
) -> None:
    """Write out one sample, or solve it again alone."""
    maker = None if function is None else campaign_values.function("--model", function)
    opened = campaign.Campaign(folder, model=maker).at(**_values_at(at))
    name = size_named(options.parse_size(size))
    solve = solve or as_json or state is not None
    _require_safe(folder, [out, state, walls], function)
    model = opened.model(name, number)
    if state is not None:
        require_savable(model, state)
    if walls is not None:
        from spingem.plots.picture import require_drawable
        from spingem.plots.walls import save_walls

        require_drawable(model, walls)

    def draw_walls(picture: str) -> None:
        save_walls(picture, opened.walls(name, number))
        print(f"Wrote {picture}", file=sys.stderr if as_json or out == "-" else sys.stdout)

    with attempts() as attempt:
        if walls is not None:
            attempt(partial(draw_walls, walls))
        if out is not None or not (solve or walls):
            attempt(partial(write, model, out or "-"))
        if solve:
            heading = summary.model_lines(model, f"number {number} of size {name}")
            result = opened.solve(name, number, progress=True)
            if state is not None:
                attempt(partial(save, result, state))
            lines = heading | summary.result_lines(result, with_bound=False)
            attempt(partial(summary.show, lines, summary.result_facts(result), as_json))


def _values_at(at: list[str] | None) -> dict[str, float]:
    values = values_by_name("--at", at)
    if any(len(each) > 1 for each in values.values()):
        raise InputError("--at takes one value for each name")
    return {name: value for name, (value,) in values.items()}


def _require_safe(folder: Path, outputs: list[str | None], function: str | None = None) -> None:
    """A campaign's inputs are its samples, and the file of the user's function."""
    samples = [file.found_from(folder) for file in read_definition(folder)[1].files]
    require_safe(outputs, [*samples, function and function.rpartition(":")[0]], folder)
