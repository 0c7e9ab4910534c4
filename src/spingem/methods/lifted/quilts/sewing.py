"""One block of quilts: its tiles, its parents, and the couplings of each lane."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import draw_seed
from spingem.methods.lifted.quilts.stock import Stock, parents_of
from spingem.methods.lifted.quilts.tiles import laying_places
from spingem.methods.lifted.walls import (
    POISSON_OMEGA,
    POISSON_SWEEPS,
    Angles,
    Replicas,
    WallCrossover,
    distances,
)
from spingem.support.arrays import Indices

# Energies are in units of the median |J|.
# A small swatch is more likely to be among the parents. But with fewer tiles, the estimate is
# better and the beam loses its way less often. Each block draws the sites of a tile, and the steps
# beyond it over which swatches must agree. The areas and the beam are for a sample of `_SITES`. A
# larger one has a longer front, whose rival stretches multiply, so both grow with it.
_SITES, _AREAS, _MARGINS, _BEAM = 2304, (30, 77), (2, 2, 3), 20
_AREA_POWER, _BEAM_POWER = 0.25, 0.93
_MOST_SITES = 20_000  # a larger sample is left as in the best member, but for a ball of so many
# As in the core's Matching. A small mismatch gets a refund: the best member has none, and the
# swatches of any new state do.
_ALIKE, _LINEAR, _QUADRATIC = 0.006, -0.02, 0.07
_MOST_MISMATCH = 0.27  # times the side of a tile; more where sites have more than four bonds
# A charge for mismatch keeps the search from picking out the errors of its estimate. But with a
# high one, a state that is new never wins. So each block draws a factor for it.
_CHARGE_DECADES = (-0.6, -0.1)
# Each quilt is chosen for couplings of its own, or all would be the same. They are changed at
# random by up to the share `_NOISE`, and so that its guide, a member, lies up to `_LEAD` below the
# best.
_NOISE, _LEAD = 0.1, 2
_NEAR = 20  # added to a guide's distance from the best member, to limit the change
_PASSES = 5


class Quilter:
    """`stock` begins with the lowest state. Threads may share it."""

    def __init__(
        self,
        walls: WallCrossover,
        stock: Angles,
        run: Run,
        mapper: Callable[..., Iterable[Any]] = map,
    ) -> None:
        self._walls, self._compiled = walls, walls.compiled
        self._bonds = walls.compiled.columns[walls.compiled.model.bonds]
        self._mesh = _core.Mesh(walls.graph, walls.compiled.coupling)
        self._stock = Stock(self._mesh, stock, run, mapper)

    def sew(self, members: Replicas, guides: Indices, run: Run) -> _core.Block:
        """16 quilts of the members and the stock, not yet relaxed.

        The lowest member is first. `guides` names a member for each lane.
        """
        rng, mesh, bonds = run.rng, self._mesh, self._bonds
        scale = max(1, min(self._compiled.model.sites, _MOST_SITES) / _SITES)
        area = round(rng.uniform(*_AREAS) * scale**_AREA_POWER)
        tiles = np.array(mesh.draw_tiles(area, draw_seed(run)), np.int32)
        most_tiles = math.ceil((tiles.max() + 1) * _MOST_SITES / len(tiles))
        tiles, held = laying_places(tiles, bonds, most_tiles, rng)
        tiling = _core.Tiling(mesh, tiles, rng.choice(_MARGINS))
        charge = 10 ** rng.uniform(*_CHARGE_DECADES)
        mismatch = _MOST_MISMATCH * math.sqrt(area) * max(1, len(bonds) / len(tiles) / 2)
        block = _core.Block(self._compiled.whole)
        tiling.put_quilts(
            parents_of(mesh, members.angles, run),
            self._stock.parents,
            self._stock.draw(tiling, rng),
            _core.Matching(_ALIKE, charge * _LINEAR, charge * _QUADRATIC, mismatch, held),
            self._tilt(members, guides, run),
            passes=_PASSES,
            beam=round(_BEAM * scale**_BEAM_POWER),
            sweeps=POISSON_SWEEPS,
            omega=POISSON_OMEGA,
            block=block,
            flag=run.flag,
        )
        return block

    def _tilt(self, members: Replicas, guides: Indices, run: Run) -> _core.Tilt:
        sketches = self._walls.sketches(members.angles[np.r_[0, guides]])
        rises = (members.energies[guides] - members.energies[0]) / self._compiled.coupling
        leads = _LEAD * run.rng.random(_core.LANES) ** 2
        pulls = (rises + leads) / (distances(sketches[1:], sketches[0]) + _NEAR)
        noise = _NOISE * run.rng.random(_core.LANES)
        return _core.Tilt(noise.tolist(), pulls.tolist(), guides.tolist(), draw_seed(run))
