"""The default search: lifted relaxation, and crossover of patches and along walls."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from spingem import _core
from spingem.errors import InputError
from spingem.methods.base import Method, Outcome, Run, Search
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.effort import Budget, RunSize, TeamSize
from spingem.methods.lifted.evolution import Evolution
from spingem.methods.lifted.join import join_runs
from spingem.methods.lifted.strips import best_mirrored
from spingem.methods.lifted.team.crew import Crew
from spingem.methods.lifted.team.joining import join_teams
from spingem.methods.lifted.team.trading import Team
from spingem.methods.lifted.walls import WallCrossover, has_thin_walls
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.support import validate
from spingem.support.limits import require_memory

_SHARED_SITES = 1500  # from here on, a generation is long enough to share between threads


@dataclass(frozen=True)
class Lifted(Method):
    """Relax through an extra spin component, and breed replicas by swapping patches.

    It takes any model. On large two-dimensional XY samples, replicas also swap whole walls,
    and are joined by quilts of many parents.

    Args:
        effort: The work of each run, as a multiple of what the model's size suggests.
        grow: Whether runs work harder after others have disagreed or missed the target.
    """

    name: ClassVar[str] = "lifted"
    snapshot_version: ClassVar[int] = 7

    effort: float = 1.0
    grow: bool = True

    def __post_init__(self) -> None:
        validate.number("effort", validate.positive("effort", self.effort), 1e-6, 1e18)
        if not isinstance(self.grow, bool):
            raise InputError(f"grow must be True or False, not {self.grow!r}")

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        budget = self._budget(model)
        first = budget.after(0)
        replicas = f"a population of {first.members:,} × {model.sites:,} spins"
        require_memory(budget.bytes_needed(first), replicas)
        compiled = CompiledModel(relaxer)
        walls = WallCrossover(compiled) if has_thin_walls(model) else None
        join = partial(join_teams, walls) if walls else partial(join_runs, compiled)

        def search(run: Run) -> Outcome:
            size = first
            if self.grow:
                size = budget.aimed(run.index) if run.meets_target else budget.after(run.setbacks)
            statistics = {"population": size.members, "generations": size.generations}
            with ThreadPoolExecutor(run.threads, "spingem") as pool:
                mapper = pool.map if run.threads > 1 else map
                if isinstance(size, RunSize):
                    spins = Evolution(compiled, size, run, mapper).search()
                else:
                    assert walls is not None
                    spins = Team(Crew(walls, run, mapper), size).search()
                    statistics["generations"] *= size.rounds * size.trades
                    statistics |= {"founders": size.founders, "rounds": size.rounds}
                    statistics["quilts"] = size.rounds * size.quilts * _core.LANES
            return Outcome(best_mirrored(compiled, spins, run), statistics=statistics, join=join)

        return search

    def _budget(self, model: Model) -> Budget:
        return Budget(model, self.effort, has_thin_walls(model))

    def agreement(self, model: Model) -> int:
        if isinstance(self._budget(model).after(0), TeamSize):
            return 3
        # Patches alone more often end in the widest valley of a large sample than in the lowest.
        return 3 + (model.sites > 1500) + (model.sites > 3000)

    def most_runs(self) -> int:
        return 14 if self.grow else super().most_runs()

    def threads_per_run(self, model: Model, threads: int) -> int:
        if model.sites < _SHARED_SITES:
            return 1
        return min(threads, self._budget(model).after(0).blocks)
