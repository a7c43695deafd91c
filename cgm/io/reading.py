"""Graphs, forests, lists, matrices, expressions and queries from files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Unpack

import numpy as np

from ..containers.array import DistributedArray
from ..containers.binary_forest import Expression
from ..containers.forest import Forest, forest_of_links
from ..containers.graph import Graph, balanced_graph, spread_pairs
from ..containers.ids.id_types import SIGNED
from ..containers.ids.strings import Strings
from ..containers.ids.vertices import Vertices
from ..containers.lists import LinkedLists, lists_of_links
from ..containers.matrix import AdjacencyMatrix
from ..containers.weights import settled, tagged
from ..dtypes import Array
from ..errors import InputError
from ..primitives.requests import fetch, tally
from ..runtime.machine import Machine
from .context import Context
from .files.listing import Paths, about
from .formats.npy_matrix import find_matrix, read_square
from .id_checks import question_ids
from .ids import graph_of, numbered
from .inputs import Origin, paths_of, read_rows
from .plan import Plan
from .records.graphs import RecordOptions, read_records
from .request import Column, Meaning, Overrides, Request, weight_column
from .rows import Rows
from .tables.expressions import assemble


@contextmanager
def _reading(machine: Machine, origin: Origin, request: Request) -> Iterator[tuple[Context, Rows]]:
    """Each `load_` function below builds its container in here, and returns the plan with it."""
    with machine.phase("read"), Context(machine, request) as context:
        rows = read_rows(context, origin)
        with about(paths_of(origin)):
            yield context, rows


def read_graph(
    machine: Machine,
    path: Paths,
    *,
    multigraph: bool = False,
    weights: Column | bool | None = None,
    vertices: Paths | None = None,
    id: Column | None = None,
    keys: Column | Sequence[Column] | None = None,
    previous: Paths | None = None,
    **overrides: Unpack[Overrides],
) -> Graph:
    """Read a file, a folder of parts, or a list of those; each rank reads its own part.

    `format`, `columns`, `delimiter`, `quote`, `header`, `skip_rows`, `comments`, `encoding`, `ids`,
    `missing`, `two_sided` and `threshold` override what is detected, like the command line's
    options of the same names. `weights` names a column or an attribute for `graph.weights`; True
    takes the format's own weights, or a column called weight.

    `vertices` is a table of records whose column `id` holds further vertices. With `keys`, the
    rows are themselves records with an `id`, linked if they share a value in one of those columns.
    `previous` is an earlier table of components, for `connected_components` to extend.
    """
    request = Request(overrides, weights=weight_column(weights))
    return load_graph(
        machine, path, request, multigraph, RecordOptions(vertices, id, keys, previous)
    )[0]


def load_graph(
    machine: Machine,
    origin: Origin,
    request: Request,
    multigraph: bool = False,
    records: RecordOptions | None = None,
) -> tuple[Graph, Plan]:
    with machine.phase("read"):
        if records:
            graph, plan = read_records(machine, origin, request, records, graph_in)
        else:
            with Context(machine, request) as context:
                graph, plan = graph_in(context, origin), context.plan
    graph.multigraph = multigraph
    return graph, plan


def graph_in(context: Context, origin: Origin) -> Graph:
    rows = read_rows(context, origin)
    with about(paths_of(origin)):
        graph = graph_of(context.machine, rows)
    question_ids(context, rows, graph.vertices, graph.edges)
    return graph


def read_weights(
    machine: Machine, path: Paths, vertices: Vertices, **overrides: Unpack[Overrides]
) -> DistributedArray:
    """A number for each of these vertices, from a table with one (vertex, weight) row for each."""
    overrides["ids"] = "names" if vertices.named else "numbers"
    if (parts := len(vertices.id_type.parts)) and not overrides.get("columns"):
        overrides["columns"] = range(1, parts + 1), parts + 1
    with _reading(machine, path, Request(overrides, Meaning.VALUE)) as (_, rows):
        weights, ids = _weights_in(machine, rows), _as_ids_of(vertices, rows, rows.values[:, 0])
        if ((numbers := vertices.numbers_of(ids)) < 0).any():
            raise InputError(f"{ids[numbers.argmin()]} is not a vertex of the graph")
        counts, bits = tally(vertices.layout, numbers, weights.view(np.int64))
        if (counts != 1).any():
            at = np.argmax(counts != 1)
            raise InputError(f"vertex {vertices.describe(at)} has {counts[at]} weights, not one")
        machine.share()
        return vertices.column(bits.copy().view(weights.dtype))


def _weights_in(machine: Machine, rows: Rows) -> Array:
    assert rows.weights is not None
    weights = settled(machine, rows.weights)
    if np.isnan(weights).any():
        raise InputError("some row has no weight")
    return weights.astype(np.float64) if weights.dtype.kind == "f" else weights


def read_forest(machine: Machine, path: Paths, **overrides: Unpack[Overrides]) -> Forest:
    """Read trees, a parent array, or rows as `Forest.from_pairs` takes them. See `read_graph`."""
    return load_forest(machine, path, Request(overrides, Meaning.CHILD))[0]


def load_forest(machine: Machine, origin: Origin, request: Request) -> tuple[Forest, Plan]:
    with _reading(machine, origin, request) as (context, rows):
        forest = _forest_of(machine, rows)
        question_ids(context, rows, forest.vertices, None)
    return forest, context.plan


def _forest_of(machine: Machine, rows: Rows) -> Forest:
    if rows.values.ndim == 1:
        return Forest.from_parents(DistributedArray.from_local(machine, rows.values))
    if rows.undirected:
        graph = balanced_graph(*numbered(machine, rows))
        return Forest(graph.vertices, edges=graph.edges)
    if rows.vertices is None:
        return Forest.from_pairs(machine, rows.values)
    if rows.vertices.id_type != SIGNED:
        return forest_of_links(rows.vertices, rows.values)
    return Forest.from_pairs(machine, rows.vertices.ids_of(rows.values))


def read_lists(
    machine: Machine, path: Paths, *, weights: Column | None = None, **overrides: Unpack[Overrides]
) -> LinkedLists:
    """Read a successor array, or (node, successor) rows with an optional column of `weights`."""
    return load_lists(machine, path, Request(overrides, Meaning.LINK, weights))[0]


def load_lists(machine: Machine, origin: Origin, request: Request) -> tuple[LinkedLists, Plan]:
    with _reading(machine, origin, request) as (context, rows):
        lists = _lists_of(machine, rows)
        question_ids(context, rows, lists.nodes, None)
    return lists, context.plan


def _lists_of(machine: Machine, rows: Rows) -> LinkedLists:
    values = rows.values
    if values.ndim == 1:
        return LinkedLists.from_successors(DistributedArray.from_local(machine, values))
    lengths = None if rows.weights is None else tagged(rows.weights)[:, 0]
    if rows.vertices is None:
        return LinkedLists.from_pairs(machine, values[:, :2], lengths)
    return lists_of_links(rows.vertices, values[:, :2], lengths)


def read_matrix(
    machine: Machine, path: str | os.PathLike[str], *, threshold: float | None = None
) -> AdjacencyMatrix:
    """Read a square .npy array; each rank reads its own rows. See `AdjacencyMatrix.from_global`."""
    with machine.phase("read"):
        # Any threshold makes two rows of two a matrix.
        found = find_matrix(machine, os.fspath(path), {"threshold": 0})
        if found is None:
            raise InputError(f"{path} is not a .npy file that holds a square array")
        return read_square(machine, *found, threshold)


def read_expression(machine: Machine, path: Paths, **overrides: Unpack[Overrides]) -> Expression:
    """Read a table with the columns node, op, left, right and value. See `read_graph`."""
    return load_expression(machine, path, Request(overrides, Meaning.NODE))[0]


def load_expression(machine: Machine, path: Paths, request: Request) -> tuple[Expression, Plan]:
    with _reading(machine, path, request) as (context, rows):
        nodes, links = rows.vertices, rows.values[:, :2]
        if nodes is None:
            nodes, links = Vertices.appearing_in(machine, links)
        return assemble(nodes, links, *rows.values[:, 2:].T), context.plan


def read_pairs(
    machine: Machine, path: Paths, vertices: Vertices, **overrides: Unpack[Overrides]
) -> Array:
    """This rank's part of a table of two of these vertices per row, as ids, in the file's order."""
    overrides["ids"] = "names" if vertices.named else "numbers"
    if (parts := len(vertices.id_type.parts)) and not overrides.get("columns"):
        overrides["columns"] = range(1, parts + 1), range(parts + 1, 2 * parts + 1)
    with _reading(machine, path, Request(overrides, Meaning.QUERY)) as (context, rows):
        plan = context.plan
        header = plan.names_of(plan.roles.pair) if plan.header_is_guess else []
        # Only rank 0 knows the header, but all ranks take part in the search.
        if vertices.named and (vertices.find(Strings.of(header)) >= 0).all() and header:
            message = f"took '{' '.join(header)}' as a header, though it names two vertices"
            context.doubt(plan.path, f"{message}; --no-header reads it as data")
        return _as_ids_of(vertices, rows, spread_pairs(machine, rows.values, "the rows")[0])


def _as_ids_of(vertices: Vertices, rows: Rows, cells: Array) -> Array:
    """Cells of another input's rows, as ids of these vertices."""
    own = rows.vertices
    if own is None or not (own.named or vertices.named):
        return cells.astype(np.int64, copy=False) if own is None else own.ids_of(cells)
    if own.own_names is None or not vertices.named:
        raise InputError("of the two inputs, only one has named vertices")
    ids = vertices.find(own.own_names).astype(np.int64)
    if (ids < 0).any():
        raise InputError(f"there is no vertex named {own.describe(np.argmax(ids < 0))}")
    return fetch(own.layout, ids, cells)


def load_numbered(machine: Machine, path: Paths, request: Request) -> tuple[Rows, Plan]:
    """Any input as pairs of vertex numbers, with settled weights if those are wanted."""
    with _reading(machine, path, request) as (context, rows):
        if request.weighted:
            graph = graph_of(machine, rows)
            assert graph.weights is not None
            vertices, numbers, weights = graph.vertices, graph.edges, graph.weights.local
        else:
            (vertices, numbers), weights = numbered(machine, rows), None
        question_ids(context, rows, vertices, None if request.second_optional else numbers)
    return Rows(numbers, vertices, weights=weights, undirected=rows.undirected), context.plan
