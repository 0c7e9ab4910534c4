"""Ising ground states on a torus, by exact matching within moving planar windows."""

import threading
from dataclasses import dataclass
from typing import ClassVar

from spingem import validate
from spingem.methods.base import Method, Outcome, Run, Search
from spingem.methods.exact import Exact, require_ising
from spingem.model import Model
from spingem.planar.ising import PlanarIsing, Strings, energy_bound
from spingem.planar.torus import best_in_window, meets_bound
from spingem.relax import random_spins


@dataclass(frozen=True)
class TorusWindows(Method):
    """Hold a loop of bonds round each direction, solve the rest exactly, and move the loops.

    It needs Ising spins in zero field. Matching on the torus's own dual graph gives a lower bound,
    and the result is exact where it meets that bound. A planar graph is solved as by `Exact`.

    Attributes:
        patience: A run ends after this many windows in a row have gained nothing.
    """

    name: ClassVar[str] = "torus-windows"

    patience: int = 12

    def __post_init__(self) -> None:
        validate.whole_number("patience", self.patience, 1)

    def _prepare(self, model: Model) -> Search:
        require_ising(model, self.name)
        ising = PlanarIsing(model, self.name)
        if not ising.surface.genus:
            return Exact()._prepare(model)
        lock = threading.Lock()
        found: list[Strings] = []

        def lightest_strings(run: Run) -> Strings:
            """The first run to ask finds them for all. Runs are only ever stopped together."""
            with lock:
                if not found:
                    found.append(ising.strings(model.couplings, run.flag))
                return found[0]

        def search(run: Run) -> Outcome:
            strings = lightest_strings(run)
            bound = energy_bound(model, strings)
            spins = ising.spins(model.couplings, strings.broken)
            if run.index and not meets_bound(model, spins, strings):
                spins = random_spins(run.rng, model.sites, 1)
            energy, idle, windows = model.energy(spins), 0, 0
            while not (exact := meets_bound(model, spins, strings)):
                run.offer(spins, energy)
                if idle >= self.patience or run.stopped:
                    break
                trial = best_in_window(model, ising, spins, run.rng, run.flag)
                reached = model.energy(trial)
                windows += 1
                idle = 0 if reached < energy - model._resolution else idle + 1
                if reached <= energy + model._resolution:
                    spins, energy = trial, reached
            return Outcome(spins, exact, bound, {"windows": windows})

        return search
