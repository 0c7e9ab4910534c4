"""How often the default `solve` settles on an excited state, for vector spins.

The reference is one more run, with another seed and six times the effort. A state that the method
cannot reach at all would go uncounted.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import spingem
from benchmarks.racing import TOLERANCE
from benchmarks.record import record

GAUGE = {"boundary": "torus", "couplings": 1, "phases": "random"}
CUBE = {"kind": "cubic", "size": 6, "boundary": "torus"}
# The number of samples, and the arguments of `lattice`.
CLASSES = {
    "XY ±J, 16×16": (600, {"size": 16}),
    "XY ±J, 24×24": (300, {"size": 24}),
    "XY ±J, 28×28": (100, {"size": 28}),
    "XY ±J, 32×32": (100, {"size": 32}),
    "XY ±J, 48×48": (100, {"size": 48}),
    "XY ±J, 64×64": (24, {"size": 64}),
    "XY ±J, 6×6×6": (100, CUBE),
    "gauge glass, 16×16": (100, {"size": 16, **GAUGE}),
    "Heisenberg Gaussian, 16×16": (100, {"size": 16, "n": 3, "couplings": "gaussian"}),
    "Heisenberg Gaussian, 6×6×6": (100, {**CUBE, "n": 3, "couplings": "gaussian"}),
}
if "--quick" in sys.argv:
    CLASSES = {"XY ±J, 8×8": (2, {"size": 8})}
FIRST_SEED = 700_000  # the search was tuned on none of these but 700017 and 700028 at 48×48


def compare(options: dict[str, Any], seed: int) -> dict[str, float]:
    model = spingem.lattice(**{"kind": "square", **options}, seed=seed)
    default = spingem.solve(model, seed=1, threads=1)
    strong = spingem.solve(model, spingem.Lifted(effort=6), seed=2, runs=1, threads=1)
    return {
        "seed": seed,
        "runs": default.runs,
        "settled": default.settled,
        "excess": default.energy - strong.energy,
    }


def main() -> None:
    rows = []
    for name, (samples, options) in CLASSES.items():
        seeds = range(FIRST_SEED, FIRST_SEED + samples)
        with ProcessPoolExecutor() as pool:
            found = list(pool.map(partial(compare, options), seeds))
        missed = [one for one in found if one["settled"] and one["excess"] > TOLERANCE]
        counts = {
            "settled": sum(one["settled"] for one in found),
            "three_runs": sum(one["runs"] <= 3 for one in found),
            "below_reference": sum(one["excess"] < -TOLERANCE for one in found),
        }
        rows.append({"class": name, "samples": samples, **counts, "missed": missed})
        print(f"{name}, {samples} samples: {len(missed)} missed; {counts}", flush=True)
    record("misses", rows)


if __name__ == "__main__":
    main()
