"""Phases, matrices, anisotropy and pins: their energies, their checks and their symmetry."""

import pickle

import numpy as np
import pytest
from hamiltonians import dense, rotation, unit_vectors, with_every_term

from spingem import InputError, LimitError, Model, analysis, lattice
from spingem.model.geometry import bond_vectors
from spingem.model.reduction import reduced
from spingem.model.symmetry import symmetry_of
from spingem.planar.surface import surface_of

CHAIN = [(0, 1), (1, 2)]


def test_a_phase_is_the_angle_that_a_bond_prefers():
    angles = np.array([0.3, 1.4, -2.0])
    spins = np.c_[np.cos(angles), np.sin(angles)]
    energies = Model(CHAIN, [2, -3], phases=[0.5, 1]).bond_energies(spins)
    assert energies == pytest.approx([-2 * np.cos(0.3 - 1.4 - 0.5), 3 * np.cos(1.4 + 2 - 1)])


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_energy_is_the_quadratic_form_with_or_without_the_pins_folded(n):
    model, rng = with_every_term(n, seed=n), np.random.default_rng(0)
    quadratic, linear = dense(model)
    loose = unit_vectors(rng, model.sites, n)
    spins = model.with_pins(loose)
    expected = spins.ravel() @ (quadratic @ spins.ravel() + linear) + 1.5
    assert model.energy(spins) == pytest.approx(expected, abs=1e-12)
    assert abs(expected - 1.5) <= model.total_strength
    folded = reduced(model)
    assert folded.pins is None
    assert folded.isotropic == (n == 1)
    assert folded.energy(spins) == pytest.approx(expected, abs=1e-12)
    assert folded.energy(loose) >= expected - 1e-12


def test_every_term_survives_pickling_and_replace_to_the_last_bit():
    model = with_every_term(2, seed=1)
    for copy in (pickle.loads(pickle.dumps(model)), model.replace(offset=0)):
        for name in ("phases", "matrices", "anisotropy"):
            assert np.array_equal(getattr(copy, name), getattr(model, name))
            assert not getattr(copy, name).flags.writeable
        assert all(map(np.array_equal, copy.pins, model.pins))
    assert "phases, matrices, anisotropy, pins" in repr(model)


def test_one_matrix_for_all_bonds_is_stored_once_and_suits_other_bonds():
    model = lattice("square", 30, n=3, matrices=np.diag([1, 1, 0.5]))
    assert len(pickle.dumps(model)) < len(pickle.dumps(model.replace(matrices=None))) + 1000
    assert model.replace(bonds=CHAIN, couplings=1).matrices.shape == (2, 3, 3)


def test_terms_that_do_nothing_are_none():
    model = Model(CHAIN, 1, phases=0, matrices=np.eye(2), anisotropy=np.zeros((2, 2))).pin([], [])
    assert model.extra_terms == ()


