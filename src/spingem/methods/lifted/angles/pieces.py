"""Crossover along walls, for XY spins on any graph.

Low states of a large XY glass differ by thin chiral walls and by point defects. Elsewhere one is
the other, smoothly turned and perhaps mirrored. A *piece* is a connected place where two states
really differ. A host can take any piece from a donor, however long and winding it is.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import NO_LIFT, CompiledModel
from spingem.methods.lifted.parameters.walls import WallParameters
from spingem.methods.lifted.workers import draw_between
from spingem.model.phases import phased_bonds
from spingem.support.arrays import Floats, Indices

# (replicas, sites) in 65536ths of a turn. Sites are in the kernels' order.
Angles = NDArray[np.uint16]
# A row for each state or piece, as the core's walls/sketch.h defines it.
Sketches = NDArray[np.float32]
Trial = tuple[_core.Pieces, list[int]]  # a pair of parents, and the pieces that their child takes

_MOST_SMOOTHING = 2  # passes over the mismatch, before pieces are cut; each pair draws the number
_CARE = 3  # careful relaxation is so many times longer
POISSON_SWEEPS, POISSON_OMEGA = 20, 1.8  # spread the misfit of a child's strains


class AngleBonds(NamedTuple):
    """Each has the energy -weight cos(θ_i - θ_j - preferred), in the kernels' unit."""

    ends: Indices  # columns of Angles; the one after the last is the ghost
    weights: Floats
    preferred: Floats


class Replicas(NamedTuple):
    """Relaxed states, and their energies in the kernels' unit."""

    angles: Angles
    energies: Floats

    def at(self, rows: slice | NDArray[np.int64]) -> "Replicas":
        return Replicas(self.angles[rows], self.energies[rows])

    def below(self, energies: float | Floats) -> "Replicas":
        return self.at(np.flatnonzero(self.energies < energies))

    def lowest(self, count: int = 1) -> "Replicas":
        return self.at(np.argsort(self.energies, kind="stable")[:count])


def block_rows(count: int) -> list[slice]:
    """Cuts so many replicas into blocks."""
    return [slice(k, k + _core.LANES) for k in range(0, count, _core.LANES)]


def together(groups: list[Replicas]) -> Replicas:
    return Replicas(
        np.concatenate([group.angles for group in groups]),
        np.concatenate([group.energies for group in groups]),
    )


def distances(sketches: Sketches, other: Sketches) -> Floats:
    """Σ (difference of a strain's cosine)² over the bonds, between each state and one other."""
    gaps = sketches - other
    squares: Floats = np.einsum("kb,kb->k", gaps, gaps).astype(np.float64)
    return squares


