"""±J XY cylinders of the largest sizes, on all threads and with a time limit.

It gives the time to settle and how closely the runs agree. With several seeds for each sample, it
also counts the searches that ended above another: a lower limit on the misses.
"""

import argparse
import resource
from statistics import median
from typing import Any

import spingem
from benchmarks.racing import TOLERANCE
from benchmarks.record import record

SECONDS = {16: 1, 64: 300, 96: 900, 128: 1800}


def measure(size: int, sample: int, seed: int) -> dict[str, Any]:
    model = spingem.lattice("square", size, seed=sample)
    result = spingem.solve(model, seed=seed, time_limit=SECONDS[size])
    above = [energy - result.energy for energy in result.energies]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{size}×{size}, sample {sample}, seed {seed}: {result.energy:.6f}", end=" ")
    print(f"in {result.seconds:.0f} s, {megabytes:.0f} MB")
    print("The runs ended above it by", ", ".join(f"{excess:.3f}" for excess in above))
    print(result.verdict, flush=True)
    return {
        "size": size,
        "sample": sample,
        "seed": seed,
        "seconds": result.seconds,
        "energy": result.energy,
        "settled": result.settled,
        "hits": result.hits,
        "runs_above": above,
        "run_sizes": result.statistics,
        "peak_megabytes": megabytes,
    }


def summarise(rows: list[dict[str, Any]]) -> str:
    seconds = [row["seconds"] for row in rows]
    beaten = sum(
        any(o["sample"] == row["sample"] and o["energy"] < row["energy"] - TOLERANCE for o in rows)
        for row in rows
    )
    return (
        f"{len(rows)} searches, {sum(row['settled'] for row in rows)} settled, {beaten} beaten: "
        f"fastest {min(seconds):.0f} s, median {median(seconds):.0f} s, "
        f"slowest {max(seconds):.0f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", type=int, nargs="?", choices=SECONDS, default=96)
    parser.add_argument("--samples", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=1, help="searches of each sample")
    parser.add_argument("--quick", action="store_true", help="only check that it works")
    options = parser.parse_args()
    size, rows = 16 if options.quick else options.size, []
    for sample in range(1, options.samples + 1):
        for seed in range(1, options.seeds + 1):
            rows.append(measure(size, sample, seed))
            record(f"large-{size}", rows)  # an interrupted benchmark keeps its hours of work
    print(summarise(rows))


if __name__ == "__main__":
    main()
