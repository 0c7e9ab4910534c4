"""One run's population. It lies on a ring, and only neighbours mate, which keeps it diverse."""

import math
from typing import NamedTuple

import numpy as np

from spingem.arrays import Floats
from spingem.methods.base import Outcome, Run
from spingem.methods.genetic.breeding import Breeder
from spingem.methods.genetic.overlap import optimised_overlap, overlap_matrix
from spingem.relax import random_spins


class Member(NamedTuple):
    spins: Floats
    energy: float


class Ring:
    """The members, the best state that they have led to, and the paper's hardness indicators."""

    def __init__(self, breeder: Breeder, size: int, run: Run) -> None:
        self._breeder, self._model, self._run = breeder, breeder.model, run
        self.crossovers = self._replacements = 0
        self._sums = {"plain_overlap": 0.0, "optimised_overlap": 0.0, "domain_size": 0.0}
        self.members = [] if run.start is None else [self._member(run.start)]
        while len(self.members) < size and not (self.members and run.stopped):
            spins = random_spins(run.rng, self._model.sites, self._model.n)
            self.members.append(self._member(spins))
        self._lowest = math.inf  # of all offspring so far, before polishing
        self._best = self.members[0]

    def __len__(self) -> int:
        return len(self.members)

    def cross_neighbours(self) -> tuple[int, int]:
        """Mate a random pair of neighbours, and return their places."""
        members, rng = self.members, self._run.rng
        alpha = int(rng.integers(len(members)))
        beta = (alpha + 1) % len(members)
        gamma = (alpha + int(rng.integers(2, len(members)))) % len(members)
        parents = np.array([members[alpha].spins, members[beta].spins])
        domains = self._breeder.domains(parents, mask=members[gamma].spins)
        children = self._breeder.offspring(parents, domains, self._run)

        # A child competes only with the parent that it resembles, so both lines can survive.
        overlaps = optimised_overlap(children[:, None], parents)
        for spins, (with_alpha, with_beta) in zip(children, overlaps, strict=True):
            self._challenge(alpha if with_alpha >= with_beta else beta, self._member(spins.copy()))

        self.crossovers += 1
        self._sums["plain_overlap"] += float(overlap_matrix(*parents).trace())
        self._sums["optimised_overlap"] += float(optimised_overlap(*parents))
        self._sums["domain_size"] += len(domains) / int(domains.max() + 1)
        return alpha, beta

    def halve(self) -> None:
        """Keep the lower of each pair of neighbours. An odd one out stays."""
        pairs = (self.members[k : k + 2] for k in range(0, len(self.members), 2))
        self.members = [min(pair, key=lambda member: member.energy) for pair in pairs]

    def distance(self, alpha: int, beta: int) -> float:
        """N (1 - q) / 2 for the optimised overlap q: for Ising spins, the sites that disagree."""
        overlap = optimised_overlap(self.members[alpha].spins, self.members[beta].spins)
        return self._model.sites * (1 - float(overlap)) / 2

    def drop_higher(self, alpha: int, beta: int) -> None:
        del self.members[max(alpha, beta, key=lambda place: self.members[place].energy)]

    def outcome(self) -> Outcome:
        if not self._run.stopped:
            for member in self.members:
                self._consider(member.spins)
        means = {name: total / max(self.crossovers, 1) for name, total in self._sums.items()}
        counts = {"crossovers": self.crossovers, "replacements": self._replacements}
        return Outcome(self._best.spins, statistics=counts | means)

    def _member(self, spins: Floats) -> Member:
        # In double precision: in single, one huge bond would hide all the others.
        return Member(spins, float(self._model._bond_energies(spins).sum()))

    def _challenge(self, place: int, child: Member) -> None:
        if child.energy < self.members[place].energy:
            self.members[place] = child
            self._replacements += 1
        if child.energy < self._lowest:
            self._lowest = child.energy
            self._consider(child.spins)

    def _consider(self, spins: Floats) -> None:
        """Polish a copy, and keep it if it is the best.

        The quench leaves spin waves worth more than the gap between minima. The copy stays out of
        the population, which evolves as in the paper.
        """
        polished = self._member(self._breeder.relaxer.polish(spins, self._run.flag))
        if polished.energy < self._best.energy:
            self._best = polished
            self._run.offer(polished.spins, polished.energy + self._model.offset)
