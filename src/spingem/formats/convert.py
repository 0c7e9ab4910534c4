"""Models to and from NetworkX graphs, SciPy matrices and dimod's binary quadratic models."""

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from spingem.errors import InputError
from spingem.formats.matrices import dense_terms
from spingem.formats.source import InputWarning, Source, noting
from spingem.formats.terms import (
    Terms,
    each_bond_once,
    fields_along_first_axis,
    first_repeat,
    matrix_terms,
    one_way,
    sign_of,
    to_model,
)
from spingem.model.hamiltonian import Model, require_model, require_plain
from spingem.support import extras, limits, validate
from spingem.support.arrays import Floats

_KEEPERS = "a saved result keeps every term"


def from_networkx(
    graph: Any,
    n: int | str = 2,
    convention: str = "physics",
    *,
    weight: str | None = "weight",
    field: str = "field",
) -> Model:
    """The model on a NetworkX graph. `model.labels` holds the nodes, sorted if they can be.

    Args:
        convention: The graph's signs, as for `read`.
        weight: The edge attribute that holds J. With None, or if no edge has any attribute, J = 1.
        field: The node attribute that holds h: n components, or one for the first spin axis.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    labels = _in_order(graph.nodes)
    site = {label: k for k, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    pairs = np.array([(site[u], site[v]) for u, v, _ in edges], np.int32).reshape(-1, 2)
    offset = validate.number("offset", graph.graph.get("offset", 0.0))
    terms = Terms(pairs, _weights(edges, weight), labels, offset)
    with noting("the graph") as source:
        if not terms.is_bond.all():
            source.note("self-loops are read as fields")
        if graph.is_directed():
            terms = _undirected(terms, source)
        model = to_model(terms, n, convention)
    given = {node: value for node, value in graph.nodes(data=field) if value is not None}
    if not given:
        return model
    fields = np.zeros((model.sites, model.n)) if model.fields is None else model.fields.copy()
    for node, value in given.items():
        h = validate.finite_array(f"the {field} of node {node!r}", value)
        if h.shape not in ((), (1,), (model.n,)):
            raise InputError(f"the {field} of node {node!r} has shape {h.shape}, but n = {model.n}")
        fields[site[node], : h.size] += sign_of(convention) * h
    return model.replace(fields=fields)


def to_networkx(model: Model, convention: str = "physics") -> Any:
    """A Graph on `model.labels`, or a MultiGraph if there are parallel bonds.

    Edges have a "weight". Nodes have a "field" and a "pos", and the graph an "offset", if the
    model does.
    """
    require_model(model)
    require_plain(model, "a NetworkX graph", _KEEPERS)
    networkx, sign = extras.require("networkx", "networkx"), sign_of(convention)
    labels = _distinct_labels(model)
    parallel = first_repeat(Terms(model.bonds, model.couplings, labels))
    graph = networkx.MultiGraph() if parallel else networkx.Graph()
    graph.add_nodes_from(labels)
    bonds = zip(model.bonds.tolist(), (sign * model.couplings).tolist(), strict=True)
    graph.add_weighted_edges_from((labels[i], labels[j], value) for (i, j), value in bonds)
    if model.fields is not None:
        fields = sign * (model.fields if model.fields[:, 1:].any() else model.fields[:, 0])
        networkx.set_node_attributes(graph, _by_label(labels, fields), "field")
    if model.geometry is not None:
        networkx.set_node_attributes(graph, _by_label(labels, model.geometry.coordinates), "pos")
    if model.offset:
        graph.graph["offset"] = model.offset
    return graph


def from_sparse(matrix: Any, n: int | str = 2, convention: str = "physics") -> Model:
    """The model of a SciPy sparse matrix or a dense array, symmetric or triangular.

    Each pair of sites counts once: H = -Σ_{i<j} J_ij S_i·S_j. The diagonal holds fields.
    """
    with noting("couplings") as source:
        if not hasattr(matrix, "tocoo"):
            return to_model(dense_terms(matrix, source), n, convention)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise source.error(f"the matrix must be square, not of shape {matrix.shape}")
        limits.require_size(matrix.shape[0])
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        if not (finite := np.isfinite(entries.data)).all():
            k = np.argmin(finite)
            place = f"({entries.row[k]}, {entries.col[k]})"
            raise source.error(f"entry {place} is {entries.data[k]}; it must be finite")
        values = validate.finite_array("couplings", entries.data)
        terms = matrix_terms(entries.row, entries.col, values, range(matrix.shape[0]))
        return to_model(each_bond_once(terms, source), n, convention)


def to_sparse(model: Model, convention: str = "physics") -> Any:
    """The symmetric matrix J_ij as a SciPy `csr_array`, with any fields on its diagonal."""
    from scipy import sparse

    require_model(model)
    require_plain(model, "a matrix of couplings", _KEEPERS)
    if model.offset:
        message = f"a matrix has no place for the offset; add {model.offset!r} to its energies"
        warnings.warn(message, InputWarning, stacklevel=2)
    low, high = np.sort(model.bonds, axis=1).T
    shape = (model.sites, model.sites)
    upper = sparse.csr_array((model.couplings, (low, high)), shape=shape)
    diagonal = sparse.diags_array(fields_along_first_axis(model), shape=shape)
    return sparse.csr_array(sign_of(convention) * (upper + upper.T + diagonal))


def from_dimod(bqm: Any, n: int | str = 1) -> Model:
    """The model with the energies of a dimod `BinaryQuadraticModel`, offset included.

    A binary variable x becomes the spin s = 2x - 1. `model.labels` holds the variables, sorted if
    they can be.
    """
    if not isinstance(bqm, extras.require("dimod", "dimod").BinaryQuadraticModel):
        raise InputError(f"expected a dimod BinaryQuadraticModel, not {type(bqm).__name__}")
    labels = _in_order(bqm.variables)
    in_double = type(bqm)(bqm, dtype=np.float64) if bqm.dtype != np.float64 else bqm
    spin_model = in_double.change_vartype("SPIN", inplace=False)
    linear, (rows, columns, quadratic), offset = spin_model.to_numpy_vectors(labels)
    return Model(
        np.column_stack([rows, columns]),
        -quadratic,
        n,
        -linear,
        len(labels),
        labels=labels,
        offset=float(offset),
        convention="dimod",
    )


def to_dimod(model: Model) -> Any:
    """A dimod `BinaryQuadraticModel` of spins, with the model's labels and Ising energies."""
    require_model(model)
    require_plain(model, "dimod", _KEEPERS)
    dimod = extras.require("dimod", "dimod")
    if model.n != 1:
        message = f"dimod has Ising spins only, so n = {model.n} becomes n = 1"
        warnings.warn(message, InputWarning, stacklevel=2)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        0.0 - fields_along_first_axis(model),
        (*model.bonds.T.copy(), -model.couplings),
        model.offset,
        "SPIN",
        variable_order=_distinct_labels(model),
    )


