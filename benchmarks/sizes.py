"""The cost of the default `solve` against size, for ±J XY cylinders on one thread.

The peer is a single L-BFGS descent of the same sample, which ends far above the ground state.

Goal: three runs agree in under a second at 24×24.
"""

import sys
import time
from statistics import median

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import spingem
from benchmarks.general_optimisers import Unconstrained
from benchmarks.record import RESULTS, record

SAMPLES = {8: 2, 12: 2} if "--quick" in sys.argv else {8: 21, 16: 21, 24: 21, 32: 15, 48: 5}


def measure(size: int, sample: int) -> dict[str, float]:
    model = spingem.lattice("square", size, seed=sample)
    began = time.process_time()
    result = spingem.solve(model, seed=sample, threads=1)
    between = time.process_time()
    landscape = Unconstrained(model)
    start = landscape.random_point(np.random.default_rng(sample))
    descent = minimize(landscape.energy_and_gradient, start, method="L-BFGS-B", jac=True)
    return {
        "size": size,
        "sample": sample,
        "seconds": between - began,
        "runs": result.runs,
        "settled": result.settled,
        "descent_seconds": time.process_time() - between,
        "descent_excess": descent.fun - result.energy,
    }


def main() -> None:
    rows, medians = [], []
    for size, samples in SAMPLES.items():
        new = [measure(size, sample) for sample in range(samples)]
        rows += new
        seconds = [row["seconds"] for row in new]
        medians.append(median(seconds))
        print(
            f"{size}×{size}, {samples} samples, {sum(row['settled'] for row in new)} settled: "
            f"median {medians[-1]:.3g} s, slowest {max(seconds):.3g} s; "
            f"{median(row['seconds'] / row['descent_seconds'] for row in new):.3g} descents"
        )
    record("sizes", rows)

    figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
    every = [row["size"] for row in rows], [row["seconds"] for row in rows]
    axes.semilogy(*every, ".", alpha=0.4, label="samples")
    axes.semilogy(list(SAMPLES), medians, label="median")
    axes.set(xlabel="L", ylabel="CPU seconds until runs agree", title="±J XY cylinders")
    axes.legend()
    figure.savefig(RESULTS / "sizes.png", dpi=110)


if __name__ == "__main__":
    main()
