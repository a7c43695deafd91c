"""Graphs, forests, lists, matrices, expressions and queries from files."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from ..containers.array import DistributedArray
from ..containers.binary_forest import Expression
from ..containers.forest import Forest, forest_of_links
from ..containers.graph import Graph, balanced_graph, spread_pairs, spread_weighted
from ..containers.ids.id_types import SIGNED
from ..containers.ids.strings import Strings
from ..containers.ids.vertices import Vertices
from ..containers.lists import LinkedLists, lists_of_links
from ..containers.matrix import AdjacencyMatrix
from ..containers.weights import settled
from ..dtypes import Array
from ..errors import InputError
from ..primitives.requests import fetch, tally
from ..runtime.machine import Machine
from .files.listing import Paths, about, as_paths
from .formats.npy_matrix import find_matrix, read_square
from .ids import numbered
from .records.graphs import RecordOptions, read_records
from .records.sources import HeldTable, Origin, rows_of
from .request import Column, Overrides, Request, Rows, warn, weight_columns
from .rows import read_rows
from .tables.expressions import assemble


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

    `format`, `columns`, `delimiter`, `header`, `skip_rows`, `comments`, `encoding`, `ids`,
    `missing` and `threshold` override what is detected, like the command line's options of the same
    names. `weights` names a column or an attribute for `graph.weights`; True takes the format's own
    weights, or a column called weight.

    `vertices` is a table of records whose column `id` holds further vertices. With `keys`, the
    rows are themselves records with an `id`, linked if they share a value in one of those columns.
    `previous` is an earlier table of components, for `connected_components` to extend.
    """
    options = RecordOptions(vertices, id, keys, previous)
    return read_graph_of_records(machine, path, overrides, options, weights, multigraph)


def read_graph_of_records(
    machine: Machine,
    path: Paths,
    overrides: Overrides,
    options: RecordOptions,
    weights: Column | bool | None,
    multigraph: bool,
) -> Graph:
    columns = weight_columns(weights)

    def read_pairs(origin: Origin, overrides: Overrides) -> Graph:
        request = Request(overrides, columns, weighted=bool(columns))
        return _graph_in(machine, origin, request, multigraph)

    with machine.phase("read"):
        if not options:
            return read_pairs(path, overrides)
        options.require_sense(overrides, bool(columns))
        graph = read_records(machine, path, overrides, options, read_pairs)
        graph.multigraph = multigraph
        return graph


def read_requested_graph(
    machine: Machine, origin: Origin, request: Request, multigraph: bool
) -> Graph:
    with machine.phase("read"):
        return _graph_in(machine, origin, request, multigraph)


def _graph_in(machine: Machine, origin: Origin, request: Request, multigraph: bool) -> Graph:
    rows = rows_of(machine, origin, request)
    with about(origin.name if isinstance(origin, HeldTable) else origin):
        return graph_of(machine, rows, multigraph, request.weighted)


def graph_of(machine: Machine, rows: Rows, multigraph: bool, weighted: bool) -> Graph:
    if not weighted:
        return balanced_graph(*numbered(machine, rows), multigraph)
    pairs, weights = rows.unpacked()
    pairs, numbers = spread_weighted(machine, pairs, weights)
    graph = balanced_graph(*numbered(machine, replace(rows, values=pairs)), multigraph)
    graph.weights = DistributedArray(graph.edge_layout, numbers)
    return graph


def read_weights(
    machine: Machine, path: Paths, vertices: Vertices, **overrides: Unpack[Overrides]
) -> DistributedArray:
    """A number for each of these vertices, from a table with one (vertex, weight) row for each."""
    with machine.phase("read"):
        overrides["ids"] = "names" if vertices.named else "numbers"
        rows = read_rows(machine, path, _weights_request(vertices, overrides))
        with about(path):
            weights, ids = _weights_in(machine, rows), _as_ids_of(vertices, rows, rows.values[:, 0])
            if ((numbers := vertices.numbers_of(ids)) < 0).any():
                raise InputError(f"{ids[numbers.argmin()]} is not a vertex of the graph")
            counts, bits = tally(vertices.layout, numbers, weights.view(np.int64))
            if (counts != 1).any():
                at = np.argmax(counts != 1)
                raise InputError(
                    f"vertex {vertices.describe(at)} has {counts[at]} weights, not one"
                )
            machine.share()
            return vertices.column(bits.copy().view(weights.dtype))