def _in_order(labels: Iterable[Any]) -> tuple[Hashable, ...]:
    listed = tuple(labels)
    try:
        return tuple(sorted(listed))
    except (TypeError, ValueError):
        return listed


def _distinct_labels(model: Model) -> list[Hashable]:
    if len(set(model.labels)) < model.sites:
        raise InputError("two sites have the same label, and would become one")
    return list(model.labels)


def _by_label(labels: list[Hashable], values: Floats) -> dict[Hashable, Any]:
    return dict(zip(labels, values.tolist(), strict=True))


def _weights(edges: list[Any], weight: str | None) -> Floats:
    if weight is None or not any(data for _, _, data in edges):
        return np.ones(len(edges))
    values = []
    for u, v, data in edges:
        if weight not in data:
            raise InputError(
                f"edge ({u!r}, {v!r}) has no {weight!r}; name the attribute that holds J with "
                "weight=, or pass weight=None for J = 1"
            )
        values.append(validate.number(f"the {weight} of edge ({u!r}, {v!r})", data[weight]))
    return np.array(values)


def _undirected(terms: Terms, source: Source) -> Terms:
    if (kept := one_way(terms)) is not None:
        source.note("every edge runs both ways with equal weights, and is counted once")
        return terms[kept]
    if first_repeat(terms):
        source.note("edges between the same two nodes add, whichever way they run")
    return terms
