"""The genetic search: a population that is varied, recombined, and slowly allowed to converge."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.ising.explorers import Explorer
from spingem.methods.ising.renormalisation import child_of
from spingem.methods.ising.states import Map, Offer, Spins, distances, energy_of, is_gain, next_seed

_MOST_PARENTS = 12
# At first, members must differ in this share of the spins in which two founders differ. The demand
# falls to nothing, so that each valley is explored to its bottom before it has to compete.
_SPACING = 0.3


class Plan(NamedTuple):
    """The size of a run."""

    members: int  # a multiple of the lanes
    generations: int
    sweeps: int  # of each variation
    children: int  # of each generation

    @classmethod
    def of(cls, sites: int, work: float) -> "Plan":
        """Its time is about proportional to `work`, of which 1 suits 2,000 sites."""
        members = _core.LANES * min(max(round(2 * work**0.25), 1), 16)
        generations = max(round(30 * work**0.3), 2)
        sweeps = min(max(round(300 * work**0.5), 10), 10**7)
        # On a small graph, a child's time goes mostly to overheads.
        return cls(members, generations, sweeps, round(members * min(max(sites / 2000, 0.25), 1)))


class Population:
    """One run of the genetic search."""

    def __init__(
        self, graph: _core.IsingGraph, explorer: Explorer, plan: Plan, run: Run, each: Map
    ) -> None:
        self.graph, self.explorer, self.plan, self.run, self.each = graph, explorer, plan, run, each
        self.members: Spins = np.empty((0, graph.sites), np.int8)  # the best comes first

    def search(self, start: Spins | None, offer: Offer) -> tuple[Spins, float]:
        """The lowest state found, and the share of the run that this took."""
        plan, run = self.plan, self.run
        if saved := run.resume():
            self.members, spacing = saved["members"], float(saved["spacing"])
            done, arrival = saved["generations"].tolist()
        else:
            self.members = self._gather([self._founders] * (plan.members // _core.LANES))
            spacing, done, arrival = _SPACING * float(distances(self.members).mean()), 0, 0
            self._select(self.members[:0] if start is None else start[None], 0)
        offer(self.members[0])

        for generation in range(done + 1, plan.generations + 1):
            if run.stopped:
                break
            variants = [partial(self._variants, k) for k in range(0, plan.members, _core.LANES)]
            hosts = run.rng.permutation(plan.members)[: plan.children]
            newcomers = self._gather([*variants, *(partial(self._child, k) for k in hosts)])
            before = energy_of(self.graph, self.members[0])
            self._select(newcomers, spacing * (1 - generation / (0.9 * plan.generations)))
            if is_gain(before, energy_of(self.graph, self.members[0])):
                arrival = generation
            offer(self.members[0])
            run.advance(generation / plan.generations)
            run.checkpoint(partial(self._saved, spacing, [generation, arrival]))
        return np.array(self.members[0]), (1 + arrival) / (1 + plan.generations)

    def _saved(self, spacing: float, generations: list[int]) -> dict[str, ArrayLike]:
        return {"members": self.members, "spacing": spacing, "generations": generations}

    def _gather(self, tasks: list[Callable[[np.random.Generator], Spins]]) -> Spins:
        """Each task gets random numbers of its own, so that threads change nothing."""

        def perform(task: Callable[[np.random.Generator], Spins], seed: int) -> Spins:
            return task(np.random.default_rng(seed))

        seeds = [next_seed(self.run.rng) for _ in tasks]
        return np.vstack(list(self.each(perform, tasks, seeds)))

    def _founders(self, rng: np.random.Generator) -> Spins:
        return self.explorer.fresh(self.graph, 2 * self.plan.sweeps, rng, self.run.flag)

    def _variants(self, first: int, rng: np.random.Generator) -> Spins:
        """Of 16 members. Each takes back the clusters in which its member was better."""
        members = self.members[first : first + _core.LANES]
        variants = members.copy()
        self.explorer.vary(self.graph, variants, self.plan.sweeps, rng, self.run.flag)
        for variant, member in zip(variants, members, strict=True):
            if not self.run.stopped:
                self.graph.cross(variant, member)
        return variants

    def _child(self, host: int, rng: np.random.Generator) -> Spins:
        if self.run.stopped:
            return self.members[:0]
        count = len(self.members)
        others = host + 1 + rng.permutation(count - 1)[: rng.integers(1, _MOST_PARENTS)]
        parents = self.members[[host, *others % count]]
        return child_of(self.graph, parents, self.explorer, rng, self.run.flag)

    def _select(self, newcomers: Spins, spacing: float) -> None:
        """Keep the lowest states that are `spacing` apart; if too few are, the most distant."""
        states = np.vstack([newcomers, self.members])  # a tie goes to the newcomer
        states = states[self.graph.energies(states).argsort(kind="stable")]
        if self.run.stopped:
            self.members = states[:1]
            return
        apart = distances(states)
        room = np.full(len(states), max(spacing, 1.0))  # to the nearest survivor, up to the spacing
        survivors = []
        for _ in range(self.plan.members):
            survivors.append(chosen := room.argmax())
            np.minimum(room, apart[chosen], out=room)
            room[chosen] = -1
        self.members = states[survivors]
