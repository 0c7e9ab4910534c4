"""A run by patches alone: replicas swap patches, and at the end the best takes the best."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel, draw_seed, settle
from spingem.methods.lifted.effort import RunSize
from spingem.methods.lifted.join import join_population
from spingem.methods.lifted.patches import Generation, fresh_block, plant_start
from spingem.methods.lifted.ties import lowest_of_ties
from spingem.methods.lifted.windows import WindowDrawer
from spingem.support.arrays import Floats

_ISOLATION = 0.4  # the age up to which each block is an island


class Evolution:
    """`mapper` is `map` or a thread pool's. No block's work depends on another's progress."""

    def __init__(
        self, compiled: CompiledModel, size: RunSize, run: Run, mapper: Callable[..., Iterable[Any]]
    ) -> None:
        self._compiled, self._size, self._run, self._mapper = compiled, size, run, mapper
        self._drawer = WindowDrawer(compiled, run)
        self._population: list[_core.Block]
        self._generation = 0
        # Offspring may go uphill, so the best state so far is kept apart.
        self._best: Floats
        self._lowest = math.inf

    def search(self) -> Floats:
        compiled, run, generations = self._compiled, self._run, self._size.generations
        if saved := run.resume():
            self._restore(saved)
        else:
            seeds = [draw_seed(run) for _ in range(self._size.blocks)]
            fresh = partial(fresh_block, compiled, compiled.tuning, run)
            self._population = list(self._mapper(fresh, seeds))
            plant_start(compiled, self._population[0], run)
            self._remember_best()
        while self._generation < generations and not run.stopped:
            self._breed(self._generation / generations)
            self._remember_best()
            self._generation += 1
            run.advance(self._generation / generations)
            run.checkpoint(self._snapshot)
        if not run.stopped:
            self._each_block(partial(settle, sweeps=compiled.tuning.settling_sweeps, run=run))
            self._remember_best()
        if run.stopped:
            return self._best
        best = join_population(compiled, self._best, self._population, run)
        if self._size.breaks_ties:
            return lowest_of_ties(compiled, best, self._population, run)
        return best

    def _breed(self, age: float) -> None:
        """One generation: on average, each site of each replica is in one patch."""
        run = self._run
        generation = Generation(self._compiled, self._compiled.tuning, self._drawer, age)
        copies = self._each_block(_core.Block.copy)
        span = _island_size(len(copies), age)
        islands = [copies[k - k % span :][:span] for k in range(len(copies))]
        seeds = [draw_seed(run) for _ in self._population]
        self._each_block(partial(generation.breed, run), islands, seeds)

    def _remember_best(self) -> None:
        energies = self._compiled.energies(self._population)
        block, lane = divmod(int(energies.argmin()), _core.LANES)
        if energies[block, lane] < self._lowest:
            self._best = self._compiled.state(self._population[block], lane)
            self._lowest = float(energies[block, lane])
            self._run.offer(self._best, self._lowest)

    def _each_block(self, job: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        return list(self._mapper(job, self._population, *arguments))

    def _snapshot(self) -> dict[str, ArrayLike]:
        return {
            "population": [block.rows for block in self._population],
            "generation": self._generation,
            "best": self._best,
            "lowest": self._lowest,
        }

    def _restore(self, saved: dict[str, np.ndarray]) -> None:
        self._population = [_core.Block(self._compiled.whole) for _ in saved["population"]]
        for block, rows in zip(self._population, saved["population"], strict=True):
            block.rows[...] = rows
            block.measure()
        self._generation = int(saved["generation"])
        self._best, self._lowest = saved["best"], float(saved["lowest"])


def _island_size(blocks: int, age: float) -> int:
    """Blocks that mate with each other. Islands merge in pairs, until there is one.

    A large population that mixed from the start would settle in one valley as a small one does.
    """
    mergers = max(0.0, age - _ISOLATION) / (1 - _ISOLATION) * math.ceil(math.log2(blocks))
    return 1 << math.ceil(mergers)
