"""Ising fields and pins on one face, against brute force."""

import numpy as np
import pytest
from hamiltonians import lowest_energy
from helpers import disguised

import spingem
from spingem.model.reduction import reduced
from spingem.planar.surface import surface_of

SHAPES = {"square": (4, 3), "triangular": (4, 3), "honeycomb": (3, 2), "delaunay": 12}


def on_one_face(kind, seed):
    """A diluted sample with pins and fields on some sites of a random face."""
    rng = np.random.default_rng(seed)
    options = {"couplings": ("gaussian", "bimodal")[seed % 2], "dilution": 0.15 * (seed % 3)}
    model = spingem.lattice(kind, SHAPES[kind], n=1, boundary="open", seed=seed, **options)
    faces = surface_of(model).sides.reshape(-1)
    rim = np.unique(model.bonds.reshape(-1)[faces == rng.choice(faces)])
    fields = np.zeros(model.sites)
    fields[rim] = rng.normal(size=len(rim)) * (rng.random(len(rim)) < 0.5)
    pinned = rng.choice(rim, 1 + len(rim) // 3, replace=False)
    return model.replace(fields=fields).pin(pinned, rng.choice([-1, 1], len(pinned)))


@pytest.mark.parametrize("kind", SHAPES)
def test_pins_and_fields_on_one_face_are_solved_exactly(kind):
    for seed in range(12):
        model = on_one_face(kind, seed)
        lowest = pytest.approx(lowest_energy(model), abs=1e-12)
        result = spingem.solve(model, "exact")
        assert (result.energy, result.exact, result.model) == (lowest, True, model)
        assert np.array_equal(result.spins[model.pins.sites], model.pins.spins)
        assert spingem.lower_bound(model) == lowest
        bare = spingem.solve(disguised(reduced(model), seed), "exact")
        assert (bare.energy, bare.exact) == (lowest, True)


def test_a_wall_across_a_ferromagnet_costs_twice_its_length():
    free = spingem.lattice("square", (30, 17), n=1, boundary="open", couplings=1)
    x = free.geometry.coordinates[:, 0]
    result = spingem.solve(free.pin(x == 0, 1).pin(x == 29, -1), "exact")
    assert (result.energy, result.exact) == (-len(free.bonds) + 2 * 17, True)


def test_samples_that_share_a_graph_keep_their_own_pins():
    free = spingem.lattice("square", (4, 3), n=1, boundary="open", couplings="gaussian", seed=0)
    for sites, spins in [([0, 3], [1, 1]), ([0, 3], [1, -1]), ([1, 11], [1, -1]), ([0, 3], -1)]:
        model = free.pin(sites, spins)
        assert spingem.solve(model, "exact").energy == pytest.approx(lowest_energy(model))


def test_pins_on_two_faces_are_refused():
    model = spingem.lattice("square", 7, n=1, boundary="open", seed=0).pin([0, 24], 1)
    with pytest.raises(spingem.UnsupportedError, match=r"one face.*method ising"):
        spingem.solve(model, "exact")
