"""A bank of recorded runs, on which stopping rules are replayed in seconds.

`record` lets a search go on far beyond the default rule, and keeps the energy and the statistics of
each run. A rule only decides where that sequence is cut, so `replay` can try any. A miss is a cut
whose lowest energy is above that of the whole search. A state that it cannot reach goes uncounted.
A replay leaves out the challenge that follows a cut. `check` includes it, and needs no bank: it
makes whole default searches with several seeds.

    python -m benchmarks.bank record xy-2d:48 --samples 100
    python -m benchmarks.bank replay xy-2d:48 --patience 5 10 20 --agree 3 4
    python -m benchmarks.bank check xy-2d:48 --factor 4 --time-limit 15
"""

import argparse
import dataclasses
import itertools
import json
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

import spingem
from benchmarks.families import sample
from benchmarks.racing import TOLERANCE
from benchmarks.timing import timed
from spingem.methods.auto import Auto
from spingem.methods.base import Method
from spingem.methods.stopping import Evidence, PatientRule, StoppingRule

FOLDER = Path(__file__).parent.parent / "build" / "bank"
_MOST_RUNS = 1000


class Cut(NamedTuple):
    runs: int
    settled: bool
    missed: bool
    share: float  # of the recorded work


def default_rule(model: spingem.Model) -> PatientRule:
    rule = Auto().chosen_for(model).stopping_rule(model, None)
    assert isinstance(rule, PatientRule)
    return rule


def _evidence(row: dict[str, Any], runs: int) -> Evidence:
    energies = row["energies"][:runs]
    hits = sum(energy < min(energies) + row["resolution"] for energy in energies)
    return Evidence(energies, row["statistics"][:runs], hits)


def _work(evidence: Evidence) -> float:
    """Runs that do not count their sweeps are taken to be as long as their neighbours."""
    counted = [run["sweeps"] for run in evidence.statistics if "sweeps" in run]
    return (fmean(counted) if counted else 1) * len(evidence.energies)


def cut(row: dict[str, Any], rule: StoppingRule) -> Cut:
    whole = _evidence(row, len(row["energies"]))
    for runs in range(1, min(len(whole.energies), rule.most_runs) + 1):
        if (settled := rule.settled(evidence := _evidence(row, runs))) or rule.hopeless(evidence):
            break
    missed = settled and min(evidence.energies) > row["lowest"] + TOLERANCE
    return Cut(runs, settled, missed, _work(evidence) / _work(whole))


def _prolonged(model: spingem.Model, factor: float) -> Method:
    """The default method, which goes on for `factor` times the work at which it would stop."""
    chosen, usual = Auto().chosen_for(model), default_rule(model)

    class Prolonged(StoppingRule):
        noted, failures = staticmethod(usual.noted), staticmethod(usual.failures)
        challenges = usual.challenges

        def settled(self, evidence: Evidence) -> bool:
            row = {**evidence._asdict(), "resolution": model.resolution, "lowest": 0}
            first = cut(row, usual)
            gave_up = not first.settled and first.runs < len(evidence.energies)
            return gave_up or (first.settled and first.share <= 1 / factor)

    rule = Prolonged(most_runs=_MOST_RUNS)
    kind = type("Prolonged", (type(chosen),), {"stopping_rule": lambda *_: rule})
    method: Method = kind()
    return method


def recorded(case: str, seed: int, factor: float, seconds: float) -> dict[str, Any]:
    model = sample(case, seed)
    method = _prolonged(model, factor)
    result, cpu, _ = timed(spingem.solve, model, method, seed=1, threads=1, time_limit=seconds)
    return {
        "seed": seed,
        "seconds": cpu,
        "exact": result.exact,
        "resolution": model.resolution,
        "lowest": result.energy,  # a join may have gone below every run
        "energies": result.energies,
        "statistics": result.statistics,
    }


def rows_of(case: str) -> list[dict[str, Any]]:
    path = FOLDER / f"{case.replace(':', '-')}.jsonl"
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def record(case: str, seeds: range, factor: float, seconds: float) -> None:
    """Samples that the bank already holds are skipped."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    for seed in sorted(set(seeds) - {row["seed"] for row in rows_of(case)}):
        line = json.dumps(recorded(case, seed, factor, seconds), default=float)
        with (FOLDER / f"{case.replace(':', '-')}.jsonl").open("a") as file:
            print(line, file=file)


def replay(case: str, seeds: range, changes: dict[str, list[Any]]) -> None:
    """Samples that were proved need no rule, and are left out."""
    rows = [row for row in rows_of(case) if row["seed"] in seeds and not row.get("exact")]
    usual = default_rule(sample(case, seeds[0]))
    for values in itertools.product(*changes.values()):
        changed = dict(zip(changes, values, strict=True))
        cuts = [cut(row, dataclasses.replace(usual, **changed)) for row in rows]
        seconds = [one.share * row["seconds"] for one, row in zip(cuts, rows, strict=True)]
        print(
            f"{case} {changed or ''}: {sum(one.settled for one in cuts)} of {len(cuts)} settled, "
            f"{sum(one.missed for one in cuts)} missed; median {median(seconds):.3g} s, "
            f"mean {fmean(seconds):.3g} s; judged by {1 / median(one.share for one in cuts):.1f} "
            "times the work"
        )


def check(case: str, seeds: range, factor: float, seconds: float) -> None:
    """The default search, judged by `factor` more of each sample, which have a time limit."""
    searches, excesses = [], []
    for seed in seeds:
        search = partial(timed, spingem.solve, sample(case, seed), threads=1)
        own = [search(seed=k, time_limit=seconds if k else None) for k in range(round(factor) + 1)]
        lowest = min(result.energy for result, _, _ in own)
        searches.append([cpu for _, cpu, _ in own])
        excesses.append([one.energy - lowest if one.settled else np.nan for one, _, _ in own])
        told = (f"{one.stopped} at {one.energy - lowest:+.5f} in {t:.3g} s" for one, t, _ in own)
        print(f"{seed}: {', '.join(told)}", flush=True)
    # Searches of one sample miss together, so only the first of each gives an interval.
    for name, columns in (("first", slice(1)), ("all", slice(None))):
        excess, times = np.array(excesses)[:, columns], np.array(searches)[:, columns]
        print(
            f"{case}, {name} seeds: {np.isfinite(excess).sum()} of {excess.size} settled, "
            f"{(excess > TOLERANCE).sum()} missed; "
            f"median {np.median(times):.3g} s, mean {times.mean():.3g} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "replay", "check"])
    parser.add_argument("cases", nargs="+", help="families and sizes, such as xy-3d:10")
    parser.add_argument("--first", type=int, default=800_000, help="the seed of the first sample")
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--factor", type=float, default=6, help="of the default's work, to judge")
    parser.add_argument("--time-limit", type=float, default=600, help="of each judging search")
    for name, kind in (("agree", int), ("patience", float)):
        parser.add_argument(f"--{name}", type=kind, nargs="+", help="values to replay")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.samples)
    changes = {name: getattr(options, name) for name in ("agree", "patience")}
    for case in options.cases:
        if options.action == "record":
            record(case, seeds, options.factor, options.time_limit)
        if options.action == "check":
            check(case, seeds, options.factor, options.time_limit)
        else:
            replay(case, seeds, {name: values for name, values in changes.items() if values})


if __name__ == "__main__":
    main()
