"""Crossover along walls, against exact states and against the search without it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from angle_helpers import (
    PARAMETERS,
    SMALL_PLAN,
    new_run,
    poor_minima,
    population_of,
    walls_of,
    workers_of,
)

from spingem import Lifted, Model, _core, lattice, solve
from spingem.methods.lifted.angles.niches import Niches
from spingem.methods.lifted.angles.pieces import distances
from spingem.methods.lifted.angles.population import AnglePopulation
from spingem.methods.lifted.effort import Approach, Budget, Plan
from spingem.methods.lifted.evolution import Evolution
from spingem.methods.lifted.operators import OPERATORS
from spingem.methods.lifted.operators.blends import RivalBlends
from spingem.methods.lifted.operators.walls import LowExcitations
from spingem.methods.shells import has_thin_walls
from spingem.model.reduction import reduced
from spingem.model.relax import Relaxer


def pinned_edges():
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, 32)
    model = lattice("square", 16, boundary="open", seed=1)
    return reduced(model.pin(np.r_[0:16, 240:256], np.c_[np.cos(angles), np.sin(angles)]))


def disguised(model):
    """The same sample, renumbered, and with each spin in a frame of its own."""
    rng = np.random.default_rng(1)
    name, frame = rng.permutation(model.sites), rng.uniform(0, 2 * np.pi, model.sites)
    phases = frame[model.bonds[:, 0]] - frame[model.bonds[:, 1]]
    return Model(name[model.bonds], model.couplings, n=2, phases=phases)


MODELS = {
    "cylinder": lattice("square", 16, seed=1),
    "torus": lattice("square", 16, boundary="torus", seed=1),
    "gaussian": lattice("square", 16, boundary="open", couplings="gaussian", seed=1),
    "triangular": lattice("triangular", 14, seed=1),
    "delaunay": lattice("delaunay", 200, seed=1),
    "gauge glass": lattice("square", 16, couplings=1, phases="random", seed=1),
    "field": lattice("square", 16, fields=0.3, seed=1),
    "pins": pinned_edges(),
    "disguised": disguised(lattice("square", 16, seed=2)),
}


def run_end(model, plan, run=None, mapper=map):
    walls = walls_of(model)
    population = AnglePopulation(workers_of(walls, run, mapper), plan, walls)
    operators = [kind(population) for kind in OPERATORS if kind.applies(population)]
    return Evolution(population, operators).search()


def minima(walls, count):
    """Independent low states."""
    weak = Lifted(0.05, grow=False)
    states = [solve(walls.compiled.model, weak, runs=1, seed=k).spins for k in range(count)]
    return walls.relaxed(walls.compiled.block_of(states), new_run()).at(slice(count))


@pytest.mark.parametrize("name", MODELS)
def test_a_run_along_walls_reaches_the_energy_that_one_without_them_does(name):
    model = MODELS[name]
    spins = run_end(model, SMALL_PLAN)
    expected = solve(model, seed=1).energy
    assert model.energy(Relaxer(model).polish(spins)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_a_child_with_every_piece_is_the_donor_and_with_none_the_host(name):
    walls = walls_of(MODELS[name])
    block = _core.Block(walls.compiled.whole, 1)
    block.relax(_core.Lift(18, 0.22, 0.99, 0.885, 1, 1.89, 0, 0), 400, 1.8, 1, None)
    states = walls.relaxed(block, new_run())
    donors = states.at(np.roll(np.arange(16), 1))
    assert np.median(np.abs(states.energies - donors.energies)) > 0.05
    graph = walls.graph
    pairs = graph.compare(states.angles, donors.angles, [0.02] * 16, [1] * 16)
    for taken, parent in ((True, donors), (False, states)):
        graph.put_children(pairs, [range(len(p.size) * taken) for p in pairs], 20, 1.8, block)
        errors = np.abs(walls.relaxed(block, new_run()).energies - parent.energies)
        assert np.median(errors) < 1e-3


def test_a_piece_that_changes_nothing_is_estimated_at_nothing():
    """A piece of one site is a soft spot. A wall round it must not leak into its estimate."""
    walls = walls_of(lattice("square", 40, seed=1))
    states, errors = poor_minima(walls, 16).angles, []
    for shift in range(1, 16):
        for pair in walls.graph.compare(states, np.roll(states, shift, 0), [0.03] * 16, [1] * 16):
            errors += list(np.abs(pair.change[pair.size == 1]))
    assert len(errors) > 30 and max(errors) < 0.1


@pytest.mark.parametrize("name", ["cylinder", "triangular", "gaussian"])
def test_sketches_are_as_far_apart_as_the_cosines_of_all_the_bonds(name):
    model = MODELS[name]
    walls = walls_of(model)
    block = _core.Block(walls.compiled.whole, 1)
    states = walls.relaxed(block, new_run())
    spins = np.array([walls.spins(states.at(slice(k, k + 1))) for k in range(16)])
    cosines = spins[:, model.bonds].prod(axis=2).sum(axis=2)
    sketches = walls.sketches(states.angles)
    expected = np.square(cosines - cosines[0]).sum(axis=1)
    assert expected.max() > 1
    assert distances(sketches, sketches[0]) == pytest.approx(expected, rel=0.3, abs=1e-3)
    far = expected.argmax()
    (pair,) = walls.graph.compare(states.angles[:1], states.angles[far : far + 1], [1e-9], [0])
    change = walls.piece_sketches(pair).sum(axis=0)
    assert change == pytest.approx(sketches[far] - sketches[0], abs=1e-3)


def test_a_turned_mirror_image_has_no_pieces_and_lies_in_the_same_niche():
    walls = walls_of(MODELS["cylinder"])
    state = minima(walls, 1).angles
    image = np.uint16(12345) - state
    (pair,) = walls.graph.compare(state, image, [0.1], [2])
    assert len(pair.size) == 0
    assert Niches(walls).typical_distance(np.r_[state, image]) < 1


@pytest.mark.lengthy
def test_two_states_with_one_wall_each_give_the_state_with_none():
    """The fully frustrated model has the energy -√2 a site, and two chiralities."""
    side = 32
    model = lattice("square", side, boundary="torus", couplings=1, flux=0.5)
    walls, relaxer = walls_of(model), Relaxer(model)
    ground = solve(model, seed=1).spins
    assert model.energy(ground) == pytest.approx(-np.sqrt(2) * side**2)
    rng, excited = np.random.default_rng(1), []
    for corner in (4, 20):
        inside = (np.arange(side**2).reshape(side, side))[corner : corner + 8, corner : corner + 8]
        for _ in range(50):
            state = ground.copy()
            state[inside.ravel()] = rng.standard_normal((64, 2))
            if model.energy(state := relaxer.polish(state)) > model.energy(ground) + 0.1:
                break
        excited.append(state)
    parents = walls.relaxed(walls.compiled.block_of(excited), new_run())
    assert min(map(model.energy, excited)) > model.energy(ground) + 0.1
    child = walls.absorb(parents.at(slice(1)), parents.angles[1:2], new_run())
    assert model.energy(relaxer.polish(walls.spins(child))) == pytest.approx(model.energy(ground))


def test_a_child_near_a_lower_member_is_refused_unless_niches_are_off():
    walls = walls_of(lattice("square", 30, seed=1))
    niches, members = Niches(walls), minima(walls, 2).lowest(2)
    before, copies = members.energies.copy(), members.at(np.array([0, 0]))
    assert before[0] < before[1]
    niches.admit(members, copies, niches.typical_distance(members.angles) / 2)
    assert np.array_equal(members.energies, before)
    niches.admit(members, copies, 0)
    assert np.array_equal(members.angles, copies.angles)


@pytest.mark.parametrize("field", [0, 0.1])  # which rules out recombination
def test_threads_and_restarts_do_not_change_a_run(field):
    model, size, snapshots = lattice("square", 20, fields=field, seed=1), SMALL_PLAN, []
    run = new_run(saver=lambda take: snapshots.append(take()))
    calm = run_end(model, size, run)
    assert run.fraction == 1
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(run_end(model, size, mapper=pool.map), calm)
    for snapshot in snapshots[::3]:
        assert np.array_equal(run_end(model, size, new_run(saved=snapshot)), calm)


def test_a_stopped_run_gives_a_state_at_once():
    model = lattice("square", 64, seed=1)
    result = solve(model, time_limit=0.2, seed=1)
    assert result.stopped == "time_limit" and "founders" in result.statistics[0]
    assert result.energy == pytest.approx(model.energy(result.spins))


@pytest.mark.parametrize("side", [28, 32])
@pytest.mark.lengthy
def test_middling_samples_get_islands(side):
    result = solve(lattice("square", side, seed=1), runs=1, seed=1)
    assert result.statistics[0]["founders"] > 2


def test_scrambling_finds_gains_that_no_member_has(monkeypatch):
    """The incumbent is the only member, so any gain comes from its variants."""

    def gain(seed):
        model = lattice("square", 32, seed=seed)
        walls = walls_of(model)
        population = population_of(walls, poor_minima(walls, 32).lowest())
        before = population.best
        after = LowExcitations(population).finish(before)
        return np.subtract(*(model.energy(Relaxer(model).polish(s)) for s in (before, after)))

    assert min(map(gain, range(4))) > 0.1
    monkeypatch.setattr(AnglePopulation, "variants", lambda self: self.members.angles)
    assert max(map(gain, range(4))) < 1e-6


def test_blends_lower_the_rivals_of_the_incumbent_and_a_checkpoint_keeps_them():
    model = lattice("square", 32, seed=1)
    walls = walls_of(model)
    population = population_of(walls, poor_minima(walls, 32))
    population.plan = population.plan._replace(islands=8, island_generations=10, rounds=2)
    before = np.sort(population.energies)
    RivalBlends(population).improve(0.5)
    assert (np.sort(population.energies) < before - 0.1)[:16].all()
    resumed = population_of(walls, poor_minima(walls, 32))
    resumed.restore(population.snapshot())
    (_, lowered), (_, restored) = population.take_children(), resumed.take_children()
    assert len(lowered.energies) == 16 and np.array_equal(lowered.angles, restored.angles)
    energies = [model.energy(walls.spins(lowered.at(slice(k, k + 1)))) for k in range(16)]
    assert energies == pytest.approx(walls.compiled.true_energy(lowered.energies), abs=0.01)


def test_a_start_is_not_lost():
    model = lattice("square", 24, seed=1)
    ground, weak = (
        solve(model, seed=1),
        Plan(1, 0, islands=2, island_generations=1, batch=2, archived=1),
    )
    for start, reached in ((None, False), (ground.spins, True)):
        spins = run_end(model, weak, new_run(start=start))
        assert (model.energy(Relaxer(model).polish(spins)) < ground.energy + 1e-7) == reached


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (disguised(lattice("square", 40, boundary="torus", seed=1)), True),
        (lattice("triangular", 40, seed=1), True),
        (lattice("delaunay", 1600, seed=1), True),
        (lattice("triangular", 28, boundary="torus", seed=1), True),
        *[(disguised(lattice("delaunay", 2500, seed=seed)), True) for seed in range(6)],
        *[(lattice("cubic", side, boundary="open", seed=1), False) for side in range(10, 19)],
        (lattice("square", 40, n=3, seed=1), False),
        (lattice("cubic", 12, seed=1), False),
        (lattice("square", 40, seed=1).replace(anisotropy=np.diag([0.3, 0])), False),
        (lattice("square", 40, seed=1).replace(matrices=np.diag([1, 0.5])), False),
    ],
)
def test_walls_are_crossed_on_flat_xy_models(model, expected):
    assert has_thin_walls(model) == expected


@pytest.mark.parametrize("side", [40, 64, 128, 1000])
@pytest.mark.parametrize("effort", [0.7, 1, 30])
def test_the_islands_can_fill_the_population(side, effort):
    budget = Budget(Model([(0, 1)], [1.0], sites=side**2), PARAMETERS, effort)
    for failures in (0, 3, 200):
        plan = budget.plan(Approach.WALLS, failures=failures)
        assert plan.members <= 16 * plan.islands <= 16 * 16 * plan.members and plan.rounds > 0
