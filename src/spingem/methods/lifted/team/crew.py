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
from spingem.methods.lifted.tuning import Tuning
from spingem.methods.lifted.walls import Replicas, WallCrossover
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

    def breed(self, blocks: list[_core.Block], tuning: Tuning, ages: Floats) -> None:
        """A generation of patches at each age. Each block takes its donors from itself."""
        compiled = self.walls.compiled

        def draw(age: float, helper: Run) -> Generation:
            return Generation(compiled, tuning, WindowDrawer(compiled, helper), age)

        def breed(generations: list[Generation], block: _core.Block, helper: Run) -> None:
            for generation in generations:
                if not helper.stopped:
                    generation.breed(helper, block, [block.copy()], draw_seed(helper))

        at_once = math.ceil(_DRAWN_SITES / compiled.model.sites)
        for some in np.split(ages, range(at_once, len(ages), at_once)):
            if self.run.stopped:
                return
            self.each(partial(breed, self.each(draw, some.tolist())), blocks)

    def relaxed(self, blocks: list[_core.Block]) -> list[Replicas]:
        return list(self.mapper(partial(self.walls.relaxed, run=self.run), blocks))