def _weights_request(vertices: Vertices, overrides: Overrides) -> Request:
    """An id of several columns is read as both ids of a row."""
    if not (parts := len(vertices.id_type.parts)):
        return Request(overrides, weighted=True)
    ids, weights = overrides.get("columns") or (range(1, parts + 1), parts + 1)
    assert isinstance(weights, int | str)
    return Request(overrides | {"columns": [ids, ids]}, [weights], weighted=True, one_id=True)


def _weights_in(machine: Machine, rows: Rows) -> Array:
    weights = settled(machine, rows.unpacked()[1])
    if np.isnan(weights).any():
        raise InputError("some row has no weight")
    return weights.astype(np.float64) if weights.dtype.kind == "f" else weights


def read_forest(machine: Machine, path: Paths, **overrides: Unpack[Overrides]) -> Forest:
    """Read trees, a parent array, or rows as `Forest.from_pairs` takes them. See `read_graph`."""
    with machine.phase("read"):
        rows = read_rows(machine, path, Request(overrides, parent_optional=True))
        with about(path):
            return forest_of(machine, rows)


def forest_of(machine: Machine, rows: Rows) -> Forest:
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
    with machine.phase("read"):
        columns = [] if weights is None else [weights]
        rows = read_rows(machine, path, Request(overrides, columns, parent_optional=True))
        with about(path):
            return lists_of(machine, rows)


def lists_of(machine: Machine, rows: Rows) -> LinkedLists:
    values = rows.values
    if values.ndim == 1:
        return LinkedLists.from_successors(DistributedArray.from_local(machine, values))
    lengths = values[:, 2] if values.shape[1] > 2 else None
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
    with machine.phase("read"):
        rows = read_rows(machine, path, Request(overrides, expression=True))
        with about(path):
            nodes, links = rows.vertices, rows.values[:, :2]
            if nodes is None:
                nodes, links = Vertices.appearing_in(machine, links)
            return assemble(nodes, links, *rows.values[:, 2:].T)


def read_pairs(
    machine: Machine, path: Paths, vertices: Vertices, **overrides: Unpack[Overrides]
) -> Array:
    """This rank's part of a table of two of these vertices per row, as ids, in the file's order."""
    with machine.phase("read"):
        overrides["ids"] = "names" if vertices.named else "numbers"
        if (parts := len(vertices.id_type.parts)) and not overrides.get("columns"):
            overrides["columns"] = range(1, parts + 1), range(parts + 1, 2 * parts + 1)
        rows = read_rows(machine, path, Request(overrides, complete=True))
        if (
            rows.header
            and vertices.named
            and min(vertices.find(Strings.of(rows.header))) >= 0
            and machine.rank == 0
        ):
            message = f"took '{' '.join(rows.header)}' as a header, though it names two vertices"
            warn(as_paths(path)[0], f"{message}; --no-header reads it as data")
        with about(path):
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


def read_numbered(machine: Machine, path: Paths, request: Request) -> Rows:
    """Any input as pairs of vertex numbers, with settled weights if those are wanted."""
    rows = read_rows(machine, path, request)
    with about(path):
        if request.weighted:
            graph = graph_of(machine, rows, multigraph=True, weighted=True)
            assert graph.weights is not None
            weights = graph.weights.local
            return Rows(graph.edges, graph.vertices, undirected=rows.undirected, weights=weights)
        vertices, numbers = numbered(machine, rows)
        return Rows(numbers, vertices, undirected=rows.undirected)
