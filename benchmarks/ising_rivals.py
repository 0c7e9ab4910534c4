"""Ising samples against D-Wave's exact planar solver and its simulated annealing.

Our time is that of `solve` on a new model, with the faces, the set-up and on a torus the proof.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import dimod
import numpy as np
from dwave.samplers import PlanarGraphSolver, SimulatedAnnealingSampler

import spingem
from benchmarks.record import record
from benchmarks.timing import timed

Rival = Callable[[spingem.Model, dimod.BinaryQuadraticModel], dimod.SampleSet]


def planar(model: spingem.Model, problem: dimod.BinaryQuadraticModel) -> dimod.SampleSet:
    positions = dict(enumerate(map(tuple, model.geometry.coordinates)))
    return PlanarGraphSolver().sample(problem, positions)


def annealing(
    model: spingem.Model, problem: dimod.BinaryQuadraticModel, sweeps: int
) -> dimod.SampleSet:
    # This range of temperatures suits couplings of order 1, and does no worse than its default.
    sampler = SimulatedAnnealingSampler()
    return sampler.sample(problem, num_sweeps=sweeps, beta_range=(0.5, 6), seed=1)


def contests(quick: bool) -> Iterator[tuple[str, Rival, str, int, int]]:
    """The rival's name and call, the boundary, the size and the number of samples."""
    for size in (4,) if quick else (8, 12):
        yield "planar solver", planar, "open", size, 2
    sweeps = 100 if quick else 10_000
    for size, samples in ((8, 2),) if quick else ((16, 20), (64, 4)):
        for boundary in ("open", "torus"):
            rival = partial(annealing, sweeps=sweeps)
            yield f"annealing, {sweeps} sweeps", rival, boundary, size, samples


def race(model: spingem.Model, rival: Rival) -> tuple[float, float, float, bool]:
    """Our seconds and theirs, their excess energy, and whether ours is proved."""
    problem = spingem.to_dimod(model)
    result, ours, _ = timed(spingem.solve, model, seed=1, threads=1)
    samples, theirs, _ = timed(rival, model, problem)
    excess = samples.first.energy - result.energy
    if result.exact and excess < -1e-6:
        sys.exit(f"the rival went {-excess:g} below an energy that we call exact")
    return ours, theirs, excess, result.exact


def main() -> None:
    spingem.solve(spingem.lattice("square", 4, n=1, boundary="torus", seed=0))  # the imports
    rows = []
    for name, rival, boundary, size, samples in contests("--quick" in sys.argv):
        for couplings in ("gaussian", "bimodal"):
            draw = partial(spingem.lattice, n=1, boundary=boundary, couplings=couplings)
            races = [race(draw("square", size, seed=seed), rival) for seed in range(samples)]
            ours, theirs, excess, exact = np.array(races).T
            ratio, reached = theirs.mean() / ours.mean(), int((excess < 1e-6).sum())
            rows.append(
                {
                    "rival": name,
                    "boundary": boundary,
                    "couplings": couplings,
                    "size": size,
                    "samples": samples,
                    "seconds": ours.mean(),
                    "exact": int(exact.sum()),
                    "rival_seconds": theirs.mean(),
                    "rival_reached": reached,
                    "rival_excess": excess.mean(),
                    "ratio": ratio,
                }
            )
            print(
                f"{boundary:<6}{couplings:<9}L = {size:<3}{ours.mean() * 1e3:6.1f} ms, "
                f"{exact.sum():.0f} of {samples} exact; {name}: {ratio:.0f} times as long, "
                f"{reached} reached, {excess.mean():.2f} above",
                flush=True,
            )
    record("ising_rivals", rows)


if __name__ == "__main__":
    main()
