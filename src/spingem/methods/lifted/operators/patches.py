"""Patch crossover: a host takes a small region from a donor, and a window round it relaxes."""

from typing import ClassVar

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.breeding import Generation
from spingem.methods.lifted.operators.base import Operator
from spingem.methods.lifted.parameters import at_age
from spingem.methods.lifted.population import Population
from spingem.methods.shells import suits_patches


class Patches(Operator):
    """In a generation, each site of each member is in one patch, on average."""

    name: ClassVar[str] = "patches"

    @classmethod
    def applies(cls, population: Population) -> bool:
        model, plan = population.workers.compiled.model, population.plan
        # In a field, warm blends alone are twice as fast.
        held = model.anisotropy is not None or (model.fields is not None and plan.cold)
        return not plan.islands and suits_patches(model, held)

    def improve(self, age: float) -> None:
        workers, blocks = self.workers, self.population.blocks
        generation = Generation(workers, workers.parameters.patches, age, workers.run)
        donors, mates = list(workers.map(_core.Block.copy, blocks)), self._mates(age)

        def breed(place: int, run: Run) -> None:
            generation.breed(blocks[place], [donors[mates[place]]], run)

        workers.each(breed, range(len(blocks)))

    def _mates(self, age: float) -> list[int]:
        """For each block, the one that gives its donors.

        A large population that mixed freely would settle in one valley, as a small one does.
        """
        rng, count = self.workers.run.rng, self.population.plan.blocks
        migrant = rng.random(count) < at_age(self.workers.parameters.migration, age)
        steps = migrant * rng.integers(1, max(2, count), count)
        places: list[int] = ((np.arange(count) + steps) % count).tolist()
        return places
