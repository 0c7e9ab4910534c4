"""The default search: lifted relaxation and patch crossover in windows, on any graph."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import ClassVar

from spingem import _core, validate
from spingem.errors import InputError
from spingem.limits import require_memory
from spingem.methods.base import Method, Outcome, Run, Search
from spingem.methods.lifted.evolution import Evolution
from spingem.methods.lifted.population import Sample
from spingem.methods.lifted.tuning import Tuning
from spingem.model import Model

_GROWTH = 1.5  # of the effort, from one run to the next
_MOST_GROWTH = 1000
_GROWN_BYTES = 2**30  # growth stops here on every machine, so that a seed fixes the result
_SHARED_SITES = 1500  # from here on, a generation is long enough to share between threads


@dataclass(frozen=True)
class Lifted(Method):
    """Relax through an extra spin component, and breed replicas by swapping patches.

    It takes any graph, any n, and fields.

    Args:
        effort: The work of the first run, as a multiple of what the model's size suggests.
        grow: Whether each further run works harder than the one before.
    """

    name: ClassVar[str] = "lifted"

    effort: float = 1.0
    grow: bool = True

    def __post_init__(self) -> None:
        validate.positive("effort", self.effort)
        if not isinstance(self.grow, bool):
            raise InputError(f"grow must be True or False, not {self.grow!r}")

    def _prepare(self, model: Model) -> Search:
        first_blocks, _ = _size_of_run(model, self.effort)
        replicas = f"a population of {first_blocks * _core.LANES:,} × {model.sites:,} spins"
        require_memory(_bytes_needed(model, first_blocks), replicas)
        most_blocks = max(first_blocks, _GROWN_BYTES // _bytes_per_block(model))
        sample = Sample(model)

        def search(run: Run) -> Outcome:
            blocks, generations = _size_of_run(model, self.effort * self._growth(run))
            blocks = min(blocks, most_blocks)
            evolution = Evolution(sample, Tuning(), run)
            with ThreadPoolExecutor(run.threads, "spingem") as pool:
                if run.threads > 1:
                    evolution.mapper = pool.map
                spins = evolution.search(blocks, generations)
            size = {"population": blocks * _core.LANES, "generations": generations}
            return Outcome(spins, statistics=size)

        return search

    def _growth(self, run: Run) -> float:
        if not self.grow:
            return 1
        return min(_GROWTH ** min(run.index, 100), _MOST_GROWTH)

    def _threads_per_run(self, model: Model, threads: int) -> int:
        blocks, _ = _size_of_run(model, self.effort)
        return min(threads, blocks) if model.sites >= _SHARED_SITES else 1


def _size_of_run(model: Model, effort: float) -> tuple[int, int]:
    """Blocks of replicas, and generations."""
    work = effort * 60 * min(model.sites / 1000, 4) ** 1.3
    blocks = max(1, round(math.sqrt(work / 4)))
    return blocks, math.ceil(work / blocks)


def _bytes_per_block(model: Model) -> int:
    return 2 * 4 * _core.LANES * (model.n + 1) * model.sites  # as hosts and as donors


def _bytes_needed(model: Model, blocks: int) -> int:
    graph_and_windows = 250 * len(model.bonds) + 200 * model.sites
    return (blocks + 1) * _bytes_per_block(model) + graph_and_windows
