"""How close independent runs of the default search come to agreeing on large ±J XY cylinders.

There is no goal: this shows where the search stops being reliable.
"""

import sys

import spingem
from benchmarks.record import record

SECONDS = {16: 1} if "--quick" in sys.argv else {64: 100, 96: 100, 128: 100}


def main() -> None:
    rows = []
    for size, seconds in SECONDS.items():
        model = spingem.lattice("square", size, seed=1)
        result = spingem.solve(model, seed=1, time_limit=seconds)
        above = [energy - result.energy for energy in result.energies]
        rows.append(
            {
                "size": size,
                "seconds": result.seconds,
                "energy": result.energy,
                "hits": result.hits,
                "runs_above": above,
                "run_sizes": result.statistics,
            }
        )
        print(f"{size}×{size}: {result.energy:.6f}. {result.verdict}")
        print("The runs ended above it by", ", ".join(f"{excess:.3f}" for excess in above))
    record("large", rows)


if __name__ == "__main__":
    main()
