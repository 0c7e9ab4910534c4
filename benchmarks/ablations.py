"""What each operator and refinement of the lifted search is worth, where it is meant to help.

The figure is the time to the lowest known energy without it, over the time with it. The time is
the CPU time spent for each success, so a miss counts too.
"""

import sys
from statistics import geometric_mean

import spingem
from benchmarks.families import sample
from benchmarks.racing import Attempt, attempt
from benchmarks.record import record
from benchmarks.tune import method_with, with_value
from spingem.methods.lifted.parameters import Parameters

PATIENCE = 6  # an attempt is given so many times the usual time
# Each case has its samples, the attempts on each, and what is switched off.
CASES = {
    "xy-3d:12": (6, 2, ("blends", "warmth", "valleys")),
    "heisenberg-3d:13": (5, 2, ("blends", "warmth")),
    "random-axes-3d:10": (12, 2, ("shakes",)),
    "gauge-3d:10": (12, 2, ("shakes",)),
    "xy-2d:30": (8, 3, ("patches", "blends")),
    "kagome:7": (5, 2, ("ties",)),
    "strip:400": (4, 2, ("mirrors", "ties")),
    "xy-2d:56": (3, 2, ("walls", "excitations")),
    "xy-2d:80": (2, 1, ("recombination",)),
}
if "--quick" in sys.argv:
    CASES = {"xy-2d:8": (1, 1, ("patches", "warmth", "valleys"))}
_USUAL = Parameters()
REFINEMENTS = {
    "warmth": _USUAL._replace(warm=_USUAL.cold),
    "valleys": with_value(with_value(_USUAL, "valleys.share", 1e9), "valleys.strangers", 1),
}


def without(name: str) -> spingem.Lifted:
    return method_with(REFINEMENTS[name]) if name in REFINEMENTS else spingem.Lifted(without=name)


def seconds_for_a_success(attempts: list[Attempt]) -> float:
    """With no success at all, this is a lower bound."""
    return sum(one.seconds for one in attempts) / max(1, sum(one.reached for one in attempts))


def main() -> None:
    rows = []
    for case, (samples, tries, names) in CASES.items():
        ratios: dict[str, list[float]] = {name: [] for name in names}
        for seed in range(samples):
            model = sample(case, seed)
            best = spingem.solve(model, seed=10**6, threads=1, runs=3).energy
            whole = seconds_for_a_success(
                [attempt(model, "lifted", best, 30, k) for k in range(tries)]
            )
            for name in names:
                method, budget = without(name), min(PATIENCE * whole, 30)
                attempts = [attempt(model, method, best, budget, k) for k in range(tries)]
                ratios[name].append(seconds_for_a_success(attempts) / whole)
        for name, each in ratios.items():
            rows.append({"case": case, "without": name, "ratios": each})
            print(f"{case} without {name}: {geometric_mean(each):.2f} times as long", flush=True)
        record("ablations", rows)


if __name__ == "__main__":
    main()
