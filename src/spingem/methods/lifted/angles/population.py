"""The members of a run that crosses along walls, their islands, and the archive."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.angles.incumbent import Incumbent
from spingem.methods.lifted.angles.niches import Niches
from spingem.methods.lifted.angles.pieces import (
    Angles,
    Replicas,
    WallCrossover,
    together,
)
from spingem.methods.lifted.breeding import breed_apart
from spingem.methods.lifted.effort import Plan
from spingem.methods.lifted.parameters import at_size
from spingem.methods.lifted.population import Population
from spingem.methods.lifted.workers import Workers
from spingem.support.arrays import Floats

_FIRST_BATCH_SITES = 150_000  # the first batches of a large sample are small, to give a state soon
_VARIANT_BLOCKS, _VARIANT_GENERATIONS = 4, 3


class AnglePopulation(Population):
    """Its members are angles, and its spacing is one between sketches."""

    def __init__(self, workers: Workers, plan: Plan, walls: WallCrossover) -> None:
        super().__init__(workers, plan)
        self.walls, self.niches, self._rule = walls, Niches(walls), workers.parameters.walls
        self.incumbent = Incumbent(workers, walls, self.offer)
        self.members = self._none = self.incumbent.state
        # More of the islands' replicas, lowest first. They never change, so they still have what
        # the members have lost.
        self.archive = self._none
        self.past_guides = walls.sketches(self._none.angles)  # of multi-parent recombination
        self.children = self._none  # its children in this round
        self._lowered = self._none  # rivals of the incumbent that have gained since it last looked
        self._islands = 0  # that have bred

    @property
    def energies(self) -> Floats:
        return self.members.energies

    @property
    def founded(self) -> float:
        return self._islands / self.plan.islands

    @property
    def recombined(self) -> int:
        return len(self.past_guides)

    def found(self) -> None:
        """Let some blocks breed, each on its own, and make their lowest replicas members."""
        plan, sites = self.plan, self.workers.compiled.model.sites
        early = max(2, _FIRST_BATCH_SITES // sites, self._islands)
        islands = self._bred_islands(min(plan.batch, early, plan.islands - self._islands))
        ends = together([island.lowest() for island in islands])
        if not self._islands and len(islands) > 1:
            self.spacing = self.niches.typical_distance(ends.angles)
        joined, apart = [self.members], self._rule.siblings_apart * self.spacing
        for island in islands:
            self._islands += 1
            due = self._islands * plan.members // plan.islands
            places = due - sum(len(group.energies) for group in joined)
            joined.append(self.niches.lowest_distinct(island, places, apart))
        self.members = together(joined)
        if self._islands == plan.islands:
            self.archive = self.archive.lowest(len(self.archive.energies))
        self.incumbent.promote(ends)

    def _bred_islands(self, count: int) -> list[Replicas]:
        workers, plan, rule = self.workers, self.plan, self._rule
        blocks = workers.random_blocks(count, rule.island_start)
        if not self._islands:
            workers.plant_start(blocks[0])
        first, last = rule.island_patches.patch
        last = min(last, at_size(rule.last_patch, workers.compiled.model.sites))
        patches = rule.island_patches._replace(patch=(first, last))
        ages, archive = np.arange(plan.island_generations) / plan.island_generations, [self.archive]
        for stage in np.split(ages, np.searchsorted(ages, rule.archived_ages[:-1])):
            breed_apart(workers, blocks, patches, stage.tolist())
            islands = self.relaxed(blocks)
            archive += [island.at(slice(plan.archived)) for island in islands]
        self.archive = together(archive)
        return islands

    def adopt(self, states: Sequence[Floats]) -> None:
        [ends] = self.relaxed([self.workers.compiled.block_of(states)])
        self.members = self.archive = ends.at(slice(len(states)))
        self._islands = self.plan.islands
        self.incumbent.promote(self.members)

    def apart(self, age: float) -> float:
        """The distance within which two members compete for one place."""
        first, last = self._rule.members_apart
        return self.spacing * max(last, first * math.sqrt(max(0, 1 - age / 0.9)))

    def note_lowered(self, rivals: Replicas) -> None:
        self._lowered = together([self._lowered, rivals]).lowest(_core.LANES)

    def take_children(self) -> tuple[Replicas, Replicas]:
        taken = self.children, self._lowered
        self.children = self._lowered = self._none
        return taken

    def graft(self, blocks: Sequence[_core.Block]) -> None:
        """Two generations of small patches, and one of large ones from the archive."""
        breed_apart(self.workers, blocks, self._rule.mutation, [0.5, 0.5])
        breed_apart(self.workers, blocks, self._rule.graft, [0], self._archived_block)

    def variants(self) -> Angles:
        """Relaxed copies of the incumbent, which were scrambled or took grafts."""
        workers, rule, ages = self.workers, self._rule, [0] * _VARIANT_GENERATIONS
        copies = [self.walls.block_of(self.incumbent.state.angles) for _ in range(_VARIANT_BLOCKS)]
        breed_apart(workers, copies[::2], rule.scramble, ages)
        breed_apart(workers, copies[1::2], rule.bold_graft, ages, self._archived_block)
        return together(self.relaxed(copies)).angles

    def _archived_block(self, run: Run) -> _core.Block:
        angles = self.archive.angles
        return self.walls.block_of(angles[run.rng.integers(len(angles), size=_core.LANES)])

    def relaxed(self, blocks: Sequence[_core.Block]) -> list[Replicas]:
        return list(self.workers.map(partial(self.walls.relaxed, run=self.workers.run), blocks))

    def lowest_block(self) -> _core.Block:
        return self.walls.block_of(self.members.lowest(_core.LANES).angles)

    def rivals(self) -> Angles:
        known = together([self.members, self.incumbent.excitations.kept])
        return known.lowest(self.workers.parameters.challenge.rivals).angles

    def update_incumbent(self) -> None:
        lowest = self.members.lowest()
        if len(lowest.energies) and self.is_gain(lowest.energies[0], self.lowest):
            self.offer(self.walls.spins(lowest), float(lowest.energies[0]))

    def snapshot(self) -> dict[str, ArrayLike]:
        own: dict[str, ArrayLike] = {
            "angles": self.members.angles,
            "energies": self.members.energies,
            "archive": self.archive.angles,
            "archive_energies": self.archive.energies,
            "lowered": self._lowered.angles,
            "lowered_energies": self._lowered.energies,
            "guides": self.past_guides,
            "islands": self._islands,
        }
        return super().snapshot() | self.incumbent.snapshot() | own

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        super().restore(saved)
        self.incumbent.restore(saved)
        self.members = Replicas(saved["angles"], saved["energies"])
        self.archive = Replicas(saved["archive"], saved["archive_energies"])
        self._lowered = Replicas(saved["lowered"], saved["lowered_energies"])
        self.past_guides = saved["guides"]
        self._islands = int(saved["islands"])
