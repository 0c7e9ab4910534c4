"""One run's population. It lies on a ring, and only neighbours mate, which keeps it diverse."""

import math
from collections.abc import Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.methods.base import Outcome, Run
from spingem.methods.genetic.breeding import Breeder
from spingem.methods.genetic.overlap import optimised_overlap, overlap_matrix
from spingem.support.arrays import Floats, Indices

Couple = tuple[int, int]  # the places of two neighbours


class Member(NamedTuple):
    spins: Floats
    energy: float


class Brood(NamedTuple):
    couples: list[Couple]
    children: Floats  # (couples, 2, sites, n)


class Ring:
    """The members, the best state that they have led to, and the paper's hardness indicators."""

    def __init__(self, breeder: Breeder, size: int, run: Run) -> None:
        self._breeder, self._model, self._run = breeder, breeder.model, run
        self.crossovers = self._replacements = 0
        self._sums = {"plain_overlap": 0.0, "optimised_overlap": 0.0, "domain_size": 0.0}
        self._lowest = math.inf  # of all members so far, before polishing
        self._best = Member(np.empty(0), math.inf)
        self.members: list[Member] = []
        if saved := run.resume():
            self._restore(saved)
            return
        while len(self.members) < size and not (self.members and run.stopped):
            self._add_founders(min(_core.LANES, size - len(self.members)))
        self.begin_round()

    def __len__(self) -> int:
        return len(self.members)

    def begin_round(self) -> None:
        """A round lasts from one halving to the next. Note the size and crossovers at its start."""
        self.round_size, self.round_began = len(self.members), self.crossovers

    def state(self) -> dict[str, Any]:
        """All that a checkpoint needs."""
        return self._sums | {
            "spins": [member.spins for member in self.members],
            "energies": [member.energy for member in self.members],
            "counts": (self.crossovers, self._replacements, self.round_size, self.round_began),
            "lowest": self._lowest,
            "best_spins": self._best.spins,
            "best_energy": self._best.energy,
        }

    def _restore(self, saved: Mapping[str, NDArray[Any]]) -> None:
        self.members = list(map(Member, map(np.array, saved["spins"]), saved["energies"].tolist()))
        counts = saved["counts"].tolist()
        self.crossovers, self._replacements, self.round_size, self.round_began = counts
        self._sums = {name: float(saved[name]) for name in self._sums}
        self._lowest = float(saved["lowest"])
        self._best = Member(saved["best_spins"], float(saved["best_energy"]))

    def cross_neighbours(self, most: int) -> Brood:
        """Mate up to `most` random pairs of neighbours. Lower children replace their parents."""
        couples, masks = self._draw(min(most, _core.LANES // 2))
        parents = self._states(couples)
        domains = list(map(self._breeder.domains, parents, masks))
        children = self._breeder.offspring(parents, domains, self._run)

        # A child competes only with the parent that it resembles, so both lines can survive.
        closer = optimised_overlap(children[:, :, None], parents[:, None]).argmax(axis=-1)
        for c, k in np.ndindex(closer.shape):
            child, place = self._member(children[c, k]), couples[c][closer[c, k]]
            if child.energy < self.members[place].energy:
                self.members[place] = child
                self._replacements += 1
        self._record(parents, domains)
        return Brood(couples, children)

    def halve(self) -> None:
        """Keep the lower of each pair of neighbours. An odd one out stays."""
        pairs = (self.members[k : k + 2] for k in range(0, len(self.members), 2))
        self.members = [min(pair, key=lambda member: member.energy) for pair in pairs]

    def drop_twins(self, brood: Brood, distance: float, survivors: int) -> None:
        """Remove the higher of each couple that are twins or had twins, down to `survivors`.

        Their children must count too. A copy of one parent never replaces the other, so two
        settled neighbours would otherwise stay side by side for ever, with nothing new to give.
        """
        pairs = np.array([self._states(brood.couples), brood.children])
        overlaps = optimised_overlap(pairs[:, :, 0], pairs[:, :, 1]).max(axis=0)
        spent = compress(brood.couples, overlaps > 1 - 2 * distance / self._model.sites)
        higher = [max(couple, key=lambda place: self.members[place].energy) for couple in spent]
        for place in sorted(higher[: len(self.members) - survivors], reverse=True):
            del self.members[place]

    def outcome(self) -> Outcome:
        if not self._run.stopped:
            for member in self.members:
                self._consider(member.spins)
        means = {name: total / max(self.crossovers, 1) for name, total in self._sums.items()}
        counts = {"crossovers": self.crossovers, "replacements": self._replacements}
        return Outcome(self._best.spins, statistics=counts | means)

    def _add_founders(self, count: int) -> None:
        """Add random members, and optimise them like any child.

        A raw one would resemble no child, so that none would ever replace it.
        """
        states = self._run.random_states(self._model, count)
        if self._run.start is not None and not self.members:
            states[0] = self._run.start
        for spins in self._breeder.optimised(states, self._run):
            self.members.append(self._member(spins))
            if self._run.stopped:
                break

    def _draw(self, tries: int) -> tuple[list[Couple], list[Floats]]:
        """Couples, and for each a mask: any other member.

        They breed together, to fill the quench's vector lanes. So a couple is passed over if it
        shares a member with an earlier one.
        """
        size, rng = len(self.members), self._run.rng
        couples: list[Couple] = []
        masks = []
        for alpha, further in rng.integers((0, 2), size, (tries, 2)).tolist():
            beta, gamma = (alpha + 1) % size, (alpha + further) % size
            if not any(alpha in couple or beta in couple for couple in couples):
                couples.append((alpha, beta))
                masks.append(self.members[gamma].spins)
        return couples, masks

    def _states(self, couples: list[Couple]) -> Floats:
        return np.array([[self.members[place].spins for place in couple] for couple in couples])

    def _record(self, parents: Floats, domains: list[Indices]) -> None:
        first, second = parents[:, 0], parents[:, 1]
        self.crossovers += len(parents)
        self._sums["plain_overlap"] += float(np.linalg.trace(overlap_matrix(first, second)).sum())
        self._sums["optimised_overlap"] += float(optimised_overlap(first, second).sum())
        self._sums["domain_size"] += sum(len(one) / int(one.max() + 1) for one in domains)

    def _member(self, spins: Floats) -> Member:
        """Score a new state, and remember it if it is the lowest yet."""
        member = Member(spins.copy(), self._energy(spins))  # a view would keep its whole brood
        if member.energy < self._lowest:
            self._lowest = member.energy
            self._consider(spins)
        return member

    def _consider(self, spins: Floats) -> None:
        """Polish a copy, and keep it if it is the best.

        The quench leaves spin waves worth more than the gap between minima. The copy stays out of
        the population, which evolves as in the paper.
        """
        polished = self._breeder.relaxer.polish(spins, self._run.flag)
        if (energy := self._energy(polished)) < self._best.energy:
            self._best = Member(polished, energy)
            self._run.offer(polished, energy + self._model.offset)

    def _energy(self, spins: Floats) -> float:
        # Not the quench's own figure: in single precision, one huge bond hides all the others.
        return float(self._model.unchecked_bond_energies(spins).sum())
