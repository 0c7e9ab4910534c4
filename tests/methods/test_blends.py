"""Blends, shakes, the depth and the dense sweep, against linear algebra and known states."""

import numpy as np
import pytest
from helpers import call_with_instruction_set
from scipy.stats import ortho_group

from spingem import Lifted, Model, _core, lattice, solve
from spingem.methods.lifted.compiled import NO_LIFT, CompiledModel
from spingem.methods.lifted.scales import measured_depth
from spingem.model.relax import Relaxer, random_spins


def compiled_of(model):
    return CompiledModel(Relaxer(model))


def matrix_of(model):
    matrix = np.zeros((model.sites, model.sites))
    np.add.at(matrix, tuple(model.bonds.T), model.couplings)
    return matrix + matrix.T


@pytest.mark.parametrize("n", [2, 3, 6])
def test_a_state_blended_with_its_turned_image_is_itself_twice(n):
    compiled = compiled_of(lattice("cubic", 4, n=n, seed=1))
    state = random_spins(np.random.default_rng(1), 64, n)
    images = [state @ turn for turn in ortho_group(n, seed=1).rvs(16)]
    block = compiled.block_of([state])
    before = block.rows.copy()
    block.blend(compiled.block_of(images), 1)
    assert np.abs(block.rows - 2 * before).max() < 0.03


@pytest.mark.parametrize("terms", [{"random_field": 2}, {"n": 3, "random_anisotropy": 5}])
def test_a_child_keeps_the_part_that_gains_and_loses_the_other(terms):
    """The sample has two halves that are not joined. Each parent is right in one of them."""
    half = lattice("cubic", 5, couplings=1, seed=2, **terms)
    twice = {name: getattr(half, name) for name in ("fields", "anisotropy")}
    twice = {name: np.r_[term, term] for name, term in twice.items() if term is not None}
    model = Model(np.r_[half.bonds, half.bonds + 125], np.tile(half.couplings, 2), half.n, **twice)
    ground = solve(half, seed=1)
    poor = max((solve(half, "quench", runs=1, seed=k) for k in range(8)), key=lambda r: r.energy)
    assert poor.energy > ground.energy + 0.1
    compiled = compiled_of(model)
    host, child = (np.r_[a.spins, b.spins] for a, b in ((ground, poor), (poor, ground)))
    block = compiled.block_of([child])
    block.undo_rises(compiled.block_of([host]), [1e-9] * 16)
    assert model.energy(compiled.relaxer.polish(compiled.state(block, 5))) == pytest.approx(
        2 * ground.energy
    )


@pytest.mark.parametrize(
    ("kind", "size", "n"), [("cubic", 6, 2), ("complete", 60, 2), ("cubic", 7, 3)]
)
def test_the_depth_is_that_of_the_fastest_mode_on_a_low_state(kind, size, n):
    model = lattice(kind, size, n=n, couplings="gaussian", seed=1)
    compiled, matrix = compiled_of(model), matrix_of(model)
    spins = solve(model, seed=1, runs=1).spins
    scale = np.linalg.norm(matrix @ spins, axis=1) ** -0.5
    exact = 1 - 1 / np.linalg.eigvalsh(scale[:, None] * matrix * scale)[-1]
    small_kick = _core.Lift(500, 1e-3, 1 - exact, 1 - exact, 1, 1.5, 0, 0)
    depths = compiled.block_of([spins]).critical_depths(small_kick, 1, None)
    assert np.max(depths) == pytest.approx(exact, rel=0.05) and np.max(depths) < 1.001 * exact
    assert 0.5 * exact < measured_depth(compiled, _core.StopFlag()) < 2 * exact


def dense_sweeps_are_plain_sweeps():
    """The sites of a complete graph are swept in their order, so NumPy can do the same."""
    rng = np.random.default_rng(1)
    for n, sites in ((2, 37), (3, 16), (7, 21)):
        model = lattice("complete", sites, n=n, couplings="gaussian", seed=1)
        model = model.replace(fields=rng.standard_normal((sites, n)))
        compiled, matrix, spins = compiled_of(model), matrix_of(model), random_spins(rng, sites, n)
        block = compiled.block_of([spins])
        block.relax(NO_LIFT, 1, 1, 0, None)
        for site in _core.sites_in_order(compiled.graph):
            pull = matrix[site] @ spins + model.fields[site]
            spins[site] = pull / np.linalg.norm(pull)
        assert np.abs(compiled.state(block, 3) - spins).max() < 0.01


@pytest.mark.parametrize("isa", _core.instruction_sets())
def test_the_product_of_matrices_sweeps_as_neighbour_lists_do(isa):
    call_with_instruction_set(isa, dense_sweeps_are_plain_sweeps)


@pytest.mark.lengthy
def test_blends_alone_reach_what_patches_alone_reach():
    model = lattice("square", 27, couplings="gaussian", boundary="torus", seed=1)
    blends, patches, neither = (
        solve(model, Lifted(without=off, grow=False), seed=1, runs=6).energy
        for off in ("patches", "blends", "patches, blends")
    )
    assert blends == pytest.approx(patches, abs=1e-7) and neither > blends + 0.01


@pytest.mark.lengthy
def test_shakes_lower_runs_with_easy_axis_exchange_and_raise_none():
    glass = lattice("square", 24, couplings="gaussian", boundary="torus", seed=1)
    matrices = np.tile(np.diag([1, 1.5]), (len(glass.bonds), 1, 1))
    model = Model(glass.bonds, glass.couplings, n=2, matrices=matrices)
    finished, unfinished = (
        np.array(solve(model, Lifted(grow=False, without=off), runs=10, seed=1).energies)
        for off in ("", "shakes")
    )
    assert (finished < unfinished + 1e-6).all() and (finished < unfinished - 1e-4).sum() >= 3


@pytest.mark.lengthy
def test_jitter_frees_the_clusters_that_easy_axes_pin():
    class Steady(Lifted):
        rule = Lifted.parameters.shakes
        parameters = Lifted.parameters._replace(
            shakes=rule._replace(descent=rule.descent._replace(jitter=0))
        )

    model = lattice("cubic", 9, n=3, couplings=1, random_anisotropy=4, boundary="torus", seed=33)
    jittered, steady = (
        np.isclose(solve(model, kind(), seed=2, runs=8).energies, -4078.428349, 0, 1e-6).sum()
        for kind in (Lifted, Steady)
    )
    assert jittered >= 7 and steady <= 5


@pytest.mark.lengthy
def test_a_soft_lattice_is_polished_to_its_minimum():
    model = lattice("pyrochlore", 2, n=3, couplings="uniform", mean=-1, width=0.01, seed=1)
    spins = Relaxer(model).polish(random_spins(np.random.default_rng(1), model.sites, 3))
    assert np.abs(np.cross(spins, matrix_of(model) @ spins)).max() < 1e-7
