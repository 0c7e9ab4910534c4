"""Which runs count as agreeing, and what a verdict may claim for them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

from spingem import IsingSearch, Lifted, Model, lattice, solve
from spingem.methods.kinds import kinds_of
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.valleys import Valleys
from spingem.methods.rates import RATES
from spingem.methods.stopping import Evidence
from spingem.model.relax import Relaxer
from spingem.search.tally import Finish, Tally

CUBE = lattice("cubic", 6, n=1, boundary="torus", seed=1)
RULE = IsingSearch().stopping_rule(CUBE, None)


def tally_of(model, states, approaches=None):
    tally = Tally(model, RULE)
    for k, state in enumerate(states):
        spins, statistics = np.array(state, float)[:, None], {}
        if approaches:
            statistics = {"approach": approaches[k], "spread": 1}
        tally.add(Finish(spins, model.energy(spins), False, -np.inf, statistics, False))
    return tally


def test_hits_of_one_approach_alone_need_more_patience():
    def settled(approaches):
        runs = [
            {"approach": k, "distance": 0, "spread": 1, "sweeps": 4, "arrival": 1}
            for k in approaches
        ]
        return RULE.settled(Evidence([0] * len(runs), runs, len(runs)))

    assert settled([0, 1, 1, 1, 1]) and settled([1] * 7)
    assert not settled([1] * 6)


def test_a_huge_bond_does_not_make_different_states_agree():
    model = Model([(0, 1), (1, 2)], [1e15, 1e-3], 1)
    tally = tally_of(model, [[1, 1, -1], [1, 1, 1], [1, 1, -1], [-1, -1, -1]])
    assert len(set(tally.energies)) == 1
    assert (tally.hits, tally.best.spins[:, 0].tolist()) == (2, [1, 1, 1])


def test_the_rounding_of_decimals_does_not_part_equal_states():
    model = Model([(0, 1), (0, 2), (0, 3)], [0.1, 0.2, -0.3], 1)
    assert tally_of(model, [[1, 1, 1, 1], [-1, 1, 1, 1]]).hits == 2


@pytest.mark.parametrize("method", ["lifted", "tempering"])
def test_one_method_alone_makes_no_ising_state_probable(method):
    result = solve(CUBE, method, seed=1)
    assert result.stopped == "agreed"
    assert result.verdict.startswith("Not proved") and "blind spot" in result.verdict


def test_the_default_claims_nothing_beyond_what_was_measured():
    result = solve(CUBE, seed=1)
    assert result.verdict.startswith("Probably")
    large = tuple(run | {"sites": 5000, "arrival": 0, "sweeps": 1} for run in result.statistics)
    assert "kind and size" in replace(result, statistics=large).verdict
    assert "so short a search" in replace(result, hits=3).verdict
    assert "no second run" in solve(CUBE, seed=1, agree=1).verdict


def test_vector_spins_are_probable_only_at_sizes_with_a_low_miss_rate():
    result = solve(lattice("square", 8, seed=1), seed=1)
    assert result.verdict.startswith("Probably")
    assert re.search(r"missed on \d+ of \d+ test samples", result.verdict)
    for model in (lattice("square", 128, seed=1), lattice("kagome", 12, n=3, seed=1)):
        verdict = replace(result, model=model).verdict
        assert verdict.startswith("Not proved") and "No miss rate is known" in verdict
    for weaker in ({"agree": 2}, {"method": Lifted(0.5)}, {"method": Lifted(without="blends")}):
        assert "so short a search" in solve(result.model, seed=1, **weaker).verdict


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (lattice("square", 10, seed=1), "XY, square"),
        (lattice("square", 10, fields=0.1, seed=1), "XY, square, fields"),
        (lattice("cubic", 6, couplings=1, phases="random", seed=1), "XY, cubic, phases"),
        (lattice("cubic", 6, n=3, couplings="gaussian", seed=1), "Heisenberg, cubic"),
        (lattice("kagome", 6, n=3, seed=1), "Heisenberg, with triangles"),
        (lattice("diamond", 3, seed=1), "XY, other"),
        (lattice("square", (50, 3), boundary="open", seed=1), "XY, other"),
        (lattice("complete", 20, seed=1), "XY, complete"),
        (lattice("cubic", 6, n=1, couplings="gaussian", seed=1), "Ising, cubic"),
        (lattice("square", 10, dilution=0.2, seed=1), "Any vector model"),
    ],
)
def test_the_kind_follows_from_the_model_and_not_from_its_numbering(model, kind):
    name = np.random.default_rng(1).permutation(model.sites)
    assert kinds_of(model)[0] == kinds_of(model.replace(bonds=name[model.bonds]))[0] == kind


def test_the_manual_has_the_rates_that_the_verdict_gives():
    text = (Path(__file__).parents[2] / "docs" / "methods.md").read_text()
    rows = re.findall(
        r"^\| ([^|]+) \| (\d+) \| (\d+) \| (\d+) \| ([\d.]+)% \| (yes|no) \|", text, re.M
    )
    expected = [
        (*map(str, rate), f"{100 * upper:.1f}", "yes" if rate.low else "no")
        for rate in RATES
        for upper in [binomtest(rate.missed, rate.samples).proportion_ci().high]
    ]
    assert rows == expected


def test_an_easy_sample_stops_sooner_than_a_hard_one():
    rule = Lifted().stopping_rule(lattice("cubic", 8, seed=1), None)

    def runs_needed(energies, arrival):
        runs = [{"approach": k % 2, "sweeps": 100, "arrival": arrival} for k in range(40)]
        for count in range(1, 40):
            ends = (energies * 40)[:count]
            if rule.settled(Evidence(ends, runs[:count], ends.count(min(ends)))):
                return count

    assert runs_needed([0], 10) == 5 < runs_needed([0], 95) < runs_needed([0, 0, 1], 95)


def test_a_close_rival_valley_calls_for_more_patience():
    rule = Lifted().stopping_rule(lattice("square", 24, seed=1), None)

    def patience(gap):
        runs = [{"sweeps": 1, "arrival": 1, "gap": gap}] * 5
        return rule.patience_for(Evidence([0] * 5, runs, 5))

    plain = rule.patience_for(evidence_of([0] * 5))
    assert plain == patience(1000) == patience(5) < patience(2) < patience(1) == patience(0) == 22.5


def test_the_gap_is_that_to_the_lowest_far_state():
    """On a ferromagnetic ring, a winding number w costs N (1 - cos(2πw/N))."""
    sites = np.arange(40)
    compiled = CompiledModel(Relaxer(Model(np.c_[sites, np.roll(sites, -1)], np.ones(40), n=2)))
    valleys = Valleys(40, Lifted.parameters.valleys, 0)

    def gap(*states):
        block = compiled.block_of([np.c_[np.cos(angles), np.sin(angles)] for angles in states])
        return valleys.gap([block], 2, soft_unit=0.1 * compiled.coupling)

    ripple, step = 0.2 * np.sin(2 * np.pi * sites / 40), 2 * np.pi / 40
    assert gap(0 * sites, ripple) == 1000
    found = gap(2 * step * sites, ripple, 0 * sites, step * sites)
    assert found == pytest.approx(40 * (1 - np.cos(step)) / 0.1, rel=1e-3)


def test_a_run_that_misses_never_shortens_the_search():
    for kind, side in (("cubic", 6), ("cubic", 10), ("cubic", 14), ("square", 48)):
        rule = Lifted().stopping_rule(lattice(kind, side, seed=1), None)
        unanimous, divided = evidence_of([0] * 8), evidence_of([0] * 7 + [1])
        assert rule.patience_for(divided) >= rule.patience_for(unanimous)


def evidence_of(energies, work=None):
    runs = [{"sweeps": each, "arrival": each} for each in work or [1] * len(energies)]
    return Evidence(energies, runs, energies.count(min(energies)))


def test_runs_grow_fast_only_while_they_scatter():
    rule = Lifted().stopping_rule(lattice("cubic", 8, seed=1), None)
    assert rule.failures(evidence_of([3, 2, 4, 1, 5])) == 4
    assert rule.failures(evidence_of([1, 1, 2, 3, 4])) == 0
    assert rule.failures(evidence_of([1, 2] * 13)) == 3
    assert rule.hopeless(evidence_of(list(range(25))))
    assert not rule.hopeless(evidence_of([1, 2] * 25))
    for seed in range(20):
        energies = np.random.default_rng(seed).integers(12, size=40).tolist()
        failures = [rule.failures(evidence_of(energies[:k])) for k in range(1, 41)]
        assert failures == sorted(failures)


def test_only_a_small_sample_stops_sooner_if_no_run_has_missed():
    small, large = (Lifted().stopping_rule(lattice("cubic", k, seed=1), None) for k in (8, 13))
    assert small.settled(evidence_of([0] * 12))
    assert not small.settled(evidence_of([1] + [0] * 12))
    assert not large.settled(evidence_of([0] * 20))
    assert not large.settled(evidence_of([1] + [0] * 20))
    assert large.settled(evidence_of([1] + [0] * 24))


def test_runs_that_differ_by_next_to_nothing_blame_the_precision():
    fields = 1e-3 * np.random.default_rng(0).normal(size=60)
    halves = Model(np.transpose(np.triu_indices(60, 1)), -1e5, 1, fields)
    assert "precision did not suffice" in solve(halves, "quench", seed=1, runs=4).verdict
    assert "precision" not in solve(CUBE, "quench", seed=1, runs=4).verdict


def unlike_tally(states, arrival):
    """Runs of 1000 sweeps, of two kinds in turn, that all end at one energy."""
    model = Model([], [], 1, sites=len(states[0]))
    tally, failures = Tally(model, RULE), []
    for k, state in enumerate(states):
        statistics = {"approach": k % 2, "sites": model.sites, "spread": model.sites / 2}
        statistics |= {"sweeps": 1000, "arrival": arrival}
        tally.add(Finish(np.array(state)[:, None], 0.0, False, -np.inf, statistics, False))
        failures.append(tally.failures)
    assert failures == sorted(failures)
    return tally


def test_hits_that_came_late_call_for_more_runs():
    states = np.ones((12, 100))
    assert unlike_tally(states[:5], 50).settled
    assert not unlike_tally(states[:11], 900).settled
    assert unlike_tally(states, 900).settled


def test_hits_in_unrelated_valleys_need_more_patience_and_longer_runs():
    scattered = np.random.default_rng(0).choice([-1.0, 1.0], (5, 100))
    late, early = unlike_tally(scattered, 100), unlike_tally(scattered, 2)
    assert (late.settled, late.failures) == (False, 2)
    assert (early.settled, early.failures) == (True, 0)
    assert unlike_tally(np.outer([1, -1, -1, 1, 1], scattered[0]), 50).settled


def test_large_samples_need_more_patience():
    assert not unlike_tally(np.ones((5, 2000)), 30).settled
    assert unlike_tally(np.ones((5, 100_000)), 2).settled


def test_hits_that_differ_by_rounding_are_owned_up_to():
    model = Model([(0, 1), (0, 2)], [1e12, -1e12 - 5e-4], 1)
    tally = tally_of(model, [[1, 1, 1], [-1, 1, 1]] * 3, [0, 1] * 3)
    assert tally.settled
    result = replace(solve(CUBE, seed=1), hits=6, statistics=tuple(tally.statistics))
    assert result.verdict.startswith("Not proved") and "precision did not suffice" in result.verdict
