"""One run from its seed to its polished end, and what may improve on that: a join, or a proof."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from spingem import _core
from spingem.bounds import certifies
from spingem.methods.base import JoiningSearch, Rivals, Run, Search
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer, perturbed
from spingem.search.tally import Finish, Tally
from spingem.support.arrays import Floats

# Seconds that polishing may take after the time limit or Ctrl-C.
POLISH_GRACE = 0.5


@dataclass
class Runner:
    """Makes run number k of one search."""

    model: Model
    relaxer: Relaxer
    search: Search
    seed: int
    start: Floats | None
    start_every_run: bool
    target: float | None
    threads_per_run: int
    polish_flag: _core.StopFlag = field(default_factory=_core.StopFlag)
    _unproved: float = math.inf  # the lowest energy for which a proof was tried

    def new_run(self, index: int, failures: int = 0) -> Run:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        run = Run(index, rng, seed=self.seed, threads=self.threads_per_run, failures_guess=failures)
        if self.start is not None and (index == 0 or self.start_every_run):
            run.start = perturbed(self.start, rng)
        if self.target is not None:
            run.judge = self._judged
        return run

    def finish(self, run: Run) -> Finish:
        saved = run.saved
        outcome = self.search(run)
        cut_short = run.stopped and run.winner is None and not outcome.exact
        if outcome.exact:
            spins = np.asarray(outcome.spins, np.float64).reshape(self.model.sites, self.model.n)
        elif run.winner is not None:
            spins = run.winner
        else:
            spins = self.polished(outcome.spins)
        energy = self.model.unchecked_energy(spins)
        if cut_short and saved and saved.best is not None and saved.lowest < energy:
            spins = self.polished(saved.best)
            energy = self.model.unchecked_energy(spins)
        exact, bound, statistics = outcome.exact, outcome.bound, outcome.statistics
        return Finish(spins, energy, exact, bound, statistics, cut_short, outcome.rivals)

    @property
    def joins(self) -> bool:
        return isinstance(self.search, JoiningSearch)

    def joining_run(self, tally: Tally, threads: int) -> Run:
        seed = np.random.SeedSequence(self.seed, spawn_key=(tally.runs, 1))
        return Run(tally.runs, np.random.default_rng(seed), seed=self.seed, threads=threads)

    def donors(self, tally: Tally) -> list[Floats]:
        """The ends of other runs, whose parts might lower the best state."""
        best = tally.best
        if best is None or not self.joins or not self._may_improve(best):
            return []
        level = best.energy + self.model.resolution
        return [end.spins for end in tally.donors if end.energy > level]

    def joined(self, best: Finish, donors: list[Floats], run: Run) -> Finish | None:
        """`best` with parts of the donors, if that is lower."""
        assert isinstance(self.search, JoiningSearch)
        return self._if_lower(self.search.join([best.spins, *donors], run), best)

    def challenged(self, best: Finish, rivals: list[Rivals], run: Run) -> Finish | None:
        """A state below `best`, if the rivals lead to one."""
        assert isinstance(self.search, JoiningSearch)
        return self._if_lower(self.search.challenge(best.spins, rivals, run), best)

    def _if_lower(self, spins: Floats, best: Finish) -> Finish | None:
        spins = self.polished(spins)
        energy = self.model.unchecked_energy(spins)
        lower = energy < best.energy - self.model.resolution
        return replace(best, spins=spins, energy=energy) if lower else None

    def proves(self, best: Finish) -> bool:
        """Try for a quick proof that `best` is a ground state, once for each energy."""
        if not self._may_improve(best) or best.energy >= self._unproved:
            return False
        self._unproved = best.energy
        return certifies(self.model, best.spins)

    def _may_improve(self, best: Finish) -> bool:
        return not best.exact and not self.reaches_target(best.energy)

    def polished(self, spins: Floats) -> Floats:
        state = np.reshape(spins, (self.model.sites, self.model.n))
        flag = self.polish_flag
        if flag.raised():  # a large sample can take all the grace to get here
            flag = _core.StopFlag()
            flag.raise_in(POLISH_GRACE / 2)
        return self.relaxer.polish(state, flag)

    def reaches_target(self, energy: float) -> bool:
        # The allowance is for rounding alone: a target copied from an earlier result must be met.
        return self.target is not None and energy <= self.target + 1e-13 * abs(self.target)

    def _judged(self, spins: Floats, energy: float) -> tuple[Floats, float, bool]:
        # Offered states are not quite relaxed, so those slightly above the target may meet it.
        strength, bonds = self.model.total_strength, max(1, len(self.model.bonds))
        strain = 0.0 if self.model.n == 1 else 2e-6 + 0.012 / bonds
        if not self.reaches_target(energy - (strain + 3e-7) * strength):
            return spins, energy, False
        spins = self.polished(spins)
        energy = self.model.unchecked_energy(spins)
        return spins, energy, self.reaches_target(energy)
