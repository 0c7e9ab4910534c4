"""Models with phases and matrices: time to the best-known energy, beside a peer.

Gauge glasses race the default search against annealing. An attempt that runs out of time counts
with the time that it spent, which flatters annealing alone: the benchmark fails if the default
misses. The best-known energy is the lower of a long default search and of annealing, and a plain
`solve` is also checked against it.

Then isotropic glasses are searched twice: as they are, and with each spin turned into a random
frame of its own. That leaves the energies alone, so the ratio is what general matrices cost.
"""

import sys
from collections.abc import Iterator
from functools import partial
from statistics import fmean, geometric_mean
from typing import Any

import numpy as np
from scipy.stats import ortho_group

import spingem
from benchmarks.racing import TOLERANCE, attempt, best_known
from benchmarks.record import record

QUICK = "--quick" in sys.argv
GAUGE_SAMPLES, FRAME_SAMPLES, SEEDS, BUDGET = (1, 1, 1, 1.0) if QUICK else (40, 6, 3, 5.0)
SIZE = 8 if QUICK else 16
ANNEALERS = {
    "annealing": spingem.Annealing(),
    "annealing, 2000 sweeps": spingem.Annealing(sweeps=2000),
}
ISOTROPIC = {
    "XY ±J": partial(spingem.lattice, "square", 3 * SIZE // 2),
    "Heisenberg ±J": partial(spingem.lattice, "square", 3 * SIZE // 2, n=3),
}


def default_seconds(model: spingem.Model, best: float) -> float:
    attempts = [attempt(model, "auto", best, BUDGET, seed) for seed in range(SEEDS)]
    if not all(one.reached for one in attempts):
        sys.exit(f"the default search missed on {model}")
    return fmean(one.seconds for one in attempts)


def gauge_glasses() -> Iterator[dict[str, Any]]:
    for sample in range(GAUGE_SAMPLES):
        model = spingem.lattice(
            "square", SIZE, boundary="torus", couplings=1, phases="random", seed=sample
        )
        annealed = spingem.solve(model, spingem.Annealing(sweeps=4000), runs=6, seed=10**6)
        best = min(best_known(model), annealed.energy)
        shared = {
            "sample": sample,
            "best_known": best,
            "default": default_seconds(model, best),
            "solve_missed": spingem.solve(model, seed=sample).energy > best + TOLERANCE,
        }
        for name, method in ANNEALERS.items():
            peer = attempt(model, method, best, BUDGET, sample)
            yield shared | {"race": name, "other": peer.seconds, "reached": peer.reached}


def own_frames() -> Iterator[dict[str, Any]]:
    for family, draw in ISOTROPIC.items():
        for sample in range(FRAME_SAMPLES):
            model = draw(seed=sample)
            frames = ortho_group.rvs(model.n, model.sites, np.random.default_rng(sample))
            first, second = frames[model.bonds.T]
            best = best_known(model)
            yield {
                "sample": sample,
                "best_known": best,
                "default": default_seconds(model, best),
                "race": f"{family}, in own frames",
                "other": default_seconds(model.replace(matrices=first @ second.mT), best),
                "reached": True,
            }


def main() -> None:
    rows = [*gauge_glasses(), *own_frames()]
    for race in dict.fromkeys(row["race"] for row in rows):
        own = [row for row in rows if row["race"] == race]
        default, other = (geometric_mean(row[key] for row in own) for key in ("default", "other"))
        missed = sum(not row["reached"] for row in own)
        print(
            f"{race}: {other:.4f} s ({missed} of {len(own)} out of time), "
            f"{other / default:.1f} times the default's {default:.4f} s"
        )
    wrong = {row["sample"] for row in rows if row.get("solve_missed")}
    print(f"A plain solve missed {len(wrong)} of {GAUGE_SAMPLES} gauge glasses")
    record("hamiltonians", rows)


if __name__ == "__main__":
    main()
