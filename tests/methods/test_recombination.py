"""Multi-parent recombination, against the ground states that their parents were spoilt from."""

import numpy as np
import pytest
from angle_helpers import energy_of, new_run, poor_minima, walls_of, workers_of
from helpers import call_with_instruction_set

from spingem import Model, _core, lattice, solve
from spingem.methods.lifted.angles import recombiner
from spingem.methods.lifted.angles.pieces import together
from spingem.methods.lifted.angles.tiles import laying_places
from spingem.methods.lifted.effort import can_recombine
from spingem.model.relax import Relaxer

SIDE = 30
NOBODY = slice(0)


def children_of(walls, members, archive, run):
    maker = recombiner.Recombiner(workers_of(walls, run), walls, archive.angles)
    return walls.relaxed(maker.children(members, np.zeros(16, np.int32), run), run)


def gauged(model):
    """The same sample, with each spin in a frame of its own."""
    frame = np.random.default_rng(1).uniform(0, 2 * np.pi, model.sites)
    return Model(model.bonds, model.couplings, n=2, phases=-np.diff(frame[model.bonds]).ravel())


def pinned_edge():
    """What is left of a sample once a row of it is pinned: fields on the next row."""
    fields = np.zeros((SIDE**2, 2))
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, SIDE)
    fields[:SIDE] = np.c_[np.cos(angles), np.sin(angles)]
    return lattice("square", SIDE, seed=1).replace(fields=fields)


def spoilt(model, ground, walls):
    """Minima that are the ground state but for four scrambled squares."""
    rng, states = np.random.default_rng(1), []
    for _ in range(64):
        state = ground.reshape(SIDE, SIDE, 2).copy()
        for x, y in rng.integers(SIDE - 6, size=(4, 2)):
            state[x : x + 7, y : y + 7] = rng.standard_normal((7, 7, 2))
        states.append(Relaxer(model).polish(state.reshape(-1, 2)))
    blocks = [walls.compiled.block_of(states[k : k + 16]) for k in range(0, 64, 16)]
    ranked = together([walls.relaxed(block, new_run()) for block in blocks]).lowest(64)
    return ranked.at(slice(16, None))  # the scrambling of some heals by itself


