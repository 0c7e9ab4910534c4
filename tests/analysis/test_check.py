"""The second opinion on a state."""

import numpy as np
import pytest
from hamiltonians import lowest_energy, unit_vectors, with_every_term
from helpers import brute_force

import spingem


def test_aligned_spins_on_a_frustrated_triangle_are_no_minimum():
    model = spingem.Model([(0, 1), (1, 2), (2, 0)], -1.0)
    found = spingem.check(model, [[2, 0]] * 3)
    assert (found.energy, found.length_error, found.lowered_by) == (3, 1, "quench")
    assert found.lowest == pytest.approx(-1.5) == model.energy(found.spins)
    assert not found.exact
    assert "Not a local minimum" in found.verdict
    assert spingem.check(model, found.spins).exact


@pytest.mark.parametrize("boundary", ["cylinder", "torus"])
@pytest.mark.parametrize("n", [1, 2])
def test_matching_lowers_a_quenched_state(n, boundary):
    model = spingem.lattice("square", 20, n=n, boundary=boundary, couplings="gaussian", seed=1)
    quenched = spingem.solve(model, "quench", runs=1, seed=1)
    found = spingem.check(model, quenched.spins)
    assert found.quenched == pytest.approx(quenched.energy)
    assert (found.lowered_by, found.exact) == ("matching", False)
    assert model.energy(found.spins) == found.matched < found.energy - 0.01


def test_a_planar_ising_ground_state_is_proved():
    model = spingem.lattice("square", 4, n=1, couplings="gaussian", seed=1)
    found = spingem.check(model, spingem.solve(model).spins[:, 0])
    assert (found.exact, found.lowered_by) == (True, None)
    assert found.energy == pytest.approx(brute_force(model))


def test_without_matching_a_local_minimum_is_not_called_a_ground_state():
    model = spingem.lattice("cubic", 5, couplings="gaussian", seed=1)
    found = spingem.check(model, spingem.solve(model, "quench", runs=1, seed=1).spins)
    assert (found.matched, found.lowered_by, found.exact) == (None, None, False)
    assert "does not prove" in found.verdict


def test_a_bad_state_is_refused():
    model = spingem.lattice("square", 3, seed=1)
    with pytest.raises(spingem.InputError, match="shape"):
        spingem.check(model, np.ones((8, 2)))
    with pytest.raises(spingem.InputError, match=r"spins\[0\] is a zero vector"):
        spingem.check(model, np.zeros((9, 2)))


@pytest.mark.parametrize("huge", [1e12, 1e20])
def test_a_huge_bond_does_not_pass_an_excited_state_for_the_ground_state(huge):
    bonds = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4)]
    model = spingem.Model(bonds, [0.011, 0.012, 0.013, -0.014, huge], n=1)
    excited = spingem.check(model, [1, 1, -1, -1, 1])  # breaks the bond of 0.012
    assert not excited.exact
    assert excited.lowered_by is not None
    assert spingem.check(model, [1, -1, -1, -1, 1]).exact


@pytest.mark.parametrize("n", [1, 2, 3])
def test_every_term_counts(n):
    model = with_every_term(n, seed=1)
    state = model.with_pins(unit_vectors(np.random.default_rng(0), model.sites, n))
    found = spingem.check(model, state)
    assert (found.lowered_by, found.exact) == ("quench", False)
    assert (
        lowest_energy(model, 10) - 1e-7 < model.energy(found.spins) == found.lowest < found.energy
    )
    assert spingem.check(model, found.spins).lowered_by is None


def test_a_gain_in_anisotropy_alone_is_seen():
    model = spingem.lattice("square", 4, n=3, couplings=1, anisotropy=np.diag([0, 0, 0.1]))
    hard, easy = (spingem.check(model, [spin] * 16) for spin in [(1, 0, 0), (0, 0, 1)])
    assert (hard.lowered_by, hard.exact, easy.exact) == ("quench", False, True)
    assert hard.energy - hard.lowest == pytest.approx(1.6)


def test_pins_on_an_edge_are_matched_and_must_be_kept():
    free = spingem.lattice("square", 12, n=1, boundary="open", couplings="gaussian", seed=1)
    model = free.pin(range(12), 1)
    found = spingem.check(model, spingem.solve(model, "quench", runs=1, seed=1).spins)
    assert found.lowered_by == "matching"
    assert spingem.check(model, found.spins).exact
    with pytest.raises(spingem.InputError, match=r"spins\[0\] is \[-1.0\], but .* pinned"):
        spingem.check(model, -found.spins)
