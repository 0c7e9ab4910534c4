"""Patch crossover: one generation of it, and the random replicas that it starts from."""

import math

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel, settle
from spingem.methods.lifted.tuning import Tuning
from spingem.methods.lifted.windows import WindowDrawer


def fresh_block(compiled: CompiledModel, tuning: Tuning, run: Run, seed: int) -> _core.Block:
    """Random states, relaxed through the lift."""
    block = _core.Block(compiled.whole, seed)
    lift = tuning.fresh.lift(tuning.spread)
    block.relax(lift, tuning.fresh.plain, tuning.fresh.plain_omega, seed ^ 1, run.flag)
    return block


def plant_start(compiled: CompiledModel, block: _core.Block, run: Run) -> None:
    """Make the state that the user gave, if any, the block's first replica."""
    if run.start is not None:
        block.put(compiled.graph, 0, run.start)
        settle(block, compiled.tuning.settling_sweeps, run)


class Generation:
    """Patches that add up to the sample, and the rule for offspring. Threads may share it.

    `age` runs from 0 to 1, and chooses between the first and last values of `tuning`.
    """

    def __init__(
        self, compiled: CompiledModel, tuning: Tuning, drawer: WindowDrawer, age: float
    ) -> None:
        patch, margin = _between(tuning.patch, age), _between(tuning.margin, age)
        self._windows = drawer.draw(patch, tuning.variety, margin)
        self._whole_sweeps = tuning.whole_sweeps
        descent, youth = tuning.offspring, 1 - age
        self._rule = _core.Breeding(
            tournament=round(_between(tuning.tournament, age)),
            mutated=tuning.mutated,
            lift=descent.lift(tuning.spread, youth * tuning.melt),
            sweeps=descent.plain,
            omega=descent.plain_omega,
            same=tuning.same,
            credit=tuning.credit,
            uphill=youth * tuning.uphill * compiled.coupling,
            crowding=youth * tuning.crowding * compiled.coupling,
            as_one=False,
            close_sweeps=0,
        )

    def breed(self, run: Run, hosts: _core.Block, donors: list[_core.Block], seed: int) -> None:
        hosts.breed(donors, self._windows, self._rule, seed, run.flag)
        settle(hosts, self._whole_sweeps, run)


def _between(ends: tuple[float, float], age: float) -> float:
    first, last = ends
    return first * math.pow(last / first, age)
