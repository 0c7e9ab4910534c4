"""Two disorder averages, each against a figure from elsewhere.

The stiffness exponent of Gaussian Ising cylinders is compared with -0.2793(3) (Khoshbakht and
Weigel, arXiv:1710.01670). The mean energy of 1000 ±J XY cylinders at 16×16 is compared with
-387.79(16), which a separate program found for 1000 other samples.
"""

import argparse
import math
import tempfile
from pathlib import Path

from benchmarks.record import record
from spingem import campaign
from spingem.analysis.quality.estimate import Estimate


def compared(
    what: str, done: campaign.Campaign, ours: Estimate, reference: float, error: float
) -> dict[str, object]:
    sigmas = (ours.value - reference) / math.hypot(ours.error, error)
    total = done.status().total
    print(f"{what}: {ours} against {reference}, {sigmas:+.1f} standard errors")
    return {
        "what": what,
        "value": ours.value,
        "error": ours.error,
        "reference": reference,
        "reference_error": error,
        "sigmas": sigmas,
        "sizes": done.sizes,
        "samples": total.planned,
        "in_doubt": total.planned - total.solved,
    }


def stiffness(folder: Path, quick: bool) -> dict[str, object]:
    done = campaign.run(
        folder,
        lattice="square",
        sizes=[8, 12, 16, 24] if quick else [8, 12, 16, 24, 32, 48],
        samples=30 if quick else 2500,
        n="ising",
        couplings="gaussian",
        measure="defect",
        seed=1,
    )
    fit, corrected = done.stiffness(), done.stiffness(corrections=True)
    row = compared("Ising stiffness", done, fit.estimate, -0.2793, 0.0003)
    print(f"  Q = {fit.quality:.2g}; with corrections, {corrected}; {done.energy_limit()}")
    more = {"quality": fit.quality, "with_corrections": str(corrected.estimate)}
    return row | more


def mean_energy(folder: Path, quick: bool) -> dict[str, object]:
    done = campaign.run(folder, lattice="square", sizes=16, samples=10 if quick else 1000, seed=1)
    return compared("XY mean energy", done, done.averages()[16].mean, -387.79, 0.16)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the two campaigns")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = options.keep or Path(scratch)
        rows = [check(home / check.__name__, options.quick) for check in (stiffness, mean_energy)]
    record("campaign_physics", rows)


if __name__ == "__main__":
    main()
