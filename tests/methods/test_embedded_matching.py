"""The embedded matching step, and the method that alternates it with the quench."""

import numpy as np
import pytest
from helpers import brute_force
from planar_graphs import random_graph, whole_couplings, wide_couplings

import spingem
from spingem import _core
from spingem.model.relax import random_spins
from spingem.planar.embedded import Embedder


def models(n, rng):
    for kind in ("square", "triangular", "honeycomb", "kagome"):
        for boundary in ("open", "cylinder", "torus"):
            yield spingem.lattice(kind, (7, 6), n=n, boundary=boundary, seed=1)
    for draw in [whole_couplings, wide_couplings] * 15:
        graph = random_graph(rng, 80)
        yield graph.replace(n=n, couplings=draw(rng, len(graph.bonds)))


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_a_step_never_raises_the_energy(n):
    rng = np.random.default_rng(n)
    for model in models(n, rng):
        embedder, spins = Embedder(model), random_spins(rng, model.sites, n)
        energies = [model.energy(spins)]
        for _ in range(20):
            spins = embedder.improve(spins, 1, rng)
            energies.append(model.energy(spins))
        assert np.diff(energies).max() <= 1e-14 * np.abs(model.couplings).sum()
        assert energies[-1] < energies[0] or model.sites < 10
        assert np.allclose(np.linalg.norm(spins, axis=1), 1, rtol=0, atol=1e-13)


@pytest.mark.parametrize("n", [2, 3])
def test_a_step_is_the_best_of_all_reflections(n):
    rng = np.random.default_rng(7)
    for seed in range(60):
        graph = random_graph(rng, 11)
        model = graph.replace(n=n, couplings=rng.standard_normal(len(graph.bonds)))
        spins = random_spins(rng, model.sites, n)
        along = spins @ random_spins(np.random.default_rng(seed), n)
        embedded = graph.replace(
            couplings=model.couplings * np.abs(along[model.bonds]).prod(axis=1)
        )
        best = model.energy(spins) - embedded.energy(np.sign(along)) + brute_force(embedded)
        improved = Embedder(model).improve(spins, 1, np.random.default_rng(seed))
        assert model.energy(improved) == pytest.approx(best, abs=1e-12)


def test_the_callers_spins_are_kept_and_the_flag_is_heard():
    model, rng = spingem.lattice("square", 8, seed=1), np.random.default_rng(0)
    spins = random_spins(rng, 64, 2)
    kept, flag = spins.copy(), _core.StopFlag()
    assert not np.array_equal(Embedder(model).improve(spins, 3, rng, flag), kept)
    flag.raise_in(0)
    assert np.array_equal(Embedder(model).improve(spins, 3, rng, flag), kept)


@pytest.mark.parametrize("boundary", ["cylinder", "torus"])
def test_it_ends_well_below_the_quench(boundary):
    model = spingem.lattice("square", 16, boundary=boundary, seed=2)
    matched, quenched = (
        np.mean(spingem.solve(model, method, seed=1, runs=12).energies)
        for method in ("embedded-matching", "quench")
    )
    assert matched < quenched - 3


def test_an_aligned_triangle_opens_up():
    model = spingem.Model([(0, 1), (1, 2), (2, 0)], -1)
    result = spingem.solve(model, "embedded-matching", start=[[1, 0]] * 3, seed=1)
    assert (result.energy, result.runs) == (pytest.approx(-1.5), 1)


def test_steps_must_be_positive():
    with pytest.raises(spingem.InputError, match="steps"):
        spingem.EmbeddedMatching(steps=0)
