"""The searches for Ising spins, against exact answers from other solvers."""

import dataclasses
import itertools

import numpy as np
import pytest
from helpers import disguised
from scipy.optimize import linear_sum_assignment

from spingem import (
    InputError,
    IsingSearch,
    Model,
    Tempering,
    UnsupportedError,
    _core,
    lattice,
    solve,
)
from spingem.methods.base import Run
from spingem.methods.ising.states import graph_of, random_states
from spingem.model.relax import Relaxer

CUBE = lattice("cubic", 6, n=1, boundary="torus", couplings="gaussian", seed=1)
QUICK = [IsingSearch(effort=0.1), Tempering(sweeps=1000)]


def assignment(side, penalty, seed):
    """One spin up in each row and column, at the least cost; and the best state."""
    costs = np.random.default_rng(seed).random((side, side))
    cells = itertools.combinations(range(side**2), 2)
    bonds = [(a, b) for a, b in cells if a // side == b // side or a % side == b % side]
    best = -np.ones((side, side))
    best[linear_sum_assignment(costs)] = 1
    return Model(bonds, -penalty, 1, -costs.ravel() - 2 * penalty * (side - 2)), best.reshape(-1, 1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("couplings", ["gaussian", "bimodal"])
@pytest.mark.parametrize("method", [IsingSearch(memory=0), Tempering(sweeps=3000)], ids=repr)
def test_a_torus_against_matching(method, couplings, seed):
    torus = lattice("square", 14, n=1, boundary="torus", couplings=couplings, seed=seed)
    proved, result = solve(torus), solve(disguised(torus), method, seed=1)
    assert proved.exact
    assert result.stopped == "agreed"
    assert result.energy == pytest.approx(proved.energy)


def test_the_default_settles_on_runs_of_both_kinds():
    result = solve(CUBE, seed=1)
    runs = zip(result.statistics, result.energies, strict=True)
    kinds = [run["approach"] for run, energy in runs if energy < result.energy + 1e-9]
    assert min(kinds.count(0), kinds.count(1)) >= 2
    assert result.verdict.startswith("Probably") and "two unlike methods" in result.verdict


def test_a_large_sample_begins_with_the_genetic_search():
    model = lattice("cubic", 17, n=1, boundary="torus", seed=1)
    result = solve(model, IsingSearch(effort=0.002), seed=1, runs=3)
    assert [run["approach"] for run in result.statistics] == [1, 1, 0]
    assert result.energies[0] < result.energies[2]


@pytest.mark.parametrize("penalty", [2, 1e5, 1e9])
def test_penalty_terms_against_the_hungarian_method(penalty):
    model, best = assignment(7, penalty, seed=1)
    result = solve(model, seed=1)
    assert result.settled
    np.testing.assert_array_equal(result.spins, best)


@pytest.mark.parametrize("method", QUICK, ids=repr)
@pytest.mark.parametrize("factor", [2.0**130, 2.0**-130])
def test_the_scale_of_couplings_changes_nothing(method, factor):
    scaled = CUBE.replace(couplings=factor * CUBE.couplings)
    plain, result = (solve(model, method, seed=1, runs=2) for model in (CUBE, scaled))
    assert result.energies == tuple(factor * energy for energy in plain.energies)


def outcome(method, model, **options):
    found = method.prepare(model, Relaxer(model))(Run(rng=np.random.default_rng(1), **options))
    return found.spins.tobytes()


@pytest.mark.parametrize("index", range(2))
def test_threads_within_a_run_change_nothing(index):
    model, method = lattice("cubic", 12, n=1, boundary="torus", seed=1), IsingSearch(effort=0.02)
    assert len({outcome(method, model, index=index, threads=k) for k in (1, 3)}) == 1


@pytest.mark.parametrize("method", QUICK, ids=repr)
def test_runs_side_by_side_change_nothing(method):
    model = lattice("cubic", 8, n=1, boundary="torus", seed=1)
    one, five = (solve(model, method, seed=1, runs=6, threads=k) for k in (1, 5))
    assert one.energies == five.energies
    np.testing.assert_array_equal(one.spins, five.spins)


@pytest.mark.parametrize(("method", "index"), [(QUICK[0], 0), (QUICK[0], 1), (QUICK[1], 0)])
def test_a_resumed_run_ends_as_an_undisturbed_one(method, index):
    model, saves = lattice("cubic", 10, n=1, boundary="torus", seed=1), []
    calm = outcome(method, model, index=index, saver=lambda save: saves.append(save()))
    assert len(saves) > 1
    for saved in (saves[0], saves[len(saves) // 2], saves[-1]):
        assert outcome(method, model, index=index, saved=saved) == calm


@pytest.mark.parametrize("method", [IsingSearch(effort=1e4), Tempering(sweeps=10**9)], ids=repr)
@pytest.mark.parametrize("seconds", [0, 0.1])
def test_a_time_limit_stops_a_long_run(method, seconds):
    result = solve(CUBE, method, seed=1, time_limit=seconds)
    assert (result.stopped, result.settled) == ("time_limit", False)
    assert result.energy == CUBE.energy(result.spins) < 0


@pytest.mark.parametrize("method", QUICK, ids=repr)
def test_a_target_and_a_start(method):
    best = solve(CUBE, seed=1)
    shifted = CUBE.replace(offset=7)
    assert solve(shifted, method, seed=2, target=best.energy + 7).stopped == "target"
    assert solve(CUBE, method, seed=2, runs=1, start=best.spins).energies == (best.energy,)


def test_a_crossing_is_no_higher_than_either_parent():
    graph, rng = graph_of(lattice("square", 20, n=1, fields=0.5, seed=1)), np.random.default_rng(0)
    states = random_states(rng, graph.sites)
    graph.anneal(states, np.linspace(2, 0, 20), 1, None)
    children = states[:8].copy()
    for child, other in zip(children, states[8:], strict=True):
        graph.cross(child, other)
    gains = graph.energies(states).reshape(2, 8).min(axis=0) - graph.energies(children)
    assert gains.min() > -1e-9 and gains.max() > 1


def test_block_spins_keep_energy_differences():
    graph, rng = graph_of(CUBE.replace(fields=0.3)), np.random.default_rng(0)
    parents = random_states(rng, graph.sites, 2)
    blocks, block_of_site = graph.blocks(parents)
    flips = random_states(rng, blocks.sites)
    fine = np.ascontiguousarray(parents[0] * flips[:, block_of_site])
    assert blocks.sites < graph.sites
    assert np.ptp(graph.energies(fine) - blocks.energies(flips)) < 1e-9


def test_sweeps_reach_the_thermal_energy_of_a_chain():
    chain = graph_of(Model([(k, k + 1) for k in range(2000)], 1, 1))
    states = random_states(np.random.default_rng(0), chain.sites, _core.LANES)
    chain.anneal(states, np.full(200, 1.5), 1, None)
    assert chain.energies(states).mean() / 2000 == pytest.approx(-np.tanh(1 / 1.5), abs=0.02)


def test_temperatures_bracket_the_glass_transition():
    chosen = solve(CUBE, Tempering(sweeps=10), seed=1, runs=1).statistics[0]
    assert 0.1 < chosen["cold"] < 0.95 < chosen["hot"] < 3  # T_c is about 0.95
    given = solve(CUBE, Tempering(10, hot=5, cold=4), seed=1, runs=1).statistics[0]
    assert (given["hot"], given["cold"]) == (5, 4)


@pytest.mark.parametrize("method", QUICK, ids=repr)
def test_bad_input_is_refused(method):
    with pytest.raises(UnsupportedError, match="Ising"):
        solve(lattice("square", 4), method)
    for field in dataclasses.fields(method):
        with pytest.raises(InputError, match=field.name):
            dataclasses.replace(method, **{field.name: -1})
