"""The set-up that the runs of one search share, and how each is put together."""

import dataclasses
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np

from spingem import _core
from spingem.methods.base import JoiningSearch, Outcome, Rivals, Run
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


@contextmanager
def _threads_of(run: Run) -> Iterator[Mapper]:
    with ThreadPoolExecutor(run.threads, "spingem") as pool:
        yield pool.map if run.threads > 1 else map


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
        self._effort, self._budget = effort, Budget(model, parameters, effort)
        for approach in self._approaches:
            first = self._budget.plan(approach)
            replicas = f"a population of {first.members:,} × {model.sites:,} spins"
            require_memory(self._budget.bytes_needed(first), replicas)
        self._compiled = CompiledModel(relaxer)
        self._walls = None
        if Approach.WALLS in self._approaches:
            self._walls = WallCrossover(self._compiled, parameters.walls)
        self._challenges = model.sites <= parameters.challenge.most_sites
        self._depth = Once(partial(measured_depth, self._compiled))

    def __call__(self, run: Run) -> Outcome:
        aimed = self._grow and run.judge is not None
        # A run with a target counts only if all before it have missed.
        failures = run.index if aimed else run.failures if self._grow else 0
        turns = self._approaches[:2] if aimed else self._approaches
        approach = turns[run.index % len(turns)]
        plan = self._budget.plan(approach, self._depth_for(run), failures, aimed)
        with _threads_of(run) as mapper:
            population = self._population(plan, run, mapper)
            evolution = self._evolution(population)
            spins = evolution.search()
        if self._walls and not plan.islands and not run.stopped:
            # Walls find the bottom of a valley sooner.
            lowest = population.lowest_block()
            members = [self._compiled.state(lowest, lane) for lane in range(_core.LANES - 1)]
            population = self._adopting([spins, *members], dataclasses.replace(run, saver=None))
            spins = self._evolution(population).search()
        turn = {"approach": self._approaches.index(approach)} if len(self._approaches) > 1 else {}
        rivals = population.rivals() if self._challenges else None
        return Outcome(spins, statistics=evolution.statistics | turn, rivals=rivals)

    def join(self, states: Sequence[Floats], run: Run) -> Floats:
        return self._evolution(self._adopting(states, run)).search()

    def challenge(self, best: Floats, rivals: Sequence[Rivals], run: Run) -> Floats:
        from spingem.methods.lifted.angles.challenge import lowest_of_census

        if not self._walls:  # a checkpoint of another version has brought the rivals
            return best
        with _threads_of(run) as mapper:
            workers, known = self._workers(run, mapper), np.concatenate(rivals)
            states = lowest_of_census(workers, self._walls, best, known, self._effort)
        return self.join(states, run)

    def _adopting(self, states: Sequence[Floats], run: Run) -> Population:
        """That of a short run whose members are these states."""
        plan = self._budget.plan(Approach.WALLS if self._walls else Approach.WARM)
        plan = plan._replace(blocks=1, rounds=0 if plan.islands else plan.rounds // 2)
        population = self._population(plan, run, map)
        population.adopt(states)
        population.update_incumbent()
        return population

    def _depth_for(self, run: Run) -> float:
        return self._depth.get(run.flag) or USUAL_DEPTH  # if it was stopped at once

    def _workers(self, run: Run, mapper: Mapper, care: float = 1) -> Workers:
        scales = Scales(self._compiled, self._parameters, self._depth_for(run), care)
        return Workers(self._compiled, self._parameters, scales, run, mapper)

    def _population(self, plan: Plan, run: Run, mapper: Mapper) -> Population:
        workers = self._workers(run, mapper, plan.care)
        if plan.islands and self._walls:
            from spingem.methods.lifted.angles.population import AnglePopulation

            return AnglePopulation(workers, plan, self._walls)
        return Population(workers, plan)

    def _evolution(self, population: Population) -> Evolution:
        kinds = [kind for kind in self._operators if kind.applies(population)]
        return Evolution(population, [kind(population) for kind in kinds])
