"""Keeps a benchmark's raw figures, with the hardware that gave them."""

import json
import platform
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import spingem
from spingem import _core
from spingem.support.limits import usable_cores

# Quick runs only check that a benchmark works, and must not replace the kept figures.
RESULTS = Path(__file__).parent / ("../build/quick-results" if "--quick" in sys.argv else "results")


def record(name: str, rows: Sequence[Mapping[str, object]]) -> None:
    machine = {
        "processor": _processor(),
        "cores": usable_cores(),
        "instruction_set": _core.instruction_set(),
        "python": platform.python_version(),
        "spingem": spingem.__version__,
    }
    RESULTS.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"machine": machine, "rows": rows}, indent=1, default=float)
    (RESULTS / f"{name}.json").write_text(text + "\n")


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
