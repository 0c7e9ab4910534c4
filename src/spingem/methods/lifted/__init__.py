"""The default search for vector spins: a genetic algorithm on states relaxed through a lift."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.errors import InputError
from spingem.methods.base import Method, Search
from spingem.methods.lifted.effort import Approach, Budget
from spingem.methods.lifted.operators import OPERATORS, Operator
from spingem.methods.lifted.parameters import Parameters
from spingem.methods.lifted.runs import Runs, approaches
from spingem.methods.stopping import Evidence, PatientRule, StoppingRule, Verdict
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.support import validate

_MOST_RUNS = 200
_SHARED_SITES = 1500  # from here on, a round is long enough to share between threads
_ALONE_SITES = 5000  # below this, two runs side by side still keep the threads busier than one


@dataclass(frozen=True)
class Lifted(Method):
    """Relax through an extra spin component, and breed replicas by patches and blends.

    It takes any model. On large two-dimensional XY samples, replicas also swap whole walls,
    and a child may have thousands of parents.

    Args:
        effort: The work of each run, as a multiple of what the model's size suggests.
        grow: Whether runs work harder after others have disagreed or missed the target.
        without: The names of operators that are switched off, with commas between them.
    """

    name: ClassVar[str] = "lifted"
    snapshot_version: ClassVar[int] = 12
    parameters: ClassVar[Parameters] = Parameters()  # a subclass may have others

    effort: float = 1.0
    grow: bool = True
    without: str = ""

    def __post_init__(self) -> None:
        validate.number("effort", validate.positive("effort", self.effort), 1e-6, 1e18)
        if not isinstance(self.grow, bool):
            raise InputError(f"grow must be True or False, not {self.grow!r}")
        names = list(dict.fromkeys(operator.name for operator in OPERATORS))
        if not isinstance(self.without, str) or not self._switched_off <= set(names):
            raise InputError(f"without takes some of {', '.join(names)}; not {self.without!r}")

    @property
    def _switched_off(self) -> set[str]:
        return set(self.without.replace(",", " ").split())

    @property
    def _operators(self) -> list[type[Operator]]:
        return [kind for kind in OPERATORS if kind.name not in self._switched_off]

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        return Runs(relaxer, self.parameters, self._operators, self.effort, self.grow)

    def stopping_rule(self, model: Model, agree: int | None) -> StoppingRule:
        if agree:
            return StoppingRule(agree, 20 if self.grow else 100)
        rule = self.parameters
        walled = Approach.WALLS in approaches(model, rule, self._operators)
        own = rule.walls.patience if walled else rule.patience
        size = max(1, model.sites) / rule.small_sites
        fall = min(1, own.sites / max(1, model.sites)) ** own.power
        challenged = walled and model.sites <= rule.challenge.most_sites
        return PatientRule(
            agree=rule.challenge.agree if challenged else rule.agree,
            most_runs=_MOST_RUNS,
            patience=fall * min(own.least * max(1, size), own.most),
            resolution=model.resolution,
            unanimous=min(max(rule.unanimous, size**2), 1),
            rivalry=own.rivalry,
            most_patience=fall * own.most,
        )

    def verdict(self, model: Model, evidence: Evidence) -> Verdict:
        # Imported here, as a search starts sooner without them.
        from spingem.methods.kinds import kinds_of
        from spingem.methods.rates import measured, unmeasured

        if model.n == 1:
            return super().verdict(model, evidence)
        usual = self.effort >= 1 and self.grow and not self.without
        alternated = all("approach" in run for run in evidence.statistics)
        if not (usual and self.stopping_rule(model, None).settled(evidence)):
            return unmeasured("so short a search")
        return measured(kinds_of(model) if alternated else (), model.sites)

    def threads_per_run(self, model: Model, threads: int) -> int:
        if model.sites < _SHARED_SITES:
            return 1
        approach = approaches(model, self.parameters, self._operators)[0]
        plan = Budget(model, self.parameters, self.effort).plan(approach)
        most = threads if model.sites >= _ALONE_SITES else max(1, threads // 2)
        return min(most, plan.recombined or plan.blocks)
