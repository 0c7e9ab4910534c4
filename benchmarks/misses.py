"""How often the default `solve` misses what a search with 20 times its effort finds.

Goal: at most 2 of 200 ±J XY cylinders at 24×24.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import spingem
from benchmarks.racing import TOLERANCE
from benchmarks.record import record

SIZE, SAMPLES = (8, 2) if "--quick" in sys.argv else (24, 200)
FIRST_SEED = 700_000  # the search was tuned on none of these samples


def compare(seed: int) -> dict[str, float]:
    model = spingem.lattice("square", SIZE, seed=seed)
    default = spingem.solve(model, seed=1, threads=1)
    strong = spingem.solve(model, spingem.Lifted(effort=20), seed=2, threads=1)
    return {"seed": seed, "runs": default.runs, "excess": default.energy - strong.energy}


def main() -> None:
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(compare, range(FIRST_SEED, FIRST_SEED + SAMPLES)))
    missed = [row for row in rows if row["excess"] > TOLERANCE]
    lower = sum(row["excess"] < -TOLERANCE for row in rows)
    quick = sum(row["runs"] <= 3 for row in rows)
    print(
        f"{SIZE}×{SIZE}, {SAMPLES} samples: the default missed {len(missed)} (goal: at most 2), "
        f"went lower in {lower}, and needed only three runs in {quick}"
    )
    summary = {"size": SIZE, "samples": SAMPLES, "lower": lower, "three_runs": quick}
    record("misses", [summary | {"missed": missed}])


if __name__ == "__main__":
    main()
