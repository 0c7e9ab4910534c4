"""When independent runs are evidence enough, and what may be claimed for their agreement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import ClassVar, NamedTuple

from spingem.support.arrays import Floats

Statistics = Mapping[str, float]
_RUNS_FOR_A_FAILURE, _MOST_FAILURES = 6, 24


class Evidence(NamedTuple):
    """The runs that have been counted, in the order of their index."""

    energies: Sequence[float]
    statistics: Sequence[Statistics]
    hits: int  # the runs that ended at the lowest energy; 0 if a join got below them all


class Hit(NamedTuple):
    """A run that ended at the lowest energy so far."""

    spins: Floats
    earlier: Floats  # the state that had this energy before, or `spins` if none had
    rounding: float  # the difference between their energies, which was too small to count


class Verdict(NamedTuple):
    """What the agreement of runs is worth."""

    probable: bool  # only where a low miss rate has been measured
    remark: str = "."  # it follows "3 of 4 independent runs reached it", and ends the sentence


@dataclass(frozen=True)
class StoppingRule:
    """Stop when `agree` runs have ended at the lowest energy. A method may ask for more."""

    agree: int = 3  # the paper's n0
    most_runs: int = 100  # after so many, a search with no target gives up
    # Whether the state must then also withstand a challenge by the rivals that the runs have left.
    challenges: ClassVar[bool] = False

    def noted(self, before: Evidence, own: Statistics, hit: Hit) -> Statistics:
        """Statistics to add to the `own` ones of a hit. `before` lacks its run, but counts it."""
        return {}

    def settled(self, evidence: Evidence) -> bool:
        return evidence.hits >= self.agree

    def failures(self, evidence: Evidence) -> int:
        """The runs that call for harder work. Their number must never fall."""
        return len(evidence.energies) - evidence.hits

    def hopeless(self, evidence: Evidence) -> bool:
        """Whether a search with no target gives up before `most_runs`."""
        return False


@dataclass(frozen=True)
class PatientRule(StoppingRule):
    """Agreement, after a search that lasted far longer than it takes to reach the lowest energy.

    A lower level can be much harder to find than the one on which runs agree, and the harder that
    one was, the likelier this is. So an easy sample stops early, and a hard one goes on. The rule
    reads these statistics of the runs that have them:

    - `approach`: which of two unlike searches made the run. Each has its own blind spots.
    - `sweeps` and `arrival`: the run's length, and when it got to its final energy.
    - `gap`: how far above that the run's lowest rival valley lay.
    """

    challenges: ClassVar[bool] = True
    patience: float = 0  # the search lasts so many times the mean time to arrive
    resolution: float = 0  # energies within it are one level
    unanimous: float = 1  # the patience is multiplied by this while no run has missed
    # Runs that agree on an excited state have mostly held a rival close above it. So the patience
    # is at least `rivalry` over the typical gap of the hits, up to `most_patience`.
    rivalry: float = 0
    most_patience: float = 0

    def settled(self, evidence: Evidence) -> bool:
        return evidence.hits >= self.agree and self.lasted(evidence, self.patience_for(evidence))

    def lasted(self, evidence: Evidence, patience: float) -> bool:
        """One approach may be far the slower on this sample, so the other may also count alone."""
        reached = set(self.reached(evidence))
        timed = {k: run for k, run in enumerate(evidence.statistics) if "arrival" in run}

        def lasted(approaches: set[int]) -> bool:
            runs = {k: run for k, run in timed.items() if run.get("approach", 0) in approaches}
            seeking = sum(run["arrival" if k in reached else "sweeps"] for k, run in runs.items())
            total, arrivals = sum(run["sweeps"] for run in runs.values()), reached & runs.keys()
            return bool(arrivals) and len(arrivals) * total >= patience * seeking

        return not (patience and timed) or any(map(lasted, ({0, 1}, {0}, {1})))

    def reached(self, evidence: Evidence) -> list[int]:
        """The runs that ended at the lowest energy."""
        energies, _, hits = evidence
        return sorted(sorted(range(len(energies)), key=energies.__getitem__)[:hits])

    def patience_for(self, evidence: Evidence) -> float:
        usual = self.patience * (self.unanimous if evidence.hits == len(evidence.energies) else 1)
        hits = [evidence.statistics[k] for k in self.reached(evidence)]
        gap = median([run["gap"] for run in hits if "gap" in run] or [math.inf])
        return max(usual, min(self.rivalry / gap if gap else math.inf, self.most_patience))

    def failures(self, evidence: Evidence) -> int:
        """Runs that each end somewhere new are too small to reach the bottom of a valley.

        Once they return to the lowest level, more of them find a narrow valley as soon as larger
        ones would. So later misses count for little, and the runs grow slowly.
        """
        levels: list[float] = []
        scattered, lowest, repeated = 0, math.inf, False
        for energy in evidence.energies:
            new = all(abs(energy - level) > self.resolution for level in levels)
            if energy <= lowest + self.resolution:
                lowest, repeated = min(lowest, energy), not new
            scattered += new and bool(levels) and not repeated
            levels += [energy] * new
        return scattered + (super().failures(evidence) - scattered) // _RUNS_FOR_A_FAILURE

    def hopeless(self, evidence: Evidence) -> bool:
        return self.failures(evidence) >= _MOST_FAILURES
