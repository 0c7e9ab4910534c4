"""Blend crossover: a child is the sum of two parents, relaxed through the lift as a whole.

It inherits where the parents agree, and is solved afresh where they differ. It needs no window, so
it suits three dimensions and long bonds, where a window is mostly rim. `valleys.py` chooses the
mates and the survivors.
"""

from typing import ClassVar

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.angles.pieces import Replicas, together
from spingem.methods.lifted.operators.base import AngleOperator, Operator
from spingem.methods.lifted.population import Population
from spingem.methods.lifted.valleys import Places
from spingem.methods.lifted.workers import draw_seed


class Blends(Operator):
    name: ClassVar[str] = "blends"

    @classmethod
    def applies(cls, population: Population) -> bool:
        return not population.plan.islands

    def improve(self, age: float) -> None:
        workers, population = self.workers, self.population
        mates = population.valleys.mates(population.blocks, population.spacing, workers.run.rng)
        couples = list(zip(population.blocks, mates.reshape(-1, _core.LANES), strict=True))
        children = workers.each(self._children, couples)
        if not workers.run.stopped:
            population.admit(children)

    def _children(self, couple: tuple[_core.Block, Places], run: Run) -> _core.Block:
        hosts, mates = couple
        if run.stopped:
            return hosts
        children = hosts.copy()
        _blend(self.population, children, self.population.block_of(mates), run)
        self.workers.mend(children, hosts, self.workers.parameters.blends.moved, run)
        return children


class RivalBlends(AngleOperator):
    """Blends of the lowest states of a run along walls. Each host takes its child's better pieces.

    The ground state often lies one small excitation away from a rival of the incumbent. Only that
    rival's strain makes it a gain, so the archive lacks it, and only a lift of the rival finds it.
    """

    name: ClassVar[str] = Blends.name

    def improve(self, age: float) -> None:
        population, walls = self.population, self.population.walls
        incumbent, members, plan = population.incumbent, population.members, population.plan
        rule = self.workers.parameters.walls
        lowest = members.lowest(rule.blended_members)
        rivals = together([incumbent.state, incumbent.excitations.rivals(), lowest])

        def lowered(_: int, run: Run) -> Replicas:
            if run.stopped:
                return lowest.at(slice(0))
            hosts = rivals.at(np.resize(run.rng.permutation(len(rivals.energies)), _core.LANES))
            mates = members.angles[run.rng.integers(plan.members, size=_core.LANES)]
            children = walls.block_of(hosts.angles)
            _blend(population, children, walls.block_of(mates), run)
            donors = walls.relaxed(children, run).angles
            return walls.cross(hosts, donors, run).below(hosts.energies)

        # Most come late in the run, when the rivals are near the bottoms of their valleys.
        count = round(2 * age * rule.blends * plan.islands * plan.island_generations / plan.rounds)
        if count:
            gains = together(self.workers.each(lowered, range(count)))
            population.niches.welcome(members, gains, population.apart(age))
            population.note_lowered(gains)


def _blend(population: Population, children: _core.Block, mates: _core.Block, run: Run) -> None:
    """`children` are copies of their hosts at first."""
    workers, rule = population.workers, population.workers.parameters.blends
    children.blend(mates, draw_seed(run))
    usual = workers.compiled.model.isotropic or population.plan.cold
    cooling = (rule.cooling if usual else rule.copy_cooling) * run.rng.random()
    workers.scales.descend(children, population.lifts.blend, draw_seed(run), run.flag, cooling)
