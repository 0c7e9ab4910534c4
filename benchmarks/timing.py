"""The stopwatch of all the benchmarks."""

import resource
import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

Value = TypeVar("Value")


class Timed(NamedTuple, Generic[Value]):
    value: Value  # what the timed function returned
    cpu: float  # seconds; other jobs on the machine hardly change them
    wall: float  # seconds


def cpu_seconds() -> float:
    """The CPU time of this process's threads, and of its child processes that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(function: Callable[..., Value], /, *args: object, **kwargs: object) -> Timed[Value]:
    """Call `function(*args, **kwargs)` once, and time it."""
    cpu, wall = cpu_seconds(), time.perf_counter()
    value = function(*args, **kwargs)
    return Timed(value, cpu_seconds() - cpu, time.perf_counter() - wall)
