"""Ising samples off the plane: the default against D-Wave's annealing and tabu search.

Each solver is timed until it reaches the lowest energy known. A rival's best length of run is not
known beforehand, so it restarts with runs that grow, as ours do.
"""

import sys
from collections.abc import Callable

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

import spingem
from benchmarks.ising_samples import CLASSES
from benchmarks.racing import TOLERANCE, Attempt, attempt
from benchmarks.record import record
from benchmarks.timing import cpu_seconds, timed

QUICK = "--quick" in sys.argv
SAMPLES, BUDGET = (1, 0.1) if QUICK else (4, 2.0)
NAMES = (
    "cubic Gaussian, 8×8×8",
    "cubic ±J, 8×8×8",
    "dense Gaussian, 200 spins",
    "max-cut of degree 3, 400 spins",
    "max-cut of degree 6, 200 spins",
)
FIRST_SEED = 800_000

Rival = Callable[[dimod.BinaryQuadraticModel, int], dimod.SampleSet]  # makes its k-th run


def annealing(problem: dimod.BinaryQuadraticModel, k: int) -> dimod.SampleSet:
    # From the typical local field to a tenth of it. The sampler's own range is much wider.
    field = np.sqrt(2 * sum(bias**2 for bias in problem.quadratic.values()) / len(problem))
    options = {"num_sweeps": int(1000 * 1.2**k), "beta_range": (1 / field, 10 / field)}
    return SimulatedAnnealingSampler().sample(problem, seed=k, **options)


def tabu(problem: dimod.BinaryQuadraticModel, k: int) -> dimod.SampleSet:
    return TabuSampler().sample(problem, seed=k, timeout=int(20 * 1.2**k))  # milliseconds


def race(model: spingem.Model, rival: Rival, best: float) -> Attempt:
    problem, lowest, runs = spingem.to_dimod(model), np.inf, 0
    began = cpu_seconds()
    while lowest > best + TOLERANCE and cpu_seconds() - began < BUDGET:
        lowest, runs = min(lowest, rival(problem, runs).first.energy), runs + 1
    return Attempt(cpu_seconds() - began, lowest - best)


def random_field(size: int) -> dict[str, object]:
    """The proof for a ferromagnet in the random field at which it is critical, and so hardest."""
    model = spingem.lattice("cubic", size, n=1, boundary="torus", couplings=1)
    model = model.replace(fields=np.random.default_rng(1).normal(0, 2.27, model.sites))
    result, seconds, _ = timed(spingem.solve, model, threads=1)
    print(f"random-field ferromagnet, L = {size}: {seconds:.2f} s, exact: {result.exact}")
    return {"class": "random field", "size": size, "seconds": seconds, "exact": result.exact}


def main() -> None:
    rows = [random_field(8), *([] if QUICK else [random_field(64)])]
    for name in NAMES[1:2] if QUICK else NAMES:
        attempts: dict[str, list[Attempt]] = {"default": [], "annealing": [], "tabu": []}
        for seed in range(FIRST_SEED, FIRST_SEED + SAMPLES):
            model = CLASSES[name](seed)[0]
            best = spingem.solve(model, seed=10**6, threads=1).energy
            attempts["default"].append(attempt(model, "auto", best, BUDGET, seed=1))
            attempts["annealing"].append(race(model, annealing, best))
            attempts["tabu"].append(race(model, tabu, best))
        for solver, made in attempts.items():
            seconds, excess = np.mean(made, axis=0)
            reached = sum(each.reached for each in made)
            figures = {"seconds": seconds, "reached": reached, "excess": excess}
            rows.append({"class": name, "solver": solver, "samples": SAMPLES} | figures)
            print(
                f"{name:<32}{solver:<10}{seconds:6.3f} s, reached {reached} of {SAMPLES}, "
                f"{excess:.2f} above",
                flush=True,
            )
    record("ising_samplers", rows)


if __name__ == "__main__":
    main()
