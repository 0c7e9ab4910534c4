"""Lower bounds and proofs, against brute force, exact physics and published optima."""

import dataclasses
import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import brute_force, disguised

import spingem
from spingem.bounds import certifies, semidefinite
from spingem.bounds.form import QuadraticForm, Symmetric
from spingem.bounds.positivity import cholesky_deficit, power_test
from spingem.search.bounded import with_bound


def villain(size, n=2):
    couplings = np.ones((size, size, 2))
    couplings[:, ::2, 1] = -1
    return spingem.lattice("square", size, n=n, boundary="torus", couplings=couplings.ravel())


def antiferromagnet(kind, size, n=2):
    return spingem.lattice(kind, size, n=n, boundary="torus", couplings=-1.0)


def random_model(rng, n, most=11):
    """Any graph, with parallel bonds, lone sites, zeros, fields and an offset."""
    sites = int(rng.integers(2, most))
    pairs = rng.integers(0, sites, (rng.integers(0, 4 * sites), 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    draw = [
        lambda shape: rng.integers(-2, 3, shape),
        lambda shape: 0.1 * rng.choice([-1, 1], shape),
        rng.standard_normal,
        lambda shape: rng.standard_normal(shape) * 10.0 ** rng.integers(-8, 8, shape),
    ][rng.integers(4)]
    fields = draw((sites, n)) if rng.random() < 0.4 else None
    return spingem.Model(pairs, draw(len(pairs)), n, fields, sites, offset=rng.choice([0, 0.3]))


def test_ising_bounds_never_exceed_brute_force():
    rng = np.random.default_rng(1)
    met = 0
    for _ in range(250):
        model = random_model(rng, 1)
        bound, lowest = spingem.lower_bound(model), brute_force(model)
        assert bound <= lowest
        met += bound > lowest - 1e-9
    assert met > 80


@pytest.mark.parametrize("n", [2, 3])
def test_bounds_never_exceed_the_best_found(n):
    rng = np.random.default_rng(n)
    for _ in range(40):
        model = random_model(rng, n)
        found = spingem.solve(model, "quench", runs=3, seed=1, threads=1, time_limit=0.05)
        assert spingem.lower_bound(model) <= found.energy


def test_only_ising_ground_states_are_certified():
    rng = np.random.default_rng(2)
    proved = 0
    for _ in range(60):
        model = random_model(rng, 1, most=6)
        lowest = brute_force(model)
        for state in itertools.product([-1.0, 1.0], repeat=model.sites):
            if certifies(model, np.array(state)[:, None]):
                proved += 1
                assert model.energy(state) == pytest.approx(lowest, rel=1e-14, abs=1e-14)
    assert proved > 60


def test_a_huge_bond_does_not_hide_a_wrong_state():
    bonds = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)]
    model = spingem.Model(bonds, [0.011, 0.012, 0.013, -0.014, 1e15], n=1)
    wrong = np.ones((5, 1))
    assert not certifies(model, wrong)
    result = dataclasses.replace(spingem.solve(model), spins=wrong, energy=model.energy(wrong))
    assert not with_bound(dataclasses.replace(result, exact=False, bound=None)).exact


@pytest.mark.parametrize(("name", "expected"), [("G11", -1224.33), ("G32", -3113.28)])
@pytest.mark.lengthy
def test_the_optima_of_sdplib(public, name, expected):
    model = spingem.read(public / f"gset-{name}.txt", n=2, convention="maxcut")
    assert spingem.lower_bound(model) == pytest.approx(expected, abs=0.005)


KNOWN = {
    "ferromagnet": (spingem.lattice("cubic", 4, n=3, couplings=1.0, boundary="torus"), -3),
    "villain": (villain(8), -math.sqrt(2)),
    "triangular": (antiferromagnet("triangular", 6), -1.5),
    "kagome": (antiferromagnet("kagome", 3, n=3), -1),
    "odd ring": (spingem.Model([(i, (i + 1) % 5) for i in range(5)], -1.0), -math.cos(math.pi / 5)),
}


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("scale", [1, 2.0**130, 2.0**-130])
def test_known_ground_states_are_proved(name, scale):
    model, per_spin = KNOWN[name]
    model = disguised(model.replace(couplings=scale * model.couplings))
    exact = per_spin * model.sites
    assert exact * (1 + 1e-6) < spingem.lower_bound(model) / scale <= exact
    target = exact * (1 - 1e-9) * scale
    result = spingem.solve(model, "quench", target=target, seed=1, threads=1, time_limit=20)
    assert certifies(model, result.spins)
    bounded = with_bound(result)
    assert (bounded.exact, bounded.bound) == (True, result.energy)
    tilted = result.spins + 1e-3 * np.random.default_rng(1).standard_normal(result.spins.shape)
    assert not certifies(model, tilted / np.linalg.norm(tilted, axis=1, keepdims=True))


