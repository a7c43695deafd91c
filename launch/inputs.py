"""From a command's options to its input, and the plan by which that was read."""

from argparse import Namespace
from typing import Any

import cgm
from cgm.containers.ids.id_types import SIGNED, UNSIGNED
from cgm.containers.ids.vertices import Vertices
from cgm.dtypes import Array
from cgm.io.formats.npy_matrix import find_matrix, read_square
from cgm.io.id_checks import question_weights
from cgm.io.images.plan import ImagePlan
from cgm.io.images.reading import load_image
from cgm.io.plan import Plan
from cgm.io.reading import load_expression, load_forest, load_graph, load_lists, load_numbered
from cgm.io.records.graphs import RecordOptions
from cgm.io.request import Column, Meaning, Overrides, Request, weight_column
from cgm.io.rows import Rows
from cgm.io.writing import names_in_npy, unsigned_in_npy

_WITH_SIGNED_COLUMNS = ("lca", "evaluate", "series-parallel", "mst")


def request_in(
    options: Namespace, meaning: Meaning = Meaning.EDGE, weights: Column | bool | None = None
) -> Request:
    overrides: Any = {name: getattr(options, name, None) for name in Overrides.__annotations__}
    return Request(overrides, meaning, weight_column(weights))


def read_graph(
    machine: cgm.Machine,
    options: Namespace,
    request: Request | None = None,
    records: RecordOptions | None = None,
) -> tuple[cgm.Graph, Plan]:
    multigraph = bool(getattr(options, "multigraph", False))
    request = request or request_in(options)
    graph, plan = load_graph(machine, options.input, request, multigraph, records)
    _require_writable(graph.vertices, options)
    if request.meaning is Meaning.EDGE:
        question_weights(graph, options.input[0])
    return graph, plan


def read_graph_with_weights(machine: cgm.Machine, options: Namespace) -> tuple[cgm.Graph, Plan]:
    """Without a column, the weights are the file's own."""
    weights = True if options.weights is None else options.weights
    return read_graph(machine, options, request_in(options, weights=weights))


def read_graph_or_matrix(
    machine: cgm.Machine, options: Namespace
) -> tuple[cgm.Graph | cgm.AdjacencyMatrix, Plan]:
    """A matrix stays one, unless some option needs its list of edges."""
    given: Any = {
        name: value for name, value in request_in(options).overrides.items() if value is not None
    }
    plain = set(given) <= {"threshold"} and len(options.input) == 1 and not options.multigraph
    needs_matrix = options.method in ("shrink", "unclipped-shrink")
    on_matrix = options.command != "components" or needs_matrix or options.method in (None, "auto")
    if plain and on_matrix and (found := find_matrix(machine, options.input[0], given)):
        return read_square(machine, *found, options.threshold), Plan(options.input[0], "npy matrix")
    if needs_matrix:
        raise cgm.InputError(
            f"--method {options.method} needs one square .npy array, an adjacency matrix"
        )
    return read_graph(machine, options)


def read_image(machine: cgm.Machine, options: Namespace) -> tuple[cgm.Image, ImagePlan]:
    given = {"threshold": options.threshold, "planes_apart": options.connectivity in (4, 8)}
    return load_image(machine, options.input, split_lines=True, **given)


def read_lists(machine: cgm.Machine, options: Namespace) -> tuple[cgm.LinkedLists, Plan]:
    request = request_in(options, Meaning.LINK, options.weights)
    lists, plan = load_lists(machine, options.input, request)
    _require_writable(lists.nodes, options)
    return lists, plan


def read_forest(machine: cgm.Machine, options: Namespace) -> tuple[cgm.Forest, Plan]:
    forest, plan = load_forest(machine, options.input, request_in(options, Meaning.CHILD))
    _require_writable(forest.vertices, options)
    if options.root is not None:
        forest = forest.rooted_at(as_vertex(forest.vertices, options.root))
    return forest, plan


def as_vertex(vertices: Vertices, word: str) -> int | str:
    return vertices.as_vertex(word)


def read_weighted(
    machine: cgm.Machine, options: Namespace
) -> tuple[tuple[cgm.Graph, cgm.DistributedArray | None], Plan]:
    if not options.solve and (options.solution or options.vertex_weights or options.edge_weights):
        raise cgm.InputError("--solution, --vertex-weights and --edge-weights need --solve")
    request = request_in(options, Meaning.WEIGHTED_EDGE, options.edge_weights)
    (graph, plan), weights = read_graph(machine, options, request), None
    if (path := options.vertex_weights) is not None:
        weights = cgm.read_weights(machine, path, graph.vertices, encoding=options.encoding)
    return (graph, weights), plan


def read_expression(machine: cgm.Machine, options: Namespace) -> tuple[cgm.Expression, Plan]:
    expression, plan = load_expression(machine, options.input, request_in(options, Meaning.NODE))
    _require_writable(expression.nodes, options)
    return expression, plan


def read_queries(machine: cgm.Machine, options: Namespace) -> tuple[tuple[cgm.Forest, Array], Plan]:
    forest, plan = read_forest(machine, options)
    overrides: Overrides = {"columns": options.query_columns, "header": options.query_header}
    overrides["encoding"] = options.encoding
    return (forest, cgm.read_pairs(machine, options.queries, forest.vertices, **overrides)), plan


def request_for_any(options: Namespace) -> Request:
    return request_in(options, Meaning.CHILD if options.tree else Meaning.EDGE, options.weights)


def read_any(machine: cgm.Machine, options: Namespace) -> tuple[Rows, Plan]:
    rows, plan = load_numbered(machine, options.input, request_for_any(options))
    assert rows.vertices is not None
    _require_writable(rows.vertices, options)
    return rows, plan


def _require_writable(vertices: Vertices, options: Namespace) -> None:
    """Refuse before the work is done."""
    for path in getattr(options, "tables", {}).values() if vertices.named else ():
        if not path.lower().endswith(".npy"):
            continue
        if not {*(vertices.id_type.parts or [vertices.id_type])} <= {SIGNED, UNSIGNED}:
            raise names_in_npy(path)
        if vertices.id_type == UNSIGNED and options.command in _WITH_SIGNED_COLUMNS:
            raise unsigned_in_npy(path)
