"""The dimod sampler, against dimod's own checks and its exact solver."""

import unittest

import networkx as nx
import numpy as np
import pytest

import spingem

dimod = pytest.importorskip("dimod")
testing = pytest.importorskip("dimod.testing")


@testing.load_sampler_bqm_tests(spingem.SpingemSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_interface(self):
        testing.assert_sampler_api(spingem.SpingemSampler())


def random_bqm(graph, vartype, seed, fields=True):
    rng = np.random.default_rng(seed)
    names = [
        [k, f"s{k}", ("t", k), frozenset([k])][k % 4] for k in rng.permutation(len(graph)).tolist()
    ]
    graph = nx.relabel_nodes(graph, dict(zip(graph, names, strict=True)))
    linear = {v: rng.standard_normal() * fields for v in graph}
    quadratic = {edge: rng.standard_normal() for edge in graph.edges}
    return dimod.BinaryQuadraticModel(linear, quadratic, 2.5, vartype)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize(
    "graph", [nx.complete_graph(9), nx.grid_2d_graph(3, 4), nx.ladder_graph(6)]
)
def test_the_lowest_state_of_the_exact_solver(vartype, graph):
    for seed in range(3):
        bqm = random_bqm(graph, vartype, seed)
        found = spingem.SpingemSampler().sample(bqm, seed=seed, num_reads=2)
        expected = dimod.ExactSolver().sample(bqm).first
        assert len(found) == 2
        assert found.vartype is bqm.vartype
        assert found.first.sample == expected.sample
        assert found.first.energy == pytest.approx(expected.energy)


def test_exact_where_the_graph_allows():
    sampler = spingem.SpingemSampler()
    assert sampler.sample(random_bqm(nx.grid_2d_graph(20, 20), "SPIN", 1, fields=False)).first.exact
    assert sampler.sample(random_bqm(nx.ladder_graph(100), "BINARY", 1)).first.exact
    assert sampler.sample(random_bqm(nx.complete_graph(24), "BINARY", 1)).first.exact
    found = sampler.sample(random_bqm(nx.complete_graph(50), "SPIN", 1), seed=1)
    assert (found.first.exact, found.info) == (False, {"seed": 1, "method": "ising"})


def test_sign_and_the_other_entry_points():
    sampler = spingem.SpingemSampler()
    assert sampler.sample_ising({"a": 1}, {("a", "b"): 1}).first.sample == {"a": -1, "b": 1}
    assert sampler.sample_qubo({(0, 0): -1, (1, 1): -2, (0, 1): 5}).first.sample == {0: 0, 1: 1}


def test_a_seed_repeats_and_reads_differ():
    bqm = random_bqm(nx.complete_graph(40), "SPIN", 1)
    options = {"method": "quench", "runs": 1, "num_reads": 4, "seed": 7}
    first, second = (spingem.SpingemSampler().sample(bqm, **options) for _ in range(2))
    assert first == second
    assert len(set(first.record.energy)) > 1


def test_wrong_parameters():
    bqm = dimod.BinaryQuadraticModel({"a": 1}, {}, 0, "SPIN")
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="beta"):
        spingem.SpingemSampler().sample(bqm, beta=1)
    with pytest.raises(spingem.InputError, match="num_reads"):
        spingem.SpingemSampler().sample(bqm, num_reads=0)
