"""Ising ground states on a torus, by exact matching within moving planar windows."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.methods.base import Method, Outcome, Run, Search
from spingem.methods.exact import Exact, require_ising
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer, random_spins
from spingem.planar.boundary import with_ghosts
from spingem.planar.ising import PlanarIsing, Strings, energy_bound
from spingem.planar.torus import best_in_window, meets_bound
from spingem.planar.torus_proof import TorusProof
from spingem.support import validate
from spingem.support.arrays import Floats


@dataclass(frozen=True)
class TorusWindows(Method):
    """Hold a loop of bonds round each direction, solve the rest exactly, and move the loops.

    It needs Ising spins in zero field. Matching on the torus's own dual graph gives a lower bound.
    If the first run ends above it, branch and bound closes the gap, which nearly always makes the
    result exact. A planar graph is solved as by `Exact`.

    Attributes:
        patience: The windows stop after this many in a row have gained nothing.
        proof_steps: The most matchings to spend on branch and bound. Most samples need under 100;
            0 skips it.
    """

    name: ClassVar[str] = "torus-windows"

    patience: int = 8
    proof_steps: int = 1000

    def __post_init__(self) -> None:
        validate.whole_number("patience", self.patience, 1)
        validate.whole_number("proof_steps", self.proof_steps)

    def threads_per_run(self, model: Model, threads: int) -> int:
        return threads if self.proof_steps else 1  # after a proof, no second run is needed

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        require_ising(model, self.name)
        if with_ghosts(model) is not None:
            return Exact().prepare(model, relaxer)
        ising = PlanarIsing(model, self.name)
        if not ising.surface.genus:
            return Exact().prepare(model, relaxer)

        def search(run: Run) -> Outcome:
            strings = ising.strings(model.couplings, run.flag)
            spins, windows = self._descend(model, ising, strings, run)
            exact, steps = meets_bound(model, spins, strings), 0
            if not exact and run.index == 0 and strings.excess == 0 and not run.stopped:
                proof = TorusProof(model, ising, spins, run.rng, run.flag)
                exact = proof.search(strings.broken, self.proof_steps)
                spins, steps = proof.spins, proof.matchings
            statistics = {"windows": windows, "proof_steps": steps}
            return Outcome(spins, exact, energy_bound(model, strings), statistics)

        return search

    def _descend(
        self, model: Model, ising: PlanarIsing, strings: Strings, run: Run
    ) -> tuple[Floats, int]:
        """The state at which the windows stop, and how many there were."""
        spins = ising.spins(model.couplings, strings.broken)
        if not meets_bound(model, spins, strings) and not run.stopped:
            spins = random_spins(run.rng, model.sites, 1)
        energy, idle, windows = model.energy(spins), 0, 0
        while idle < self.patience and not run.stopped and not meets_bound(model, spins, strings):
            trial = best_in_window(model, ising, spins, run.rng, run.flag)
            reached = model.energy(trial)
            windows += 1
            idle = 0 if reached < energy - model.resolution else idle + 1
            if reached <= energy + model.resolution:
                spins, energy = trial, reached
                run.offer(spins, energy)
        return spins, windows
