"""The default for Ising spins off the plane: exact steps, then two unlike searches."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.errors import InputError
from spingem.methods.base import Method, Search
from spingem.methods.exact import require_ising
from spingem.methods.ising.runs import Runs
from spingem.methods.ising.stopping import UnlikeRuns
from spingem.methods.kinds import kinds_of
from spingem.methods.stopping import Evidence, Verdict
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.support import validate
from spingem.support.limits import require_memory

# The stopping rule, as in PatientRule. Its patience is in proportion to the hits asked for.
_AGREE, _PATIENCE, _MOST_RUNS = 5, 13, 200
_SHARED_SITES = 1500  # from here on, the steps of a run are long enough to share between threads


@dataclass(frozen=True)
class IsingSearch(Method):
    """Exact reductions for Ising spins, and then two unlike searches on what they leave.

    It takes any graph and fields. Ferromagnets in any field, strips, trees and models of up to 33
    spins come out proved. Otherwise, runs of a genetic search take turns with runs of parallel
    tempering, since each kind has blind spots of its own.

    Args:
        effort: The work of each run, and the work allowed for a proof, as a multiple of what the
            model's size suggests.
        grow: Whether runs work harder once some have ended above the best or missed the target.
        memory: The gigabytes that the tables of a proof may fill.

    Example:
        >>> ferromagnet = spingem.lattice("cubic", 8, n="ising", couplings=1)
        >>> fields = np.random.default_rng(1).normal(0, 2.3, ferromagnet.sites)
        >>> spingem.solve(ferromagnet.replace(fields=fields), spingem.IsingSearch()).exact
        True
    """

    name: ClassVar[str] = "ising"
    snapshot_version: ClassVar[int] = 3

    effort: float = 1.0
    grow: bool = True
    memory: float = 1.0

    def __post_init__(self) -> None:
        validate.number("effort", validate.positive("effort", self.effort), 1e-6, 1e18)
        validate.number("memory", self.memory, 0)
        if not isinstance(self.grow, bool):
            raise InputError(f"grow must be True or False, not {self.grow!r}")

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        require_ising(model, self.name)
        require_memory(600 * model.sites + 250 * len(model.bonds), f"{model.sites:,} Ising spins")
        return Runs(model, self.effort, self.grow, 1e9 * self.memory)

    def stopping_rule(self, model: Model, agree: int | None) -> UnlikeRuns:
        hits = agree or _AGREE
        patience = _PATIENCE * hits / _AGREE * (hits > 1)
        return UnlikeRuns(hits, _MOST_RUNS, patience, model.resolution)

    def verdict(self, model: Model, evidence: Evidence) -> Verdict:
        return self.stopping_rule(model, None).verdict(evidence, kinds_of(model))

    def threads_per_run(self, model: Model, threads: int) -> int:
        # Two runs go on at once.
        return 1 if model.sites < _SHARED_SITES else min(max(threads // 2, 1), 8)
