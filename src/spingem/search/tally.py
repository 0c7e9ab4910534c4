"""Counting runs: the best state, and how many independent runs reached it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spingem.methods.base import Rivals
from spingem.methods.stopping import Evidence, Hit, StoppingRule
from spingem.model.hamiltonian import Model
from spingem.support.arrays import Floats

_MOST_JOINED = 8  # states kept as donors
_MOST_CHALLENGERS = 24  # the latest runs, whose rivals are kept


@dataclass(frozen=True)
class Finish:
    """A run's polished end."""

    spins: Floats
    energy: float
    exact: bool
    bound: float
    statistics: Mapping[str, float]
    cut_short: bool
    rivals: Rivals | None = None


@dataclass
class Tally:
    """The runs that count, and the best state among them."""

    model: Model
    rule: StoppingRule
    best: Finish | None = None
    energies: list[float] = field(default_factory=list)
    statistics: list[dict[str, float]] = field(default_factory=list)
    hits: int = 0
    bound: float = -math.inf
    donors: list[Finish] = field(default_factory=list)  # the lowest distinct ends, for a join
    rivals: list[Rivals] = field(default_factory=list)  # of the runs since the last challenge

    def add(self, finish: Finish, donates: bool = False) -> bool:
        """Count a run; return whether it ended where none had before."""
        finish = replace(finish, rivals=None)  # they would stay for as long as the state does
        # Of two states at one energy the earlier stays, unless the later comes with a proof.
        margin = self.model.resolution if self.best else 0.0
        rise, rounding = _rise(self.model, self.best, finish) if self.best else (-math.inf, 0.0)
        lower, higher = rise < -rounding, rise > rounding
        self.bound = max(self.bound, finish.bound)
        if finish.cut_short and not lower:
            return False
        new = not np.any(np.abs(np.subtract(self.energies[-100:], finish.energy)) <= margin)
        if new and donates:
            self.donors = sorted([*self.donors, finish], key=lambda end: end.energy)[:_MOST_JOINED]
        first = finish if self.best is None or lower else self.best
        if self.best is None or lower:
            self.best, self.hits = finish, 1
        elif not higher:
            self.hits += 1
            if finish.exact or (finish.energy < self.best.energy and not self.best.exact):
                self.best = finish
        statistics = dict(finish.statistics)
        if not higher:
            hit = Hit(finish.spins, first.spins, 0.0 if lower else abs(rise))
            statistics |= self.rule.noted(self._evidence, statistics, hit)
        self.energies.append(finish.energy)
        self.statistics.append(statistics)
        return new

    def keep_rivals(self, finish: Finish) -> None:
        if finish.rivals is not None and self.rule.challenges:
            self.rivals = [*self.rivals, finish.rivals][-_MOST_CHALLENGERS:]

    @property
    def settled(self) -> bool:
        return self.rule.settled(self._evidence)

    @property
    def hopeless(self) -> bool:
        return self.rule.hopeless(self._evidence)

    @property
    def failures(self) -> int:
        return self.rule.failures(self._evidence)

    @property
    def _evidence(self) -> Evidence:
        return Evidence(self.energies, self.statistics, self.hits)

    @property
    def runs(self) -> int:
        return len(self.energies)

    @property
    def energy(self) -> float:
        return self.best.energy if self.best else math.inf

    @property
    def exact(self) -> bool:
        return self.best is not None and self.best.exact


def _rise(model: Model, best: Finish, finish: Finish) -> tuple[float, float]:
    """How far `finish` is above `best`, and the largest difference that counts as none."""
    rise = finish.energy - best.energy
    if abs(rise) > model.resolution or model.n > 1 or best.exact or finish.exact:
        return rise, model.resolution
    # Penalty terms can round away, in the totals, all that tells two states apart. The terms that
    # differ can be summed exactly, which leaves only the rounding of the couplings themselves.
    changes = model.unchecked_bond_energies(finish.spins) - model.unchecked_bond_energies(
        best.spins
    )
    if model.fields is not None:
        changes = np.append(changes, model.fields * (best.spins - finish.spins))
    terms = changes[changes != 0].tolist()
    return math.fsum(terms), 2.0**-49 * math.hypot(*terms)