class WallCrossover:
    """An XY model in terms of angles. Threads may share it."""

    def __init__(self, compiled: CompiledModel, rule: WallParameters) -> None:
        self.compiled, self._rule = compiled, rule
        self.least_gain = rule.least_gain * compiled.coupling
        model = compiled.model
        phased = phased_bonds(model)
        assert phased is not None
        bonds, weights = model.bonds, np.abs(phased.couplings)
        preferred = np.remainder(phased.phases, 2 * np.pi) + np.pi * (phased.couplings < 0)
        if model.fields is not None:
            # A field is a bond to the ghost, one more site, whose angle is 0.
            spokes = np.c_[np.arange(model.sites), np.full(model.sites, model.sites)]
            bonds = np.concatenate([bonds, spokes.astype(np.int32)])
            weights = np.concatenate([weights, np.hypot(*model.fields.T)])
            preferred = np.concatenate([preferred, np.arctan2(*model.fields.T[::-1])])
        weights = weights / compiled.graph.unit
        felt = weights > np.finfo(np.float32).tiny
        bonds, weights, preferred = bonds[felt], weights[felt], preferred[felt]
        self.graph = _core.AngleGraph(compiled.graph, bonds, weights, preferred)
        self.bonds = AngleBonds(compiled.columns[bonds], weights, preferred)
        self._sketcher = _core.Sketcher(self.graph)
        # A wall strains the whole sample, and the longest spin wave decays in about L sweeps.
        side = min(math.sqrt(model.sites), 160)
        self._sweeps, self._omega = round(10 + side / 2), 2 / (1 + 4 / max(side, 40))

    def block_of(self, angles: Angles) -> _core.Block:
        """A block that holds up to 16 states, repeated to fill its lanes."""
        block = _core.Block(self.compiled.whole)
        _core.put_angles(block, angles)
        block.measure()
        return block

    def spins(self, replica: Replicas) -> Floats:
        return self.compiled.state(self.block_of(replica.angles[:1]), 0)

    def relaxed(self, block: _core.Block, run: Run, *, carefully: bool = False) -> Replicas:
        """Relax the block's replicas until their energies can be compared."""
        block.relax(NO_LIFT, self._sweeps * (_CARE if carefully else 1), self._omega, 0, run.flag)
        angles = np.empty((_core.LANES, self.compiled.model.sites), np.uint16)
        _core.take_angles(block, angles)
        return Replicas(angles, np.array(block.energies))

    def sketches(self, angles: Angles) -> Sketches:
        sketches = np.empty((len(angles), _core.SKETCH_SIZE), np.float32)
        self._sketcher.of_states(angles, sketches)
        return sketches

    def piece_sketches(self, pair: _core.Pieces) -> Sketches:
        sketches = np.empty((len(pair.size), _core.SKETCH_SIZE), np.float32)
        self._sketcher.of_pieces(pair, sketches)
        return sketches

    def compare(self, hosts: Angles, donors: Angles, run: Run) -> list[_core.Pieces]:
        """The pieces of each host and the donor in the same row."""
        rng, count = run.rng, len(donors)
        thresholds = np.multiply(
            draw_between(self._rule.mismatch, run, count), self.compiled.coupling
        )
        smoothings = rng.integers(_MOST_SMOOTHING + 1, size=count)
        return self.graph.compare(hosts, donors, thresholds.tolist(), smoothings.tolist())

    def children(self, trials: Sequence[Trial], run: Run) -> Replicas:
        """Build and relax up to 16."""
        block = _core.Block(self.compiled.whole)
        pairs, choices = zip(*trials, strict=True)
        self.graph.put_children(pairs, choices, POISSON_SWEEPS, POISSON_OMEGA, block)
        return self.relaxed(block, run).at(slice(len(trials)))

    def settled(self, angles: Angles, run: Run, *, carefully: bool = False) -> Replicas:
        """Relax up to 16 states."""
        return self.relaxed(self.block_of(angles), run, carefully=carefully).at(slice(len(angles)))

    def offspring(
        self, hosts: Angles, donors: Angles, run: Run, *, withhold: bool = False
    ) -> Iterator[tuple[Sequence[int], Replicas]]:
        """The likely children of each host and the donor in the same row, with their hosts' rows.

        `withhold` leaves out each pair's largest piece.
        """
        trials = [
            (host, (pair, taken))
            for host, pair in enumerate(self.compare(hosts, donors, run))
            for taken in _choices(pair, self.compiled.coupling, self._rule, run.rng, withhold)
        ]
        for some in block_rows(len(trials)):
            if not run.stopped:
                rows, batch = zip(*trials[some], strict=True)
                yield rows, self.children(batch, run)

    def cross(
        self, hosts: Replicas, donors: Angles, run: Run, *, withhold: bool = False
    ) -> Replicas:
        """Each host, or the best of its `offspring`."""
        angles, energies = hosts.angles.copy(), hosts.energies.copy()
        for rows, children in self.offspring(hosts.angles, donors, run, withhold=withhold):
            for host, child, energy in zip(rows, *children, strict=True):
                if energy < energies[host] - self.least_gain:
                    angles[host], energies[host] = child, energy
        return Replicas(angles, energies)

    def absorb(self, state: Replicas, donors: Angles, run: Run) -> Replicas:
        """Give one state the pieces of the donors, until none lowers its energy."""
        while len(donors) and not run.stopped:
            hosts = state.at(np.zeros(len(donors), np.int64))
            children = self.cross(hosts, donors, run)
            gained = children.energies < hosts.energies
            if not gained.any():
                break
            # The other children hold their donors' gains, and differ less from the state.
            state, donors = children.lowest(), np.r_[donors[gained], children.angles[gained]]
            donors = donors[: _core.LANES]
        return state


def _choices(
    pair: _core.Pieces,
    coupling: float,
    rule: WallParameters,
    rng: np.random.Generator,
    withhold: bool,
) -> list[list[int]]:
    """Sets of pieces to try: all the sure gains together, then the likeliest pieces alone."""
    sizes = pair.size.tolist()
    if withhold and sizes:
        sizes[sizes.index(max(sizes))] = 0
    changes = {k: change / coupling for k, change in enumerate(pair.change.tolist()) if sizes[k]}
    likely = [piece for piece, change in changes.items() if change < rule.doubtful]
    sure = [piece for piece in likely if changes[piece] < rule.sure]
    likely.sort(key=lambda piece: changes[piece] + rule.jitter * rng.standard_normal())
    choices = [sure] if len(sure) > 1 else []
    return (choices + [[piece] for piece in likely])[: rule.children]
