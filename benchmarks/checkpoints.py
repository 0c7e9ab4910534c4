"""What checkpoints cost, what three kills lose, and how the time grows with the runs."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import spingem
from benchmarks.record import record
from benchmarks.timing import timed
from spingem.methods.base import Run
from spingem.search.checkpoint import Checkpoint

QUICK = "--quick" in sys.argv
SAVED = [(16, 20)] if QUICK else [(16, 100), (48, 3), (64, 1)]  # size, runs
KILLED = (
    ["--size=32 --runs=3"]
    if QUICK
    else [
        "--size=48 --runs=3",
        "--size=64 --runs=2",
        "--size=32 --method=gem --runs=2",
        "--lattice=cubic --size=14 -n ising --runs=6",
    ]
)


def cost_of_saving(size: int, runs: int, path: Path) -> dict[str, Any]:
    """The saves are timed themselves: the difference of two searches would be mostly noise."""
    spent = [0.0]

    def watched(owner: type, name: str) -> Any:
        original = getattr(owner, name)

        def call(*args: Any) -> None:
            began = time.thread_time()
            original(*args)
            spent.append(time.thread_time() - began)

        return patch.object(owner, name, call)

    model = spingem.lattice("square", size, seed=1)
    with (
        watched(Run, "checkpoint"),
        watched(Checkpoint, "save_if_due"),
        watched(Checkpoint, "_write"),
    ):
        cpu = timed(spingem.solve, model, seed=1, runs=runs, threads=1, checkpoint=path).cpu
    share, megabytes = sum(spent) / cpu, path.stat().st_size / 1e6
    print(f"{size}×{size}, runs={runs}: {cpu:.1f} s, {share:.2%} of it in saving")
    return {"size": size, "runs": runs, "cpu": cpu, "saving": share, "megabytes": megabytes}


def three_kills(search: str, path: Path) -> dict[str, Any]:
    command = [sys.executable, "-m", "spingem", "solve", "--json", "--seed=1", "--threads=1"]
    command += search.split()

    def facts(*options: str) -> dict[str, Any]:
        found = json.loads(subprocess.check_output([*command, *options]))
        return {key: found[key] for key in ("energy", "runs", "hits")}

    def killed(seconds: float) -> dict[str, Any]:
        for _ in range(3):
            with subprocess.Popen([*command, f"--checkpoint={path}"]) as process:
                time.sleep(seconds)
                if process.poll() is not None:
                    sys.exit("the search ended before its kill")
                process.kill()
        return facts(f"--checkpoint={path}")

    calm = timed(facts)
    disturbed = timed(killed, calm.wall / 5)
    if disturbed.value != calm.value:
        sys.exit(f"the kills changed the result: {disturbed.value}, not {calm.value}")
    # The search has ended, so one more call only starts Python and reads the checkpoint.
    start_up = timed(facts, f"--checkpoint={path}").cpu
    repeated = (disturbed.cpu - calm.cpu - 3 * start_up) / (calm.cpu - start_up)
    print(f"{search}, {calm.cpu:.1f} s: {repeated:.0%} repeated, and 3 starts of {start_up:.1f} s")
    return {"search": search, "cpu": calm.cpu, "repeated": repeated, "start_up": start_up}


def many_runs() -> dict[str, Any]:
    model = spingem.lattice("square", 16, seed=1)

    def seconds(runs: int) -> float:
        return min(timed(spingem.solve, model, seed=1, runs=runs, threads=1).cpu for _ in range(3))

    ratio = seconds(20) / seconds(3)
    print(f"16×16: 20 runs take {ratio:.1f} times as long as 3")
    return {"size": 16, "twenty_runs_over_three": ratio}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        rows = [cost_of_saving(size, runs, Path(name, f"{size}.npz")) for size, runs in SAVED]
        rows += [three_kills(each, Path(name, f"killed{k}.npz")) for k, each in enumerate(KILLED)]
    record("checkpoints", [*rows, many_runs()])


if __name__ == "__main__":
    main()