def test_pins_add_up_and_take_masks_and_numbers():
    model = Model(CHAIN, 1, n=1).pin(2, -1).pin([True, False, True], [1, -1])
    assert (model.pins.sites.tolist(), model.pins.spins.tolist()) == ([0, 2], [[1], [-1]])
    assert model.replace(pins=None).pins is None
    single = Model(CHAIN, 1).pin([0, 1], np.float32([0.6, 0.8])).pins.spins
    assert np.linalg.norm(single, axis=1) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model(CHAIN, 1, n=3, phases=[0, 1]), r"phases need XY spins \(n = 2\), not n = 3"),
        (lambda: Model(CHAIN, 1, phases=[0, 1, 2]), r"phases has shape \(3,\)"),
        (lambda: Model(CHAIN, 1, phases=[0, np.nan]), r"phases\[1\] is nan"),
        (lambda: Model(CHAIN, 1, matrices=np.eye(3)), r"matrices has shape \(3, 3\)"),
        (lambda: Model(CHAIN, 1, matrices=[[1, 0], [np.inf, 1]]), r"matrices\[1, 0\] is inf"),
        (lambda: Model(CHAIN, 1, anisotropy=np.ones((2, 2, 2))), r"must be \(3, 2, 2\)"),
        (lambda: Model(CHAIN, 1, anisotropy=0.5), r"anisotropy has shape \(\)"),
        (lambda: Model(CHAIN, 1).pin([0, 2], [[1, 0], [1, 1]]), "pin of site 2.*length 1.414"),
        (lambda: Model(CHAIN, 1).pin([1, 1], [[1, 0], [0, 1]]), "site 1 is pinned twice"),
        (lambda: Model(CHAIN, 1).pin(1, [1, 0]).pin(1, [-1, 0]), "site 1 is pinned twice"),
        (lambda: Model(CHAIN, 1).pin([0, 3], [1, 0]), r"sites\[1\] is 3"),
        (lambda: Model(CHAIN, 1).pin([-1], [1, 0]), r"sites\[0\] is -1"),
        (lambda: Model(CHAIN, 1).pin([True, False], [1, 0]), "mask"),
        (lambda: Model(CHAIN, 1).pin(0, [np.nan, 0]), r"pinned spins\[0\] is nan"),
        (lambda: Model(CHAIN, 1).pin(0, [1, 0]).replace(n=3), "pinned spins has shape"),
        (lambda: lattice("square", 4, boundary="torus", flux=1 / 3), "5.33+ quanta"),
        (lambda: lattice("square", 4, boundary="open", twist=1), "periodic boundary"),
        (lambda: lattice("square", 4, twist=(1, 2)), "twist has shape"),
        (lambda: lattice("square", 4, n=3, flux=0.5), "need XY spins"),
        (lambda: lattice("square", 4, phases="gaussian"), "must be one of random"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_terms_past_a_limit_are_refused():
    with pytest.raises(LimitError, match="1e308"):
        Model(CHAIN, 1e200, matrices=np.full((2, 2), 1e200))
    with pytest.raises(LimitError, match="up to 32"):
        Model(CHAIN, 1, n=33, anisotropy=np.ones((33, 33)))


@pytest.mark.parametrize("boundary", ["open", "cylinder", "torus"])
@pytest.mark.parametrize("kind", ["square", "triangular", "honeycomb", "kagome"])
def test_each_plaquette_holds_the_flux(kind, boundary):
    model = lattice(kind, (5, 3), boundary=boundary, flux=2 / 15)
    surface = surface_of(model)
    faces = surface.sides.reshape(-1)
    sums = np.bincount(faces, np.outer(model.phases, [1, -1]).reshape(-1))
    areas = np.where((kind == "kagome") & (np.bincount(faces) == 6), 6, 1)
    assert np.exp(1j * (sums - 2 * np.pi * areas * 2 / 15))[surface.plaquette] == pytest.approx(1)


def test_a_twist_lies_on_the_boundary_and_the_couplings_stay():
    options = {"boundary": "torus", "dilution": 0.2, "seed": 3}
    glass = lattice("cubic", 4, phases="random", **options)
    twisted = lattice("cubic", 4, phases="random", twist=(0.5, 0, 2), **options)
    assert twisted.phases - glass.phases == pytest.approx(glass.geometry.windings @ [0.5, 0, 2])
    assert np.array_equal(glass.couplings, lattice("cubic", 4, **options).couplings)
    assert abs(np.exp(1j * glass.phases).mean()) < 0.2


@pytest.mark.parametrize(("kind", "count"), [("square", 2), ("honeycomb", 3), ("kagome", 6)])
def test_the_matrices_of_a_cell_repeat(kind, count):
    matrices = np.arange(2.0, count + 2)[:, None, None] * np.eye(2)
    torus = lattice(kind, 3, boundary="torus", matrices=matrices)
    assert np.array_equal(torus.matrices, np.tile(matrices, (9, 1, 1)))
    model = lattice(kind, 3, boundary="open", matrices=matrices)
    for k, vector in enumerate(bond_vectors(torus.bonds, torus.geometry)[:count]):
        chosen = bond_vectors(model.bonds, model.geometry)[model.matrices[:, 0, 0] == k + 2]
        assert np.allclose(chosen, vector)


def _about_z(angle, z=1):
    return np.block([[rotation(angle), np.zeros((2, 1))], [np.zeros(2), z]])


DM = np.eye(3) + 0.3 * np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])
TURNS = {
    "z-turn": _about_z(0.7),
    "z-mirror": _about_z(0, -1),
    "y-mirror": np.diag([1.0, -1, 1]),
    "reversal": -np.eye(3),
    "tilt": _about_z(0.7)[::-1, ::-1],
}


@pytest.mark.parametrize(
    ("terms", "allowed"),
    [
        ({}, set(TURNS)),
        ({"matrices": 2 * np.eye(3)}, set(TURNS)),
        ({"matrices": np.diag([1, 1, 0.5])}, set(TURNS) - {"tilt"}),
        ({"anisotropy": np.diag([0, 0, 1e-30])}, set(TURNS) - {"tilt"}),
        ({"anisotropy": np.diag([1, 2, 3])}, {"z-mirror", "y-mirror", "reversal"}),
        ({"matrices": DM}, {"z-turn", "z-mirror", "reversal"}),
        ({"matrices": [DM, DM[::-1, ::-1]]}, {"reversal"}),
        ({"fields": [[0, 0, 1]]}, {"z-turn", "y-mirror"}),
        ({"fields": [[1, 0, 0]], "matrices": DM}, {"z-mirror"}),
        ({"pins": (0, [1, 0, 0])}, {"z-mirror", "y-mirror", "tilt"}),
    ],
)
def test_the_symmetry_is_what_leaves_the_energy_alone(terms, allowed):
    model = Model(CHAIN, [1, -2], n=3, **terms)
    symmetry, spins = symmetry_of(model), unit_vectors(np.random.default_rng(0), 3, 3)
    assert {name for name, turn in TURNS.items() if symmetry.allows(turn)} == allowed
    assert symmetry.full == (allowed == set(TURNS))
    for name, turn in TURNS.items():
        overlap = analysis.optimised_overlap(model, spins, spins @ turn.T)
        assert (overlap == pytest.approx(1)) == (name in allowed)
        if name in allowed:
            assert model.energy(spins @ turn.T) == pytest.approx(model.energy(spins))


def test_phases_keep_rotations_and_lose_reflections():
    model = lattice("square", 4, phases="random", seed=0)
    first, second = unit_vectors(np.random.default_rng(0), 2, 16, 2)
    expected = abs(np.vdot(first @ [1, 1j], second @ [1, 1j])) / 16
    assert analysis.optimised_overlap(model, first, second) == pytest.approx(expected)
    assert not symmetry_of(model).allows(np.diag([1.0, -1]))
    assert symmetry_of(model.replace(phases=np.pi)).full
