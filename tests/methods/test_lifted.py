"""The lifted search against brute force, SciPy, matching and the paper's method."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import brute_force
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import spingem
from spingem import Lifted, Model, _core, lattice, solve
from spingem.model.relax import Relaxer, random_spins


def random_model(seed, sites, n, field):
    """Any multigraph, with lone sites and several components by chance."""
    rng = np.random.default_rng(seed)
    bonds = [rng.choice(sites, 2, replace=False) for _ in range(rng.integers(1, 4 * sites))]
    fields = {
        "none": None,
        "axis": rng.standard_normal(sites),
        "free": rng.standard_normal((sites, n)),
        "weak": 0.01 * rng.standard_normal((sites, n)),
    }[field]
    return Model(bonds, rng.standard_normal(len(bonds)), n, fields, sites)


def multistart(model, starts):
    """The lowest of many BFGS descents, written from the Hamiltonian alone."""
    matrix = np.zeros((model.sites, model.sites))
    np.add.at(matrix, tuple(model.bonds.T), model.couplings)
    matrix += matrix.T
    fields = 0 if model.fields is None else model.fields

    def energy_and_gradient(flat):
        vectors = flat.reshape(model.sites, model.n)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        spins = vectors / lengths
        local = matrix @ spins + fields
        along = (local * spins).sum(axis=1, keepdims=True)
        return -((local + fields) * spins).sum() / 2, ((along * spins - local) / lengths).ravel()

    begins = np.random.default_rng(0).standard_normal((starts, model.sites * model.n))
    options = {"ftol": 1e-15, "gtol": 1e-9}
    return min(
        minimize(energy_and_gradient, x, jac=True, method="L-BFGS-B", options=options).fun
        for x in begins
    )


@given(st.integers(0, 10**6), st.integers(2, 14), st.sampled_from(["none", "free", "weak"]))
def test_ising_equals_brute_force(seed, sites, field):
    model = random_model(seed, sites, 1, field)
    assert solve(model, "lifted", seed=1).energy == pytest.approx(brute_force(model), abs=1e-12)


@pytest.mark.parametrize("n", [2, 3, 4, 7])
@pytest.mark.parametrize("field", ["none", "axis", "free", "weak"])
@pytest.mark.lengthy
def test_vector_spins_equal_multistart_minimisation(n, field):
    model = random_model(10 * n + len(field), 14, n, field)
    assert solve(model, seed=1).energy == pytest.approx(multistart(model, 15), abs=1e-6)


@pytest.mark.parametrize("couplings", ["bimodal", "gaussian"])
def test_large_ising_equals_matching_but_is_not_called_exact(couplings):
    model = lattice("square", 24, n=1, couplings=couplings, seed=4)
    result = solve(model, "lifted", seed=1)
    assert result.energy == pytest.approx(solve(model, "exact").energy, abs=1e-9)
    assert not result.exact


def test_a_field_equals_bonds_to_one_more_spin():
    """Any state of the larger model can be turned until that spin lies along the field."""
    model = lattice("square", 16, seed=6)
    field = 0.2 * np.random.default_rng(1).standard_normal(model.sites)
    spokes = [(site, model.sites) for site in range(model.sites)]
    with_hub = Model(np.vstack([model.bonds, spokes]), np.append(model.couplings, field))
    expected = solve(with_hub, seed=1).energy
    assert solve(model.replace(fields=field), seed=1).energy == pytest.approx(expected, abs=1e-7)


@pytest.mark.lengthy
def test_separate_glasses_are_each_solved():
    parts = [lattice("square", 8, couplings="gaussian", seed=seed) for seed in range(24)]
    bonds = np.vstack([part.bonds + 64 * k for k, part in enumerate(parts)])
    whole = Model(bonds, np.concatenate([part.couplings for part in parts]))
    expected = sum(solve(part, seed=1).energy for part in parts)
    assert solve(whole, seed=1, runs=1).energy == pytest.approx(expected, abs=1e-7)


def test_irregular_degrees():
    bonds = list(nx.barabasi_albert_graph(40, 3, seed=1).edges)
    model = Model(bonds, np.random.default_rng(1).standard_normal(len(bonds)))
    assert solve(model, seed=1).energy == pytest.approx(multistart(model, 100), abs=1e-6)


@pytest.mark.lengthy
def test_the_papers_method_agrees():
    model = lattice("square", 12, seed=7)
    assert solve(model, seed=1).energy == pytest.approx(
        solve(model, "gem", seed=1).energy, abs=1e-7
    )


@pytest.mark.lengthy
@pytest.mark.parametrize(("seed", "lowest"), [(1, -3476.258564), (37, -3501.635395)])
def test_a_lift_with_weaker_fields_finds_the_domains_that_a_full_one_hides(seed, lowest):
    class Taut(Lifted):
        parameters = Lifted.parameters._replace(slack=0)

    model = lattice("cubic", 10, couplings=1, random_field=1.9, boundary="torus", seed=seed)
    with_slack, without = (
        solve(model, kind(without="patches"), seed=1, runs=2) for kind in (Lifted, Taut)
    )
    assert with_slack.energies == pytest.approx([lowest] * 2, abs=1e-6)
    assert without.energy > lowest + 1e-3


def test_joining_weak_runs_beats_each_of_them():
    result = solve(lattice("square", 100, seed=1), Lifted(0.001, grow=False), runs=3, seed=1)
    assert result.energy < min(result.energies) - 0.1
    assert result.hits == 0


def test_runs_grow_only_after_they_disagree():
    def work(side, method):
        result = solve(lattice("square", side, seed=1), method, runs=5, seed=1)
        sizes = [run["population"] for run in result.statistics]
        return sizes, np.ptp(result.energies[:3]) < 1e-7

    easy, agreed = work(12, Lifted(4))
    assert agreed and easy == [easy[0]] * 5
    hard, agreed = work(26, Lifted(4, without="patches, blends"))
    assert not agreed and hard[0] == hard[2] < hard[3]
    assert work(26, Lifted(4, grow=False, without="patches, blends"))[0] == [hard[0]] * 5


def test_a_population_that_cannot_fit_is_refused_with_the_figure():
    with pytest.raises(spingem.LimitError, match=r"needs about [\d,.]+ GB"):
        solve(lattice("square", 200, seed=1), Lifted(effort=1e14))


@pytest.mark.parametrize(
    "parameters", [{"effort": 0}, {"effort": "high"}, {"grow": 1}, {"without": "wall"}]
)
def test_bad_parameters_are_named(parameters):
    with pytest.raises(spingem.InputError, match=next(iter(parameters))):
        Lifted(**parameters)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 9])
@pytest.mark.parametrize("kind", ["square", "triangular", "delaunay"])
def test_sweeps_descend_and_report_their_energy(kind, n):
    rng = np.random.default_rng(n)
    model = lattice(kind, 30 if kind == "delaunay" else 6, n=n, couplings="gaussian", seed=1)
    model = model.replace(fields=rng.standard_normal((model.sites, n)))
    states = random_spins(rng, 19, model.sites, n)
    for _ in range(3):
        before = [model.energy(state) for state in states]
        states, energies = Relaxer(model).quench(states, 1)
        assert energies == pytest.approx([model.energy(state) for state in states], abs=1e-4)
        assert (energies < np.add(before, 1e-4)).all()


@pytest.mark.parametrize("isa", _core.instruction_sets())
@pytest.mark.lengthy
def test_every_instruction_set_finds_the_same_ground_states(isa):
    code = (
        "from spingem import _core, lattice, solve\n"
        "print(_core.instruction_set())\n"
        "for n in (1, 2, 3, 6):\n"
        "    print(solve(lattice('square', 20, n=n, seed=1), 'lifted', seed=1).energy)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"SPINGEM_ISA": isa}, text=True
    ).split()
    assert printed[0] == isa
    expected = [solve(lattice("square", 20, n=n, seed=1), seed=2).energy for n in (1, 2, 3, 6)]
    assert [float(word) for word in printed[1:]] == pytest.approx(expected, abs=1e-7)


def test_many_components_reach_the_semidefinite_bound():
    model = lattice("square", 6, n=40, couplings="gaussian", seed=1)
    assert solve(model, seed=1).energy == pytest.approx(spingem.lower_bound(model), abs=1e-5)
