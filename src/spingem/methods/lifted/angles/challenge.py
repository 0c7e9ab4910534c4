"""The last challenge to a state on which the runs agree, by all the rivals that they have seen.

When runs miss the ground state, one of them has usually held its valley, too high by one rare
configuration of a hundred spins. A run gives a rival few tries, and the next run begins again. Here
the rivals go into one census, and every look in it is probed until it has had its share. Children
that are higher than their hosts are counted too, so a wall can move in several steps.
"""

import math
from collections.abc import Sequence

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.angles.census import Census, Entry, replicas_of
from spingem.methods.lifted.angles.pieces import (
    Angles,
    Replicas,
    Sketches,
    WallCrossover,
    block_rows,
    distances,
    together,
)
from spingem.methods.lifted.breeding import breeding_of, drawn_sizes
from spingem.methods.lifted.parameters import at_size
from spingem.methods.lifted.parameters.rules import PatchRule
from spingem.methods.lifted.workers import Workers, draw_seed
from spingem.support.arrays import Floats, Indices

_CROSSED = 2 * _core.LANES  # hosts at a time, to keep two threads busy
_STRAIN = 0.3  # the distance by which one minimum differs under two frozen rims


def lowest_of_census(
    workers: Workers, walls: WallCrossover, best: Floats, rivals: Angles, effort: float
) -> list[Floats]:
    """`best`, and the lowest states that a census of the rivals reaches."""
    census, rule = Census(workers, walls), workers.parameters.challenge
    if not census.cores:
        return [best]
    challenge = Challenge(workers, walls, census)
    own = walls.relaxed(workers.compiled.block_of([best]), workers.run).angles[:1]
    challenge.count(np.r_[own, rivals])
    for done in range(math.ceil(effort * at_size(rule.rounds, workers.compiled.model.sites))):
        if done % rule.crossing_period == 0:
            challenge.cross()
        if workers.run.stopped or not challenge.probe():
            break
    lowest = replicas_of(census.entries()[0]).lowest(_core.LANES - 1)
    return [best, *(walls.spins(lowest.at(slice(k, k + 1))) for k in range(len(lowest.energies)))]


class Challenge:
    """The two ways in which a census grows."""

    def __init__(self, workers: Workers, walls: WallCrossover, census: Census) -> None:
        self._workers, self._walls, self._census = workers, walls, census
        self._rule = workers.parameters.challenge
        self._waiting = np.empty((0, workers.compiled.model.sites), np.uint16)  # to fill a block

    def count(self, states: Angles) -> None:
        """Relax these, and offer them to the census."""
        rows = [states[row] for row in block_rows(len(states))]
        self._admit(self._workers.each(self._walls.settled, rows))

    def probe(self) -> bool:
        """Melt windows of the looks that are due, if any are, and count the new children."""
        if not (due := self._census.due_for_probes(len(self._rule.probes))):
            return False
        broods = self._workers.each(self._probed, list(zip(self._rule.probes, due, strict=True)))
        waiting = [self._waiting]
        for hosts, children, sketches in broods:
            waiting.append(children[list(map(self._is_new, hosts, sketches))])
        states = np.concatenate(waiting)
        whole = len(states) - len(states) % _core.LANES
        self.count(states[:whole])
        self._waiting = states[whole:]
        return True

    def cross(self) -> None:
        """Wall crossover, which passes a gain on to the states that it fits."""
        rule, rng = self._rule, self._workers.run.rng
        entries, rises, places = self._census.entries()
        claims = rises - rule.extent * np.log(places)
        crossed = rule.host_temperature * np.log1p([entry.crossings / 2 for entry in entries])
        due = [entries[k] for k in np.argsort(claims + crossed, kind="stable")[:_CROSSED]]
        couples = []
        for hosts in (due[row] for row in block_rows(len(due))):
            weights = np.exp((claims.min() - claims) / rng.choice(rule.donor_temperatures))
            drawn = rng.choice(len(entries), len(hosts), p=weights / weights.sum())
            couples.append((replicas_of(hosts), replicas_of([entries[k] for k in drawn])))
            for host in hosts:
                host.crossings += 1
        self._admit(self._workers.each(self._crossed, couples))

    def _admit(self, groups: Sequence[Replicas]) -> None:
        looks = self._workers.map(self._census.looks, [group.angles for group in groups])
        for group, its_looks in zip(groups, looks, strict=True):
            self._census.admit(group, its_looks)

    def _probed(
        self, job: tuple[PatchRule, tuple[Indices, list[Entry]]], run: Run
    ) -> tuple[list[Entry], Angles, Sketches]:
        """The children, each with its host and its sketch."""
        rule, (core, entries) = job
        compiled, count, hosts = self._workers.compiled, self._rule.windows, replicas_of(entries)
        children = np.empty((count * _core.LANES, compiled.model.sites), np.uint16)
        rows = _core.probe(
            _core.WindowCutter(compiled.whole),
            hosts.angles,
            hosts.energies - self._census.lowest,
            core[run.rng.integers(len(core), size=count)].astype(np.int64),
            *drawn_sizes(rule, 0, compiled.model.sites, count, run),
            breeding_of(rule, 0, self._workers.scales),
            draw_seed(run),
            children,
        )
        children = children[: len(rows)]
        return [entries[row] for row in rows], children, self._walls.sketches(children)

    def _is_new(self, host: Entry, sketch: Sketches) -> bool:
        """Most probes end in one of a few common excitations, which need not be relaxed again."""
        if host.probed is None:
            host.probed = self._walls.sketches(host.angles[None])
        gaps = distances(host.probed, sketch)
        if gaps.min() < self._rule.same_child * gaps[0] + _STRAIN:
            return False
        host.probed = np.vstack([host.probed, sketch])
        return True

    def _crossed(self, couple: tuple[Replicas, Replicas], run: Run) -> Replicas:
        hosts, donors = couple
        broods = self._walls.offspring(hosts.angles, donors.angles, run)
        return together([hosts.at(slice(0)), *(children for _, children in broods)])