MODELS = {
    "cylinder": lattice("square", SIDE, seed=1),
    "torus": lattice("square", SIDE, boundary="torus", seed=1),
    "gaussian": lattice("square", SIDE, boundary="open", couplings="gaussian", seed=1),
    "triangular": lattice("triangular", SIDE, seed=1),
    "gauge glass": lattice("square", SIDE, couplings=1, phases="random", seed=1),
    "pinned edge": pinned_edge(),
    "gauged": gauged(lattice("square", SIDE, seed=2)),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.lengthy
def test_parents_that_are_wrong_in_different_places_give_a_far_lower_child(name):
    model, run = MODELS[name], new_run()
    walls, ground = walls_of(model), solve(model, runs=1, seed=1)
    parents = spoilt(model, ground.spins, walls)
    excess = energy_of(walls, parents.lowest()) - ground.energy
    assert excess > 0.3
    best = parents.lowest()
    for _ in range(6):  # each time with other tiles
        best = together([best, children_of(walls, best, parents, run)]).lowest()
    # The parents need not hold every tile of the ground state; triangular ones often do not.
    left = 0.85 if name == "triangular" else 0.25
    assert energy_of(walls, best) - ground.energy < left * excess


def test_a_mirror_image_is_the_same_configuration():
    model = MODELS["cylinder"]
    walls, ground = walls_of(model), solve(model, runs=1, seed=1)
    parents = spoilt(model, ground.spins, walls)
    mirrored = parents._replace(angles=parents.angles.copy())
    mirrored.angles[1::2] = np.uint16(12345) - mirrored.angles[1::2]
    one, other = (
        children_of(walls, states.at(slice(1)), states, new_run()).energies
        for states in (parents, mirrored)
    )
    assert np.median(np.abs(one - other)) < 1e-3 and one.min() < parents.energies[0] - 0.1


@pytest.mark.parametrize("name", ["cylinder", "torus", "pinned edge"])
def test_children_do_not_depend_on_the_gauge(name):
    model = MODELS[name]
    frame = np.random.default_rng(1).uniform(0, 2 * np.pi, model.sites)

    def turned(vectors):
        return (vectors.copy().view(complex) * np.exp(1j * frame)[:, None]).view(float)

    other = gauged(model).replace(fields=None if model.fields is None else turned(model.fields))
    walls, other_walls = walls_of(model), walls_of(other)
    parents = poor_minima(walls, 128)
    states = [turned(walls.spins(parents.at(slice(k, k + 1)))) for k in range(128)]
    images = parents._replace(angles=np.empty_like(parents.angles))
    for k in range(0, 128, 16):
        block = other_walls.compiled.block_of(states[k : k + 16])
        _core.take_angles(block, images.angles[k : k + 16])
    ours, theirs, worst = [], [], slice(127, 128)
    for seed in range(4):
        ours += list(children_of(walls, parents.at(worst), parents, new_run(seed)).energies)
        theirs += list(children_of(other_walls, images.at(worst), images, new_run(seed)).energies)
    new = np.abs(np.array(ours) - parents.energies[-1]) > 0.05
    assert new.sum() > 8 and np.isclose(ours, theirs, rtol=0, atol=0.01)[new].mean() > 0.7


def test_a_region_of_weak_bonds_where_all_configurations_fit_does_no_harm():
    model = MODELS["cylinder"]
    weak = model.bonds.max(axis=1) < SIDE**2 / 3
    walls = walls_of(model.replace(couplings=model.couplings * 0.01**weak))
    parents, run = poor_minima(walls, 256), new_run(0)
    children = together([children_of(walls, parents.at(slice(1)), parents, run) for _ in range(3)])
    assert children.energies.min() < parents.energies[0] + 0.05
    # A whole turn round the cylinder, taken over from the weak region, would cost about 7.
    assert np.mean(children.energies > parents.energies[0] + 2) < 0.1


def test_bonds_too_strong_for_the_range_of_the_messages_do_no_harm():
    model = MODELS["cylinder"]
    strong = model.bonds.max(axis=1) < SIDE**2 / 8
    walls = walls_of(model.replace(couplings=model.couplings * 300.0**strong))
    parents, run = poor_minima(walls, 64), new_run()
    children = children_of(walls, parents.at(slice(1)), parents, run)
    assert children.energies.min() < parents.energies[0] + 0.05 * walls.compiled.coupling


def lowest_child():
    walls = walls_of(MODELS["cylinder"])
    parents = poor_minima(walls, 128)
    blocks = [
        children_of(walls, parents.at(slice(1)), parents, new_run(seed)) for seed in range(20)
    ]
    # About three blocks in four have such a child.
    assert sum(block.energies.min() < parents.energies[0] - 0.1 for block in blocks) >= 10


@pytest.mark.parametrize("isa", _core.instruction_sets())
@pytest.mark.lengthy
def test_each_instruction_set_makes_children_below_their_parents(isa):
    call_with_instruction_set(isa, lowest_child)


@pytest.mark.parametrize("most", [1, 250, 20_000])
def test_the_children_of_one_parent_are_that_parent(most, monkeypatch):
    monkeypatch.setattr(recombiner, "_MOST_CHANGED", most)
    square = lattice("square", 20, seed=1)
    bonds = np.r_[square.bonds, square.bonds + 400]  # two components, and some lone sites
    walls = walls_of(Model(bonds, np.tile(square.couplings, 2), n=2, sites=810))
    run = new_run()
    parent = poor_minima(walls, 16).lowest()
    children = children_of(walls, parent, parent.at(NOBODY), run)
    assert children.energies == pytest.approx(parent.energies[0], abs=2e-3)


@pytest.mark.parametrize(
    ("model", "plaquettes"),
    [
        (lattice("square", 12, boundary="torus", seed=1), 144),
        (lattice("triangular", 12, boundary="torus", seed=1), 288),
        (lattice("square", 12, boundary="torus", fields=0.1, seed=1), 144 + 288),
    ],
)
def test_the_plaquettes_are_found_from_the_bonds(model, plaquettes):
    assert _core.Mesh(walls_of(model).graph, 1).plaquettes == plaquettes


@pytest.mark.parametrize("most", [10, 100])
def test_tiles_are_laid_so_that_they_hang_together(most):
    bonds = lattice("square", 24, seed=1).bonds
    rows, columns = np.divmod(np.arange(24**2), 24)
    tiles = (rows // 4 * 6 + columns // 4).astype(np.int32)
    places, held = laying_places(tiles, bonds, most, np.random.default_rng(1))
    assert held == (most < 36) and places.max() + 1 == held + min(most, 36)
    earlier, later = np.sort(places[bonds], axis=1).T
    joined = later[(earlier < later) & (earlier >= held)]
    assert set(joined) == set(range(held + 1, places.max() + 1))


def test_samples_are_recombined_unless_they_are_huge_or_in_a_field():
    for field, recombined in ((0, True), (0.1, False)):
        result = solve(lattice("square", 28, fields=field, seed=1), "lifted", runs=1, seed=1)
        assert (result.statistics[0]["quilts"] > 0) == recombined
    assert not can_recombine(Model([(0, 1)], [1.0], sites=1000**2))
