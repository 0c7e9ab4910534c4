"""The matcher against brute force, PyMatching and NetworkX."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from planar_graphs import (
    FAMILIES,
    by_enumeration,
    by_pymatching,
    frustrated_faces,
    solved_models,
    weight_of,
    whole_couplings,
)

import spingem
from spingem import _core
from spingem.planar.ising import PlanarIsing


def broken_bonds(model):
    return PlanarIsing(model).strings(model.couplings).broken


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.lengthy
def test_random_planar_graphs(family):
    for solved in solved_models(family):
        ising = PlanarIsing(solved[0][0])
        for model, least in solved:
            strings = ising.strings(model.couplings)
            spins = ising.spins(model.couplings, strings.broken)
            assert strings.excess == 0
            assert weight_of(model.couplings, strings.broken) == least
            assert weight_of(model.couplings, model.bond_energies(spins) > 0) == least


@pytest.mark.parametrize("boundary", ["open", "cylinder", "torus"])
@pytest.mark.parametrize("kind", ["square", "triangular", "honeycomb", "kagome"])
def test_lattices(kind, boundary):
    rng = np.random.default_rng(1)
    for size in [(2, 2), (3, 40), (40, 3), (13, 14), (21, 20)]:
        graph = spingem.lattice(kind, size, n=1, boundary=boundary)
        for _ in range(3):
            model = graph.replace(couplings=whole_couplings(rng, len(graph.bonds)))
            broken = broken_bonds(model)
            assert not frustrated_faces(model, broken ^ (model.couplings < 0)).any()
            assert weight_of(model.couplings, broken) == by_pymatching(model)


def test_couplings_that_differ_in_their_last_bits():
    rng = np.random.default_rng(2)
    graph = spingem.lattice("triangular", (4, 3), n=1, boundary="open")
    for _ in range(20):
        last_bits = rng.integers(0, 4, len(graph.bonds))
        model = graph.replace(couplings=-(1 + last_bits * 2.0**-52))
        assert weight_of(model.couplings, broken_bonds(model)) == by_enumeration(model)


@pytest.mark.parametrize("power", [-1070, -130, 130, 990])
def test_scaling_changes_no_bond(power):
    graph = spingem.lattice("square", 12, n=1)
    couplings = np.random.default_rng(3).integers(-9, 10, len(graph.bonds)).astype(float)
    ising = PlanarIsing(graph)
    scaled = ising.strings(np.ldexp(couplings, power))
    assert scaled.excess == 0
    assert np.array_equal(scaled.broken, ising.strings(couplings).broken)


def test_threads_share_one_setup():
    graph = spingem.lattice("square", 40, n=1)
    couplings = np.random.default_rng(4).standard_normal((24, len(graph.bonds)))
    ising = PlanarIsing(graph)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(ising.ground_state, couplings))
    assert np.array_equal(together, [PlanarIsing(graph).ground_state(row) for row in couplings])


def test_a_stopped_matching_claims_nothing_and_leaves_the_solver_usable():
    model = spingem.lattice("square", 30, n=1, seed=5)
    ising, flag = PlanarIsing(model), _core.StopFlag()
    flag.raise_in(0)
    assert ising.strings(model.couplings, flag).excess == np.inf
    assert weight_of(model.couplings, ising.strings(model.couplings).broken) == by_pymatching(model)


def test_couplings_of_the_wrong_length_or_not_finite_are_refused():
    ising = PlanarIsing(spingem.lattice("square", 2, n=1, boundary="open"))
    for couplings in ([1, 2, 3], [1, 2, 3, np.nan], [1, 2, 3, -np.inf]):
        with pytest.raises(ValueError, match=r"per bond|finite"):
            ising.strings(np.array(couplings, float))
