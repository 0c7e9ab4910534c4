"""How the search uses a method's challenge."""

import time
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import Joining

from spingem import lattice, solve
from spingem.methods.base import Method, Outcome
from spingem.methods.stopping import PatientRule, StoppingRule
from spingem.model.relax import Relaxer, random_spins

GLASS = lattice("square", 12, seed=5)
LOW, HIGH = sorted(
    (Relaxer(GLASS).polish(random_spins(np.random.default_rng(k), 144, 2)) for k in (1, 2)),
    key=GLASS.energy,
)


@dataclass(frozen=True)
class Trapped(Method):
    """Only the challenge, and the runs from the sixth on, find the lower state."""

    name = "trapped"

    def __post_init__(self):
        vars(self).update(challengers=[], stalls=False)  # not parameters, for a checkpoint

    def stopping_rule(self, model, agree):
        return StoppingRule(agree) if agree else PatientRule(3)

    def prepare(self, model, relaxer):
        def search(run):
            return Outcome(HIGH if run.index < 5 else LOW, rivals=np.array([run.index]))

        def challenge(best, rivals, run):
            self.challengers.append(np.concatenate(rivals).tolist())
            while self.stalls and not run.stopped:
                time.sleep(0.01)
            return best if self.stalls else LOW

        return Joining(search, lambda states, run: states[0], challenge)


@pytest.mark.parametrize("threads", [1, 3])
def test_runs_go_on_after_a_challenge_has_gained(threads):
    result = solve(GLASS, method := Trapped(), threads=threads)
    assert (result.runs, result.hits, result.stopped) == (8, 3, "agreed")
    assert result.energy == pytest.approx(GLASS.energy(LOW))
    assert method.challengers == [[0, 1, 2], [3, 4, 5, 6, 7]]


@pytest.mark.parametrize("rule", [{"agree": 3}, {"runs": 4}, {"target": GLASS.energy(LOW) + 1e-6}])
def test_only_the_default_rule_asks_for_one(rule):
    assert solve(GLASS, method := Trapped(), **rule).settled
    assert not method.challengers


def test_a_challenge_that_is_cut_short_settles_nothing_and_begins_again(tmp_path):
    method, options = Trapped(), {"seed": 1, "checkpoint": tmp_path / "search.npz"}
    vars(method)["stalls"] = True
    cut = solve(GLASS, method, time_limit=1, **options)
    assert (cut.stopped, method.challengers) == ("time_limit", [[0, 1, 2]])
    for challengers in ([[0, 1, 2], [3, 4, 5, 6, 7]], []):  # the second call has nothing left to do
        resumed = solve(GLASS, method := Trapped(), **options)
        assert (resumed.runs, resumed.stopped, method.challengers) == (8, "agreed", challengers)
