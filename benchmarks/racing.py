"""A race to the best-known energy of a sample, on one thread."""

import logging
from typing import NamedTuple

import spingem
from benchmarks.timing import cpu_seconds
from spingem.methods.base import Method

TOLERANCE = 1e-6  # an energy this close to the best known has reached it

logging.getLogger("spingem").setLevel(logging.ERROR)  # the interrupts below are not news


class Attempt(NamedTuple):
    seconds: float  # of CPU time
    excess: float  # over the best-known energy

    @property
    def reached(self) -> bool:
        return self.excess < TOLERANCE


def best_known(model: spingem.Model) -> float:
    """The lowest energy of a default search that goes on until twice the usual runs agree."""
    return spingem.solve(model, seed=10**6, agree=6).energy


def attempt(
    model: spingem.Model, method: str | Method, best: float, budget: float, seed: int
) -> Attempt:
    """Search until `best` is reached, or `budget` seconds of CPU time are spent."""
    began = cpu_seconds()

    # `time_limit` goes by the wall clock, and would give less than `budget` on a busy machine.
    def watch(progress: spingem.Progress) -> None:
        if cpu_seconds() - began > budget:
            raise KeyboardInterrupt

    target = best + TOLERANCE / 2
    result = spingem.solve(model, method, seed=seed, threads=1, target=target, progress=watch)
    seconds = cpu_seconds() - began
    if result.stopped == "interrupt" and seconds < budget:
        raise KeyboardInterrupt  # a real one
    return Attempt(seconds, result.energy - best)
