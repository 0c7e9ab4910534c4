"""Descent to a local minimum: each spin in turn moves towards its local field."""

from functools import cached_property

import numpy as np

from spingem import _core
from spingem.errors import UnsupportedError
from spingem.model.anisotropy import easing, shifted_anisotropy
from spingem.model.hamiltonian import Model
from spingem.model.symmetry import symmetry_of
from spingem.support.arrays import Floats


def random_spins(rng: np.random.Generator, *shape: int) -> Floats:
    """Unit vectors, uniform on the sphere. The last axis holds the components."""
    spins = rng.standard_normal(shape)
    spins /= np.linalg.norm(spins, axis=-1, keepdims=True)
    return spins


def perturbed(spins: Floats, rng: np.random.Generator) -> Floats:
    """`spins`, tilted by about a degree: a collinear state is a fixed point, if an unstable one."""
    tilted = spins + 0.02 * random_spins(rng, *spins.shape)
    tilted /= np.linalg.norm(tilted, axis=-1, keepdims=True)
    return tilted


class Relaxer:
    """A model without pins, compiled for the kernels. Threads may share it."""

    def __init__(self, model: Model) -> None:
        if model.pins is not None:
            raise UnsupportedError("the kernels take no pins; give them the reduced model")
        self.model = model
        # What the kernels' energies lack. Their anisotropy is shifted, see `shifted_anisotropy`.
        self.offset = model.offset - float(model.anisotropy_levels[:, 0].sum())

    @cached_property
    def graph(self) -> _core.SpinGraph:
        """Compiled at first use, because an exact method never needs it."""
        model = self.model
        couplings, matrices = model.couplings, model.exchange
        if matrices is not None:
            couplings = model.bond_strengths
            factors = model.couplings / np.where(couplings > 0, couplings, 1)
            matrices = factors[:, None, None] * matrices
        commuting = None if model.isotropic else symmetry_of(model).commuting
        terms = couplings, model.fields, matrices, shifted_anisotropy(model), easing(model)
        return _core.SpinGraph(model.sites, model.n, model.bonds, *terms, commuting)

    def quench(
        self, states: Floats, sweeps: int, omega: float = 1.75, flag: _core.StopFlag | None = None
    ) -> tuple[Floats, Floats]:
        """Relax (replicas, sites, n) states, 16 at a time; return them and their energies.

        Each spin turns `omega` times as far as to its local field, so 1 is the plain quench.
        The work is in single precision, and the energies are good to about 1e-7 of Σ|J|.
        """
        relaxed = np.array(states, dtype=np.float64, order="C")
        energies = np.empty(len(relaxed))
        self.graph.quench(relaxed, energies, sweeps, omega, flag)
        return relaxed, energies + self.offset

    def polish(self, spins: Floats, flag: _core.StopFlag | None = None) -> Floats:
        """The local minimum below `spins`, in double precision."""
        polished = np.array(spins, dtype=np.float64, order="C")
        polished /= np.linalg.norm(polished, axis=1, keepdims=True)
        self.graph.polish(polished, flag)
        return polished
