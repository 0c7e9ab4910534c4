"""Multi-parent recombination: which states guide its children, and what becomes of them."""

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.angles.pieces import Replicas, distances, together
from spingem.methods.lifted.effort import can_recombine
from spingem.methods.lifted.operators.base import AngleOperator
from spingem.methods.lifted.population import Population

if TYPE_CHECKING:
    from spingem.methods.lifted.angles.recombiner import Recombiner

_GUIDING_RIVALS = 7  # of the incumbent, among the parents of one block
_GUIDING_SHARE = 0.25  # of a large population, from which each block draws its members
_OWN_LANES, _RIVAL_LANES = 2, 2  # of each block, for the incumbent and for its rivals


class _Brood(NamedTuple):
    children: Replicas
    guides: Replicas  # one for each lane


class Recombination(AngleOperator):
    """Each child has a *guide*: a low state whose walls it is chosen to keep, if in doubt."""

    name: ClassVar[str] = "recombination"
    period: ClassVar[int] = 2

    @classmethod
    def applies(cls, population: Population) -> bool:
        return super().applies(population) and can_recombine(population.workers.compiled.model)

    @cached_property
    def _recombiner(self) -> "Recombiner":
        """Made once all islands are in the archive."""
        from spingem.methods.lifted.angles.recombiner import Recombiner

        return Recombiner(self.workers, self.population.walls, self.population.archive.angles)

    def improve(self, age: float) -> None:
        population = self.population
        broods = self._broods(self.guiding_members())
        if self.workers.run.stopped:
            return
        guided = [population.walls.sketches(brood.guides.angles) for brood in broods]
        population.past_guides = np.concatenate([population.past_guides, *guided])
        population.children, lowered = self._mended(broods)
        population.note_lowered(lowered)
        newcomers = together([population.children, lowered])
        population.niches.welcome(population.members, newcomers, population.apart(age))

    def guiding_members(self) -> Replicas:
        population, rule = self.population, self.workers.parameters.walls
        members, near = population.members, rule.same_guide * population.spacing
        sketches = population.walls.sketches(members.angles)
        times = np.array(
            [(distances(population.past_guides, one) < near).sum() for one in sketches]
        )
        claims = members.energies + rule.handicap * self.workers.compiled.coupling * times
        count = max(rule.guides, round(_GUIDING_SHARE * len(claims)))
        return members.at(np.argsort(claims, kind="stable")[:count])

    def _broods(self, members: Replicas) -> list[_Brood]:
        incumbent, recombiner = self.population.incumbent, self._recombiner
        rivals = incumbent.excitations.rivals().at(slice(_GUIDING_RIVALS))
        first, most = together([incumbent.state, rivals]), self.workers.parameters.walls.guides

        def brood(_: int, run: Run) -> _Brood:
            rng, count = run.rng, len(first.energies)
            drawn = members.at(rng.permutation(len(members.energies))[:most])
            own = np.r_[np.zeros(_OWN_LANES, int), rng.integers(count, size=_RIVAL_LANES)]
            others = count + np.arange(_core.LANES - len(own)) % len(drawn.energies)
            parents = together([first, drawn])
            order = np.argsort(parents.energies, kind="stable")
            parents, guides = parents.at(order), np.argsort(order)[np.r_[own, others]]
            block = recombiner.children(parents, guides.astype(np.int32), run)
            return _Brood(self.population.walls.relaxed(block, run), parents.at(guides))

        return self.workers.each(brood, range(self.population.plan.recombined))

    def _mended(self, broods: list[_Brood]) -> tuple[Replicas, Replicas]:
        """The children with their guides' better pieces, and the guides that gain by their child's.

        A child departs from its guide in many places, and most of them are errors of the estimate.
        Judged as a whole it would seldom win. It keeps its largest piece, perhaps a new valley.
        """
        walls = self.population.walls

        def cross(pair: tuple[_Brood, _core.Block], run: Run) -> tuple[Replicas, Replicas]:
            (children, guides), grafted = pair
            # A graft can also spoil a child, so only its better pieces are taken.
            children = walls.cross(children, walls.relaxed(grafted, run).angles, run)
            return (
                walls.cross(children, guides.angles, run, withhold=True),
                walls.cross(guides, children.angles, run).below(guides.energies),
            )

        copies = [walls.block_of(brood.children.angles) for brood in broods]
        self.population.graft(copies)
        crossed = self.workers.each(cross, list(zip(broods, copies, strict=True)))
        children, guides = zip(*crossed, strict=True)
        return together(list(children)), together(list(guides))
