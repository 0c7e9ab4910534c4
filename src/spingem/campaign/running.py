"""Start, resume or extend a campaign."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from spingem.campaign.results import Campaign
from spingem.campaign.spec.definition import Definition, defined
from spingem.campaign.spec.measurement import Measurement
from spingem.campaign.spec.plan import Plan, Size, counts_wanted
from spingem.campaign.store.database import Reader, Writer
from spingem.campaign.store.folder import (
    DEFINITION_FILE,
    defining,
    read_definition,
    write_definition,
)
from spingem.campaign.work.coordinator import Coordinator
from spingem.campaign.work.progress import Listener, listening
from spingem.campaign.work.task import Task, task_for
from spingem.errors import InputError
from spingem.formats.reader import read
from spingem.methods.base import Method
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.parallel.executors import pool_for
from spingem.parallel.shards import Shard, coordinating
from spingem.support import validate
from spingem.support.atomic import PathLike


def run(
    folder: PathLike,
    *,
    lattice: str | None = None,
    sizes: int | Sequence[Size | Sequence[int]] | None = None,
    samples: int | Sequence[int] | None = None,
    files: Iterable[PathLike] | None = None,
    n: int | str | None = None,
    boundary: str | None = None,
    couplings: str | None = None,
    negative: float | None = None,
    dilution: float | None = None,
    field: float | None = None,
    convention: str | None = None,
    method: str | Method | None = None,
    seed: int | None = None,
    runs: int | None = None,
    agree: int | None = None,
    measure: str | Measurement | Sequence[str | Measurement] | None = None,
    time_limit: float | None = None,
    keep_states: bool | None = None,
    retry: bool = False,
    workers: int | None = None,
    threads: int = 1,
    shard: str | tuple[int, int] | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: bool | Listener | None = False,
) -> Campaign:
    """Solve the samples that `folder` does not hold yet.

    A setting that is left out keeps its stored value, or in a new campaign the default of
    `spingem.lattice`, `spingem.read` or `spingem.solve`. One that differs from the stored value is
    refused, except that sizes, samples and files extend the campaign, and `time_limit` and
    `keep_states` may change.

    Args:
        sizes: Each is L, or sides such as (32, 16).
        samples: How many of each size: one number, or one for each.
        files: The user's own samples, in place of a lattice.
        field: A uniform field along the first spin axis.
        measure: "defect" adds the energy with antiperiodic boundaries.
        time_limit: Seconds for each search. A sample that reaches it is marked as timed out.
        keep_states: Store the spins too.
        retry: Solve again the samples that failed or timed out.
        workers: Samples solved at once; by default, as many as the cores or the executor allow.
        threads: For each sample.
        shard: "K/N" or (K, N) solves every Nth sample, for a job array.
        scheduler: The address of a Dask scheduler.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`.
        progress: True for a bar, or a function that takes a `CampaignStatus`.
    """
    settings = {
        "lattice": lattice,
        "n": n,
        "boundary": boundary,
        "couplings": couplings,
        "negative": negative,
        "dilution": dilution,
        "field": field,
        "convention": convention,
        "method": method,
        "seed": seed,
        "runs": runs,
        "agree": agree,
        "measure": measure,
        "time_limit": time_limit,
        "keep_states": keep_states,
    }
    home = Path(folder)
    if home.is_file():
        raise InputError(f"{home} is a file; name the campaign's folder first, and then any files")
    threads = validate.whole_number("threads", threads, 1)
    part = Shard.named(shard)
    with ExitStack() as stack:
        listener = stack.enter_context(listening(progress))
        stored = _stored(home)
        names = [files] if isinstance(files, str | os.PathLike) else files
        request = partial(_requested, home, settings, sizes, samples, names and list(names))
        definition, plan, numbers = request(stored)  # bad input is refused before a folder is made
        pool = stack.enter_context(pool_for(workers, threads, executor, scheduler))
        home.mkdir(parents=True, exist_ok=True)
        with defining(home):
            if (latest := _stored(home)) != stored:  # another job of an array came first
                definition, plan, numbers = request(latest)
            stack.enter_context(coordinating(home, part))
            if latest is None:
                Reader(home, definition, Shard())  # refuses the results of another campaign
            if (definition, plan) != latest:
                write_definition(home, definition, plan)
        task = partial(task_for, home, definition, plan, threads=threads)
        coordinator = Coordinator(Reader(home, definition, part), numbers, part, retry, task)
        with closing(Writer(part.file(home, ".sqlite"), definition)) as writer:
            coordinator.run(pool, writer, listener)
    return Campaign(home)


def _stored(folder: Path) -> tuple[Definition, Plan] | None:
    exists = (folder / DEFINITION_FILE).exists()
    return read_definition(folder) if exists else None


def _requested(
    folder: Path,
    settings: Mapping[str, Any],
    sizes: Any,
    samples: Any,
    files: Iterable[PathLike] | None,
    stored: tuple[Definition, Plan] | None,
) -> tuple[Definition, Plan, Mapping[Size, Sequence[int]]]:
    """The campaign as it is to be stored, and the samples that this run is to finish."""
    if stored is None and settings["lattice"] is None and not files:
        raise InputError(f"{folder} holds no campaign yet; give a lattice, or some files")
    definition = defined(stored[0] if stored else None, settings)
    plan = stored[1] if stored else Plan()
    if definition.lattice is None:
        if sizes is not None or samples is not None:
            raise InputError("a campaign of files takes no sizes or number of samples")
        reader = partial(read, n=definition.n, convention=definition.convention)
        plan = plan.with_files(files or (), folder, lambda path: reader(path).sites)
        if stored is None:
            size, (number, *_) = next(iter(plan.numbers().items()))
            _try_out(definition, task_for(folder, definition, plan, size, number, 1).model())
        return definition, plan, plan.numbers()
    if files:
        raise InputError("a campaign has a lattice or files, not both")
    dimensions = {"cubic": 3, "delaunay": 1}.get(definition.lattice, 2)
    counts = counts_wanted(sizes, samples, plan, dimensions)
    numbers = Plan(counts).numbers()
    new = [size for size in numbers if size not in plan.counts]
    for size in new:
        model = Task(definition, size, 0).model()
        if size == new[0]:
            _try_out(definition, model)
    return definition, plan.with_counts(counts), numbers


def _try_out(definition: Definition, model: Model) -> None:
    """Refuse a method or measurement that would fail on every sample."""
    for measurement in definition.measure:
        measurement.check(model)
    if definition.method.name != "auto" and model.couplings.any():  # free spins need no method
        definition.method.chosen_for(model).prepare(model, Relaxer(model))
