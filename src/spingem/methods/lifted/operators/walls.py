"""Wall crossover between members, and between the incumbent and all that the run has made."""

from typing import ClassVar

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.angles.pieces import Replicas, block_rows, together
from spingem.methods.lifted.operators.base import AngleOperator
from spingem.support.arrays import Floats


class Walls(AngleOperator):
    """Each member crosses with another, drawn at random, and keeps its best child."""

    name: ClassVar[str] = "walls"

    def improve(self, age: float) -> None:
        population, rng, count = self.population, self.workers.run.rng, self.population.plan.members
        members = population.members = population.members.at(rng.permutation(count))
        mates = (np.arange(count) + rng.integers(1, count, count)) % count
        withhold = age < self.workers.parameters.walls.withholding

        def cross(row: slice, run: Run) -> Replicas:
            donors = members.angles[mates[row]]
            return population.walls.cross(members.at(row), donors, run, withhold=withhold)

        children = together(self.workers.each(cross, block_rows(count)))
        population.niches.admit(members, children, population.apart(age))


class LowExcitations(AngleOperator):
    """The incumbent collects its low excitations, and takes those that are gains."""

    name: ClassVar[str] = "excitations"
    period: ClassVar[int] = 2

    def improve(self, age: float) -> None:
        population, incumbent = self.population, self.population.incumbent
        children, rivals = population.take_children()
        rivals = together([population.members.lowest(_core.LANES), rivals])
        rounds_done = round(age * population.plan.rounds) + 1
        if rounds_done <= 2:  # the incumbent is still too poor for its excitations to matter
            incumbent.promote(together([children, rivals]))
        elif rounds_done < population.plan.rounds:
            incumbent.refine(np.r_[children.angles, population.variants()], rivals)
        else:  # `finish` makes the variants
            incumbent.refine(children.angles, rivals)

    def finish(self, spins: Floats) -> Floats:
        population, incumbent = self.population, self.population.incumbent
        rivals = population.members.lowest(_core.LANES)
        incumbent.refine(np.r_[population.variants(), rivals.angles], rivals)
        # Those that are still tied with it are left to double precision.
        population.members = together([incumbent.closest(), population.members])
        return population.walls.spins(incumbent.state)
