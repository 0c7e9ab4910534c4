"""Small models with known answers, through every method that takes them."""

import logging
import math

import numpy as np
import pytest
from helpers import disguised

import spingem
from spingem import Model, lattice, solve

ANY_N = ["auto", "lifted", "gem", "odgem", "annealing", "embedded-matching", "quench"]
EVERY_METHOD = [(method, n) for method in ANY_N for n in (1, 2, 3)] + [("exact", 1)]
ON_A_TORUS = [(method, n) for method, n in EVERY_METHOD if method not in ("quench", "exact")]
TRIANGLE = [(0, 1), (1, 2), (2, 0)]
SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0)]


def energy_of(model, method="auto", **options):
    result = solve(model, method, seed=1, **options)
    assert result.spins.shape == (model.sites, model.n)
    assert result.spins.dtype == np.float64
    np.testing.assert_allclose(np.linalg.norm(result.spins, axis=1), 1, rtol=0, atol=1e-13)
    assert result.energy == model.energy(result.spins)
    return result.energy


@pytest.mark.parametrize(("method", "n"), EVERY_METHOD)
def test_smallest_models(method, n):
    assert energy_of(Model([], [], n, sites=0), method) == 0
    assert energy_of(Model([], [], n, sites=1), method) == 0
    assert energy_of(Model([(0, 1)], [-1], n), method) == pytest.approx(-1)
    assert energy_of(Model([(0, 1), (1, 2)], [-1, -1], n), method) == pytest.approx(-2)


@pytest.mark.parametrize(("method", "n"), EVERY_METHOD)
def test_two_triangles_and_a_lone_spin(method, n):
    model = Model(np.vstack([TRIANGLE, np.add(TRIANGLE, 3)]), -1, n, sites=7)
    assert energy_of(model, method) == pytest.approx(-2 if n == 1 else -3)


@pytest.mark.parametrize(("method", "n"), ON_A_TORUS)
def test_parallel_bonds_of_the_smallest_torus(method, n):
    model = lattice("square", 2, n=n, boundary="torus", couplings=1)
    assert len(model.bonds) == 8
    assert energy_of(model, method) == pytest.approx(-8)


@pytest.mark.parametrize("method", ["auto", "lifted"])
@pytest.mark.parametrize("turn", range(4))
def test_the_weakest_bond_of_a_square_breaks(method, turn):
    assert energy_of(Model(SQUARE, np.roll([1, 2, 3, -4], turn), 1), method) == -8


@pytest.mark.parametrize("method", ["auto", "lifted"])
def test_a_huge_bond_does_not_hide_small_ones(method):
    model = Model([*SQUARE, (0, 4)], [0.011, 0.012, 0.013, -0.014, 1e12], 1)
    broken = model.bond_energies(solve(model, method, seed=1).spins) > 0
    assert broken.tolist() == [True, False, False, False, False]


def test_frustrated_plaquettes_far_apart():
    model = lattice("square", 40, n=1, boundary="open", couplings=1)
    first, second = model.bonds.T
    row = (second - first == 40) & (first // 40 == 19) & (abs(first % 40 - 19) <= 7)
    assert row.sum() == 15
    assert energy_of(model.replace(couplings=np.where(row, -1, 1))) == -3090


@pytest.mark.parametrize(("method", "n"), [("auto", 1), ("lifted", 1), ("auto", 2), ("gem", 2)])
@pytest.mark.parametrize("scale", [2.0**130, 2.0**-130])
def test_the_scale_of_couplings_does_not_matter(method, n, scale):
    model = lattice("square", 6, n=n, couplings="gaussian", seed=2)
    scaled = model.replace(couplings=model.couplings * scale)
    assert energy_of(scaled, method) / scale == pytest.approx(energy_of(model), rel=1e-10)


@pytest.mark.parametrize(("method", "n"), EVERY_METHOD)
def test_zero_couplings_and_zero_local_fields(method, n):
    assert energy_of(lattice("square", 3, n=n, couplings=0), method) == 0
    # Site 2 is pulled equally both ways, and site 3 not at all.
    model = Model([(0, 1), (0, 2), (1, 2), (2, 3), (0, 2), (1, 2)], [9, 1, 1, 0, -1, -1], n)
    assert energy_of(model, method) == pytest.approx(-9)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("boundary", ["open", "torus"])
def test_numbering_and_gauge_do_not_matter(n, boundary):
    model = lattice("square", 10, n=n, boundary=boundary, couplings="gaussian", seed=3)
    assert energy_of(disguised(model)) == pytest.approx(energy_of(model), abs=1e-8)


@pytest.mark.parametrize("method", ANY_N)
def test_a_collinear_start_is_left(method):
    assert energy_of(Model(TRIANGLE, -1), method, start=[[1, 0]] * 3) == pytest.approx(-1.5)


@pytest.mark.parametrize("method", [spingem.Lifted(0.2), "quench"], ids=["lifted", "quench"])
@pytest.mark.lengthy
def test_long_spin_waves_settle(method, caplog):
    model = lattice("square", 64, boundary="torus", couplings=1)
    start = [1, 0] + 0.05 * np.random.default_rng(0).standard_normal((model.sites, 2))
    with caplog.at_level(logging.WARNING):
        assert energy_of(model, method, start=start) / model.sites == pytest.approx(-2, abs=1e-12)
    assert not caplog.records


def villain(size, n):
    model = lattice("square", size, n=n, boundary="torus", couplings=1)
    rows = model.bonds // size
    return model.replace(couplings=np.where((rows[:, 0] == rows[:, 1]) & (rows[:, 0] % 2), -1, 1))


@pytest.mark.parametrize("n", [2, 3])
def test_regular_frustration_is_solved_and_proved(n):
    for model, per_spin in [
        (villain(12, n), -math.sqrt(2)),
        (lattice("triangular", 12, n=n, boundary="torus", couplings=-1), -1.5),
        (lattice("kagome", 6, n=n, boundary="torus", couplings=-1), -1),
    ]:
        result = solve(model, seed=1)
        assert result.energy_per_spin == pytest.approx(per_spin, abs=1e-9)
        assert result.exact


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_coupling_that_is_not_finite_is_named(bad):
    with pytest.raises(spingem.InputError, match=r"couplings\[1\]"):
        Model(TRIANGLE, [1, bad, 1])


def test_a_bad_start_is_named():
    with pytest.raises(ValueError, match=r"start has shape \(2, 2\)"):
        solve(Model(TRIANGLE, 1), start=np.ones((2, 2)))
    with pytest.raises(ValueError, match=r"start\[2\] is a zero vector"):
        solve(Model(TRIANGLE, 1), start=[[1, 0], [0, 1], [0, 0]])
