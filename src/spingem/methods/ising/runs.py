"""The runs of the Ising search: which kind comes next, and how hard it works."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spingem import _core
from spingem.methods.base import Outcome, Run
from spingem.methods.ising.explorers import Explorer, Heat, Tabu, better_explorer
from spingem.methods.ising.ladder import climb, rungs_for
from spingem.methods.ising.once import Once
from spingem.methods.ising.population import Plan, Population
from spingem.methods.ising.reduction import Core
from spingem.methods.ising.renormalisation import child_of
from spingem.methods.ising.states import (
    Spins,
    as_spins,
    as_state,
    energy_of,
    graph_of,
    quenched,
    shared_map,
)
from spingem.methods.ising.temperatures import Freezing, freezing_of
from spingem.model.hamiltonian import Model
from spingem.support.arrays import Floats

GENETIC, TEMPERING = 0, 1  # the values of a run's statistic "approach"

_GROWTH = 1.5  # of the work, for each setback
_MOST_SETBACKS = 24
_SWEEPS = 50_000  # of one window of a ladder, which take as long as a genetic run of work 1
_SCOUTING = 1 / 16  # the share of the work for a run that a proof will follow


class Survey(NamedTuple):
    """What short trials show of the spins that are left to search."""

    freezing: Freezing
    explorer: Explorer


class Runs:
    """What the runs on one model share. Threads call `search` at once."""

    def __init__(self, model: Model, effort: float, grow: bool, memory: float) -> None:
        self._model, self._effort, self._grow = model, effort, grow
        self._whole = graph_of(model)
        self._reduced = Once(partial(Core, self._whole, effort, memory))
        self._survey = Once(self._surveyed)

    def search(self, run: Run) -> Outcome:
        core = self._reduced.get(run.flag)
        if core is not None and not core.graph.sites:
            return self._proof(core, run) or self._unfinished(run)
        if core is None or (survey := self._survey.get(run.flag)) is None:
            return self._unfinished(run)
        work = self._work(core.graph.sites, run)
        if core.provable and run.index == 0:
            scouted = self._searched(core, survey, _SCOUTING * min(work, 1), run)
            return scouted if run.stopped else self._proof(core, run) or scouted
        return self._searched(core, survey, work, run)

    def _surveyed(self, flag: _core.StopFlag) -> Survey:
        core = self._reduced.get(flag)
        assert core is not None
        freezing = freezing_of(core.graph, flag)
        heat = Heat(freezing.hot, freezing.cold)
        return Survey(freezing, better_explorer(core.graph, heat, flag))

    def _unfinished(self, run: Run) -> Outcome:
        return Outcome(as_state(quenched(self._whole, run)), join=self._join)

    def _proof(self, core: Core, run: Run) -> Outcome | None:
        if (proved := core.proved(run.flag)) is None:
            return None
        state, excess = as_state(proved[0]), proved[1]
        # However strong the other bonds are, the weakest must still count.
        if excess <= min(self._model.resolution, 1e-3 * float(self._model.term_sizes().min())):
            return Outcome(state, exact=True, join=self._join)
        return Outcome(state, bound=self._model.unchecked_energy(state) - excess, join=self._join)

    def _work(self, sites: int, run: Run) -> float:
        # Larger samples need more than this, but then a time limit would find the first run far
        # from done. Growth gives them more.
        work = self._effort * min(max(sites / 2000, 0.1), 1)
        return work * _GROWTH ** min(run.setbacks, _MOST_SETBACKS) if self._grow else work

    def _searched(self, core: Core, survey: Survey, work: float, run: Run) -> Outcome:
        graph, freezing = core.graph, survey.freezing
        start = None if run.start is None else as_spins(run.start)[core.kept]
        lowest = math.inf

        def offer(spins: Spins) -> None:
            nonlocal lowest
            if (energy := energy_of(graph, spins)) < lowest:
                lowest, whole = energy, core.restored(spins)
                run.offer(as_state(whole), energy_of(self._whole, whole) + self._model.offset)

        with shared_map(run.threads) as each:
            if run.index % 2 == GENETIC:
                plan = Plan.of(graph.sites, work)
                population = Population(graph, survey.explorer, plan, run, each)
                spins = population.search(freezing.spins, start, offer)
                statistics = {
                    "population": plan.members,
                    "generations": plan.generations,
                    "tabu": int(isinstance(survey.explorer, Tabu)),
                }
            else:
                rungs = rungs_for(freezing, freezing.hot, freezing.cold)
                sweeps = math.ceil(work * _SWEEPS / (len(rungs) // _core.LANES))
                spins = climb(graph, rungs, sweeps, start, offer, run, each)
                statistics = {"temperatures": len(rungs), "sweeps": sweeps}
        statistics |= {"approach": run.index % 2, "sites": graph.sites}
        return Outcome(as_state(core.restored(spins)), statistics=statistics, join=self._join)

    def _join(self, states: Sequence[Floats], run: Run) -> Floats:
        """A child of the ends of several runs, no higher than the first."""
        core = self._reduced.get(run.flag)
        if core is None or not core.graph.sites or (survey := self._survey.get(run.flag)) is None:
            return states[0]
        parents = np.array([as_spins(state)[core.kept] for state in states])
        child = child_of(core.graph, parents, survey.explorer, run.rng, run.flag)
        return as_state(core.restored(child))
