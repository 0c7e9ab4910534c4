"""One run: a population of lifted minima swaps patches, and its best replica takes the best."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from spingem import _core
from spingem.arrays import Floats
from spingem.methods.base import Run
from spingem.methods.lifted.population import NO_LIFT, Sample, draw_seed
from spingem.methods.lifted.tuning import Tuning


@dataclass
class Evolution:
    sample: Sample
    tuning: Tuning
    run: Run
    mapper: Callable[..., Iterable[Any]] = map  # or a thread pool's; blocks are independent
    best: Floats | None = None
    lowest: float = math.inf
    work: float = 0

    def search(self, blocks: int, generations: int) -> Floats:
        run = self.run
        population = list(self.mapper(self._fresh, self._seeds(blocks)))
        if run.start is not None:
            population[0].put(self.sample.graph, 0, run.start)
            population[0].relax(NO_LIFT, 30, self.tuning.omega, 0, run.flag)
        self._remember_best(population)
        for generation in range(generations):
            if run.stopped:
                break
            age = generation / generations
            run.advance(age)
            self._generation(population, age)
            self._remember_best(population)
        assert self.best is not None
        return self.best if run.stopped else self.join(self.best, population)

    def join(self, state: Floats, donors: Sequence[_core.Block]) -> Floats:
        """Give `state` every patch of `donors` that lowers its energy."""
        tuning, run = self.tuning, self.run
        lift = _core.Lift(tuning.join_lifted, tuning.kick, tuning.join_first, tuning.last, 1.8)
        close = tuning.close * self.sample.coupling
        rule = _core.Breeding(0, lift, tuning.join_plain, 1.8, 0, close, 0, True, tuning.join_close)
        champion = self.sample.block_of([state])
        for _ in range(tuning.join_covers):
            champion.relax(NO_LIFT, 30, 1.85, 0, run.flag)
            windows = self._windows(tuning.join_patch, tuning.join_margin, math.inf)
            champion.breed(donors, windows, rule, draw_seed(run.rng), run.flag)
            self.work += windows.moving_sites() * (tuning.join_lifted + 0.7 * tuning.join_plain + 5)
        return self.sample.state(champion, 0)

    def _fresh(self, seed: int) -> _core.Block:
        tuning = self.tuning
        block = _core.Block(self.sample.whole, seed)
        lift = _core.Lift(tuning.fresh_sweeps, 1, tuning.fresh_first, tuning.fresh_last, 1.8)
        block.relax(lift, 20, 1.8, seed + 1, self.run.flag)
        self.work += self.sample.model.sites * (tuning.fresh_sweeps + 14)
        return block

    def _generation(self, population: list[_core.Block], age: float) -> None:
        tuning = self.tuning
        youth = (1 - age) * self.sample.coupling
        first = tuning.first_early + age * (tuning.first_late - tuning.first_early)
        rule = _core.Breeding(
            tournament=round(_between(tuning.tournament_early, tuning.tournament_late, age)),
            lift=_core.Lift(
                tuning.lifted_sweeps, tuning.kick, first, tuning.last, tuning.lifted_omega
            ),
            sweeps=tuning.plain_sweeps,
            omega=tuning.omega,
            credit=tuning.credit,
            uphill=tuning.uphill * youth,
            crowding=tuning.crowding * youth,
            as_one=False,
            close_sweeps=0,
        )
        patch = _between(tuning.patch_early, tuning.patch_late, age)
        windows = self._windows(patch, tuning.margin, self.sample.model.sites)
        # Donors are copies, so that no block depends on how far another has got.
        donors = list(self.mapper(_core.Block.copy, population))
        breed = partial(self._breed, donors, windows, rule)
        list(self.mapper(breed, population, self._seeds(len(population))))
        self.work += len(population) * (
            windows.moving_sites() * (tuning.lifted_sweeps + 0.7 * tuning.plain_sweeps + 5)
            + self.sample.model.sites * (2 + 0.7 * tuning.whole_sweeps)
        )

    def _breed(
        self,
        donors: list[_core.Block],
        windows: _core.Windows,
        rule: _core.Breeding,
        hosts: _core.Block,
        seed: int,
    ) -> None:
        hosts.breed(donors, windows, rule, seed, self.run.flag)
        hosts.relax(NO_LIFT, self.tuning.whole_sweeps, 1.85, 0, self.run.flag)

    def _windows(self, patch: float, margin: float, enough: float) -> _core.Windows:
        rng, sites = self.run.rng, self.sample.model.sites
        spread = self.tuning.patch_spread
        largest = min(patch * spread, 0.6 * sites)
        patches = np.ceil(largest / spread ** (2 * rng.random(16 + sites // 50)))
        sizes = (np.sqrt(patches) + margin) ** 2
        sizes[sizes > 0.8 * sites] = sites  # a frozen rim is a bias, not worth a small saving
        return self._cutter.cover(
            rng.permutation(sites),
            patches.astype(np.int64),
            sizes.astype(np.int64),
            enough,
            self.run.flag,
        )

    def _remember_best(self, population: list[_core.Block]) -> None:
        energies = self.sample.energies(population)
        block, lane = divmod(int(energies.argmin()), _core.LANES)
        if energies[block, lane] < self.lowest:
            self.best = self.sample.state(population[block], lane)
            self.lowest = float(energies[block, lane])
            self.run.offer(self.best, self.lowest)

    def _seeds(self, count: int) -> list[int]:
        return [draw_seed(self.run.rng) for _ in range(count)]

    @cached_property
    def _cutter(self) -> _core.WindowCutter:
        return _core.WindowCutter(self.sample.whole)


def _between(early: float, late: float, age: float) -> float:
    return early * math.pow(late / early, age)
