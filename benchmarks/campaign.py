"""What a campaign costs beyond its searches, and how quickly a large one resumes.

On 16×16 ±J XY cylinders, it compares two workers with one, and a campaign with a bare loop of
`solve`, start-up included. It then gives the time and memory to resume 100,000 finished samples.
"""

import argparse
import dataclasses
import subprocess
import sys
import tempfile
from contextlib import closing
from itertools import count
from pathlib import Path

import spingem
from benchmarks.record import record
from benchmarks.timing import timed
from spingem import campaign
from spingem.campaign.store.database import Writer
from spingem.support.limits import usable_cores

Row = dict[str, object]

# A child's own count of its peak memory starts from its parent's, so the kernel's is read.
_RESUME = """
import pathlib, sys
from spingem.cli import main
status = main(["campaign", "run", sys.argv[1]])
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
sys.exit(status)
"""


def throughput(scratch: Path, seconds: float) -> list[Row]:
    """The bare loop runs for `seconds`, and the campaigns then solve the very same samples."""
    settings = {"lattice": "square", "sizes": 16, "n": "xy", "seed": 1}
    seeds = campaign.run(scratch / "seeds", samples=1, **settings)
    (first,) = seeds.rows()
    seeds.solve(16, 0)  # loads the method
    energies: list[float] = []
    clock = cpu = 0.0
    for k in count():
        model = spingem.lattice("square", 16, seed=first["disorder_seed"] + k)
        solved = timed(spingem.solve, model, seed=first["search_seed"] + k, threads=1)
        energies.append(solved.value.energy)
        clock, cpu = clock + solved.wall, cpu + solved.cpu
        if clock > seconds:
            break

    def with_workers(workers: int) -> tuple[float, float, float]:
        """Seconds on the clock, of CPU, and inside `solve`."""
        folder = scratch / f"workers-{workers}"
        done, used, wall = timed(
            campaign.run, folder, samples=len(energies), workers=workers, **settings
        )
        if done.column("energy", 16).tolist() != energies:
            raise SystemExit("the campaign's energies differ from the bare loop's")
        return wall, used, float(done.column("search_seconds", 16).sum())

    one, one_cpu, one_solving = with_workers(1)
    rows: list[Row] = [
        {
            "what": "overhead",
            "value": one / clock - 1,
            "in_cpu_time": one_cpu / cpu - 1,
            "within_the_run": one / one_solving - 1,
            "samples": len(energies),
        }
    ]
    if usable_cores() > 1:
        two, _, two_solving = with_workers(2)
        # Cores that share a physical one, or other work, slow each search. These tell that apart
        # from workers that wait.
        causes = {"share_solving": two_solving / (2 * two), "slowdown": two_solving / one_solving}
        rows.append({"what": "two workers", "value": one / two, **causes})
    return rows


def resume(folder: Path, samples: int) -> tuple[float, float]:
    """Seconds and peak MB of the command, on a store filled with copies of one real record."""
    opened = campaign.run(
        folder, lattice="square", sizes=16, samples=samples, seed=1, shard=(0, samples)
    )
    solved = opened._record(16, 0)
    with closing(Writer(folder / "shard-1-of-1.sqlite", opened.definition)) as writer:
        writer.add(dataclasses.replace(solved, sample=k) for k in range(1, samples))
    command = [sys.executable, "-c", _RESUME, folder]
    output, _, seconds = timed(subprocess.check_output, command, text=True)
    if f"{samples:,} of {samples:,} samples" not in output:
        raise SystemExit(f"the campaign did not resume: {output}")
    return seconds, int(output.split()[-1]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    many = 2000 if quick else 100_000
    with tempfile.TemporaryDirectory() as scratch:
        rows = throughput(Path(scratch), 0.5 if quick else 30)
        _, fewer = resume(Path(scratch, "few"), many // 10)
        seconds, peak = resume(Path(scratch, "many"), many)
    growth = {"value": peak - fewer, "peak_mb": peak}
    rows += [
        {"what": f"resume {many:,}, s", "value": seconds},
        {"what": f"MB more than for {many // 10:,}", **growth},
    ]
    for row in rows:
        print(", ".join(f"{k} {v:.3g}" if type(v) is float else f"{k} {v}" for k, v in row.items()))
    record("campaign", rows)


if __name__ == "__main__":
    main()
