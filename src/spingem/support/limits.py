"""Stated limits on input, and what this machine can give."""

import os
import resource
from contextlib import suppress
from pathlib import Path

from spingem.errors import LimitError

MAX_SITES = 100_000_000
MAX_BONDS = 400_000_000  # the core numbers both ends of every bond in 32 bits
MAX_COMPONENTS = 256  # the kernels keep one spin on the stack
MAX_FILE_BYTES = 16 << 30  # after unpacking
MAX_LINE_LENGTH = 1 << 24  # characters
# Edge lists compress up to 10-fold, and files made to exhaust memory about 1000-fold. Dense
# matrices that are nearly all zeros compress as well as that, so a small file may have any ratio.
MAX_PACKING = 100
FREELY_UNPACKED_BYTES = 64 << 20


def require_size(sites: int, bonds: int = 0) -> None:
    """Refuse a graph past the limits, before anything is allocated for it."""
    if sites > MAX_SITES:
        raise LimitError(f"{sites:,} sites is past the limit of {MAX_SITES:,}")
    if bonds > MAX_BONDS:
        raise LimitError(f"{bonds:,} bonds is past the limit of {MAX_BONDS:,}")


def usable_cores() -> int:
    """The cores in the affinity mask, which is how a batch system grants them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def usable_memory() -> int:
    """Bytes: the least of physical memory, the address-space limit and the control group's."""
    caps = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        caps.append(address_space)
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if controllers not in ("", "memory"):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for group in (Path(place), *Path(place).parents):
                with suppress(OSError, ValueError):  # no such file, or "max"
                    caps.append(
                        int(Path(f"/sys/fs/cgroup/{controllers}/{group}/{name}").read_text())
                    )
    return min(caps)


def require_memory(needed: float, what: str) -> None:
    """Refuse `what` if it needs more bytes than this process may have."""
    # Small requests skip the look at the system: campaigns make thousands a second.
    if needed > 2**26 and needed > (usable := usable_memory()):
        raise LimitError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {usable / 1e9:,.1f} GB is usable"
        )
