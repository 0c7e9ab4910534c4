"""One ±J XY cylinder at each of the largest sizes, on all threads and with a time limit.

It shows how closely the runs of the default search agree, and so where it stops being reliable.
Name one of its sizes on the command line to run that alone.
"""

import resource
import sys

import spingem
from benchmarks.record import record

SECONDS = {16: 1} if "--quick" in sys.argv else {96: 900, 128: 1500}
SIZES = [int(word) for word in sys.argv[1:] if word.isdigit()] or list(SECONDS)


def main() -> None:
    rows = []
    for size in SIZES:
        model = spingem.lattice("square", size, seed=1)
        result = spingem.solve(model, seed=1, time_limit=SECONDS[size])
        above = [energy - result.energy for energy in result.energies]
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append(
            {
                "size": size,
                "seconds": result.seconds,
                "energy": result.energy,
                "settled": result.settled,
                "hits": result.hits,
                "runs_above": above,
                "run_sizes": result.statistics,
                "peak_megabytes": megabytes,
            }
        )
        print(f"{size}×{size}: {result.energy:.6f} in {result.seconds:.0f} s, {megabytes:.0f} MB")
        print("The runs ended above it by", ", ".join(f"{excess:.3f}" for excess in above))
        print(result.verdict, flush=True)
    record("large", rows)


if __name__ == "__main__":
    main()
