"""Replicas of one model, held 16 to a block in the form that the kernels work on."""

from collections.abc import Sequence

import numpy as np

from spingem import _core
from spingem.arrays import Floats
from spingem.model import Model
from spingem.relax import Relaxer

NO_LIFT = _core.Lift(sweeps=0, kick=0, first=0, last=0, omega=1)


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.bit_generator.random_raw())


class Sample:
    """A model, compiled for the lifted search. Threads may share it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.graph = Relaxer(model).graph
        self.whole = _core.Region(self.graph)
        # The typical coupling, in the kernels' unit of energy.
        sizes = np.abs(model.couplings[model.couplings != 0])
        sizes.partition(len(sizes) // 2)
        self.coupling = float(sizes[len(sizes) // 2]) / self.graph.unit

    def block_of(self, states: Sequence[Floats]) -> _core.Block:
        """A block that holds `states`, repeated to fill its lanes."""
        block = _core.Block(self.whole, 0)
        for lane in range(_core.LANES):
            block.put(self.graph, lane, states[lane % len(states)])
        return block

    def state(self, block: _core.Block, lane: int) -> Floats:
        spins = np.empty((self.model.sites, self.model.n))
        block.take(self.graph, lane, spins)
        return spins

    def energies(self, blocks: Sequence[_core.Block]) -> Floats:
        """(blocks, lanes), as of each block's last relaxation, and good to 1e-7 of Σ|J|."""
        return np.array([block.energies for block in blocks]) * self.graph.unit + self.model.offset
