"""One sample, from its seeds to its record. This is all that a worker does."""

import hashlib
import time
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from spingem import _core
from spingem.analysis import observables
from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Plan, Size, sha256, sides
from spingem.campaign.store.records import Record, Status
from spingem.errors import InputError
from spingem.formats.reader import read
from spingem.model.hamiltonian import Model
from spingem.model.lattices import lattice
from spingem.search.result import Result
from spingem.search.solve import solve

_SEEDS = 2**48  # 15 digits, which is what a spreadsheet keeps
_SHARED_GRAPH_SITES = 20_000  # a larger graph takes much memory to keep, and little time to make
_SHORTFALLS = {"time_limit": Status.TIMED_OUT, "max_runs": Status.UNSETTLED}


@dataclass
class Task:
    """All that is needed to make and solve one sample, anywhere."""

    definition: Definition
    size: Size
    number: int
    threads: int | None = 1
    file: tuple[Path, str] | None = None  # where it is, and its SHA-256
    status: Status = field(default=Status.SOLVED, init=False)  # the worst of its searches so far

    @property
    def time_limit(self) -> float | None:
        return self.definition.time_limit

    def seed(self, purpose: str) -> int:
        """A seed of its own for each purpose, which no other sample of this size shares."""
        name = f"{self.definition.seed} {self.size} {purpose}".encode()
        return (int.from_bytes(hashlib.sha256(name).digest()[:8]) + self.number) % _SEEDS

    def model(self) -> Model:
        settings = self.definition
        if self.file is not None:
            path, content = self.file
            if sha256(path) != content:
                raise InputError(f"{path} has changed since it joined this campaign")
            with warnings.catch_warnings(action="ignore"):  # its notes were shown when it joined
                return read(path, n=settings.n, convention=settings.convention)
        model = lattice(
            str(settings.lattice),
            _shape(self.size),
            n=settings.n,
            boundary=settings.boundary,
            couplings=settings.couplings,
            negative=settings.negative,
            dilution=settings.dilution,
            fields=settings.field or None,
            seed=self.seed("disorder"),
        )
        if settings.lattice == "delaunay" or model.sites > _SHARED_GRAPH_SITES:
            return model
        graph = _graph(str(settings.lattice), self.size, settings.boundary)
        return graph.replace(couplings=model.couplings, n=model.n, fields=model.fields)

    def solve(self, model: Model, purpose: str = "search", **changes: Any) -> Result:
        """`spingem.solve` with the campaign's settings. A shortfall marks the whole sample."""
        settings = self.definition
        options: dict[str, Any] = {
            "method": settings.method,
            "seed": self.seed(purpose),
            "threads": self.threads,
            "runs": settings.runs,
            "agree": settings.agree,
            "time_limit": settings.time_limit,
        }
        result = solve(model, **options | changes)
        if result.stopped == "interrupt":
            raise KeyboardInterrupt  # half a search is no result
        if not result.settled:
            self.status = min(self.status, _SHORTFALLS[result.stopped])
        return result

    def record(self) -> Record:
        """Solve and measure. An error fails this sample alone, and what came before it is kept."""
        began = time.perf_counter()
        self.status = Status.SOLVED
        columns: dict[str, Any] = {}
        energy = spins = None
        try:
            result = self.solve(self.model())
            energy = result.energy
            spins = _packed(result) if self.definition.keep_states else None
            columns |= _search_columns(result) | observables.measure(result.model, result.spins)
            for measurement in self.definition.measure:
                columns |= measurement.measure(self, result)
        except Exception as error:
            self.status = Status.FAILED
            columns["error"] = f"{type(error).__name__}: {error}"
        plain = {name: _plain(value) for name, value in columns.items()}
        seconds = time.perf_counter() - began
        return Record(self.size, self.number, self.status, energy, seconds, plain, spins)


@lru_cache(maxsize=16)
def _graph(kind: str, size: Size, boundary: str) -> Model:
    """Samples made from one model share its faces and colouring, which are then found once."""
    return lattice(kind, _shape(size), boundary=boundary, couplings=1)


def _shape(size: Size) -> int | tuple[int, ...]:
    return size if isinstance(size, int) else sides(size)


def task_for(
    folder: Path, definition: Definition, plan: Plan, size: Size, number: int, threads: int | None
) -> Task:
    file = plan.files[number] if plan.files else None
    place = (file.found_from(folder), file.sha256) if file else None
    return Task(definition, size, number, threads, place)


def solve_batch(tasks: Sequence[Task]) -> list[Record]:
    return [task.record() for task in tasks]


def checksum(model: Model) -> int:
    """Tells if a seed still gives the same sample, which NumPy does not promise for ever."""
    graph = zlib.crc32(model.bonds.astype("<i4").tobytes())
    return zlib.crc32(model.couplings.astype("<f8").tobytes(), graph)


def spin_type(n: int) -> str:
    return "i1" if n == 1 else "<f8"


def _packed(result: Result) -> bytes:
    return result.spins.astype(spin_type(result.model.n)).tobytes()


def _search_columns(result: Result) -> dict[str, Any]:
    model = result.model
    columns = {
        "energy_per_spin": result.energy_per_spin,
        "sites": model.sites,
        "exact": result.exact,
        "runs": result.runs,
        "hits": result.hits,
        "search_seconds": result.seconds,
        "stopped": result.stopped,
        "method": result.method.name,
        "checksum": checksum(model),
        "version": result.version,
        "instruction_set": _core.instruction_set(),
    }
    if crossovers := sum(run.get("crossovers", 0) for run in result.statistics):
        columns["crossovers"] = crossovers
    if model.convention == "maxcut" and model.n == 1:
        columns["cut"] = result.cut
    return columns


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
