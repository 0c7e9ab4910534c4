"""The census: for each region of the sample, the lowest known states that look different there.

A state's *look* is a short sketch of its bonds in one region. A state stays while it is the lowest
with some look. So every known wall and defect is kept once, in its lowest surroundings, and the
countless sums of changes that lie far apart are not kept at all.
"""

from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.methods.lifted.angles.excitations import RESOLUTION
from spingem.methods.lifted.angles.pieces import Angles, Replicas, Sketches, WallCrossover
from spingem.methods.lifted.workers import Workers
from spingem.methods.shells import Shells
from spingem.support.arrays import Floats, Indices


@dataclass
class Entry:
    """A state of the census."""

    angles: Angles
    energy: float
    crossings: int = 0  # as a host
    probed: Sketches | None = None  # its own sketch, and those of the children of its probes


class Census:
    def __init__(self, workers: Workers, walls: WallCrossover) -> None:
        self._rule, self._unit = workers.parameters.challenge, workers.scales.soft_unit
        self._walls, regions = walls, _regions(workers)
        self.cores = [region[: self._rule.core] for region in regions]
        self._sketcher = _core.Sketcher(walls.graph, [region.tolist() for region in regions])
        self._table = _core.Census(len(regions), self._rule.places, self._rule.alike)
        self._entries: dict[int, Entry] = {}  # by their numbers in the table
        self._admitted, self.lowest = 0, np.inf

    def looks(self, angles: Angles) -> Sketches:
        """A row for each state, with its looks one after the other. Threads may call this."""
        looks = np.empty((len(angles), self._sketcher.size), np.float32)
        self._sketcher.of_states(angles, looks)
        return looks

    def admit(self, replicas: Replicas, looks: Sketches) -> None:
        least = RESOLUTION * self._walls.compiled.coupling
        for row in np.argsort(replicas.energies, kind="stable").tolist():
            energy = float(replicas.energies[row])
            # A copy that has relaxed a little further is nothing new, unless it is the lowest.
            margin = least if energy < self.lowest else self._walls.least_gain
            if self._table.admit(self._admitted, looks[row], energy, margin):
                self._entries[self._admitted] = Entry(replicas.angles[row].copy(), energy)
                self._admitted, self.lowest = self._admitted + 1, min(self.lowest, energy)

    def entries(self) -> tuple[list[Entry], Floats, NDArray[np.int64]]:
        """Those that hold places, how far each is above the lowest, and how many it holds."""
        held = self._table.states[np.isfinite(self._table.energies)]
        numbers, places = np.unique(held, return_counts=True)
        self._entries = {number: self._entries[number] for number in numbers.tolist()}
        entries = list(self._entries.values())
        rises = np.array([entry.energy for entry in entries]) - self.lowest
        return entries, rises / self._unit, places

    def due_for_probes(self, count: int) -> list[tuple[Indices, list[Entry]]]:
        """So many cores, each with a block of hosts, which then count as probed; or none at all."""
        rule, table = self._rule, self._table
        weights = np.exp((self.lowest - table.energies) / (rule.temperature * self._unit))
        wants = weights / (rule.head_start + table.probes)
        if wants.max() < 1 / rule.enough:
            return []
        further = rule.head_start + rule.windows * np.arange(_core.LANES)
        due = []
        for region in np.resize(np.argsort(-wants.sum(axis=1), kind="stable"), count).tolist():
            claims = weights[region, :, None] / (table.probes[region, :, None] + further)
            places = np.argsort(-claims.ravel(), kind="stable")[: _core.LANES] // _core.LANES
            np.add.at(table.probes[region], places, rule.windows)
            hosts = [self._entries[number] for number in table.states[region, places].tolist()]
            due.append((self.cores[region], hosts))
        return due


def replicas_of(entries: list[Entry]) -> Replicas:
    angles = np.array([entry.angles for entry in entries])
    return Replicas(angles, np.array([entry.energy for entry in entries]))


def _regions(workers: Workers) -> list[Indices]:
    """The sites of each, from its centre outwards. A fragment too small for a core gets none."""
    compiled, rule = workers.compiled, workers.parameters.challenge
    shells, covered, regions = Shells(compiled.model), np.zeros(compiled.model.sites, bool), []
    for centre in workers.run.rng.permutation(len(covered)).tolist():
        if not covered[centre]:
            sites = list(islice(chain.from_iterable(shells.around(centre)), rule.region))
            covered[sites[: rule.core]] = True
            regions += [compiled.columns[sites]] * (len(sites) >= rule.core)
    return regions
