"""The runs of the Ising search: which kind comes next, and how hard it works."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spingem import _core
from spingem.methods.base import JoiningSearch, Outcome, Run
from spingem.methods.ising.explorers import Explorer, Heat, Tabu, better_explorer, sweep_seconds
from spingem.methods.ising.ladder import climb, rungs_for
from spingem.methods.ising.population import Plan, Population
from spingem.methods.ising.reduction import Core
from spingem.methods.ising.renormalisation import child_of
from spingem.methods.ising.states import (
    Offer,
    Spins,
    as_spins,
    as_state,
    distances,
    energy_of,
    graph_of,
    quenched,
    shared_map,
)
from spingem.methods.ising.temperatures import Freezing, freezing_of
from spingem.methods.ties import may_tie
from spingem.model.hamiltonian import Model
from spingem.support.arrays import Floats
from spingem.support.once import Once

TEMPERING, GENETIC = 0, 1  # the values of a run's statistic "approach"
# The kind that gets low sooner goes first. Up to this size that is tempering; beyond it, a long
# ladder takes more time to settle than the genetic search takes to anneal its founders.
_TEMPERING_FIRST = 4000  # sites

_GROWTH = 1.5  # of the work, for each failed run
_MOST_FAILURES = 24
_SWEEPS = 50_000  # of one window of a ladder, which take as long as a genetic run of work 1
_SHORTEST_RUN = 0.015  # seconds; less would go mostly to overheads
_SCOUTING, _SCOUTING_FOR_TARGET = 1 / 30, 1 / 2  # of the time of the proof that follows


class Survey(NamedTuple):
    """What short trials show of the spins that are left to search."""

    freezing: Freezing
    spread: float  # the number of spins in which two unrelated minima differ


def _approach_of(run: Run, sites: int) -> int:
    """Tempering gets low soon, but the genetic search finds narrow valleys more often.

    So they take equal turns on the way to a target, and otherwise one run in three is tempering.
    """
    turn = (run.index + (sites > _TEMPERING_FIRST)) % (2 if run.judge else 3)
    return GENETIC if turn else TEMPERING


class Runs(JoiningSearch):
    """What the runs on one model share. Threads call it at once."""

    def __init__(self, model: Model, effort: float, grow: bool, memory: float) -> None:
        self._model, self._effort, self._grow, self._memory = model, effort, grow, memory
        self._whole = graph_of(model)
        self._seed = 0  # the runs bring it
        self._reduced = Once(self._exact_steps)
        self._survey = Once(self._surveyed)
        self._explorer = Once(self._best_explorer)

    def __call__(self, run: Run) -> Outcome:
        self._seed = run.seed
        core = self._reduced.get(run.flag)
        if core is not None and not core.graph.sites:
            return self._proof(core, run) or self._unfinished(run)
        if core is None or (survey := self._survey.get(run.flag)) is None:
            return self._unfinished(run)
        if core.proof_seconds < math.inf and run.index == 0:
            scouted = self._scouted(core, run)
            return scouted if run.stopped else self._proof(core, run) or scouted
        return self._searched(core, survey, run)

    def _exact_steps(self, flag: _core.StopFlag) -> Core:
        model = self._model
        ties = may_tie(model.couplings) and (model.fields is None or may_tie(model.fields[:, 0]))
        rng = np.random.default_rng(self._seed) if ties else None
        return Core(self._whole, self._effort, self._memory, flag, rng)

    def _surveyed(self, flag: _core.StopFlag) -> Survey:
        core = self._reduced.get(flag)
        assert core is not None
        freezing = freezing_of(core.graph, flag)
        minima = np.array([core.restored(spins) for spins in freezing.states[:6]])
        return Survey(freezing, float(distances(minima).sum()) / (6 * 5))

    def _best_explorer(self, flag: _core.StopFlag) -> Explorer:
        core, survey = self._reduced.get(flag), self._survey.get(flag)
        if core is None or survey is None:
            return Tabu()  # it was stopped, and nothing is kept
        return better_explorer(core.graph, Heat(survey.freezing.hot, survey.freezing.cold), flag)

    def _unfinished(self, run: Run) -> Outcome:
        return Outcome(as_state(quenched(self._whole, run)))

    def _proof(self, core: Core, run: Run) -> Outcome | None:
        if (proved := core.proved(run.flag)) is None:
            return None
        state, excess = as_state(proved[0]), proved[1]
        # However strong the other bonds are, the weakest must still count.
        if excess <= min(self._model.resolution, 1e-3 * float(self._model.term_sizes().min())):
            return Outcome(state, exact=True)
        return Outcome(state, bound=self._model.unchecked_energy(state) - excess)

    def _offering(self, core: Core, run: Run) -> Offer:
        lowest = math.inf

        def offer(spins: Spins) -> None:
            nonlocal lowest
            if (energy := energy_of(core.graph, spins)) < lowest:
                lowest, whole = energy, core.restored(spins)
                run.offer(as_state(whole), energy_of(self._whole, whole) + self._model.offset)

        return offer

    def _scouted(self, core: Core, run: Run) -> Outcome:
        """A short search before a proof: time may run out, or a target may spare us the proof."""
        if (explorer := self._explorer.get(run.flag)) is None:
            return self._unfinished(run)
        graph, offer = core.graph, self._offering(core, run)
        share = _SCOUTING if run.judge is None else _SCOUTING_FOR_TARGET
        allowed, sweeps = share * core.proof_seconds / sweep_seconds(graph), 100
        states = np.empty((0, graph.sites), np.int8)
        while not len(states) or (allowed > 0 and not run.stopped):
            states = np.vstack([states, explorer.fresh(graph, sweeps, run.rng, run.flag)])
            states = states[[graph.energies(states).argmin()]]
            offer(states[0])
            allowed, sweeps = allowed - sweeps, int(1.3 * sweeps)
        return Outcome(as_state(core.restored(states[0])))

    def _work(self, graph: _core.IsingGraph, run: Run) -> float:
        # Larger samples need more than this, but then a time limit would find the first run far
        # from done. Growth gives them more.
        shortest = _SHORTEST_RUN / (_SWEEPS * sweep_seconds(graph))
        work = self._effort * min(max(graph.sites / 2000, shortest), 1)
        return work * _GROWTH ** min(run.failures, _MOST_FAILURES) if self._grow else work

    def _searched(self, core: Core, survey: Survey, run: Run) -> Outcome:
        graph, freezing = core.graph, survey.freezing
        work, offer = self._work(graph, run), self._offering(core, run)
        start = None if run.start is None else core.part_of(as_spins(run.start))
        approach = _approach_of(run, graph.sites)
        rungs = rungs_for(freezing, freezing.hot, freezing.cold)
        sweeps = math.ceil(work * _SWEEPS / (len(rungs) // _core.LANES))  # either kind's length
        with shared_map(run.threads) as each:
            if approach == GENETIC:
                if (explorer := self._explorer.get(run.flag)) is None:
                    return self._unfinished(run)
                plan = Plan.of(graph.sites, work)
                population = Population(graph, explorer, plan, run, each)
                spins, share = population.search(start, offer)
                statistics: dict[str, float] = {
                    "population": plan.members,
                    "generations": plan.generations,
                    "tabu": int(isinstance(explorer, Tabu)),
                    "arrival": share * sweeps,
                }
            else:
                spins, arrival = climb(graph, rungs, sweeps, start, offer, run, each)
                statistics = {"temperatures": len(rungs), "arrival": arrival}
        if run.stopped:  # perhaps so early that the survey's cooling got lower
            spins = min(spins, freezing.states[0], key=partial(energy_of, graph))
        statistics |= {"approach": approach, "sweeps": sweeps}
        statistics |= {"sites": graph.sites, "spread": survey.spread}
        return Outcome(as_state(core.restored(spins)), statistics=statistics)

    def join(self, states: Sequence[Floats], run: Run) -> Floats:
        """A child of the ends of several runs, no higher than the first."""
        self._seed = run.seed
        core = self._reduced.get(run.flag)
        if core is None or not core.graph.sites or not (explorer := self._explorer.get(run.flag)):
            return states[0]
        parents = np.array([core.part_of(as_spins(state)) for state in states])
        child = child_of(core.graph, parents, explorer, run.rng, run.flag)
        return as_state(core.restored(child))
