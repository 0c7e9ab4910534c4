"""Independent runs on threads, counted in the order of their index.

A run depends only on the seed and its index, and the stopping rule sees runs in that order. Runs
that were started ahead and turn out not to be needed are dropped. So the number of threads
changes the time and never the result.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from spingem import _core
from spingem.arrays import Floats
from spingem.bounds import certifies
from spingem.methods.base import Join, Run, Search
from spingem.model import Model
from spingem.relax import Relaxer, perturbed

# Seconds that polishing may take after the time limit or Ctrl-C.
POLISH_GRACE = 0.5
_MOST_JOINED = 8  # states kept as donors


@dataclass(frozen=True)
class Finish:
    """A run's polished end."""

    spins: Floats
    energy: float
    exact: bool
    bound: float
    statistics: Mapping[str, float]
    cut_short: bool
    join: Join | None


@dataclass
class Runner:
    """Makes run number k of one search."""

    model: Model
    search: Search
    seed: int
    start: Floats | None
    start_every_run: bool
    target: float | None
    threads_per_run: int
    polish_flag: _core.StopFlag = field(default_factory=_core.StopFlag)
    _unproved: float = math.inf  # the lowest energy for which a proof was tried

    def new_run(self, index: int) -> Run:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        run = Run(index, rng, threads=self.threads_per_run)
        if self.start is not None and (index == 0 or self.start_every_run):
            run.start = perturbed(self.start, rng)
        if self.target is not None:
            run.meets_target = self._meets_target
        return run

    def finish(self, run: Run) -> Finish:
        outcome = self.search(run)
        cut_short = run.stopped and run.winner is None and not outcome.exact
        if outcome.exact:
            spins = np.asarray(outcome.spins, np.float64).reshape(self.model.sites, self.model.n)
        elif run.winner is not None:
            spins = run.winner
        else:
            spins = self.polished(outcome.spins)
        energy = self.model._energy(spins)
        return Finish(
            spins, energy, outcome.exact, outcome.bound, outcome.statistics, cut_short, outcome.join
        )

    def improve(self, tally: "Tally", seconds_left: float) -> None:
        """After a run that ended somewhere new: join it with the others, and try for a proof."""
        best = tally.best
        if best is None or best.exact or self.reaches_target(best.energy):
            return
        level = best.energy + self.model._resolution
        if best.join and (others := [end.spins for end in tally.donors if end.energy > level]):
            seed = np.random.SeedSequence(self.seed, spawn_key=(tally.runs, 1))
            run = Run(tally.runs, np.random.default_rng(seed))
            run.flag.raise_in(seconds_left)
            spins = self.polished(best.join([best.spins, *others], run))
            if (energy := self.model._energy(spins)) < best.energy - self.model._resolution:
                best = tally.best = replace(best, spins=spins, energy=energy)
                tally.hits = 0  # no independent run has been here
        if best.energy < self._unproved:
            self._unproved = best.energy
            if certifies(self.model, best.spins):
                tally.best = replace(best, exact=True)

    def polished(self, spins: Floats) -> Floats:
        state = np.reshape(spins, (self.model.sites, self.model.n))
        relaxer, flag = self._relaxer, self.polish_flag
        if flag.raised():  # a large sample can take all the grace to get here
            flag = _core.StopFlag()
            flag.raise_in(POLISH_GRACE / 2)
        return relaxer.polish(state, flag)

    def reaches_target(self, energy: float) -> bool:
        # The allowance is for rounding alone: a target copied from an earlier result must be met.
        return self.target is not None and energy <= self.target + 1e-13 * abs(self.target)

    def _meets_target(self, spins: Floats, energy: float) -> Floats | None:
        # Offered states are not quite relaxed, so those slightly above the target may meet it.
        strength, bonds = self.model._total_strength, max(1, len(self.model.bonds))
        strain = 0.0 if self.model.n == 1 else 2e-6 + 0.012 / bonds
        if not self.reaches_target(energy - (strain + 3e-7) * strength):
            return None
        polished = self.polished(spins)
        return polished if self.reaches_target(self.model._energy(polished)) else None

    @cached_property
    def _relaxer(self) -> Relaxer:
        return Relaxer(self.model)


@dataclass
class Tally:
    """The runs that count, and the best state among them."""

    model: Model
    best: Finish | None = None
    energies: list[float] = field(default_factory=list)
    statistics: list[Mapping[str, float]] = field(default_factory=list)
    hits: int = 0
    bound: float = -math.inf
    donors: list[Finish] = field(default_factory=list)  # the lowest distinct ends, if they can join

    def add(self, finish: Finish) -> bool:
        """Count a run; return whether it ended where none had before."""
        # Of two states at one energy the earlier stays, unless the later comes with a proof.
        margin = self.model._resolution if self.best else 0.0
        lower = self.best is None or finish.energy < self.best.energy - margin
        self.bound = max(self.bound, finish.bound)
        if finish.cut_short and not lower:
            return False
        new = not np.any(np.abs(np.subtract(self.energies[-100:], finish.energy)) <= margin)
        if new and finish.join:
            self.donors = sorted([*self.donors, finish], key=lambda end: end.energy)[:_MOST_JOINED]
        self.energies.append(finish.energy)
        self.statistics.append(dict(finish.statistics))
        if self.best is None or lower:
            self.best, self.hits = finish, 1
        elif finish.energy <= self.best.energy + margin:
            self.hits += 1
            if finish.exact or (finish.energy < self.best.energy and not self.best.exact):
                self.best = finish
        return new

    @property
    def runs(self) -> int:
        return len(self.energies)

    @property
    def energy(self) -> float:
        return self.best.energy if self.best else math.inf

    @property
    def exact(self) -> bool:
        return self.best is not None and self.best.exact
