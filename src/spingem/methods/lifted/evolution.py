"""One run: found a population, let the operators improve it in rounds, and refine its best."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spingem.methods.lifted.operators.base import Operator
from spingem.methods.lifted.population import Population
from spingem.support.arrays import Floats


class Evolution:
    def __init__(self, population: Population, operators: Sequence[Operator]) -> None:
        self._population, self._operators = population, operators
        self._run, self._plan = population.workers.run, population.plan
        self.round = 0
        self.arrival = 0  # the round in which the incumbent last made a real gain
        self._level = math.inf  # its energy then

    def search(self) -> Floats:
        population, run = self._population, self._run
        if saved := run.resume():
            self._restore(saved)
        while population.founded < 1:
            population.found()
            self._note_progress()
            if run.stopped:
                break
        while self.round < self._last_round and not run.stopped:
            age = self.round / self._last_round
            self.round += 1
            for operator in self._operators:
                if self.round % operator.period == 0 and not run.stopped:
                    operator.improve(age)
            self._note_progress()
        spins = population.best
        for operator in self._operators:
            if not run.stopped:
                spins = operator.finish(spins)
        self._note_gain()
        return spins

    @property
    def statistics(self) -> dict[str, float]:
        plan, rounds = self._plan, self.round
        work = {"sweeps": plan.work(rounds), "arrival": plan.work(self.arrival)}
        sizes = {"population": plan.members, "generations": rounds}
        if plan.islands:
            children = self._population.recombined
            sizes |= {"founders": plan.islands, "rounds": rounds, "quilts": children}
        else:
            work["gap"] = self._population.gap
        return sizes | work

    @property
    def _last_round(self) -> float:
        """A run goes on while it gains, so an easy sample costs less than a hard one."""
        return max(self._plan.rounds, self._plan.stretch * self.arrival)

    def _note_gain(self) -> None:
        population, workers = self._population, self._population.workers
        least_gain = workers.parameters.least_gain * workers.scales.soft_unit
        if population.lowest < self._level - least_gain:
            self.arrival, self._level = self.round, population.lowest

    def _note_progress(self) -> None:
        population, run = self._population, self._run
        population.update_incumbent()
        self._note_gain()
        founding, age = self._plan.founding_share, min(1, self.round / max(1, self._last_round))
        run.advance(max(run.fraction, founding * population.founded + (1 - founding) * age))
        run.checkpoint(self._snapshot)

    def _snapshot(self) -> dict[str, ArrayLike]:
        own = {"round": self.round, "arrival": self.arrival, "level": self._level}
        return self._population.snapshot() | own

    def _restore(self, saved: dict[str, np.ndarray]) -> None:
        self._population.restore(saved)
        self.round, self.arrival = int(saved["round"]), int(saved["arrival"])
        self._level = float(saved["level"])
