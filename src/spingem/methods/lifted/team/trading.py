"""A run that crosses along walls: independent founders, which trade pieces, patches and quilts."""

import math
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import draw_seed
from spingem.methods.lifted.effort import STOCKED_AGES, TeamSize
from spingem.methods.lifted.join import join_population
from spingem.methods.lifted.patches import fresh_block, plant_start
from spingem.methods.lifted.team.champion import Champion
from spingem.methods.lifted.team.crew import Crew, block_rows
from spingem.methods.lifted.team.niches import Niches
from spingem.methods.lifted.team.quilting import Quilting
from spingem.methods.lifted.ties import lowest_of_ties
from spingem.methods.lifted.tuning import founding_for
from spingem.methods.lifted.walls import Replicas, together
from spingem.support.arrays import Floats

_WITHHELD = 0.75  # the share of the rounds in which no host takes its largest piece
# Distances, as shares of that between two founders: of a block's replicas that join the team, and
# of the members in the first round. The latter falls to zero at the age `_MERGED`.
_FOUNDERS_APART, _MEMBERS_APART, _MERGED = 0.4, 0.3, 0.9
_QUILTS_APART = 0.02  # the least, in the last rounds


class Team:
    def __init__(self, crew: Crew, size: TeamSize) -> None:
        self._crew, self._size, self._run = crew, size, crew.run
        self._walls, self._compiled = crew.walls, crew.walls.compiled
        self._niches, self._champion = Niches(crew.walls), Champion(crew)
        self._members = self._champion.state
        # More of the founders' replicas. They never change, so quilts can use what the team lost.
        self._stock = self._members
        self._past_guides = self._walls.sketches(self._members.angles)
        self._founded = self._round = 0
        self._founders_distance = 0.0

    def search(self) -> Floats:
        run, size = self._run, self._size
        if saved := run.resume():
            self._restore(saved)
        while self._round < size.rounds and not (run.stopped and self._founded):
            if self._founded < size.founders:
                self._found()
            elif size.quilts:
                self._trade_and_sew()
            else:
                self._trade_only()
            run.advance(size.work_after(self._founded, self._round) / size.work)
            run.checkpoint(self._snapshot)
        return self._walls.spins(self._champion.state) if run.stopped else self._finish()

    def _found(self) -> None:
        """Let some blocks breed, each on its own, and add their best replicas to the team."""
        compiled, crew, run, size = self._compiled, self._crew, self._run, self._size
        # A batch shares its windows. On a large sample the first are small, to give a state soon.
        batch = min(size.batch, max(size.first_batch, self._founded), size.founders - self._founded)
        seeds = [draw_seed(run) for _ in range(1 if run.stopped else batch)]
        tuning = founding_for(compiled.model.sites)
        blocks = list(crew.mapper(partial(fresh_block, compiled, tuning, run), seeds))
        if not self._founded:
            plant_start(compiled, blocks[0], run)
        ages, stock = np.arange(size.schooling) / size.schooling, [self._stock]
        pauses = np.searchsorted(ages, STOCKED_AGES[:-1] if size.stocked else [])
        for stage in np.split(ages, pauses):
            crew.breed(blocks, tuning, stage)
            families = crew.relaxed(blocks)
            stock += [family.at(slice(size.stocked)) for family in families]
        self._stock = together(stock)
        best = together([family.lowest() for family in families])
        if not self._founded and len(blocks) > 1:
            self._founders_distance = self._niches.typical_distance(best.angles)
        joined, apart = [self._members], _FOUNDERS_APART * self._founders_distance
        for family in families:
            places = size.members_after(self._founded + 1) - size.members_after(self._founded)
            joined.append(self._niches.lowest_distinct(family, places, apart))
            self._founded += 1
        self._members = together(joined)
        if self._founded == size.founders:
            self._stock = self._stock.lowest(len(self._stock.energies))
        self._champion.crown(best)

    def _apart(self, age: float) -> float:
        return _MEMBERS_APART * self._founders_distance * math.sqrt(max(0, 1 - age / _MERGED))

    def _trade(self, age: float) -> None:
        """Each member crosses with another, and its block breeds."""
        crew, rng, size, walls = self._crew, self._run.rng, self._size, self._walls
        members = self._members = self._members.at(rng.permutation(size.members))
        mates = np.arange(size.members) + rng.integers(1, size.members, size.members)
        rows, apart = block_rows(size.members), self._apart(age)

        def cross(row: slice, helper: Run) -> Replicas:
            donors = members.angles[mates[row] % size.members]
            return walls.cross(members.at(row), donors, helper, withhold=age < _WITHHELD)

        self._niches.admit(members, together(crew.each(cross, rows)), apart)
        blocks = list(crew.mapper(walls.block_of, [members.angles[row] for row in rows]))
        crew.improve(blocks, size.generations, self._stock.angles)
        self._niches.admit(members, together(crew.relaxed(blocks)), apart)

    def _trade_a_round(self) -> None:
        size = self._size
        for trade in range(size.trades):
            if not self._run.stopped:
                self._trade((self._round + trade / size.trades) / size.rounds)
        self._round += 1

    def _trade_only(self) -> None:
        self._trade_a_round()
        if self._members.energies.min() < self._champion.state.energies[0]:
            self._champion.crown(self._members.lowest())

    def _trade_and_sew(self) -> None:
        champion, quilting = self._champion, self._quilting
        guides = quilting.choose(self._members, self._past_guides)
        sewing = quilting.begin(champion, guides, self._size.quilts)
        self._trade_a_round()
        sewn = list(sewing)
        if self._run.stopped:
            return
        guided = [self._walls.sketches(one.guides.angles) for one in sewn]
        self._past_guides = np.concatenate([self._past_guides, *guided])
        quilts, bettered = quilting.mended(sewn)
        apart = self._apart(self._round / self._size.rounds)
        apart = max(apart, _QUILTS_APART * self._founders_distance)
        self._niches.welcome(self._members, together([quilts, bettered]), apart)
        if self._round == 1:  # the champion is still too poor for its excitations to matter
            champion.crown(together([quilts, bettered, self._members]))
            return
        rivals = together([self._members.lowest(_core.LANES), bettered.lowest(_core.LANES)])
        donors = quilts.angles
        if self._round < self._size.rounds:  # after the last, `_finish` makes them
            donors = np.r_[donors, champion.variants(self._stock.angles)]
        champion.refine(donors, rivals)

    @cached_property
    def _quilting(self) -> Quilting:
        """Made once all founders have given their stock."""
        return Quilting(self._crew, self._stock, self._founders_distance)

    def _finish(self) -> Floats:
        """Settle the differences that were too small to count while the members traded."""
        walls, run, lowest = self._walls, self._run, self._members.lowest(_core.LANES)
        state = self._champion.finish(lowest, self._stock.angles)
        if run.stopped:
            return state
        state = join_population(self._compiled, state, [walls.block_of(lowest.angles)], run)
        if self._size.breaks_ties:
            rows = np.split(self._members.angles, self._size.blocks)
            return lowest_of_ties(self._compiled, state, list(map(walls.block_of, rows)), run)
        return state

    def _snapshot(self) -> dict[str, ArrayLike]:
        return self._champion.snapshot() | {
            "angles": self._members.angles,
            "energies": self._members.energies,
            "stock": self._stock.angles,
            "stock_energies": self._stock.energies,
            "guides": self._past_guides,
            "founded": self._founded,
            "round": self._round,
            "distance": self._founders_distance,
        }

    def _restore(self, saved: dict[str, np.ndarray]) -> None:
        self._champion.restore(saved)
        self._members = Replicas(saved["angles"], saved["energies"])
        self._stock = Replicas(saved["stock"], saved["stock_energies"])
        self._past_guides = saved["guides"]
        self._founded, self._round = int(saved["founded"]), int(saved["round"])
        self._founders_distance = float(saved["distance"])
