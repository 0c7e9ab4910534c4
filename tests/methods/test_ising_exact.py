"""The exact steps for Ising spins, each against brute force or another solver."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from helpers import brute_force, disguised
from hypothesis import given
from hypothesis import strategies as st

from spingem import IsingSearch, Model, _core, lattice, solve
from spingem.methods.ising.states import as_state, graph_of

DRAWS = {
    "gaussian": lambda rng, count: rng.normal(size=count),
    "ties": lambda rng, count: rng.integers(-2, 3, count).astype(float),
    "wide": lambda rng, count: rng.normal(size=count) * 10.0 ** rng.integers(-3, 4, count),
}


@st.composite
def models(draw, least=1, most=13, densities=(0.15, 0.3, 0.5, 1.0), negative=None):
    """Random graphs with parallel bonds. `negative` is the share of bonds that are, in a gauge."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    sites, values = int(rng.integers(least, most + 1)), DRAWS[rng.choice(list(DRAWS))]
    pairs = np.transpose(np.triu_indices(sites, 1))
    bonds = pairs[rng.random(len(pairs)) < rng.choice(densities)]
    bonds = np.vstack([bonds, bonds[rng.random(len(bonds)) < 0.1]])
    couplings = values(rng, len(bonds))
    if negative is not None:
        couplings = np.abs(couplings) * np.where(rng.random(len(bonds)) < negative, -1, 1)
    fields = rng.choice([0, 1, 3]) * values(rng, sites)[:, None]
    return disguised(Model(bonds, couplings, 1, fields, sites), int(rng.integers(1000)))


def lowest_after(reduction, model):
    """The energy that the best state of what is left gives, once the rest is put back."""
    kept = reduction.kept()
    states = 1 - 2 * (np.arange(2 ** len(kept))[:, None] >> np.arange(len(kept)) & 1)
    states, whole = states.astype(np.int8), np.ones(model.sites, np.int8)
    whole[kept] = states[reduction.remainder().energies(states).argmin()]
    reduction.restore(whole)
    return model.energy(as_state(whole))


def lowest(model):
    return pytest.approx(brute_force(model), rel=1e-13, abs=1e-13)


@given(models())
def test_dominated_spins_and_sites_of_low_degree(model):
    reduction = _core.Reduction(graph_of(model))
    reduction.shrink(None)
    assert lowest_after(reduction, model) == lowest(model)
    ends, _, fields = reduction.remainder().terms()
    assert (np.bincount(ends, minlength=len(fields)) + (fields != 0) > 3).all()


@given(models(negative=0))
def test_a_cut_solves_any_ferromagnet_in_disguise(model):
    reduction = _core.Reduction(graph_of(model))
    reduction.cut_parts(None)
    assert reduction.remainder().bonds < max(len(reduction.kept()), 1)  # stars are left to `shrink`
    assert lowest_after(reduction, model) == lowest(model)


@given(models(negative=0.15))
def test_a_cut_fixes_only_the_right_spins_of_a_frustrated_model(model):
    reduction = _core.Reduction(graph_of(model))
    reduction.cut_parts(None)
    assert lowest_after(reduction, model) == lowest(model)


@pytest.mark.parametrize("memory", [1e9, 0], ids=["elimination", "enumeration"])
@given(models(most=15))
def test_each_component_is_solved(memory, model):
    reduction = _core.Reduction(graph_of(model))
    assert reduction.solve_parts(1e9, 0, memory, 1, None) == 0
    assert not len(reduction.kept())
    assert lowest_after(reduction, model) == lowest(model)


@given(models())
def test_all_the_steps_together(model):
    result = solve(model, "ising", seed=1, threads=1)
    assert result.exact
    assert result.energy == lowest(model)


def test_a_random_field_ferromagnet_against_networkx():
    rng = np.random.default_rng(1)
    fields = np.rint(rng.normal(0, 230, 8**3))
    model = lattice("cubic", 8, n=1, boundary="torus", couplings=100).replace(fields=fields)
    network = nx.DiGraph()
    network.add_edges_from(np.vstack([model.bonds, model.bonds[:, ::-1]]).tolist(), capacity=100)
    for site, field in enumerate(fields):
        network.add_edge(*(("up", site) if field > 0 else (site, "down")), capacity=abs(field))
    cut = nx.minimum_cut_value(network, "up", "down")
    result = solve(disguised(model))
    assert (result.exact, result.energy) == (True, 2 * cut - model.total_strength)


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_strip_against_matching(seed):
    strip = lattice("square", (40, 16), n=1, boundary="open", couplings="gaussian", seed=seed)
    reduction = _core.Reduction(graph_of(model := disguised(strip)))
    assert reduction.solve_parts(1e9, 0, 1e9, 1, None) == 0
    assert lowest_after(reduction, model) == pytest.approx(solve(strip, "exact").energy)


def test_a_planar_remainder_is_matched():
    plane = lattice("square", 60, n=1, couplings="gaussian", seed=1)
    clique = plane.sites + np.transpose(np.triu_indices(6, 1))  # alone, its energy is -3
    model = Model(np.vstack([plane.bonds, clique]), np.append(plane.couplings, [-1] * 15), 1)
    result = solve(model, seed=1)
    assert (result.method.name, result.exact) == ("ising", True)
    assert result.energy == pytest.approx(solve(plane).energy - 3)


def test_the_memory_limit_holds_a_proof_back():
    strip = lattice(
        "square", (20, 12), n=1, boundary="open", couplings="gaussian", fields=0.1, seed=1
    )
    proved, searched = (solve(strip, IsingSearch(memory=m), seed=1) for m in (1, 1e-6))
    assert (proved.exact, searched.exact) == (True, False)
    assert searched.energy == pytest.approx(proved.energy)


def test_tiny_fields_decide_beside_huge_bonds():
    rng = np.random.default_rng(0)
    bonds, fields = np.transpose(np.triu_indices(8, 1)), 1e-3 * rng.normal(size=8)
    result = solve(Model(bonds, -1e14, 1, fields))
    halves = (
        [1 if k in up else -1 for k in range(8)] for up in itertools.combinations(range(8), 4)
    )
    best = max(halves, key=lambda spins: sum(map(Fraction, fields * spins)))
    assert result.exact
    assert result.spins[:, 0].tolist() == best
