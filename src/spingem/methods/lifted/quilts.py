"""Quilts: children of a hundred parents, for XY spins on a graph like a plane.

Poor states are right in most places, and wrong in different ones. So the sample is cut into tiles,
and each tile takes the *swatch* of whichever state suits it and its neighbours. A wall is then put
together from stretches that no two parents hold between them.
"""

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import draw_seed
from spingem.methods.lifted.niches import Niches
from spingem.methods.lifted.tiles import laying_places
from spingem.methods.lifted.walls import POISSON_OMEGA, POISSON_SWEEPS, Replicas, WallCrossover

# Energies are in units of the median |J|.
# A small swatch is more likely to be among the parents, and a large one has a better estimate. Each
# block draws the sites of a tile, and the steps beyond it over which swatches must agree.
_AREAS, _MARGINS = (55, 130), (2, 2, 3)
_MOST_TILES = 250  # with more, a beam loses its way, so the rest is left as in the best member
_ALIKE, _LINEAR, _QUADRATIC, _MOST_MISMATCH = 0.004, 0.01, 0.07, 4  # as in the core's Matching
# A charge for mismatch keeps the search from picking out the errors of its estimate. But with a
# high one, a state that is new never wins. So each block draws a factor for it.
_CHARGE_DECADES = (-0.5, 0)
# Each quilt is chosen for couplings of its own, or all would be the same. They are changed at
# random by up to the share `_NOISE`, and so that its guide, a member, lies up to `_LEAD` below the
# best. The best member guides a few lanes itself.
_NOISE, _LEAD, _OWN_LANES = 0.1, 2, 4
_NEAR = 20  # added to a guide's distance from the best member, to limit the change
_PASSES, _BEAM = 5, 30


class Quilter:
    """Threads may share it."""

    def __init__(self, walls: WallCrossover, niches: Niches) -> None:
        self._compiled, self._niches = walls.compiled, niches
        self._mesh = _core.Mesh(walls.graph, walls.compiled.coupling)

    def sew(self, members: Replicas, stock: Replicas, run: Run) -> _core.Block:
        """16 quilts of all these states, not yet relaxed. `members` begin with the lowest."""
        rng, mesh = run.rng, self._mesh
        area, margin = int(rng.integers(*_AREAS)), int(rng.choice(_MARGINS))
        tiles = np.array(mesh.draw_tiles(area, draw_seed(run)), np.int32)
        tiles, held = laying_places(tiles, self._compiled.bonds, _MOST_TILES, rng)
        charge = 10 ** rng.uniform(*_CHARGE_DECADES)
        block = _core.Block(self._compiled.whole, 0)
        _core.Tiling(mesh, tiles, margin).put_quilts(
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
        guides[:_OWN_LANES] = 0
        rises = (members.energies[guides] - members.energies[0]) / self._compiled.coupling
        leads = _LEAD * run.rng.random(_core.LANES) ** 2
        pulls = (rises + leads) / (self._niches.from_first(members.angles)[guides] + _NEAR)
        noise = _NOISE * run.rng.random(_core.LANES)
        return _core.Tilt(noise.tolist(), pulls.tolist(), guides.tolist(), draw_seed(run))
