"""The quilts of one round: which states guide them, and what becomes of them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.quilts.sewing import Quilter
from spingem.methods.lifted.team.champion import Champion
from spingem.methods.lifted.team.crew import Crew
from spingem.methods.lifted.walls import Replicas, Sketches, distances, together

_GUIDING_MEMBERS, _GUIDING_RIVALS = 24, 7  # among the parents of one block
_GUIDING_SHARE = 0.25  # of a large team, from which each block draws those members
_OWN_LANES, _RIVAL_LANES = 2, 2  # of each block, for the champion and for its rivals
# A member that has often guided is near the bottom of its valley, and a higher one that is new may
# have more to gain. So each time counts against it, and against all within a share of the distance
# between two founders. The handicap is in units of the median |J|.
_HANDICAP, _SAME_GUIDE = 0.1, 0.05
_MENDING_GENERATIONS = 2


class Sewn(NamedTuple):
    quilts: _core.Block
    guides: Replicas  # one for each lane


class Quilting:
    def __init__(self, crew: Crew, stock: Replicas, founders_distance: float) -> None:
        self._crew, self._walls, self._stock = crew, crew.walls, stock.angles
        self._quilter = Quilter(crew.walls, stock.angles, crew.run, crew.mapper)
        self._same_guide = _SAME_GUIDE * founders_distance

    def choose(self, members: Replicas, past: Sketches) -> Replicas:
        """The members that may guide in this round, given the sketches of all past guides."""
        sketches = self._walls.sketches(members.angles)
        times = np.array([(distances(past, one) < self._same_guide).sum() for one in sketches])
        claims = members.energies + _HANDICAP * self._walls.compiled.coupling * times
        count = max(_GUIDING_MEMBERS, round(_GUIDING_SHARE * len(claims)))
        return members.at(np.argsort(claims, kind="stable")[:count])

    def begin(self, champion: Champion, members: Replicas, blocks: int) -> Iterable[Sewn]:
        """Blocks take unequal times, so threads sew them while the caller hands out other work."""
        rivals = champion.excitations.rivals().at(slice(_GUIDING_RIVALS))
        first = together([champion.state, rivals])

        def sew(_: int, run: Run) -> Sewn:
            rng, count = run.rng, len(first.energies)
            drawn = members.at(rng.permutation(len(members.energies))[:_GUIDING_MEMBERS])
            own = np.r_[np.zeros(_OWN_LANES, int), rng.integers(count, size=_RIVAL_LANES)]
            others = count + np.arange(_core.LANES - len(own)) % len(drawn.energies)
            parents = together([first, drawn])
            order = np.argsort(parents.energies, kind="stable")
            parents, guides = parents.at(order), np.argsort(order)[np.r_[own, others]]
            block = self._quilter.sew(parents, guides.astype(np.int32), run)
            self._walls.relaxed(block, run)
            return Sewn(block, parents.at(guides))

        return self._crew.begin(sew, range(blocks))

    def mended(self, sewn: list[Sewn]) -> tuple[Replicas, Replicas]:
        """The quilts with their guides' better pieces, and the guides that gain by their quilts'.

        A quilt departs from its guide in many places, and most of them are errors of the estimate.
        Judged as a whole it would seldom win. It keeps its largest piece, perhaps a new valley.
        """
        walls = self._walls

        def cross(one: Sewn, run: Run) -> tuple[Replicas, Replicas]:
            quilts = walls.relaxed(one.quilts, run)
            return (
                walls.cross(quilts, one.guides.angles, run, withhold=True),
                walls.cross(one.guides, quilts.angles, run).below(one.guides.energies),
            )

        self._crew.improve([one.quilts for one in sewn], _MENDING_GENERATIONS, self._stock)
        quilts, guides = zip(*self._crew.each(cross, sewn), strict=True)
        return together(list(quilts)), together(list(guides))
