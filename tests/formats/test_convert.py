"""Conversions keep every energy, as the other library computes it."""

import io

import numpy as np
import pytest
import scipy.sparse

import spingem

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def dimod():
    return pytest.importorskip("dimod")


@pytest.fixture
def nx():
    return pytest.importorskip("networkx")


def sample(n=1, size=3, **changes):
    fields = np.random.default_rng(1).normal(size=size * size)
    model = spingem.lattice("square", size, n=n, couplings="gaussian", fields=fields, seed=1)
    return model.replace(**changes)


def ising_states(model):
    return np.random.default_rng(2).choice([-1, 1], (20, model.sites))


@pytest.mark.parametrize("convention", ["physics", "dimod"])
@pytest.mark.parametrize("size", [2, 3])  # 2 has parallel bonds
def test_networkx_round_trip(nx, size, convention):
    model = sample(2, size, labels=[(k // 2, "ab"[k % 2]) for k in range(size**2)], offset=0.5)
    model = model.replace(fields=np.random.default_rng(0).normal(size=(model.sites, 2)))
    graph = spingem.to_networkx(model, convention)
    assert graph.is_multigraph() == (size == 2)
    back = spingem.from_networkx(graph, convention=convention)
    spins = np.random.default_rng(3).normal(size=(model.sites, 2))
    assert back.labels == model.labels
    assert back.energy(spins) == pytest.approx(model.energy(spins), abs=1e-12)


def test_the_cut_is_that_of_networkx(nx):
    graph = nx.les_miserables_graph()
    model = spingem.from_networkx(graph, "ising", "maxcut")
    result = spingem.solve(model, "quench", runs=1, seed=1)
    up = [label for label, spin in zip(model.labels, result.spins, strict=True) if spin[0] > 0]
    assert result.cut == nx.cut_size(graph, up, weight="weight") > 0


def test_networkx_weights_are_not_guessed(nx):
    assert spingem.from_networkx(nx.cycle_graph(3)).couplings.tolist() == [1, 1, 1]
    graph = nx.Graph([("a", 1, {"J": -2.0})])
    assert spingem.from_networkx(graph, weight="J").couplings.tolist() == [-2]
    with pytest.raises(spingem.InputError, match=r"edge \('a', 1\) has no 'weight'"):
        spingem.from_networkx(graph)
    with pytest.raises(spingem.InputError, match=r"edge \(0, 1\) must be a finite"):
        spingem.from_networkx(nx.Graph([(0, 1, {"weight": np.nan})]))
    with pytest.warns(UserWarning, match="counted once"):
        assert len(spingem.from_networkx(nx.cycle_graph(3).to_directed()).bonds) == 3


@pytest.mark.parametrize("size", [2, 3])
def test_sparse_round_trip(size):
    model = sample(size=size)
    matrix = spingem.to_sparse(model)
    dense = matrix.toarray()
    for form in (matrix, scipy.sparse.tril(matrix), scipy.sparse.lil_matrix(matrix), dense):
        with pytest.warns(UserWarning, match="diagonal"):
            back = spingem.from_sparse(form, n=1)
        for s in ising_states(model):
            expected = -s @ np.triu(dense, 1) @ s - dense.diagonal() @ s
            assert [model.energy(s), back.energy(s)] == pytest.approx([expected] * 2)


def test_sparse_faults():
    for rows, cause in (
        ([[0, 1], [2, 0]], "symmetric or triangular"),
        ([[0, np.inf], [0, 0]], r"entry \(0, 1\) is inf"),
        ([[0, 1, 2]], "square"),
        ([[0, 1j], [0, 0]], "complex"),
    ):
        with pytest.raises(spingem.InputError, match=cause):
            spingem.from_sparse(scipy.sparse.csr_array(rows))
    with pytest.warns(UserWarning, match="offset"):
        spingem.to_sparse(sample(offset=1.0))


@pytest.mark.parametrize("dtype", [np.float64, np.float32, object])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_from_dimod(dimod, vartype, dtype):
    linear, quadratic = {"z": 0.5, 3: -1, (0, 1): 0}, {("z", 3): 2, (3, "a"): -0.25}
    bqm = dimod.BinaryQuadraticModel(linear, quadratic, 7, vartype, dtype=dtype)
    model = spingem.from_dimod(bqm)
    for s in ising_states(model):
        values = s if vartype == "SPIN" else (s + 1) // 2
        assert model.energy(s) == bqm.energy(dict(zip(model.labels, values, strict=True)))
    assert spingem.from_dimod(dimod.BinaryQuadraticModel(vartype)).sites == 0


@pytest.mark.parametrize("size", [2, 3])
def test_to_dimod(dimod, size):
    model = sample(size=size, labels="ihgfedcba"[: size**2], offset=-3.0)
    bqm = spingem.to_dimod(model)
    for s in ising_states(model):
        assert bqm.energy((s, list(model.labels))) == pytest.approx(model.energy(s))


def test_dimod_reads_every_line_that_we_write(dimod):
    from dimod.serialization import coo

    model = spingem.Model([[0, 1], [1, 2], [0, 2]], [1e-30, -3.0, 1e22], 1, [2e-9, 0, 1])
    spingem.write(model, text := io.StringIO(), "dimod")
    back = spingem.from_dimod(coo.loads(text.getvalue(), vartype="SPIN"))
    assert sorted(back.couplings) == sorted(model.couplings)
    assert np.array_equal(back.fields, model.fields)


def test_dimod_files_of_binary_variables(dimod):
    from dimod.serialization import coo

    bqm = dimod.generators.ran_r(5, 6, seed=1).change_vartype("BINARY", inplace=False)
    bqm.offset = 0  # the file has no place for it
    with pytest.warns(UserWarning, match="2x - 1"):
        model = spingem.read(io.StringIO(coo.dumps(bqm, vartype_header=True)), 1, "dimod")
    for s in ising_states(model):
        assert model.energy(s) == bqm.energy(((s + 1) // 2, range(6)))
