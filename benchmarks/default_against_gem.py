"""Time to the best-known energy of ±J XY cylinders: the default search beside GEM.

An attempt that runs out of time counts with the time that it spent. That flatters GEM alone,
because the benchmark fails if the default misses.
"""

import sys
from statistics import fmean, geometric_mean

import spingem
from benchmarks.racing import attempt, best_known
from benchmarks.record import record

QUICK = "--quick" in sys.argv
# size: (samples, seconds per attempt)
PLAN = {8: (2, 5)} if QUICK else {16: (40, 10), 24: (8, 20)}
DEFAULT_SEEDS = 5  # it is quick enough to average


def main() -> None:
    rows = []
    for size, (samples, budget) in PLAN.items():
        for sample in range(samples):
            model = spingem.lattice("square", size, seed=sample)
            best = best_known(model)
            default = [attempt(model, "auto", best, budget, seed) for seed in range(DEFAULT_SEEDS)]
            if not all(one.reached for one in default):
                sys.exit(f"the default search missed on sample {sample} of size {size}")
            gem = attempt(model, "gem", best, budget, seed=sample)
            seconds = fmean(one.seconds for one in default)
            rows.append(
                {
                    "size": size,
                    "sample": sample,
                    "best_known": best,
                    "default_seconds": seconds,
                    "gem_seconds": gem.seconds,
                    "gem_reached": gem.reached,
                    "ratio": gem.seconds / seconds,
                }
            )
        means = {
            key: geometric_mean(row[key] for row in rows[-samples:])
            for key in ("default_seconds", "gem_seconds", "ratio")
        }
        missed = sum(not row["gem_reached"] for row in rows[-samples:])
        print(
            f"{size}×{size}, geometric mean of {samples}: "
            f"default {means['default_seconds']:.4f} s, "
            f"gem {means['gem_seconds']:.2f} s ({missed} out of time): "
            f"{means['ratio']:.0f} times as fast"
        )
    record("default_against_gem", rows)


if __name__ == "__main__":
    main()
