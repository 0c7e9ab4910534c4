"""The local quench."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.methods.base import Method, Outcome, Run, Search
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer, random_spins


@dataclass(frozen=True)
class Quench(Method):
    """Turn each spin towards its local field, until none moves.

    A run ends in a local minimum near its start, which is random unless one is given.
    """

    name: ClassVar[str] = "quench"
    only_descends: ClassVar[bool] = True

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        def search(run: Run) -> Outcome:
            start = random_spins(run.rng, model.sites, model.n) if run.start is None else run.start
            return Outcome(relaxer.polish(start, run.flag))

        return search
