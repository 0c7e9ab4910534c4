"""A model in the form that the kernels work on, and its replicas, held 16 to a block."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from spingem import _core
from spingem.model.hamiltonian import median_size
from spingem.model.relax import Relaxer
from spingem.support.arrays import Floats, Indices

NO_LIFT = _core.Lift(sweeps=0, kick=0, first=0, last=0, power=1, omega=1)


class CompiledModel:
    """Threads may share it. Energies are in the kernels' unit, until `true_energy` converts one."""

    def __init__(self, relaxer: Relaxer) -> None:
        model = self.model = relaxer.model
        self.relaxer, self.graph = relaxer, relaxer.graph
        self.whole = _core.Region(self.graph)
        sizes = model.bond_strengths if model.bond_strengths.any() else model.term_sizes()
        self.coupling = (median_size(sizes) if sizes.size else 1.0) / self.graph.unit  # median |J|
        # With phases, matrices or anisotropy, the lift of an XY spin is a whole second copy. That
        # soon leads nearly every start to one minimum, which need not be the lowest.
        self.lifts_strongly = model.n == 2 and not model.isotropic

    @cached_property
    def columns(self) -> Indices:
        """The number that the kernels give each site. One site more keeps its own."""
        return np.argsort([*_core.sites_in_order(self.graph), self.model.sites]).astype(np.int32)

    def block_of(self, states: Sequence[Floats]) -> _core.Block:
        """A block that holds `states`, repeated to fill its lanes."""
        block = _core.Block(self.whole)
        for lane in range(_core.LANES):
            block.put(self.graph, lane, states[lane % len(states)])
        block.measure()
        return block

    def state(self, block: _core.Block, lane: int) -> Floats:
        spins = np.empty((self.model.sites, self.model.n))
        block.take(self.graph, lane, spins)
        return spins

    def true_energy(self, energy: float) -> float:
        return energy * self.graph.unit + self.relaxer.offset


def energies_of(blocks: Sequence[_core.Block]) -> Floats:
    """(blocks, lanes), as of each block's last relaxation, and good to 1e-7 of Σ|J|."""
    return np.array([block.energies for block in blocks])
