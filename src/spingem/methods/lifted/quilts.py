"""Quilts: children of a hundred parents, for XY spins on a graph like a plane.

Poor states are right in most places, and wrong in different ones. So the sample is cut into tiles,
and each tile takes the *swatch* of whichever state suits it and its neighbours. A wall is then put
together from stretches that no two parents hold between them.
"""

from functools import cached_property

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import draw_seed
from spingem.methods.lifted.niches import Niches
from spingem.methods.lifted.tiles import laying_places
from spingem.methods.lifted.walls import POISSON_OMEGA, POISSON_SWEEPS, Replicas, WallCrossover

# Energies are in units of the median |J|.
_AREA, _MARGIN = 80, 3  # a tile's sites, and the steps beyond it over which swatches must agree
_MOST_TILES = 300  # with more, a beam loses its way, so the rest is left as in the best member
_ALIKE, _LINEAR, _QUADRATIC, _MOST_MISMATCH = 0.0023, 0.02, 0.14, 3  # as in the core's Matching
# The estimate of a quilt's energy leaves out its long spin waves. A high charge for mismatch keeps
# those small, but then a state that is new never wins. So each block draws a factor for it.
_CHARGE_DECADES = (-0.7, 0.1)
# Each quilt is chosen for couplings of its own, or all would be the same. They are changed at
# random by up to the share `_NOISE`, and so that its guide, a member, lies `_LEAD` below the best.
_NOISE, _LEAD = 0.15, 2
_NEAR = 20  # added to a guide's distance from the best member, to limit the change
_PASSES, _BEAM = 12, 400


class Quilter:
    """Threads may share it."""

    def __init__(self, walls: WallCrossover) -> None:
        self.walls, self.niches = walls, Niches(walls.compiled)
        self._compiled = compiled = walls.compiled
        column = np.argsort(_core.sites_in_order(compiled.graph)).astype(np.int32)
        self._bonds = column[compiled.model.bonds]

    @cached_property
    def _mesh(self) -> _core.Mesh:
        return _core.Mesh(self.walls.graph, self._compiled.coupling)

    def sew(self, members: Replicas, stock: Replicas, run: Run) -> _core.Block:
        """16 quilts of all these states, not yet relaxed. `members` begin with the lowest."""
        rng, mesh = run.rng, self._mesh
        tiles = np.array(mesh.draw_tiles(_AREA, draw_seed(run)), np.int32)
        tiles, held = laying_places(tiles, self._bonds, _MOST_TILES, rng)
        charge = 10 ** rng.uniform(*_CHARGE_DECADES)
        block = _core.Block(self._compiled.whole, 0)
        _core.Tiling(mesh, tiles, _MARGIN).put_quilts(
            np.r_[members.angles, stock.lowest(len(stock.energies)).angles],
            _core.Matching(_ALIKE, charge * _LINEAR, charge * _QUADRATIC, _MOST_MISMATCH, held),
            self._tilt(members, run),
            passes=_PASSES,
            beam=_BEAM,
            sweeps=POISSON_SWEEPS,
            omega=POISSON_OMEGA,
            block=block,
            flag=run.flag,
        )
        return block

    def _tilt(self, members: Replicas, run: Run) -> _core.Tilt:
        guides = np.resize(run.rng.permutation(len(members.energies)), _core.LANES)
        rises = (members.energies - members.energies[0]) / self._compiled.coupling
        pulls = (rises + _LEAD) / (self.niches.from_first(members.angles) + _NEAR)
        noise = _NOISE * run.rng.random(_core.LANES)
        return _core.Tilt(noise.tolist(), pulls[guides].tolist(), guides.tolist(), draw_seed(run))
