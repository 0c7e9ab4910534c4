"""How often the default `solve` settles on an excited state of a ±J XY cylinder.

The reference is one more run, with another seed and six times the effort. A state that the method
cannot reach at all would go uncounted.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import spingem
from benchmarks.racing import TOLERANCE
from benchmarks.record import record

SAMPLES = {8: 2} if "--quick" in sys.argv else {16: 600, 24: 300, 32: 100, 48: 12}
FIRST_SEED = 700_000  # the search was tuned on none of these samples


def compare(size: int, seed: int) -> dict[str, float]:
    model = spingem.lattice("square", size, seed=seed)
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
    for size, samples in SAMPLES.items():
        with ProcessPoolExecutor() as pool:
            found = list(pool.map(partial(compare, size), range(FIRST_SEED, FIRST_SEED + samples)))
        missed = [one for one in found if one["settled"] and one["excess"] > TOLERANCE]
        counts = {
            "settled": sum(one["settled"] for one in found),
            "three_runs": sum(one["runs"] <= 3 for one in found),
            "below_reference": sum(one["excess"] < -TOLERANCE for one in found),
        }
        rows.append({"size": size, "samples": samples, **counts, "missed": missed})
        print(f"{size}×{size}, {samples} samples: {len(missed)} missed; {counts}", flush=True)
    record("misses", rows)


if __name__ == "__main__":
    main()
