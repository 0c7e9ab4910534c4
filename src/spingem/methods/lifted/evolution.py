"""One run: a population of lifted minima swaps patches, and the best replica takes the best."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel, draw_seed, settle
from spingem.methods.lifted.effort import RunSize
from spingem.methods.lifted.join import join
from spingem.methods.lifted.windows import WindowDrawer
from spingem.support.arrays import Floats

_JOINED_PATCH = 250
_ISOLATION = 0.4  # the age up to which each block is an island


class Evolution:
    """`mapper` is `map` or a thread pool's. No block's work depends on another's progress."""

    def __init__(
        self, compiled: CompiledModel, size: RunSize, run: Run, mapper: Callable[..., Iterable[Any]]
    ) -> None:
        self._compiled, self._tuning, self._run = compiled, compiled.tuning, run
        self._generations, self._mapper = size.generations, mapper
        self._drawer = WindowDrawer(compiled, run)
        # Offspring may go uphill, so the best state so far is kept apart.
        self._best: Floats
        self._lowest = math.inf
        self._population = list(mapper(self._fresh, [draw_seed(run) for _ in range(size.blocks)]))
        if run.start is not None:
            self._population[0].put(compiled.graph, 0, run.start)
            settle(self._population[0], compiled.tuning.settling_sweeps, run)
        self._remember_best()

    def search(self) -> Floats:
        run = self._run
        for generation in range(self._generations):
            if run.stopped:
                return self._best
            age = generation / self._generations
            run.advance(age)
            self._breed(age)
            self._remember_best()
        self._each_block(partial(settle, sweeps=self._tuning.settling_sweeps, run=run))
        self._remember_best()
        if run.stopped:
            return self._best
        return join(self._compiled, self._best, self._population, [_JOINED_PATCH], run)

    def _fresh(self, seed: int) -> _core.Block:
        descent = self._tuning.fresh
        block = _core.Block(self._compiled.whole, seed)
        lift = descent.lift(self._tuning.spread)
        block.relax(lift, descent.plain, descent.plain_omega, seed ^ 1, self._run.flag)
        return block

    def _breed(self, age: float) -> None:
        """One generation: on average, each site of each replica is in one patch."""
        tuning, run, rule = self._tuning, self._run, self._rule(age)
        windows = self._drawer.draw(_between(tuning.patch, age), _between(tuning.margin, age))
        copies = self._each_block(_core.Block.copy)
        span = _island_size(len(copies), age)
        islands = [copies[k - k % span :][:span] for k in range(len(copies))]

        def breed(hosts: _core.Block, donors: list[_core.Block], seed: int) -> None:
            hosts.breed(donors, windows, rule, seed, run.flag)
            settle(hosts, tuning.whole_sweeps, run)

        self._each_block(breed, islands, [draw_seed(run) for _ in self._population])

    def _rule(self, age: float) -> _core.Breeding:
        tuning, youth = self._tuning, 1 - age
        descent = tuning.offspring
        return _core.Breeding(
            tournament=round(_between(tuning.tournament, age)),
            mutated=tuning.mutated,
            lift=descent.lift(tuning.spread, youth * tuning.melt),
            sweeps=descent.plain,
            omega=descent.plain_omega,
            same=tuning.same,
            credit=tuning.credit,
            uphill=youth * tuning.uphill * self._compiled.coupling,
            crowding=youth * tuning.crowding * self._compiled.coupling,
            as_one=False,
            close_sweeps=0,
        )

    def _remember_best(self) -> None:
        energies = self._compiled.energies(self._population)
        block, lane = divmod(int(energies.argmin()), _core.LANES)
        if energies[block, lane] < self._lowest:
            self._best = self._compiled.state(self._population[block], lane)
            self._lowest = float(energies[block, lane])
            self._run.offer(self._best, self._lowest)

    def _each_block(self, job: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        return list(self._mapper(job, self._population, *arguments))


def _island_size(blocks: int, age: float) -> int:
    """Blocks that mate with each other. Islands merge in pairs, until there is one.

    A large population that mixed from the start would settle in one valley as a small one does.
    """
    mergers = max(0.0, age - _ISOLATION) / (1 - _ISOLATION) * math.ceil(math.log2(blocks))
    return 1 << math.ceil(mergers)


def _between(ends: tuple[float, float], age: float) -> float:
    first, last = ends
    return first * math.pow(last / first, age)
