"""A model in the form that the kernels work on, and its replicas, held 16 to a block."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.tuning import tuning_of
from spingem.model.hamiltonian import median_size
from spingem.model.relax import Relaxer
from spingem.support.arrays import Floats, Indices

_NO_LIFT = _core.Lift(sweeps=0, kick=0, first=0, last=0, omega=1, spread=0)


class CompiledModel:
    """A model, compiled for the lifted search. Threads may share it."""

    def __init__(self, relaxer: Relaxer) -> None:
        model = self.model = relaxer.model
        self.tuning = tuning_of(model)
        self.relaxer, self.graph = relaxer, relaxer.graph
        self.whole = _core.Region(self.graph)
        # The median |J|, in the kernels' unit of energy.
        sizes = model.bond_strengths if model.bond_strengths.any() else model.term_sizes()
        self.coupling = (median_size(sizes) if sizes.size else 1.0) / self.graph.unit
        self.offset = relaxer.offset

    @cached_property
    def columns(self) -> Indices:
        """The number that the kernels give each site. One site more keeps its own."""
        return np.argsort([*_core.sites_in_order(self.graph), self.model.sites]).astype(np.int32)

    def block_of(self, states: Sequence[Floats]) -> _core.Block:
        """A block that holds `states`, repeated to fill its lanes."""
        block = _core.Block(self.whole)
        for lane in range(_core.LANES):
            block.put(self.graph, lane, states[lane % len(states)])
        return block

    def state(self, block: _core.Block, lane: int) -> Floats:
        spins = np.empty((self.model.sites, self.model.n))
        block.take(self.graph, lane, spins)
        return spins

    def energies(self, blocks: Sequence[_core.Block]) -> Floats:
        """(blocks, lanes), as of each block's last relaxation, and good to 1e-7 of Σ|J|."""
        scaled: Floats = np.array([block.energies for block in blocks])
        return scaled * self.graph.unit + self.offset


def settle(block: _core.Block, sweeps: int, run: Run, omega: float = 1.87) -> None:
    """Plain sweeps of the whole graph, over-relaxed enough to damp the long spin waves."""
    block.relax(_NO_LIFT, sweeps, omega, 0, run.flag)


def draw_seed(run: Run) -> int:
    return int(run.rng.bit_generator.random_raw())