def test_a_large_state_that_is_not_quite_settled_is_proved():
    model = antiferromagnet("triangular", 48)
    angles = 4 * np.pi / 3 * model.geometry.coordinates[:, 0]
    angles += 1e-6 * np.random.default_rng(1).standard_normal(model.sites)
    assert certifies(model, np.stack([np.cos(angles), np.sin(angles)], axis=1))


def test_a_twisted_ring_is_stable_but_not_proved():
    model = spingem.Model([(i, (i + 1) % 300) for i in range(300)], 1.0)
    angles = 2 * np.pi * np.arange(300) / 300
    assert not certifies(model, np.stack([np.cos(angles), np.sin(angles)], axis=1))


def test_fields_along_several_axes():
    # Each spin leans towards its own field, and θ is the angle between the two.
    model = spingem.Model([(0, 1)], 1.0, fields=np.eye(2))
    theta = np.linspace(0, np.pi / 2, 100_001)
    exact = (-np.cos(theta) - 2 * np.cos(np.pi / 4 - theta / 2)).min()
    assert exact - 1e-6 < spingem.lower_bound(model) <= exact
    assert certifies(model, spingem.solve(model, "quench", seed=1).spins)


def test_planar_ising_bounds_are_exact_and_tori_use_matching():
    for couplings in ("bimodal", "gaussian"):
        model = spingem.lattice("square", 4, n=1, couplings=couplings, seed=3)
        assert spingem.lower_bound(model) == pytest.approx(brute_force(model), abs=1e-12)
    assert spingem.lower_bound(antiferromagnet("triangular", 30, n=1)) == -900
    assert spingem.lower_bound(villain(30, n=1)) == -900


def test_a_glassy_sample_keeps_a_gap():
    result = with_bound(spingem.solve(spingem.lattice("square", 12, seed=1), "quench", seed=1))
    assert not result.exact
    assert 1.1 * result.energy < result.bound < result.energy - 0.1


@pytest.mark.parametrize("axes", [0, 1, 2])
def test_positivity_tests_find_the_lowest_eigenvalue(axes):
    rng = np.random.default_rng(axes)
    fields = rng.standard_normal((300, 2)) * (np.arange(2) < axes)
    form = QuadraticForm(spingem.lattice("triangular", (10, 30), fields=fields, seed=1))
    sparse = Symmetric(rng.standard_normal(form.size), form.pairs, form.couplings, axes)
    dense = np.diag(sparse.diagonal)
    np.add.at(dense, tuple(sparse.pairs.T[::-1]), sparse.values)
    lowest, ones = np.linalg.eigvalsh(dense)[0], np.ones(form.size)
    assert 0 < cholesky_deficit(sparse.shifted(ones * (1e-9 - lowest))) < 1e-7
    assert cholesky_deficit(sparse.shifted(ones * (-1e-9 - lowest))) is None
    assert power_test(sparse.shifted(ones * (-0.0069 - lowest)), ones, 0.01)
    assert not power_test(sparse.shifted(ones * (-0.0101 - lowest)), ones, 0.01)


def test_a_graph_too_wide_to_factorise(monkeypatch):
    model = spingem.lattice("cubic", 5, couplings="gaussian", fields=0.2, seed=1)
    tight = spingem.lower_bound(model)
    monkeypatch.setattr(semidefinite, "_FACTORISING", 0)
    monkeypatch.setattr(semidefinite, "_MOST_SWEEPS", 1000)
    monkeypatch.setattr(semidefinite, "_POWERING", 1e7)
    assert tight * 1.001 < spingem.lower_bound(model) < tight


def test_models_without_bonds():
    assert spingem.lower_bound(spingem.Model([], [], offset=2.5)) == 2.5
    assert spingem.lower_bound(spingem.Model([], [], fields=[[3, 4]])) == pytest.approx(-5)
    assert certifies(spingem.Model([], []), np.zeros((0, 2)))


def test_a_proof_needs_no_scipy():
    script = (
        "import sys, spingem; from spingem.bounds import certifies\n"
        "model = spingem.lattice('triangular', 3, boundary='torus', couplings=-1.0)\n"
        "spins = spingem.solve(model, 'quench', runs=9, seed=1).spins\n"
        "sys.exit('scipy' in sys.modules or not certifies(model, spins))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
