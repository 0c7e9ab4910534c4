"""The default search: lifted relaxation and patch crossover in windows, on any graph."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from spingem import _core
from spingem.errors import InputError
from spingem.methods.base import Method, Outcome, Run, Search
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.effort import RunSize, bytes_needed, size_of_run
from spingem.methods.lifted.evolution import Evolution
from spingem.methods.lifted.join import join_runs
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.support import validate
from spingem.support.limits import require_memory

_SHARED_SITES = 1500  # from here on, a generation is long enough to share between threads


@dataclass(frozen=True)
class Lifted(Method):
    """Relax through an extra spin component, and breed replicas by swapping patches.

    It takes any graph, any n, and fields.

    Args:
        effort: The work of each run, as a multiple of what the model's size suggests.
        grow: Whether runs work harder once the first have failed to agree or to reach the target.
    """

    name: ClassVar[str] = "lifted"

    effort: float = 1.0
    grow: bool = True

    def __post_init__(self) -> None:
        validate.number("effort", validate.positive("effort", self.effort), 1e-6, 1e18)
        if not isinstance(self.grow, bool):
            raise InputError(f"grow must be True or False, not {self.grow!r}")

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        first = size_of_run(model, self.effort)
        replicas = f"a population of {first.blocks * _core.LANES:,} × {model.sites:,} spins"
        require_memory(bytes_needed(model, first), replicas)
        compiled = CompiledModel(relaxer)

        def search(run: Run) -> Outcome:
            size = self._size(model, run) if self.grow else first
            with ThreadPoolExecutor(run.threads, "spingem") as pool:
                spins = Evolution(
                    compiled, size, run, pool.map if run.threads > 1 else map
                ).search()
            statistics = {"population": size.blocks * _core.LANES, "generations": size.generations}
            return Outcome(spins, statistics=statistics, join=partial(join_runs, compiled))

        return search

    def _size(self, model: Model, run: Run) -> RunSize:
        return size_of_run(model, self.effort, run.index, aimed=run.meets_target is not None)

    def agreement(self, model: Model) -> int:
        # In a large sample, the widest valley is more often not the lowest.
        return 3 + (model.sites > 1500) + (model.sites > 3000)

    def most_runs(self) -> int:
        return 14 if self.grow else super().most_runs()

    def threads_per_run(self, model: Model, threads: int) -> int:
        if model.sites < _SHARED_SITES:
            return 1
        return min(threads, size_of_run(model, self.effort).blocks)
