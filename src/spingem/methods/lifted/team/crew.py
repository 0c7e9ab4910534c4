"""The threads of one run that crosses along walls, and the work on blocks that they share."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import draw_seed
from spingem.methods.lifted.patches import Generation
from spingem.methods.lifted.tuning import GRAFTING, TRADING, Tuning
from spingem.methods.lifted.walls import Angles, Replicas, WallCrossover
from spingem.methods.lifted.windows import WindowDrawer
from spingem.support.arrays import Floats

_DRAWN_SITES = 100_000  # the windows of about so many sites are held at once

_Item = TypeVar("_Item")
_Product = TypeVar("_Product")


def block_rows(count: int) -> list[slice]:
    """Cuts so many replicas into blocks."""
    return [slice(k, k + _core.LANES) for k in range(0, count, _core.LANES)]


class Crew:
    """`mapper` is `map` or a thread pool's. The result does not depend on which."""

    def __init__(
        self, walls: WallCrossover, run: Run, mapper: Callable[..., Iterable[Any]] = map
    ) -> None:
        self.walls, self.run, self.mapper = walls, run, mapper

    def begin(
        self, job: Callable[[_Item, Run], _Product], items: Sequence[_Item]
    ) -> Iterator[_Product]:
        """Hand out one job for each item. Each gets a `Run` with random numbers of its own."""
        run = self.run
        streams = [np.random.default_rng(draw_seed(run)) for _ in items]
        helpers = [Run(run.index, stream, flag=run.flag) for stream in streams]
        return iter(self.mapper(job, items, helpers))

    def each(self, job: Callable[[_Item, Run], _Product], items: Sequence[_Item]) -> list[_Product]:
        return list(self.begin(job, items))

    def breed(
        self, blocks: list[_core.Block], tuning: Tuning, ages: Floats, stock: Angles | None = None
    ) -> None:
        """A generation of patches at each age. Donors are from the stock, or the host's block."""
        compiled = self.walls.compiled

        def donors(hosts: _core.Block, helper: Run) -> _core.Block:
            if stock is None:
                return hosts.copy()
            return self.walls.block_of(stock[helper.rng.integers(len(stock), size=_core.LANES)])

        def draw(age: float, helper: Run) -> Generation:
            return Generation(compiled, tuning, WindowDrawer(compiled, helper), age)

        def breed(generations: list[Generation], block: _core.Block, helper: Run) -> None:
            for generation in generations:
                if not helper.stopped:
                    generation.breed(helper, block, [donors(block, helper)], draw_seed(helper))

        at_once = math.ceil(_DRAWN_SITES / compiled.model.sites)
        for some in np.split(ages, range(at_once, len(ages), at_once)):
            if self.run.stopped or not blocks:
                return
            self.each(partial(breed, self.each(draw, some.tolist())), blocks)

    def improve(self, blocks: list[_core.Block], generations: int, stock: Angles) -> None:
        """Small patches bring in what no state has yet, and grafts what the stock has."""
        self.breed(blocks, TRADING, np.full(generations, 0.5))
        if len(stock):
            self.breed(blocks, GRAFTING, np.zeros(1), stock)

    def relaxed(self, blocks: list[_core.Block]) -> list[Replicas]:
        return list(self.mapper(partial(self.walls.relaxed, run=self.run), blocks))
