"""Files of graphs whose edges have attributes: GraphML, GML, and the lists that NetworkX writes.

An attribute is a column by another name: it is J, a field, a word, or refused.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from spingem.errors import InputError
from spingem.formats.labels import label_of, literal
from spingem.formats.programs.networkx import FIELD_NAME, graph_model
from spingem.formats.repeats import settle_list
from spingem.formats.request import Request
from spingem.formats.tables.columns import (
    COUPLING,
    FIELD,
    NUMERIC,
    UNWANTED,
    said_to_be,
    term_named,
)
from spingem.formats.tables.edge_list import without_comments_or_nodes
from spingem.formats.tables.sites import by_name
from spingem.formats.terms import Terms, graph_to_model
from spingem.formats.text.cells import is_number, quoted, separator_of, split, to_float
from spingem.formats.text.comments import refuse_constant, without_comments
from spingem.formats.text.layout import HEAD, lines_of, take_as_title
from spingem.model.hamiltonian import Model
from spingem.support import limits

# The repeated group is atomic: before Python 3.11.5, a plain one kept what a failed try had read.
_GML = re.compile(r'(?>\s*+(?:#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\[')
_EDGE_WITH_DICT = re.compile(r"""^[ \t]*[^#\s].*[\s,;]"?\{(?:['"].*)?\}""", re.MULTILINE)
# These name or place an edge or a node, and so cannot be a term.
_SPARE = {"edge": ("id", "key"), "node": ("id", "label", "name", "x", "y", "z", "pos")}

Attributes: TypeAlias = Sequence[Mapping[Any, Any]]  # of each edge, or of each node


def fits_graphml(text: str) -> bool:
    return text[:200].lstrip().startswith("<") and "<graphml" in text[:HEAD]


def fits_gml(text: str) -> bool:
    return _GML.match(text, 0, HEAD) is not None


def fits_list(text: str) -> bool:
    """Its last line of data is an edge with attributes."""
    tail = [line for line in text[-HEAD:].split("\n")[-20:] if re.match(r"\s*[^#\s`]", line)]
    return bool(tail and _EDGE_WITH_DICT.match(tail[-1][-2000:])) and text[:1] not in "{[<"


def read_graphml(text: str, request: Request) -> Model:
    import networkx

    source = request.source
    if "<!ENTITY" in text:  # a few of them can unfold into any amount of text
        raise source.error("defines XML entities, which GraphML has no use for")
    limits.require_memory(30 * len(text), f"{source.name}: reading it")
    text = re.sub(r"(?s)<!--.*?(-->|$)", "", text).lstrip()
    if len(re.findall(r"<graph[\s>]", text)) > 1:
        raise source.error("holds several graphs; give a file with one")
    with source.parsing("GraphML"):
        reader: Any = networkx.GraphMLReader(force_multigraph=True)
        (graph,) = reader(
            string=text.replace("<graphml>", f'<graphml xmlns="{reader.NS_GRAPHML}">')
        )
        keys, defaults = reader.find_graphml_keys(reader.xml)
    # An edge takes the place of an earlier one with the same nodes and id, in silence.
    if graph.number_of_edges() < len(re.findall(r"<edge\s", text)):
        raise source.error("has two edges with the same nodes and the same id")
    # NetworkX applies no default, and drops one that is for all elements, as it is without `for`.
    for key, value in defaults.items():
        name, kind = keys[key]["name"], keys[key]["for"] or "all"
        if kind == "node" or (kind == "all" and FIELD_NAME.fullmatch(name)):
            for _, data in graph.nodes(data=True):
                data.setdefault(name, value)
        if kind == "edge" or (
            kind == "all" and (term_named(name) or not FIELD_NAME.fullmatch(name))
        ):
            for *_, data in graph.edges(data=True):
                data.setdefault(name, value)
        if kind == "graph":
            graph.graph.setdefault(name, value)
    return _model(graph, {node: node for node in graph}, request)


def read_gml(text: str, request: Request) -> Model:
    import networkx

    source = request.source
    limits.require_memory(30 * len(text), f"{source.name}: reading it")
    text = without_comments(text, source, r"^\s*#.*", "#")
    # NetworkX refuses parallel edges without this flag, and reads 1e-05 as 1 and a key e.
    text = _GML.sub(r"\g<0> multigraph 1 ", text, 1)
    text = re.sub(
        r'("[^"]*")|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)', lambda m: m[1] or m[2] + ".0", text
    )
    with source.parsing("GML"):
        graph: Any = networkx.parse_gml(text, label="id")
    names = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    if len(set(names.values())) < len(graph):
        names = {node: str(node) for node in graph}
    return _model(graph, names, request)


def read_list(text: str, request: Request) -> Model:
    """NetworkX's own reader skips short lines in silence, and cannot read the tuples it prints."""
    source, ends, edges, numbers = request.source, [], list[dict[Any, Any]](), []
    limits.require_memory(30 * len(text), f"{source.name}: reading it")
    for line in lines_of(without_comments_or_nodes(text, request), source):
        if not edges and "{" not in line.text and len(line.cells) != 2 and not line.is_data:
            take_as_title(line, source)
            continue
        nodes, brace, rest = line.text.partition("{")
        if not edges:
            separator = separator_of(nodes.removesuffix('"') + "x")
        cells = split(nodes.removesuffix('"'), separator)
        if len(cells) != 2 or not isinstance(data := literal(brace + rest.rstrip(' \t,;"')), dict):
            problem = "is not two nodes and a dict of finite numbers and text"
            raise source.error(f"{quoted(line.text)} {problem}", line.number)
        ends += cells
        edges.append(data)
        numbers.append(line.number)
    _require_mapped({"edge": edges}, request)
    weight, values = _attribute(edges, "edge", request), np.ones(len(edges))
    for row, data in enumerate(edges if weight else ()):
        values[row] = to_float(str(data.get(weight)))
        if not np.isfinite(values[row]):
            problem = f"the {weight!r:.40} is {data.get(weight)!r:.40}, and not a finite number"
            raise source.error(problem, numbers[row])
    pairs, labels = by_name(ends)
    terms = Terms(pairs, values, labels)
    return graph_to_model(settle_list(terms, request, np.array(numbers, np.int32)), request)


def _model(graph: Any, names: dict[Any, str], request: Request) -> Model:
    import networkx

    labels = {node: label_of(name) for node, name in names.items()}
    whole = all(isinstance(label, int) for label in labels.values())
    graph = networkx.relabel_nodes(graph, labels if whole else names)
    edges, nodes = [data for *_, data in graph.edges(data=True)], [*graph.nodes.values()]
    _require_mapped({"edge": edges, "node": nodes, "graph": [graph.graph]}, request)
    for name, value in graph.graph.items():
        is_settled = name == "offset" or f"graph.{name}" in dict(request.columns)
        if not (is_settled or isinstance(value, dict)):
            refuse_constant(
                f"{name} {value}", request, f"leave it out with --columns graph.{name}=-"
            )
    weight, field = _attribute(edges, "edge", request), _attribute(nodes, "node", request)
    for items, name in ((edges, weight), (nodes, field), ([graph.graph], "offset")):
        for data in items:  # an attribute without a type is text
            if isinstance(value := data.get(name), str) and is_number(value.strip()):
                data[name] = to_float(value.strip())
    try:
        return graph_model(graph, request, weight, field or "")
    except InputError as error:
        raise request.source.located(error) from None


def _key(kind: str, name: object) -> str:
    """What --columns calls an attribute. Nodes and edges may both have a weight."""
    return str(name) if kind == "edge" else f"{kind}.{name}"


def _require_mapped(parts: Mapping[str, Attributes], request: Request) -> None:
    for key, word in request.columns:
        if said_to_be(word, request) not in (COUPLING, FIELD, UNWANTED):
            raise request.source.error(f"{word} needs an edge list; an attribute is J, h or -")
        if not any(key == _key(kind, n) for kind in parts for data in parts[kind] for n in data):
            problem = "no attribute of the edges; one of the nodes is written node.NAME"
            raise request.source.error(f"--columns has {quoted(key)}, which is {problem}")


def _attribute(items: Attributes, kind: str, request: Request) -> str | None:
    """The attribute that holds J, of the edges, or h, of the nodes. No other may hold numbers."""
    wanted, words = COUPLING if kind == "edge" else FIELD, dict(request.columns)
    names = sorted(map(str, {name for data in items for name in data}))
    said = {n: said_to_be(words[_key(kind, n)], request) for n in names if _key(kind, n) in words}
    chosen = [name for name in said if said[name] == wanted] or [
        name for name in names if name not in said and _is_known(name, kind, request)
    ]
    further = [
        _key(kind, name)
        for name in names
        if [name] != chosen and name not in _SPARE[kind] and said.get(name) != UNWANTED
        if name in chosen or any(NUMERIC.match(str(data.get(name))) for data in items)
    ]
    if further:
        example = ",".join(f"{key:.30}=…" for key in further[:6])
        raise request.source.error(
            f"the {kind}s have numbers that are not understood; say what each attribute is with "
            f"--columns {example!r} (in Python, columns=): {wanted.term}, or - for what is no part "
            "of the Hamiltonian. Any other term needs an edge list with named columns"
        )
    if kind == "edge" and items and not chosen:
        request.source.note("the edges have no weights, so each is read as 1")
    return chosen[0] if chosen else None


def _is_known(name: str, kind: str, request: Request) -> bool:
    if kind == "edge":
        return term_named(name) == COUPLING
    return name == "field" or (request.convention != "maxcut" and bool(FIELD_NAME.fullmatch(name)))
