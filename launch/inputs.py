"""From a command's options to its input."""

from argparse import Namespace
from typing import Any

import cgm
from cgm.containers.ids.id_types import SIGNED, UNSIGNED
from cgm.containers.ids.vertices import Vertices
from cgm.dtypes import Array
from cgm.io.findings import note
from cgm.io.formats.npy_matrix import find_matrix, read_square
from cgm.io.images.reading import load_image
from cgm.io.reading import read_graph_of_records, read_numbered, read_requested_graph
from cgm.io.records.graphs import RecordOptions
from cgm.io.request import Column, Overrides, Request, Rows, weight_columns
from cgm.io.writing import names_in_npy, unsigned_in_npy

_WITH_SIGNED_COLUMNS = ("lca", "evaluate", "series-parallel", "mst")


def read_records(
    machine: cgm.Machine, options: Namespace, records: RecordOptions, weights: Column | bool | None
) -> cgm.Graph:
    overrides: Any = overrides_in(options)
    graph = read_graph_of_records(
        machine, options.input, overrides, records, weights, options.multigraph
    )
    _require_writable(graph.vertices, options)
    return graph


def read_graph(machine: cgm.Machine, options: Namespace) -> cgm.Graph:
    columns = weight_columns(getattr(options, "edge_weights", None))
    overrides: Any = overrides_in(options)
    request = Request(overrides, columns, weighted=bool(columns), all_weighted=True)
    graph = read_requested_graph(machine, options.input, request, options.multigraph)
    _require_writable(graph.vertices, options)
    return graph


def read_graph_with_weights(machine: cgm.Machine, options: Namespace) -> cgm.Graph:
    """Without a column, the weights are the file's own."""
    weights = True if options.weights is None else options.weights
    graph = cgm.read_graph(machine, options.input, weights=weights, **overrides_in(options))
    _require_writable(graph.vertices, options)
    return graph


def read_graph_or_matrix(
    machine: cgm.Machine, options: Namespace
) -> cgm.Graph | cgm.AdjacencyMatrix:
    """A matrix stays one, unless some option needs its list of edges."""
    given: Any = {name: value for name, value in overrides_in(options).items() if value is not None}
    plain = set(given) <= {"threshold"} and len(options.input) == 1 and not options.multigraph
    needs_matrix = options.method in ("shrink", "unclipped-shrink")
    on_matrix = options.command != "components" or needs_matrix or options.method in (None, "auto")
    if plain and on_matrix and (found := find_matrix(machine, options.input[0], given)):
        note(format="npy matrix")
        return read_square(machine, *found, options.threshold)
    if needs_matrix:
        raise cgm.InputError(
            f"--method {options.method} needs one square .npy array, an adjacency matrix"
        )
    return read_graph(machine, options)


def read_image(machine: cgm.Machine, options: Namespace) -> cgm.Image:
    given = {"threshold": options.threshold, "planes_apart": options.connectivity in (4, 8)}
    image, plan = load_image(machine, options.input, split_lines=True, **given)
    note(**vars(plan))
    return image


def read_lists(machine: cgm.Machine, options: Namespace) -> cgm.LinkedLists:
    lists = cgm.read_lists(machine, options.input, weights=options.weights, **overrides_in(options))
    _require_writable(lists.nodes, options)
    return lists


def read_forest(machine: cgm.Machine, options: Namespace) -> cgm.Forest:
    forest, root = cgm.read_forest(machine, options.input, **overrides_in(options)), options.root
    _require_writable(forest.vertices, options)
    return forest if root is None else forest.rooted_at(as_vertex(forest.vertices, root))


def as_vertex(vertices: Vertices, word: str) -> int | str:
    return vertices.as_vertex(word)


def read_weighted(
    machine: cgm.Machine, options: Namespace
) -> tuple[cgm.Graph, cgm.DistributedArray | None]:
    if not options.solve and (options.solution or options.vertex_weights or options.edge_weights):
        raise cgm.InputError("--solution, --vertex-weights and --edge-weights need --solve")
    graph, path = read_graph(machine, options), options.vertex_weights
    if path is None:
        return graph, None
    return graph, cgm.read_weights(machine, path, graph.vertices, encoding=options.encoding)


def read_expression(machine: cgm.Machine, options: Namespace) -> cgm.Expression:
    expression = cgm.read_expression(machine, options.input, **overrides_in(options))
    _require_writable(expression.nodes, options)
    return expression


def read_queries(machine: cgm.Machine, options: Namespace) -> tuple[cgm.Forest, Array]:
    forest = read_forest(machine, options)
    overrides: Overrides = {"columns": options.query_columns, "header": options.query_header}
    overrides["encoding"] = options.encoding
    return forest, cgm.read_pairs(machine, options.queries, forest.vertices, **overrides)


def read_any(machine: cgm.Machine, options: Namespace) -> Rows:
    overrides: Any = overrides_in(options)
    columns = weight_columns(options.weights)
    request = Request(overrides, columns, parent_optional=options.tree, weighted=bool(columns))
    rows = read_numbered(machine, options.input, request)
    assert rows.vertices is not None
    _require_writable(rows.vertices, options)
    return rows


def overrides_in(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name, None) for name in Overrides.__annotations__}


def _require_writable(vertices: Vertices, options: Namespace) -> None:
    """Refuse before the work is done."""
    for path in getattr(options, "tables", {}).values() if vertices.named else ():
        if not path.lower().endswith(".npy"):
            continue
        if not {*(vertices.id_type.parts or [vertices.id_type])} <= {SIGNED, UNSIGNED}:
            raise names_in_npy(path)
        if vertices.id_type == UNSIGNED and options.command in _WITH_SIGNED_COLUMNS:
            raise unsigned_in_npy(path)
