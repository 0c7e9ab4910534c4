"""When runs of the two Ising searches are evidence enough.

Beside those that `PatientRule` reads, the runs record these statistics:

- `sites`: the number of spins that the run had to search.
- `spread`: the number of spins in which two unrelated local minima differ.

These are added to a run that ends at the lowest energy so far:

- `distance`: the number of spins in which it differs from the state that was there before.
- `rounding`: the difference between their energies, which was too small to count.
- `brief`: 1 if the search up to then was far too short to rule out a lower level.
"""

from dataclasses import dataclass

import numpy as np

from spingem.methods.ising.runs import TEMPERING
from spingem.methods.rates import measured, unmeasured
from spingem.methods.stopping import Evidence, Hit, PatientRule, Statistics, Verdict

# The level below can be 50 times as hard to find, in a large sample or if the hits lie in many
# valleys. So the patience grows from so many sites on, and as the hits get this share of the
# spread apart.
_LARGE, _SCATTERED = 1000, 0.75
_MOST_PATIENCE = 24  # times the usual
_UNCONFIRMED = 2  # times the usual, while one approach alone has reached the lowest energy
_BRIEF = 0.25  # of the patience: if the runs are shorter than this calls for, they grow


@dataclass(frozen=True)
class UnlikeRuns(PatientRule):
    def noted(self, before: Evidence, own: Statistics, hit: Hit) -> Statistics:
        if "approach" not in own:
            return {}
        differing = int(np.count_nonzero(hit.earlier != hit.spins))
        distance = min(differing, len(hit.spins) - differing)  # or of the reversed state
        added = {"rounding": hit.rounding, "distance": distance}
        after = before._replace(statistics=[*before.statistics, {**own, **added}])
        due = _BRIEF * self.patience_for(after) * min(1, before.hits / self.agree)
        # Only tempering arrives as soon in a longer run, so only its hits call for longer ones.
        brief = own["approach"] == TEMPERING and before.hits > 1 and not self.lasted(after, due)
        return added | {"brief": int(brief)}

    def failures(self, evidence: Evidence) -> int:
        """A hit after too brief a search counts too."""
        brief = sum(int(run.get("brief", 0)) for run in evidence.statistics)
        return super().failures(evidence) + brief

    def reached(self, evidence: Evidence) -> list[int]:
        """Beside a penalty, equal energies need not be hits. Those are the last with a distance."""
        _, runs, hits = evidence
        return [k for k, run in enumerate(runs) if "distance" in run][-hits:] if hits else []

    def verdict(self, evidence: Evidence, kinds: tuple[str, ...]) -> Verdict:
        runs = [evidence.statistics[k] for k in self.reached(evidence)]
        remark = ", by two unlike methods." if self._confirmed(evidence) else "."
        if rounding := max((run.get("rounding", 0) for run in runs), default=0):
            doubt = (
                f" Their energies differ by up to {rounding:.1g}, which is like the rounding of "
                "the couplings. If that matters, the precision did not suffice."
            )
            return Verdict(False, remark + doubt)
        if not self.settled(evidence):
            return unmeasured("so short a search", remark)
        return measured(kinds, _searched_sites(evidence), remark)

    def patience_for(self, evidence: Evidence) -> float:
        later = [evidence.statistics[k] for k in self.reached(evidence)[1:]]
        apart = [run["distance"] / max(run["spread"], 1) for run in later if "distance" in run]
        scatter = min(sum(apart) / max(len(apart), 1) / _SCATTERED, 1)
        size = max(_searched_sites(evidence) / _LARGE, 1)
        most = self.patience * _MOST_PATIENCE
        usual = self.patience * (1 if self._confirmed(evidence) else _UNCONFIRMED)
        return min(usual * size**4 + most * scatter**2, most)

    def _confirmed(self, evidence: Evidence) -> bool:
        """Whether both approaches have reached the lowest energy."""
        return len({evidence.statistics[k]["approach"] for k in self.reached(evidence)}) > 1


def _searched_sites(evidence: Evidence) -> float:
    """The spins that the exact steps left."""
    return max((run.get("sites", 0) for run in evidence.statistics), default=0)
