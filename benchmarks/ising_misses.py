"""How often the default settles on an excited state, for each class of Ising sample off the plane.

The reference is the true ground state where that is known. Otherwise it is the lowest energy of a
second search, with another seed, that goes on for twice as long.
"""

import sys

import numpy as np

import spingem
from benchmarks.ising_samples import CLASSES, Class
from benchmarks.racing import TOLERANCE, attempt
from benchmarks.record import record
from benchmarks.timing import timed

QUICK = "--quick" in sys.argv
FIRST_SEED = 700_000  # the search was tuned on none of these samples
SAMPLES = {
    "cubic Gaussian, 6×6×6": 40,
    "cubic Gaussian, 8×8×8": 20,
    "cubic ±J, 8×8×8": 20,
    "square Gaussian in a field, 24×24": 20,
    "dense Gaussian, 100 spins": 30,
    "max-cut of degree 3, 400 spins": 20,
    "max-cut of degree 6, 200 spins": 20,
    "assignment, 8×8": 20,
    "planted Wishart, 40 spins": 4,
}


def judge(draw: Class, seed: int) -> tuple[float, bool, bool]:
    """The default's seconds, whether it settled, and whether a lower state exists."""
    model, lowest = draw(seed)
    result, seconds, _ = timed(spingem.solve, model, seed=1, threads=1)
    if lowest is not None:
        return seconds, result.settled, result.energy > lowest + TOLERANCE
    below = attempt(model, "auto", result.energy - 2 * TOLERANCE, 2 * seconds, seed=2)
    return seconds, result.settled, below.reached


def main() -> None:
    rows = []
    for name, count in ({"cubic Gaussian, 6×6×6": 2} if QUICK else SAMPLES).items():
        judged = [judge(CLASSES[name], FIRST_SEED + k) for k in range(count)]
        seconds, settled, missed = map(np.array, zip(*judged, strict=True))
        row = {
            "class": name,
            "samples": count,
            "settled": int(settled.sum()),
            "settled_and_missed": int((settled & missed).sum()),
            "median_seconds": float(np.median(seconds)),
            "most_seconds": float(seconds.max()),
        }
        rows.append(row)
        print(
            f"{name:<36}{row['settled']} of {count} settled, {row['settled_and_missed']} of them "
            f"wrongly; median {np.median(seconds):.2f} s, slowest {seconds.max():.1f} s",
            flush=True,
        )
    record("ising_misses", rows)


if __name__ == "__main__":
    main()
