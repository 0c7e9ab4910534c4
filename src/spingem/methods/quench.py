"""The local quench."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.methods.base import Method, Outcome, Run, Search
from spingem.model import Model
from spingem.relax import Relaxer, random_spins


@dataclass(frozen=True)
class Quench(Method):
    """Turn each spin towards its local field, until none moves.

    A run ends in a local minimum near its start, which is random unless one is given.
    """

    name: ClassVar[str] = "quench"
    _local: ClassVar[bool] = True

    def _prepare(self, model: Model) -> Search:
        relaxer = Relaxer(model)

        def search(run: Run) -> Outcome:
            start = random_spins(run.rng, model.sites, model.n) if run.start is None else run.start
            return Outcome(relaxer.polish(start, run.flag))

        return search
