"""One generation of patch crossover: patches at random, each with a margin that relaxes with it."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.parameters import at_age
from spingem.methods.lifted.parameters.rules import PatchRule
from spingem.methods.lifted.scales import Scales
from spingem.methods.lifted.workers import Workers, draw_seed

_LARGEST_PATCH = 0.6  # of the sites; past a half, host and donor only swap roles
_NEARLY_ALL = 0.8  # a frozen rim is a bias, and not worth having for a smaller saving
_DRAWN_SITES = 100_000  # the windows of about so many sites are held at once


def drawn_sizes(
    rule: PatchRule, age: float, sites: int, count: int, run: Run
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Those of so many patches, and of their windows."""
    largest = min(at_age(rule.patch, age) * rule.variety, _LARGEST_PATCH * sites)
    patches = np.ceil(largest / rule.variety ** (2 * run.rng.random(count)))
    # In two dimensions this is a margin of constant width. In more it is thinner, as it has to be
    # for a window to stay small.
    windows = (np.sqrt(patches) + rule.margin) ** 2
    windows[windows > _NEARLY_ALL * sites] = sites
    return patches.astype(np.int64), windows.astype(np.int64)


def breeding_of(rule: PatchRule, age: float, scales: Scales) -> _core.Breeding:
    """The rule in the kernels' units."""
    plain, youth = scales.sweeps(rule.descent.plain), 1 - age
    return _core.Breeding(
        tournament=min(round(at_age(rule.tournament, age)), _core.LANES),
        mutated=round(rule.mutated),
        lift=scales.lift(rule.descent, youth * rule.melt),
        sweeps=plain,
        omega=scales.plain_omega(plain),
        same=rule.same * scales.depth,
        credit=rule.credit,
        uphill=youth * rule.uphill * scales.soft_unit,
        crowding=youth * rule.crowding * scales.soft_unit,
    )


class Generation:
    """Patches that add up to the sample, and the rule for children. Threads may share it.

    `age` runs from 0 to 1.
    """

    def __init__(self, workers: Workers, rule: PatchRule, age: float, run: Run) -> None:
        sites = workers.compiled.model.sites
        self._settle = partial(workers.scales.settle, times=rule.whole)
        sizes = drawn_sizes(rule, age, sites, 16 + sites // 50, run)
        cutter = _core.WindowCutter(workers.compiled.whole)
        self._windows = cutter.cover(run.rng.permutation(sites), *sizes, flag=run.flag)
        self._breeding = breeding_of(rule, age, workers.scales)

    def breed(self, hosts: _core.Block, donors: Sequence[_core.Block], run: Run) -> None:
        """Each window draws one of the donor blocks."""
        hosts.breed(donors, self._windows, self._breeding, draw_seed(run), run.flag)
        self._settle(hosts, flag=run.flag)


def breed_apart(
    workers: Workers,
    blocks: Sequence[_core.Block],
    rule: PatchRule,
    ages: Sequence[float],
    donors: Callable[[Run], _core.Block] | None = None,
) -> None:
    """A generation at each age, for blocks that do not mix. By default each is its own donor."""

    def breed(generations: list[Generation], block: _core.Block, run: Run) -> None:
        for generation in generations:
            if not run.stopped:
                generation.breed(block, [donors(run) if donors else block.copy()], run)

    at_once = math.ceil(_DRAWN_SITES / workers.compiled.model.sites)
    for first in range(0, len(ages), at_once):
        if workers.run.stopped or not blocks:
            return
        drawn = workers.each(partial(Generation, workers, rule), ages[first : first + at_once])
        workers.each(partial(breed, drawn), blocks)
