"""Blend crossover: a child is the sum of two parents, relaxed through the lift as a whole.

It inherits where the parents agree, and is solved afresh where they differ. It needs no window, so
it suits three dimensions and long bonds, where a window is mostly rim. `valleys.py` chooses the
mates and the survivors.
"""

from typing import ClassVar

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.operators.base import Operator
from spingem.methods.lifted.population import Population
from spingem.methods.lifted.valleys import Places
from spingem.methods.lifted.workers import draw_between, draw_seed
from spingem.methods.shells import is_dense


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
        parameters, scales, rng = self.workers.parameters, self.workers.scales, run.rng
        rule, children = parameters.blends, hosts.copy()
        children.blend(self.population.block_of(mates), draw_seed(run))
        descent = self.population.lifts.blend
        scales.descend(children, descent, draw_seed(run), run.flag, rule.cooling * rng.random())
        if not is_dense(self.workers.compiled.model):
            # A child of a large sample gains in one place and loses in another.
            children.undo_rises(hosts, draw_between(rule.moved, run, _core.LANES))
            scales.settle(children, rule.mending, run.flag)
        return children
