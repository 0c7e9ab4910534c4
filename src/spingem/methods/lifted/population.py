"""The replicas of one run, and the lowest state that it has seen: the *incumbent*."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.base import Rivals
from spingem.methods.lifted.compiled import energies_of
from spingem.methods.lifted.effort import Plan
from spingem.methods.lifted.valleys import Places, Valleys
from spingem.methods.lifted.workers import Workers
from spingem.support.arrays import Floats


class Population:
    """Blocks of 16 replicas. Children may go uphill, so the incumbent is kept apart."""

    def __init__(self, workers: Workers, plan: Plan) -> None:
        self.workers, self.plan = workers, plan
        self.lifts = workers.parameters.cold if plan.cold else workers.parameters.warm
        self._blocks: list[_core.Block] = []
        self._same_energy = workers.parameters.novelty * workers.scales.soft_unit
        self.spacing = 0.0  # the typical distance between two of the first members
        self.best: Floats  # the incumbent's spins
        self.lowest = math.inf  # and its energy, in the kernels' unit

    @cached_property
    def valleys(self) -> Valleys:
        sites, rule = self.workers.compiled.model.sites, self.workers.parameters.valleys
        return Valleys(sites, rule, self._same_energy)

    @property
    def blocks(self) -> list[_core.Block]:
        return self._blocks

    @property
    def energies(self) -> Floats:
        return energies_of(self._blocks).ravel()

    @property
    def founded(self) -> float:
        """The share of the first members that have been made."""
        return float(bool(self._blocks))

    @property
    def recombined(self) -> int:
        """The children that have had many parents."""
        return 0

    @property
    def gap(self) -> float:
        """Between the two lowest valleys."""
        workers = self.workers
        return self.valleys.gap(self._blocks, workers.compiled.model.n, workers.scales.soft_unit)

    def found(self) -> None:
        """Make the first members, or the next batch of them."""
        blocks = self.workers.random_blocks(self.plan.blocks, self.lifts.start)
        self.workers.plant_start(blocks[0])
        self._begin_with(blocks)

    def adopt(self, states: Sequence[Floats]) -> None:
        """Begin from these states instead."""
        self._begin_with([self.workers.compiled.block_of(states)])

    def _begin_with(self, blocks: list[_core.Block]) -> None:
        self._blocks, self.spacing = blocks, float(self.valleys.distances(blocks[:1]).mean())

    def admit(self, children: Sequence[_core.Block]) -> None:
        """The members that rank below a child give way, each to its own child if that survives."""
        count = self.plan.members
        survives = np.zeros(2 * count, bool)
        survives[self.valleys.ranking([*self._blocks, *children], self.spacing)[:count]] = True
        vacant, admitted = ~survives[:count], survives[count:]
        places = np.where(vacant & admitted, np.arange(count), -1)
        places[vacant & ~admitted] = np.flatnonzero(admitted & ~vacant)
        rows = places.reshape(-1, _core.LANES).tolist()
        list(self.workers.map(_core.Block.gather, self._blocks, repeat(children), rows))

    def block_of(self, places: Places) -> _core.Block:
        """A new block that holds these 16 members."""
        block = _core.Block(self.workers.compiled.whole)
        block.gather(self._blocks, places.tolist())
        return block

    def lowest_block(self) -> _core.Block:
        return self.block_of(np.argsort(self.energies, kind="stable")[: _core.LANES])

    def rivals(self) -> Rivals | None:
        """What a challenge can use of the run."""
        return None

    def update_incumbent(self) -> None:
        """Members creep down for ever, and a run with a target polishes what it is offered."""
        if self.is_gain(self.energies.min(), self.lowest):
            self.offer_lowest(self._blocks)

    def is_gain(self, energy: float, before: float) -> bool:
        """Whether it is too low to be that of a copy, relaxed a little further."""
        return bool(energy < before - self._same_energy)

    def offer_lowest(self, blocks: Sequence[_core.Block]) -> None:
        energies = energies_of(blocks)
        block, lane = divmod(int(energies.argmin()), _core.LANES)
        self.offer(self.workers.compiled.state(blocks[block], lane), float(energies.min()))

    def offer(self, spins: Floats, energy: float) -> None:
        if energy < self.lowest:
            self.best, self.lowest = spins, energy
            self.workers.run.offer(spins, self.workers.compiled.true_energy(energy))

    def snapshot(self) -> dict[str, ArrayLike]:
        rows = [block.rows for block in self._blocks]
        return {
            "population": rows,
            "best": self.best,
            "lowest": self.lowest,
            "spacing": self.spacing,
        }

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        self.best, self.lowest = saved["best"], float(saved["lowest"])
        self.spacing = float(saved["spacing"])
        self._blocks = [_core.Block(self.workers.compiled.whole) for _ in saved["population"]]
        for block, rows in zip(self._blocks, saved["population"], strict=True):
            block.rows[...] = rows
            block.measure()
