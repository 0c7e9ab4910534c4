"""Branch and bound: proves a state of an Ising torus lowest, or finds a lower one.

If the lightest strings belong to no state, some loop round the torus is at odds with them, and
every state differs from them on at least one bond of that loop. So we branch on which bond that is.
Most bonds are rigid: changing one costs more than the gap to the best known state. One matching
shows that for many at once, and the loop is then led round the bonds that are left. The gap, a
domain wall's energy, does not grow with the size, and neither does the number of matchings.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.model.hamiltonian import Model
from spingem.planar.ising import PlanarIsing
from spingem.support.arrays import Bools, Floats

# What a loop pays for a bond that is held, untested, or known to change cheaply.
_HELD, _UNTESTED, _SOFT = np.array([1, 1000, 30000], np.uint16)


# The branches multiply with the gap. Past this many average couplings, as in a ferromagnet with an
# antiperiodic boundary, they are too many to begin on.
_WIDEST_GAP = 12


class _Branch(NamedTuple):
    """The states that agree with `broken` on the `held` bonds. No strings there are lighter."""

    broken: Bools
    held: Bools
    soft: Bools  # a guide for the loops; the proof does not rest on it


class _UnfinishedError(Exception):
    """The matchings or the time ran out, or a matching had to round its weights."""


class TorusProof:
    """One search, which starts from the best known `spins` and keeps them up to date."""

    def __init__(
        self,
        model: Model,
        ising: PlanarIsing,
        spins: Floats,
        rng: np.random.Generator,
        flag: _core.StopFlag | None = None,
    ) -> None:
        self.spins = spins
        self.matchings = self._most = 0
        self._model, self._ising, self._rng, self._flag = model, ising, rng, flag
        self._weights = np.abs(model.couplings)
        self._step = level_spacing(model)
        self._best = ising.broken_by(model.couplings, spins)
        self._corner = 0  # a site on the last loop

    def search(self, lightest: Bools, most: int) -> bool:
        """Whether `spins` is proved lowest within `most` matchings, given the lightest strings."""
        self._most = most
        pending = [_Branch(lightest, np.zeros_like(lightest), self._weights == 0)]
        self._consider(lightest)
        if self._room(lightest) > _WIDEST_GAP * self._weights.mean():
            return False
        try:
            while pending:
                branches = self._divide(pending.pop())
                pending += sorted(branches, key=lambda branch: self._room(branch.broken))
        except _UnfinishedError:
            return False
        return True

    def _divide(self, branch: _Branch) -> Iterator[_Branch]:
        """Smaller branches that hold all of this one's states below the best."""
        broken, held, soft = branch
        while True:
            if not self._is_open(broken):
                return
            loop = self._loop(branch)
            if soft[loop].all():
                break
            while (untested := loop[~soft[loop] & ~held[loop]]).size and self._is_open(broken):
                if (changed := self._cheap_change(branch, untested)) is None:
                    held[untested] = True
                else:
                    soft |= changed
        for bond in loop[:, None]:
            if not self._is_open(broken):
                return
            changed = self._cheap_change(branch, bond)
            held[bond] = True
            if changed is not None and self._is_open(broken ^ changed):
                yield _Branch(broken ^ changed, held.copy(), self._weights == 0)

    def _cheap_change(self, branch: _Branch, bonds: NDArray[np.intp]) -> Bools | None:
        """Reward a change to each of `bonds` with the whole gap, and return the best change.

        If none pays, no state below the best differs on any of them. If there is one bond and it
        does pay, the change is the cheapest that includes it.
        """
        if self.matchings >= self._most:
            raise _UnfinishedError
        self.matchings += 1
        costs = np.where(branch.broken, -self._weights, self._weights)
        room = self._room(branch.broken)
        # The margin outweighs the rounding of the reward, so that it errs on the safe side.
        costs[bonds] -= room + (self._step / 1024 or 2.0**-40 * (room + self._weights[bonds]))
        costs[branch.held] = math.inf
        strings = self._ising.strings(costs, self._flag)
        if strings.excess:
            raise _UnfinishedError
        changed = strings.broken ^ (costs < 0)
        if math.fsum(costs[changed]) >= 0:
            return None
        self._consider(branch.broken ^ changed)
        return changed

    def _loop(self, branch: _Branch) -> NDArray[np.intp]:
        """The bonds not yet held of a loop that is at odds with the branch's strings."""
        cost = np.where(branch.held, _HELD, np.where(branch.soft, _SOFT, _UNTESTED))
        unlike = branch.broken ^ (self._model.couplings < 0)
        loop = np.flatnonzero(self._ising.frustrated_loop(unlike, cost, self._corner))
        self._corner = int(self._model.bonds[self._rng.choice(loop), 0])
        return loop[~branch.held[loop]]

    def _consider(self, broken: Bools) -> None:
        """Keep these strings if they are lighter than the best and belong to a state."""
        if self._is_open(broken):
            spins = self._ising.spins(self._model.couplings, broken)
            if np.array_equal(self._ising.broken_by(self._model.couplings, spins), broken):
                self.spins, self._best = spins, broken

    def _room(self, broken: Bools) -> float:
        """How much heavier than `broken` a state below the best can be. Its sign is exact."""
        gained, lost = self._weights[self._best & ~broken], self._weights[broken & ~self._best]
        return math.fsum([*gained.tolist(), *(-lost).tolist(), -self._step])

    def _is_open(self, broken: Bools) -> bool:
        room = self._room(broken)
        return room >= 0 if self._step else room > 0


def level_spacing(model: Model) -> float:
    """A step of which the broken weights of any two states differ by a whole multiple, or 0."""
    weights = np.abs(model.couplings)
    for unit in (float(weights.min(initial=math.inf, where=weights > 0)), 1.0):
        if (
            1e-300 < unit < 1e300
            and weights.max() / 2**20 < unit
            and not np.fmod(weights, unit).any()
        ):
            # Flipping a spin changes the weight by the sum round its site, less twice a part of it.
            round_sites = np.bincount(model.bonds.reshape(-1), np.repeat(weights / unit, 2))
            return unit if (round_sites % 2).any() else 2 * unit
    return 0.0
