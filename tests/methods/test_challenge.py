"""The census and its probes, against direct energies and against the ends of stronger searches."""

import numpy as np
import pytest
from angle_helpers import new_run, replicas_of, walls_of, workers_of

from spingem import Lifted, Model, _core, lattice, solve
from spingem.methods.base import Run
from spingem.methods.lifted.angles.census import Census
from spingem.methods.lifted.angles.challenge import lowest_of_census
from spingem.model.relax import Relaxer, random_spins


def quenched(model, count):
    rng = np.random.default_rng(1)
    return [Relaxer(model).polish(random_spins(rng, model.sites, 2)) for _ in range(count)]


def test_a_census_keeps_the_lowest_state_with_each_look():
    census = _core.Census(regions=2, places=2, alike=1)

    def admit(state, left, right, energy):
        return census.admit(state, np.repeat(np.float32([left, right]), 16), energy, 0.01)

    assert admit(0, 0, 0, 0.0) and admit(1, 1, 0, 0.3) and admit(2, 0, 1, 0.2)
    assert not admit(3, 1, 1, 0.5)  # the sum of two excitations
    assert not admit(3, 1.1, 0, 0.295)  # a copy
    assert not admit(3, 2, 0, 0.4)  # no place is left
    census.probes[:] = 7
    assert admit(3, 1, 1, 0.25)  # they attract each other
    assert admit(4, 0, 2, 0.1)
    assert census.states.tolist() == [[0, 3], [0, 4]]
    assert census.energies.tolist() == [[0, 0.25], [0, 0.1]]
    assert census.probes.tolist() == [[7, 7], [7, 0]]


def test_a_look_sees_its_own_region_alone():
    model = lattice("square", 36, seed=1)
    walls = walls_of(model)
    census = Census(workers_of(walls), walls)
    assert len(np.unique(census.cores)) == model.sites
    state = replicas_of(walls, [Relaxer(model).polish(np.ones((model.sites, 2)))]).angles[0]
    changed = state.copy()
    changed[census.cores[0][:1]] += 2**15
    own, turned, other = census.looks(np.array([state, 1234 - state, changed]))
    assert turned == pytest.approx(own, abs=1e-3)
    moved = np.abs(other - own).reshape(len(census.cores), -1).max(axis=1) > 0
    assert moved[0] and moved.mean() < 0.3


@pytest.mark.parametrize(
    "terms", [{}, {"couplings": "gaussian", "fields": 0.2}, {"couplings": 3, "phases": "random"}]
)
def test_a_census_of_poor_minima_reaches_the_ground_state(terms):
    model = lattice("square", 16, seed=1, **terms)
    walls, states = walls_of(model), quenched(model, 4)
    rivals = replicas_of(walls, states[1:]).angles
    found = lowest_of_census(workers_of(walls), walls, states[0], rivals, effort=8)
    lowest = solve(model, seed=1).energy
    assert min(map(model.energy, states)) > lowest + 0.1
    assert model.energy(Relaxer(model).polish(found[1])) == pytest.approx(lowest, abs=1e-6)


@pytest.mark.lengthy
def test_the_challenge_goes_below_weak_runs_on_any_number_of_threads():
    model = lattice("square", 34, seed=2)
    relaxer = Relaxer(model)
    weak = [Lifted(effort=0.05).prepare(model, relaxer)(new_run(k)) for k in range(4)]
    search, rivals = Lifted().prepare(model, relaxer), [end.rivals for end in weak]
    best = min((relaxer.polish(end.spins) for end in weak), key=model.energy)
    one, three = (
        search.challenge(best, rivals, Run(0, np.random.default_rng(1), threads=threads))
        for threads in (1, 3)
    )
    lowest = solve(model, agree=4, seed=1).energy
    assert model.energy(best) > lowest + 0.01
    assert model.energy(relaxer.polish(one)) == pytest.approx(lowest, abs=1e-6)
    assert np.array_equal(one, three)


def test_fragments_too_small_for_a_region_leave_the_state_as_it_is():
    part = lattice("square", 6, seed=1)
    bonds = np.concatenate([part.bonds + k * part.sites for k in range(3)])
    model = Model(bonds, np.tile(part.couplings, 3), n=2)
    walls, [state] = walls_of(model), quenched(model, 1)
    rivals = replicas_of(walls, [state]).angles
    [found] = lowest_of_census(workers_of(walls), walls, state, rivals, effort=1)
    assert found is state
