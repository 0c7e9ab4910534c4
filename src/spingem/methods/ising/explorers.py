"""Two ways to find low states, 16 at a time: by heat, and by tabu search.

Both measure work in sweeps. A tabu search takes as many steps as cost the same time.
"""

import math
from typing import NamedTuple

import numpy as np

from spingem import _core
from spingem.methods.ising.states import Spins, next_seed, random_states

_TRIAL_SWEEPS = 100


class Heat(NamedTuple):
    """Annealing. It suits sparse graphs whose barriers are like their energy differences."""

    hot: float
    cold: float

    def fresh(
        self, graph: _core.IsingGraph, sweeps: int, rng: np.random.Generator, flag: _core.StopFlag
    ) -> Spins:
        """States that owe nothing to earlier ones."""
        states = random_states(rng, graph.sites)
        graph.anneal(states, self._cooling(self.hot, sweeps), next_seed(rng), flag)
        return states

    def vary(
        self,
        graph: _core.IsingGraph,
        states: Spins,
        sweeps: int,
        rng: np.random.Generator,
        flag: _core.StopFlag,
    ) -> None:
        """Melt `states` in part, and cool them again."""
        warm = self.cold + (self.hot - self.cold) * rng.uniform(0.3, 0.8)
        graph.anneal(states, self._cooling(warm, sweeps), next_seed(rng), flag)

    def _cooling(self, warm: float, sweeps: int) -> np.ndarray:
        temperatures = np.zeros(sweeps + 4)
        temperatures[:sweeps] = warm + np.arange(sweeps) * ((self.cold - warm) / sweeps)
        temperatures[sweeps : sweeps + 2] = self.cold / 2, self.cold / 4
        return temperatures


class Tabu:
    """Tabu search. It suits dense graphs, and penalty terms that tower over the differences."""

    def fresh(
        self, graph: _core.IsingGraph, sweeps: int, rng: np.random.Generator, flag: _core.StopFlag
    ) -> Spins:
        states = random_states(rng, graph.sites)
        self._walk(graph, states, sweeps, rng, flag)
        return states

    def vary(
        self,
        graph: _core.IsingGraph,
        states: Spins,
        sweeps: int,
        rng: np.random.Generator,
        flag: _core.StopFlag,
    ) -> None:
        """Reverse some spins at random, and walk from there."""
        states[rng.random(states.shape) < rng.uniform(0.02, 0.3, (len(states), 1))] *= -1
        self._walk(graph, states, sweeps, rng, flag)

    def _walk(
        self,
        graph: _core.IsingGraph,
        states: Spins,
        sweeps: int,
        rng: np.random.Generator,
        flag: _core.StopFlag,
    ) -> None:
        steps = max(_tabu_steps(graph, sweeps), graph.sites)
        # No one tenure suits every model, so each walk draws its own.
        tenures = np.exp(rng.uniform(math.log(5), math.log(10 + graph.sites / 4), len(states)))
        seeds = rng.integers(2**63, size=len(states)).tolist()
        for spins, tenure, seed in zip(states, tenures.tolist(), seeds, strict=True):
            graph.tabu(spins, steps, int(tenure), seed, flag)


Explorer = Heat | Tabu


def better_explorer(graph: _core.IsingGraph, heat: Heat, flag: _core.StopFlag) -> Explorer:
    """The one that gets lower in a short trial. It depends on the graph alone."""
    if _tabu_steps(graph, _TRIAL_SWEEPS) < graph.sites / 4:
        return heat  # a walk would not even reach a minimum in that time
    rng = np.random.default_rng(0)

    def level(explorer: Explorer) -> float:
        energies = graph.energies(explorer.fresh(graph, _TRIAL_SWEEPS, rng, flag))
        return float(np.sort(energies)[: _core.LANES // 2].mean())

    tabu = Tabu()
    return tabu if level(tabu) < level(heat) else heat


def sweep_seconds(graph: _core.IsingGraph) -> float:
    """About how long a sweep takes. Work is shared out by such estimates, and never by a clock."""
    return 1e-9 * (3 * graph.sites + 1.4 * graph.bonds)


def _tabu_steps(graph: _core.IsingGraph, sweeps: int) -> int:
    """The steps of each of 16 walks that take as long as `sweeps`."""
    sites, degree = graph.sites, 2 * graph.bonds / graph.sites
    step_seconds = 1e-9 * (30 + 0.25 * sites + min(degree, 0.2 * sites))
    return int(sweeps * sweep_seconds(graph) / (_core.LANES * step_seconds))
