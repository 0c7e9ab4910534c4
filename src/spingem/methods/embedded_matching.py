"""Embedded matching with the local quench: the paper's descent, without a population."""

import math
from dataclasses import dataclass
from typing import ClassVar

from spingem.methods.base import Method, Outcome, Run, Search
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer, random_spins
from spingem.planar.embedded import Embedder
from spingem.support import validate


@dataclass(frozen=True)
class EmbeddedMatching(Method):
    """Alternate embedded matching and the local quench, until a round gains nothing.

    It needs zero field, on a plane or a torus. A run ends in a metastable state that is lower than
    the quench's, but seldom the ground state of a large sample.

    Attributes:
        steps: Random directions to match along in each round; the paper's I.
    """

    name: ClassVar[str] = "embedded-matching"
    only_descends: ClassVar[bool] = True

    steps: int = 15

    def __post_init__(self) -> None:
        validate.whole_number("steps", self.steps, 1)

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        embedder = Embedder(model, self.name)

        def search(run: Run) -> Outcome:
            spins = random_spins(run.rng, model.sites, model.n) if run.start is None else run.start
            before, rounds = math.inf, 0
            while not run.stopped:
                spins = embedder.improve(spins, self.steps, run.rng, run.flag)
                spins = relaxer.polish(spins, run.flag)
                energy = model.energy(spins)
                rounds += 1
                run.offer(spins, energy)
                if energy >= before - model.resolution:
                    break
                before = energy
            return Outcome(spins, statistics={"matchings": rounds * self.steps})

        return search
