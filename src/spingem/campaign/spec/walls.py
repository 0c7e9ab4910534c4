"""The measurement of spin and chiral domain walls between pinned edges."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from spingem.analysis.walls import Walls, wall_edges, walls_above
from spingem.campaign.spec.measurement import Measurement, Searches
from spingem.model.hamiltonian import Model
from spingem.search.result import Result


@dataclass(frozen=True)
class DomainWalls(Measurement):
    """The energy and length of each wall. See `analysis.domain_walls`."""

    name: ClassVar[str] = "walls"

    def check(self, model: Model) -> None:
        wall_edges(model)

    def measure(self, sample: Searches, result: Result) -> Mapping[str, Any]:
        walls = walls_of(sample, result)
        sample.replace_ground_state(walls.ground)
        columns: dict[str, Any] = {"wall_repeats": walls.repeats}
        for wall in walls.each:
            columns |= {
                f"{wall.kind}_wall_energy": wall.energy,
                f"{wall.kind}_wall_length": wall.length,
                f"{wall.kind}_wall_exact": wall.search.exact and walls.ground.exact,
                f"{wall.kind}_wall_runs": wall.search.runs,
                f"{wall.kind}_wall_hits": wall.search.hits,
            }
        return columns


def walls_of(sample: Searches, ground: Result) -> Walls:
    """One sample's walls, with the campaign's seeds and settings."""
    return walls_above(ground, wall_edges(ground.model), sample.solve, sample.seed("mirror"))
