"""A measurement of how often the campaign's method misses the ground state."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from spingem.analysis.quality.indicators import hardness_indicators
from spingem.analysis.quality.trials import STRENGTH, above, of_fixed_effort, reference_search
from spingem.campaign.spec.measurement import Measurement, Searches
from spingem.search.result import Result
from spingem.support import validate


@dataclass(frozen=True)
class Quality(Measurement):
    """Judge the campaign's search, and further runs of its method, against a stronger search.

    The columns are `reference_energy` (the lowest found by any of them), `reference_doubtful`
    (it was beaten or did not settle), `missed` (by the campaign's own search), `failures` (of the
    further runs), `run_seconds`, and the hardness indicators of the campaign's own search.

    Args:
        runs: Further runs on each sample. Those that the time limit prevents count as failures.
        strength: That of the `reference_search`.
    """

    name: ClassVar[str] = "quality"

    runs: int = 10
    strength: int = STRENGTH

    def __post_init__(self) -> None:
        validate.whole_number("runs", self.runs, 1)
        validate.whole_number("strength", self.strength, 1)

    def measure(self, sample: Searches, result: Result) -> Mapping[str, Any]:
        model = result.model
        method = of_fixed_effort(result.method, model)
        # Without a checkpoint, since the runs are timed.
        trials = sample.solve(model, "quality", method=method, runs=self.runs, checkpoint=None)
        reference = reference_search(
            model,
            self.strength,
            seed=sample.seed("reference"),
            threads=sample.threads,
            time_limit=sample.time_limit,
        )
        lowest = min(result.energy, trials.energy, reference.energy)
        indicators = hardness_indicators(result)
        del indicators["energy"]  # every campaign has it
        return indicators | {
            "reference_energy": lowest,
            "reference_doubtful": above(model, reference.energy, lowest) or not reference.settled,
            "missed": above(model, result.energy, lowest),
            "failures": self.runs - int((~above(model, trials.energies, lowest)).sum()),
            "run_seconds": trials.seconds / trials.runs,
        }
