"""Domain walls, against cases that can be worked out and against brute force."""

import itertools
import math

import numpy as np
import pytest

import spingem
from spingem import InputError
from spingem.analysis import domain_walls
from spingem.analysis.walls import wall_edges, walls_above


def open_lattice(size, kind="square", **settings):
    return spingem.lattice(kind, size, boundary="open", **settings)


def twist_energy(bonds, angle):
    """Of a ferromagnetic chain whose ends differ by `angle`."""
    return bonds * (1 - math.cos(angle / bonds))


@pytest.mark.parametrize(
    ("kind", "size", "cut"),
    [("square", (7, 4), 4), ("square", (2, 3), 3), ("triangular", (6, 4), 7), ("honeycomb", 5, 5)],
)
def test_a_wall_in_an_ising_ferromagnet_is_a_shortest_cut(kind, size, cut):
    walls = domain_walls(open_lattice(size, kind, n=1, couplings=1.5), seed=1)
    assert (walls.spin.energy, walls.spin.length) == (3 * cut, cut)
    assert walls.exact
    assert walls.chiral is None


def test_an_ising_chain_breaks_its_weakest_bond():
    couplings = [3, -2, 0.25, -1, 4]
    wall = domain_walls(open_lattice((6, 1), n=1, couplings=couplings)).spin
    assert (wall.energy, wall.changes.tolist()) == (0.5, [0, 0, 2, 0, 0])


@pytest.mark.parametrize(("n", "width"), [(2, 1), (2, 4), (3, 3), (4, 1)])
def test_continuous_spins_twist_evenly(n, width):
    # A chain has no frustration, whatever the signs of its bonds.
    model = open_lattice((6, width), n=n, couplings=1 if width > 1 else [1, -1, -1, 1, -1])
    walls = domain_walls(model, seed=3)
    assert walls.spin.energy == pytest.approx(width * twist_energy(5, math.pi), abs=1e-6)
    assert walls.spin.length == pytest.approx(5 * width, rel=1e-3)
    spin = walls.ground.spins[5]
    angle = math.acos(spin @ walls.chiral.transformation @ spin)
    assert walls.chiral.energy == pytest.approx(width * twist_energy(5, angle), abs=1e-6)
    assert np.linalg.det(walls.spin.transformation) == pytest.approx(1)
    assert np.linalg.det(walls.chiral.transformation) == pytest.approx(-1)


@pytest.mark.parametrize("couplings", ["gaussian", "bimodal"])
def test_ising_walls_agree_with_brute_force(couplings):
    states = np.array(list(itertools.product([1.0, -1.0], repeat=15)))
    left, right = np.arange(0, 15, 5), np.arange(4, 15, 5)
    for seed in range(12):
        model = open_lattice((5, 3), n=1, couplings=couplings, dilution=0.1 * (seed % 2), seed=seed)
        first, second = model.bonds.T
        energies = -(states[:, first] * states[:, second]) @ model.couplings
        walls = domain_walls(model, seed=seed)
        ground, spins = walls.ground.spins[:, 0], walls.spin.spins[:, 0]
        pinned = (states[:, left] == ground[left]) & (states[:, right] == -ground[right])
        assert walls.exact
        assert walls.spin.energy == pytest.approx(energies[pinned.all(1)].min() - energies.min())
        assert model.energy(spins) == pytest.approx(walls.ground.energy + walls.spin.energy)
        flipped = spins != ground
        assert flipped[right].all()
        assert not flipped[left].any()
        crossed = (flipped[first] != flipped[second]) & (model.couplings != 0)
        assert walls.spin.length == crossed.sum()


def test_clusters_that_flip_for_free_are_no_part_of_a_wall():
    from scipy import ndimage

    for seed in range(5):
        walls = domain_walls(open_lattice(16, n=1, seed=seed), seed=seed)
        flipped = (walls.spin.spins != walls.ground.spins).reshape(16, 16)
        assert ndimage.label(flipped)[1] == ndimage.label(~flipped)[1] == 1


def test_a_glass_keeps_its_pins_and_its_seed():
    model = open_lattice((6, 5), seed=2)
    walls, again = domain_walls(model, seed=4), domain_walls(model, seed=4)
    assert walls.settled
    for wall, repeated in zip(walls.each, again.each, strict=True):
        held, moved = wall.edges
        assert (held.tolist(), moved.tolist()) == ([0, 6, 12, 18, 24], [5, 11, 17, 23, 29])
        ground = walls.ground.spins
        assert np.allclose(wall.spins[held], ground[held])
        assert np.allclose(wall.spins[moved], ground[moved] @ wall.transformation.T)
        assert wall.energy == pytest.approx(model.energy(wall.spins) - model.energy(ground))
        assert wall.energy == repeated.energy > 0


@pytest.mark.parametrize("n", [2, 3])
def test_walls_do_not_depend_on_the_orientation_of_the_ground_state(n):
    model = open_lattice(5, n=n, couplings="gaussian", seed=3)

    def search(sample, name):
        return spingem.solve(sample, seed=1, threads=1)

    def energies(ground_seed, axis_seed):
        ground = spingem.solve(model, seed=ground_seed, threads=1)
        return [w.energy for w in walls_above(ground, wall_edges(model), search, axis_seed).each]

    first = energies(0, axis_seed=1)
    for seed in range(1, 4):
        assert energies(seed, axis_seed=1) == pytest.approx(first, abs=1e-5)
    assert energies(0, axis_seed=2)[1] != pytest.approx(first[1], abs=1e-3)


@pytest.mark.parametrize("n", [1, 2])
def test_a_free_search_that_missed_is_repeated(n):
    model = open_lattice(10, n=n, couplings="gaussian", seed=1)
    poor, best = spingem.solve(model, "quench", runs=1, seed=1), spingem.solve(model, seed=1)
    assert poor.energy > best.energy + 1e-3

    def search(sample, name, **changes):
        return spingem.solve(sample, seed=1, threads=1, **changes)

    walls = walls_above(poor, wall_edges(model), search, seed=0)
    assert walls.repeats == 1
    assert walls.ground.energy == pytest.approx(best.energy)
    assert all(wall.energy > 0 for wall in walls.each)


def test_a_gauge_glass_has_no_chiral_wall():
    chain = open_lattice((5, 1), couplings=1, phases="random", seed=1)
    walls = domain_walls(chain, seed=1)
    assert walls.chiral is None
    assert walls.spin.energy == pytest.approx(twist_energy(4, math.pi), abs=1e-6)


def test_any_graph_takes_its_own_edges():
    ring = spingem.Model([(0, 1), (1, 2), (2, 3), (3, 0)], [1, 2, 3, 4], n=1)
    assert domain_walls(ring, edges=([0], [2])).spin.energy == 2 * (1 + 3)


@pytest.mark.parametrize(
    ("model", "edges", "message"),
    [
        (spingem.lattice("square", 4), None, "open boundaries"),
        (open_lattice(4, fields=0.1), None, "zero field"),
        (open_lattice(4).pin([5], [(1, 0)]), None, "without pins"),
        (open_lattice((1, 4)), None, "at least 2 cells"),
        (spingem.Model([(0, 1)], 1), None, "edges="),
        (open_lattice(4), ([0, 1], [1, 2]), "site 1 is on both"),
        (open_lattice(4), ([0], [16]), "site 16"),
        (open_lattice(4), ([0], []), r"edges\[1\]"),
    ],
)
def test_what_can_have_no_wall_is_refused(model, edges, message):
    with pytest.raises(InputError, match=message):
        domain_walls(model, edges=edges)
