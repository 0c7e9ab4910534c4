"""A run that crosses along walls: independent founders, which trade pieces, patches and quilts."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import draw_seed
from spingem.methods.lifted.effort import STOCKED_AGES, TeamSize
from spingem.methods.lifted.join import join_population
from spingem.methods.lifted.niches import Niches
from spingem.methods.lifted.patches import Generation, fresh_block, plant_start
from spingem.methods.lifted.quilts.sewing import Quilter
from spingem.methods.lifted.ties import lowest_of_ties
from spingem.methods.lifted.tuning import SHAKING, TRADING, Tuning, founding_for
from spingem.methods.lifted.walls import Replicas, WallCrossover, together
from spingem.methods.lifted.windows import WindowDrawer
from spingem.support.arrays import Floats

_WITHHELD = 0.75  # the share of the rounds in which no host takes its largest piece
# Distances, as shares of that between two founders: of a block's replicas that join the team, and
# of the members in the first round. The latter falls to zero at the age `_MERGED`.
_FOUNDERS_APART, _MEMBERS_APART, _MERGED = 0.4, 0.3, 0.9
_QUILTS_APART = 0.02  # the least, in the last rounds
_MOST_GUIDES, _MENDING_GENERATIONS, _GLEANED = 32, 3, 32
_SHAKES, _SHAKING_GENERATIONS = 4, 3
_DRAWN_SITES = 100_000  # the windows of about so many sites are held at once


class Team:
    """`mapper` is `map` or a thread pool's. Each of its jobs has random numbers of its own."""

    def __init__(
        self, walls: WallCrossover, size: TeamSize, run: Run, mapper: Callable[..., Iterable[Any]]
    ) -> None:
        self._walls, self._compiled, self._niches = walls, walls.compiled, Niches(walls.compiled)
        self._size, self._run, self._mapper = size, run, mapper
        self._members = Replicas(np.empty((0, self._compiled.model.sites), np.uint16), np.empty(0))
        # The best state that can be put together so far, in case the run is stopped. It is no
        # member, or the others would all follow it into one valley.
        self._champion = self._members
        # More of the founders' replicas. They never change, so quilts can use what the team lost.
        self._stock = self._members
        self._founded = self._round = 0
        self._founders_distance = 0.0

    def search(self) -> Floats:
        run, size = self._run, self._size
        if saved := run.resume():
            self._members = Replicas(saved["angles"], saved["energies"])
            self._champion = Replicas(saved["champion"], saved["lowest"])
            self._stock = Replicas(saved["stock"], saved["stock_energies"])
            self._founded, self._round = int(saved["founded"]), int(saved["round"])
            self._founders_distance = float(saved["distance"])
        while self._round < size.rounds and not (run.stopped and self._founded):
            if self._founded < size.founders:
                self._found()
            else:
                self._trade()
            run.advance(size.work_after(self._founded, self._round) / size.work)
            run.checkpoint(self._snapshot)
        return self._walls.spins(self._champion) if run.stopped else self._finish()

    def _found(self) -> None:
        """Let some blocks breed, each on its own, and add their best replicas to the team."""
        compiled, run, size = self._compiled, self._run, self._size
        # A batch shares its windows. On a large sample the first are small, to give a state soon.
        batch = min(size.batch, max(size.first_batch, self._founded), size.founders - self._founded)
        seeds = [draw_seed(run) for _ in range(1 if run.stopped else batch)]
        tuning = founding_for(compiled.model.sites)
        blocks = list(self._mapper(partial(fresh_block, compiled, tuning, run), seeds))
        if not self._founded:
            plant_start(compiled, blocks[0], run)
        ages, stock = np.arange(size.schooling) / size.schooling, [self._stock]
        pauses = np.searchsorted(ages, STOCKED_AGES[:-1] if size.stocked else [])
        for stage in np.split(ages, pauses):
            self._breed(blocks, tuning, stage)
            families = self._relaxed(blocks)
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
        self._crown(best)

    def _trade(self) -> None:
        """One round: each member crosses with another, its block breeds, and quilts join them."""
        rng, size, walls = self._run.rng, self._size, self._walls
        sewn = self._begin_sewing()
        age = self._round / size.rounds
        apart = _MEMBERS_APART * self._founders_distance * math.sqrt(max(0, 1 - age / _MERGED))
        members = self._members = self._members.at(rng.permutation(size.members))
        mates = np.arange(size.members) + rng.integers(1, size.members, size.members)
        rows = [slice(k, k + _core.LANES) for k in range(0, size.members, _core.LANES)]

        def cross(row: slice, helper: Run) -> Replicas:
            donors = members.angles[mates[row] % size.members]
            return walls.cross(members.at(row), donors, helper, withhold=age < _WITHHELD)

        crossed = list(self._mapper(cross, rows, self._helpers(len(rows))))
        self._niches.admit(members, together(crossed), apart)
        blocks = list(self._mapper(walls.block_of, [members.angles[row] for row in rows]))
        self._breed(blocks, TRADING, np.full(size.generations, 0.5))
        self._niches.admit(members, together(self._relaxed(blocks)), apart)
        self._round += 1
        if size.quilts and not self._run.stopped:
            quilts, claimants = self._mended(list(sewn))
            apart = max(apart, _QUILTS_APART * self._founders_distance)
            self._niches.welcome(members, quilts, apart)
            self._crown(together([members.lowest(), quilts.lowest(), claimants]))
        elif members.energies.min() < self._champion.energies[0]:
            self._crown(members.lowest())
        if size.rounds - self._round < size.shaken and not self._run.stopped:
            self._crown(self._shaken())

    @cached_property
    def _quilter(self) -> Quilter:
        """Made once all founders have given their stock."""
        self._stock = self._stock.lowest(len(self._stock.energies))
        return Quilter(self._walls, self._niches, self._stock.angles, self._run, self._mapper)

    def _begin_sewing(self) -> Iterable[_core.Block]:
        """Blocks of quilts take unequal times, so threads sew them while members trade."""
        if not self._size.quilts:
            return []
        quilter, guides = self._quilter, self._guides()

        def sew(helper: Run) -> _core.Block:
            block = quilter.sew(guides, helper)
            self._walls.settle(block, helper)
            return block

        return self._mapper(sew, self._helpers(self._size.quilts))

    def _guides(self) -> Replicas:
        return together([self._champion, self._members]).lowest(_MOST_GUIDES)

    def _mended(self, blocks: list[_core.Block]) -> tuple[Replicas, Replicas]:
        """Quilts, mended by patches and along walls, and the champion with each block's gains."""
        walls, stock, champion, guides = self._walls, self._stock, self._champion, self._guides()

        def cross(block: _core.Block, helper: Run) -> tuple[Replicas, Replicas]:
            quilts = walls.relaxed(block, helper)
            donors = helper.rng.permutation(guides.angles[: _core.LANES])
            crossed = walls.cross(quilts, donors, helper, withhold=True)
            # A state that is high as a whole may still hold a good piece. Those of the stock bring
            # gains that are too small for a quilt's estimate to see.
            gleaned = stock.angles[helper.rng.integers(len(stock.angles), size=_GLEANED)]
            return crossed, walls.absorb(champion, np.r_[quilts.angles, gleaned], helper)

        self._breed(blocks, TRADING, np.full(_MENDING_GENERATIONS, 0.5))
        crossed, claimants = zip(
            *self._mapper(cross, blocks, self._helpers(len(blocks))), strict=True
        )
        return together(list(crossed)), together(list(claimants))

    def _breed(self, blocks: list[_core.Block], tuning: Tuning, ages: Floats) -> None:
        """A generation of patches at each age. Each block takes its donors from itself."""
        compiled, run = self._compiled, self._run

        def draw(age: float, helper: Run) -> Generation:
            return Generation(compiled, tuning, WindowDrawer(compiled, helper), age)

        def breed(generations: list[Generation], block: _core.Block, helper: Run) -> None:
            for generation in generations:
                if not helper.stopped:
                    generation.breed(helper, block, [block.copy()], draw_seed(helper))

        at_once = math.ceil(_DRAWN_SITES / compiled.model.sites)
        for some in np.split(ages, range(at_once, len(ages), at_once)):
            if run.stopped:
                return
            generations = list(self._mapper(draw, some, self._helpers(len(some))))
            list(self._mapper(partial(breed, generations), blocks, self._helpers(len(blocks))))

    def _relaxed(self, blocks: list[_core.Block]) -> list[Replicas]:
        return list(self._mapper(partial(self._walls.relaxed, run=self._run), blocks))

    def _crown(self, rivals: Replicas) -> None:
        """The lowest of the champion and its rivals takes the better pieces of the rest."""
        compiled, walls = self._compiled, self._walls
        ranked = together([self._champion, rivals]).lowest(_core.LANES + 1)
        self._champion = walls.absorb(ranked.lowest(), ranked.angles[1:], self._run)
        energy = float(self._champion.energies[0]) * compiled.graph.unit + compiled.offset
        self._run.offer(walls.spins(self._champion), energy)

    def _shaken(self) -> Replicas:
        """The champion, with whatever gains turn up in copies of it that were shaken."""
        walls, champion = self._walls, self._champion
        blocks = [walls.block_of(champion.angles) for _ in range(_SHAKES)]
        self._breed(blocks, SHAKING, np.zeros(_SHAKING_GENERATIONS))

        def absorb(block: _core.Block, helper: Run) -> Replicas:
            copies = walls.relaxed(block, helper)
            return walls.absorb(champion, copies.angles, helper, carefully=True)

        claimants = self._mapper(absorb, blocks, self._helpers(_SHAKES))
        ranked = together([champion, *claimants]).lowest(_SHAKES + 1)
        gained = ranked.angles[ranked.energies < champion.energies[0]]
        return walls.absorb(ranked.lowest(), gained[1:], self._run, carefully=True)

    def _finish(self) -> Floats:
        """Settle the differences that were too small to count while the members traded."""
        walls, run = self._walls, self._run
        ranked = together([self._shaken(), self._members]).lowest(_core.LANES)
        best = walls.relaxed(walls.block_of(ranked.angles), run, carefully=True)
        donors = np.r_[best.angles[:4], self._members.angles[: _core.LANES - 4]]
        state = walls.spins(walls.absorb(best.lowest(), donors, run, carefully=True))
        if run.stopped:
            return state
        state = join_population(self._compiled, state, [walls.block_of(donors)], run)
        if self._size.breaks_ties:
            rows = np.split(self._members.angles, self._size.blocks)
            return lowest_of_ties(self._compiled, state, list(map(walls.block_of, rows)), run)
        return state

    def _helpers(self, count: int) -> list[Run]:
        run = self._run
        streams = [np.random.default_rng(draw_seed(run)) for _ in range(count)]
        return [Run(run.index, stream, flag=run.flag) for stream in streams]

    def _snapshot(self) -> dict[str, ArrayLike]:
        return {
            "angles": self._members.angles,
            "energies": self._members.energies,
            "champion": self._champion.angles,
            "lowest": self._champion.energies,
            "stock": self._stock.angles,
            "stock_energies": self._stock.energies,
            "founded": self._founded,
            "round": self._round,
            "distance": self._founders_distance,
        }
