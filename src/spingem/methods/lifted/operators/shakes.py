"""Shake whole blocks of the incumbent, and keep the pieces that gain.

A lift turns some small clusters the wrong way every time, above all where an easy axis, a strong
field or a matrix pins them. All runs would then agree on an excited state. So these lifts are hot,
many of them are shallow, and each site weighs its anisotropy at random. Nearly all that they change
is a loss, and is put back.
"""

from typing import ClassVar

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.operators.base import Operator
from spingem.methods.lifted.population import Population
from spingem.methods.lifted.workers import draw_seed
from spingem.methods.shells import suits_patches
from spingem.support.arrays import Floats

_LONGEST = 3  # times the patience; a very large sample would always gain again


class Shakes(Operator):
    name: ClassVar[str] = "shakes"

    @classmethod
    def applies(cls, population: Population) -> bool:
        """With couplings alone nothing pins a cluster, and patches leave nothing to gain."""
        model = population.workers.compiled.model
        pinned = not model.isotropic or model.fields is not None
        return not population.plan.islands and (pinned or not suits_patches(model, held=False))

    def finish(self, spins: Floats) -> Floats:
        population, workers, plan = self.population, self.workers, self.population.plan
        patience = left = round(workers.parameters.shakes.patience * plan.rounds)
        for _ in range(_LONGEST * patience):
            if not left or workers.run.stopped:
                break
            hosts, before = workers.compiled.block_of([population.best]), population.lowest
            population.offer_lowest(workers.each(self._shaken, [hosts] * plan.blocks))
            left = patience if population.is_gain(population.lowest, before) else left - 1
        return population.best

    def _shaken(self, hosts: _core.Block, run: Run) -> _core.Block:
        if run.stopped:
            return hosts
        workers, rule, children = self.workers, self.workers.parameters.shakes, hosts.copy()
        cooling = workers.parameters.blends.cooling * run.rng.random() ** 2
        workers.scales.descend(children, rule.descent, draw_seed(run), run.flag, cooling)
        workers.mend(children, hosts, rule.moved, run)
        return children
