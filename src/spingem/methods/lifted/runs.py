"""The set-up that the runs of one search share, and how each is put together."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from spingem import _core
from spingem.methods.base import JoiningSearch, Outcome, Run
from spingem.methods.lifted.angles.pieces import WallCrossover
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.effort import USUAL_DEPTH, Approach, Budget, Plan
from spingem.methods.lifted.evolution import Evolution
from spingem.methods.lifted.operators.base import Operator
from spingem.methods.lifted.operators.walls import Walls
from spingem.methods.lifted.parameters import Parameters
from spingem.methods.lifted.population import Population
from spingem.methods.lifted.scales import Scales, measured_depth
from spingem.methods.lifted.workers import Mapper, Workers
from spingem.methods.shells import has_thin_walls
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.support.arrays import Floats
from spingem.support.limits import require_memory
from spingem.support.once import Once


def approaches(
    model: Model, parameters: Parameters, operators: Sequence[type[Operator]]
) -> tuple[Approach, ...]:
    """Those at which the runs take turns. On the way to a target, only the first two do."""
    rule = parameters.walls
    if Walls not in operators or model.sites < rule.least_sites or not has_thin_walls(model):
        return Approach.WARM, Approach.COLD
    if model.sites <= rule.most_alternating:
        return Approach.WALLS, Approach.WARM, Approach.WALLS
    return (Approach.WALLS,)


class Runs(JoiningSearch):
    def __init__(
        self,
        relaxer: Relaxer,
        parameters: Parameters,
        operators: Sequence[type[Operator]],
        effort: float,
        grow: bool,
    ) -> None:
        model = relaxer.model
        self._parameters, self._operators, self._grow = parameters, operators, grow
        self._approaches = approaches(model, parameters, operators)
        self._budget = Budget(model, parameters, effort)
        for approach in self._approaches:
            first = self._budget.plan(approach)
            replicas = f"a population of {first.members:,} × {model.sites:,} spins"
            require_memory(self._budget.bytes_needed(first), replicas)
        self._compiled = CompiledModel(relaxer)
        self._walls = None
        if Approach.WALLS in self._approaches:
            self._walls = WallCrossover(self._compiled, parameters.walls)
        self._depth = Once(partial(measured_depth, self._compiled))

    def __call__(self, run: Run) -> Outcome:
        aimed = self._grow and run.judge is not None
        # A run with a target counts only if all before it have missed.
        failures = run.index if aimed else run.failures if self._grow else 0
        turns = self._approaches[:2] if aimed else self._approaches
        approach = turns[run.index % len(turns)]
        plan = self._budget.plan(approach, self._depth_for(run), failures, aimed)
        with ThreadPoolExecutor(run.threads, "spingem") as pool:
            population = self._population(plan, run, pool.map if run.threads > 1 else map)
            evolution = self._evolution(population)
            spins = evolution.search()
        if self._walls and not plan.islands and not run.stopped:
            # Walls find the bottom of a valley sooner.
            lowest = population.lowest_block()
            members = [self._compiled.state(lowest, lane) for lane in range(_core.LANES - 1)]
            spins = self.join([spins, *members], dataclasses.replace(run, saver=None))
        turn = {"approach": self._approaches.index(approach)} if len(self._approaches) > 1 else {}
        return Outcome(spins, statistics=evolution.statistics | turn)

    def join(self, states: Sequence[Floats], run: Run) -> Floats:
        """A short run whose members are these states."""
        plan = self._budget.plan(Approach.WALLS if self._walls else Approach.WARM)
        plan = plan._replace(blocks=1, rounds=0 if plan.islands else plan.rounds // 2)
        population = self._population(plan, run, map)
        population.adopt(states)
        population.update_incumbent()
        return self._evolution(population).search()

    def _depth_for(self, run: Run) -> float:
        return self._depth.get(run.flag) or USUAL_DEPTH  # if it was stopped at once

    def _population(self, plan: Plan, run: Run, mapper: Mapper) -> Population:
        scales = Scales(self._compiled, self._parameters, self._depth_for(run), plan.care)
        workers = Workers(self._compiled, self._parameters, scales, run, mapper)
        if plan.islands and self._walls:
            from spingem.methods.lifted.angles.population import AnglePopulation

            return AnglePopulation(workers, plan, self._walls)
        return Population(workers, plan)

    def _evolution(self, population: Population) -> Evolution:
        kinds = [kind for kind in self._operators if kind.applies(population)]
        return Evolution(population, [kind(population) for kind in kinds])
