"""The threads of one run, and all that their jobs need to know."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.parameters import Parameters
from spingem.methods.lifted.parameters.rules import Descent
from spingem.methods.lifted.scales import Scales
from spingem.methods.shells import is_dense

Mapper = Callable[..., Iterable[Any]]
_Item = TypeVar("_Item")
_Product = TypeVar("_Product")


@dataclass(frozen=True)
class Workers:
    """`map` is the built-in one or a thread pool's. The result does not depend on which."""

    compiled: CompiledModel
    parameters: Parameters
    scales: Scales
    run: Run
    map: Mapper = map

    def each(self, job: Callable[[_Item, Run], _Product], items: Sequence[_Item]) -> list[_Product]:
        """Do one job for each item. Each gets a `Run` with random numbers of its own."""
        run = self.run
        streams = [np.random.default_rng(draw_seed(run)) for _ in items]
        return list(self.map(job, items, [Run(run.index, rng, flag=run.flag) for rng in streams]))

    def random_blocks(self, count: int, descent: Descent) -> list[_core.Block]:
        """Random states, relaxed through the lift. A stopped run makes only one block."""

        def relaxed(place: int, run: Run) -> list[_core.Block]:
            if place and run.stopped:
                return []
            block = _core.Block(self.compiled.whole, draw_seed(run))
            self.scales.descend(block, descent, draw_seed(run), run.flag)
            return [block]

        return [block for some in self.each(relaxed, range(count)) for block in some]

    def mend(
        self, children: _core.Block, hosts: _core.Block, moved: tuple[float, float], run: Run
    ) -> None:
        """A child of a large sample gains in one place and loses in another. Undo its losses."""
        if not is_dense(self.compiled.model):
            children.undo_rises(hosts, draw_between(moved, run, _core.LANES))
            self.scales.settle(children, self.parameters.blends.mending, run.flag)

    def plant_start(self, block: _core.Block) -> None:
        """Make the state that the user gave, if any, the block's first replica."""
        if self.run.start is not None:
            block.put(self.compiled.graph, 0, self.run.start)
            self.scales.settle(block, self.parameters.settling, self.run.flag)


def draw_seed(run: Run) -> int:
    return int(run.rng.bit_generator.random_raw())


def draw_between(ends: tuple[float, float], run: Run, count: int) -> list[float]:
    """Uniform on a logarithmic scale."""
    drawn: list[float] = (ends[0] * (ends[1] / ends[0]) ** run.rng.random(count)).tolist()
    return drawn
