"""When runs of unlike approaches are evidence enough.

Such runs record these statistics:

- `approach`: which kind of run it was.
- `sites`: the number of spins that it had to search.
- `spread`: the number of spins in which two unrelated local minima differ.
- `sweeps` and `arrival`, if it is a Markov chain: its length, and when it got to its final energy.

The tally adds these to a run that ends at the lowest energy so far:

- `distance`: the number of spins in which it differs from the state that was there before.
- `rounding`: the difference between their energies, which was too small to count.
- `brief`: 1 if the search up to then was too short to rule out a lower level.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from spingem.support.arrays import Floats

Statistics = Mapping[str, float]

# A lower level can be harder to find than the one above it: a few times in a small sample whose
# runs end in one valley, and 50 times or more in a large one, or if they end in many valleys. For
# each hit that is asked for, the chains must last so many times as long as they take to arrive.
_LEAST_PATIENCE, _MOST_PATIENCE = 4, 90
_SMALL = 500  # sites
_SCATTERED = 0.75  # of the spread


def note_hit(runs: Sequence[dict[str, float]], hits: int, first: Floats, spins: Floats) -> None:
    """The last of `runs` ended at `spins`, which has the energy of `first`."""
    differing = int(np.count_nonzero(first != spins))
    runs[-1]["distance"] = min(differing, len(spins) - differing)  # or of the reversed state
    runs[-1]["brief"] = int(hits > 1 and not _lasted_long_enough(runs, hits, min(hits, 4)))


def rounding_of_hits(runs: Sequence[Statistics], hits: int) -> float:
    return max((runs[k].get("rounding", 0.0) for k in _hit_runs(runs, hits)), default=0.0)


def brief_hits(runs: Sequence[Statistics], hits: int) -> int:
    return sum(int(runs[k]["brief"]) for k in _hit_runs(runs, hits))


def suffice(runs: Sequence[Statistics], hits: int, agree: int) -> bool:
    """Whether two approaches each gave half of the hits asked for, in a long enough search."""
    counts = Counter(runs[k]["approach"] for k in _hit_runs(runs, hits))
    both = sum(count >= agree // 2 for count in counts.values()) >= 2
    return both and _lasted_long_enough(runs, hits, agree)


def _lasted_long_enough(runs: Sequence[Statistics], hits: int, agree: int) -> bool:
    """Whether the chains would most likely have found a lower level, if there were one."""
    reached = _hit_runs(runs, hits)
    chains = {k: run for k, run in enumerate(runs) if "arrival" in run}
    if not chains:
        return True
    arrivals = sum(k in chains for k in reached)
    seeking = sum(run["arrival" if k in reached else "sweeps"] for k, run in chains.items())
    apart = [runs[k]["distance"] / max(runs[k]["spread"], 1) for k in reached[1:]]
    scatter = min(sum(apart) / max(len(apart), 1) / _SCATTERED, 1)
    size = max(max(run["sites"] for run in chains.values()) / _SMALL, 1)
    patience = agree * min(_LEAST_PATIENCE * size**2 + _MOST_PATIENCE * scatter**2, _MOST_PATIENCE)
    return arrivals * sum(run["sweeps"] for run in chains.values()) >= patience * seeking


def _hit_runs(runs: Sequence[Statistics], hits: int) -> list[int]:
    """The runs that ended at the lowest energy, which are the last `hits` to have a distance."""
    return [k for k, run in enumerate(runs) if "distance" in run][-hits:] if hits else []
