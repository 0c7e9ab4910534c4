"""The best state that a team can put together so far, and the work that goes into it alone."""

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.lifted.team.crew import Crew
from spingem.methods.lifted.team.excitations import RESOLUTION, Excitations
from spingem.methods.lifted.ties import lowest_of_ties
from spingem.methods.lifted.tuning import BOLD_GRAFTING, SHAKING
from spingem.methods.lifted.walls import LEAST_GAIN, Angles, Replicas, together
from spingem.support.arrays import Floats

_MOST_PASSES = 6  # each of which ends in a gain
_COPIES, _GENERATIONS = 4, 3  # blocks of variants, and the patches that make them


class Champion:
    """It is no member of the team, or the others would all follow it into one valley."""

    def __init__(self, crew: Crew) -> None:
        self._crew, self._walls = crew, crew.walls
        sites = crew.walls.compiled.model.sites
        self.state = Replicas(np.empty((0, sites), np.uint16), np.empty(0))
        self.excitations: Excitations  # of that state, once there is one

    def crown(self, rivals: Replicas) -> None:
        """The lowest of the champion and its rivals takes the better pieces of the rest."""
        walls, run = self._walls, self._crew.run
        ranked = together([self.state, rivals]).lowest(_core.LANES + 1)
        best = walls.absorb(ranked.lowest(), ranked.angles[1:], run)
        self.state = walls.settled(best.angles, run, carefully=True)
        self.excitations = Excitations(self._crew, self.state)
        compiled = walls.compiled
        energy = float(self.state.energies[0]) * compiled.graph.unit + compiled.offset
        run.offer(walls.spins(self.state), energy)

    def refine(self, donors: Angles, rivals: Replicas) -> None:
        """Look for excitations, and take those that are gains, until there are none."""
        coupling = self._walls.compiled.coupling
        gains = rivals.below(self.state.energies[0] - LEAST_GAIN * coupling)
        for _ in range(_MOST_PASSES):
            if len(gains.energies):
                donors = np.r_[self.state.angles, self.excitations.kept.angles, donors]
                rivals = together([self.excitations.rivals(), rivals])
                self.crown(gains)
            if self._crew.run.stopped:
                return
            self.excitations.add(donors, rivals)
            close = self._closest()
            gains = close.below(close.energies[0] - RESOLUTION * coupling)
            if not len(gains.energies):
                return
            self.state, donors, rivals = close.at(slice(1)), donors[:0], rivals.at(slice(0))
        self.crown(gains)

    def finish(self, rivals: Replicas, stock: Angles) -> Floats:
        """The spins, once even the smallest differences from these rivals have been settled."""
        walls, run = self._walls, self._crew.run
        self.refine(np.r_[self.variants(stock), rivals.angles], rivals)
        spins = walls.spins(self.state)
        if run.stopped:
            return spins
        close = self._closest()
        ties = close.below(close.energies[0] + 2 * RESOLUTION * walls.compiled.coupling)
        if len(ties.energies) == 1:
            return spins
        return lowest_of_ties(walls.compiled, spins, [walls.block_of(close.angles)], run)

    def _closest(self) -> Replicas:
        """The champion, and its lowest excitations. Relaxed side by side, they compare closely."""
        close = together([self.state, self.excitations.kept.lowest(_core.LANES - 1)])
        return self._walls.settled(close.angles, self._crew.run, carefully=True)

    def variants(self, stock: Angles) -> Angles:
        """Relaxed copies that were shaken, or took grafts, even well uphill.

        They show the small gains that a window's frozen rim hides.
        """
        crew, ages = self._crew, np.zeros(_GENERATIONS)
        copies = [self._walls.block_of(self.state.angles) for _ in range(_COPIES)]
        shaken = _COPIES // 2 if len(stock) else _COPIES
        crew.breed(copies[:shaken], SHAKING, ages)
        crew.breed(copies[shaken:], BOLD_GRAFTING, ages, stock)
        return together(crew.relaxed(copies)).angles

    def snapshot(self) -> dict[str, ArrayLike]:
        kept = self.excitations.kept
        return {
            "champion": self.state.angles,
            "lowest": self.state.energies,
            "excitations": kept.angles,
            "excitation_energies": kept.energies,
            "built": self.excitations.built,
        }

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        self.state = Replicas(saved["champion"], saved["lowest"])
        self.excitations = Excitations(self._crew, self.state)
        self.excitations.kept = Replicas(saved["excitations"], saved["excitation_energies"])
        self.excitations.built = saved["built"]
