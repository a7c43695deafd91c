"""From data that one process holds, or from a path, to a container on all ranks."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from ..containers.array import DistributedArray
from ..containers.binary_forest import Expression
from ..containers.foreign_graphs import (
    networkx_edges,
    networkx_weights,
    scipy_edges,
    scipy_summed,
    scipy_weights,
)
from ..containers.forest import Forest, forest_of_links
from ..containers.graph import Graph, attach_whole_weights
from ..containers.ids.objects import as_id_array
from ..containers.ids.strings import Strings
from ..containers.ids.vertices import Vertices
from ..containers.image import Image
from ..containers.lists import LinkedLists
from ..containers.matrix import AdjacencyMatrix
from ..containers.weights import as_weights
from ..dtypes import Array
from ..errors import InputError
from ..io.formats.matrices.dense import weighted_edges_of_square
from ..io.frames import materialised
from ..io.images.reading import read_image
from ..io.reading import (
    read_expression,
    read_forest,
    read_graph,
    read_lists,
    read_matrix,
)
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .given_tables import KEYWORDS, GivenTable, are_paths, as_table, parent_array, with_records

Container = Graph | Forest | LinkedLists | Expression | Image | AdjacencyMatrix
READERS: dict[type, Callable[..., Container]] = {
    Graph: read_graph,
    Forest: read_forest,
    LinkedLists: read_lists,
    Expression: read_expression,
    Image: read_image,
    AdjacencyMatrix: read_matrix,
}


@dataclass(frozen=True)
class Nodes:
    """A NetworkX graph's nodes. Ranks know them by their `ids`, or without those by position."""

    objects: Array
    ids: Array | None = None

    def id_of(self, node: Any, role: str) -> int:
        try:
            position = int(self.objects.tolist().index(node))
        except ValueError:
            raise InputError(f"{role} {node!r} is not a vertex") from None
        return position if self.ids is None else int(self.ids[position])

    def with_ids(self, ids: Any) -> Any:
        """The nodes for an id, or for a tuple or an array of ids."""
        if isinstance(ids, tuple):
            return tuple(self.with_ids(np.array(ids, np.int64)))
        if self.ids is None:
            return self.objects[ids]
        if (unknown := ~np.isin(ids, self.ids)).any():
            raise InputError(f"the result names {np.asarray(ids)[unknown][0]}, which is no vertex")
        return self.objects[self.ids.searchsorted(ids)]


@dataclass(frozen=True)
class WholeData:
    """`paths`, a `table`, or else an `array`, which holds positions if the vertices are counted.

    Counted vertices have the increasing `ids`, or `names`, or else their positions as ids.
    """

    array: Array
    paths: Any = None
    count: int | None = None
    multigraph: bool = False
    directed: bool = False
    names: Strings | None = None
    ids: Array | None = None
    table: GivenTable | None = None
    weights: Array | None = None  # of a graph's edges in the `array`

    @classmethod
    def of(
        cls, data: Any, multigraph: bool, kind: type, overrides: dict[str, Any]
    ) -> tuple["WholeData", Nodes | None]:
        """Also the nodes of a NetworkX graph, which stay in this process."""
        if used := [key for key in KEYWORDS if overrides.get(key) is not None]:
            if kind is not Graph:
                raise InputError(f"'{used[0]}' applies to graphs only")
            return cls(
                np.empty(0), multigraph=multigraph, table=with_records(data, overrides)
            ), None
        for key in KEYWORDS:
            overrides.pop(key, None)
        data = materialised(data)
        weights = overrides.get("weights") if kind is Graph else None
        if hasattr(data, "is_multigraph"):
            nodes, edges = _numbered_nodes(data)
            multigraph = multigraph or data.is_multigraph()
            ids, names = nodes.ids, None
            if ids is None:
                names = Strings.of(repr(str(node))[1:-1] for node in nodes.objects)
            whole = cls(edges, None, len(data), multigraph, data.is_directed(), names, ids)
            if weights is True or isinstance(weights, str):
                return replace(whole, weights=networkx_weights(data, weights)), nodes
            return whole._with_weights(weights), nodes
        if hasattr(data, "tocoo"):
            count, edges = scipy_edges(data := scipy_summed(data) if weights is True else data)
            whole = cls(edges, None, count, multigraph)
            if weights is True:
                return replace(whole, weights=scipy_weights(data)), None
            return whole._with_weights(weights), None
        if are_paths(data):
            if weights is not None and np.ndim(weights):
                raise InputError("the weights of a file are one of its columns, and not an array")
            return cls(np.empty(0), data, None, multigraph), None
        if not hasattr(data, "shape") or isinstance(data, Container | DistributedArray):
            # In a list of pairs, a tuple is an id of several parts.
            depth = 2 if kind in (Graph, Forest, LinkedLists) else None
            data = _as_array(data, _is_column(weights), depth)
        if kind in (Graph, Forest, LinkedLists):
            if kind is Graph and _is_matrix(data, overrides):
                edges, found = weighted_edges_of_square(data, overrides.pop("threshold", None))
                return cls(edges, None, len(data), multigraph, weights=found), None
            if table := as_table(data, kind, overrides):
                rows = np.empty((getattr(table.origin, "length", 0), 0))
                return cls(rows, multigraph=multigraph, table=table), None
            data = parent_array(data)
        elif np.ma.is_masked(data):
            data = _without_mask(data, overrides)
        return cls(_as_array(data), None, None, multigraph)._with_weights(weights), None

    def _with_weights(self, given: Any) -> "WholeData":
        if given is None or given is False:
            return self
        if _is_column(given):
            raise InputError(f"this input has no column {given!r}; pass a weight for each edge")
        if len(weights := as_weights(given)) != len(self.array):
            raise InputError(f"{len(self.array)} edges have {len(weights)} weights")
        return replace(self, weights=weights)

    def distribute(self, machine: Machine, kind: type, overrides: dict[str, Any]) -> Container:
        if overrides.get("weights") is not None and kind not in (Graph, LinkedLists):
            raise InputError(f"a {kind.__name__} has no weights")
        if self.paths is not None:
            given = READERS[kind](machine, self.paths, **overrides)
            if isinstance(given, Graph):
                given.multigraph = self.multigraph
            return given
        if self.table is not None:
            loaded: Container = self.table.load(machine, self.multigraph)
            return loaded
        own = {LinkedLists: "weights", Image: "threshold", AdjacencyMatrix: "threshold"}.get(kind)
        if unwanted := [key for key in overrides if key != ("weights" if kind is Graph else own)]:
            raise InputError(f"'{unwanted[0]}' applies to files only")
        if issubclass(kind, Image | AdjacencyMatrix):
            if self.count is not None:
                raise InputError(f"an {kind.__name__} comes from a file or a dense array")
            return kind.from_global(machine, self.array, **overrides)
        if kind is Expression:
            raise InputError("solve reads an expression from a file")
        shape = self.array.shape
        if shape[1:] == shape[:1] and shape[0] > 2:
            raise InputError(
                f"rows of two vertices are needed, not the shape {shape}; "
                "pass an adjacency matrix as a SciPy sparse array, or to matrix_components"
            )
        if len(shape) == 2 and shape[0] and shape[1] > 2:
            raise InputError(
                f"rows of two vertices are needed, not the shape {shape}; "
                "pass columns=[1, 2] to choose two columns, or transpose it"
            )
        if kind is LinkedLists:
            return self._as_lists(machine, overrides.get("weights"))
        return self._as_forest(machine) if kind is Forest else self._as_graph(machine)

    def _rows(self, machine: Machine) -> Array:
        layout = Layout.even(machine, len(self.array))
        return self.array[layout.start : layout.stop]

    def _as_graph(self, machine: Machine) -> Graph:
        rows = self._rows(machine)
        graph = Graph.from_edges(machine, rows, self.count, multigraph=self.multigraph)
        if self.weights is not None:
            attach_whole_weights(graph, self.weights)
        layout, ids = graph.vertices.layout, self.ids
        own = slice(layout.start, layout.stop)
        if self.names is not None:
            graph.vertices = Vertices(layout, names=self.names.part(own))
        elif ids is not None and len(ids):
            consecutive = int(ids[-1]) - int(ids[0]) < len(ids)
            table, lowest = (None, int(ids[0])) if consecutive else (ids[own].copy(), 0)
            graph.vertices = Vertices(layout, table, lowest)
        return graph

    def _as_forest(self, machine: Machine) -> Forest:
        if self.array.ndim == 1 and self.array.size:
            return Forest.from_parents(DistributedArray.from_global(machine, self.array))
        if self.count is None:
            return Forest.from_pairs(machine, self._rows(machine))
        graph = self._as_graph(machine)
        if self.directed:  # NetworkX points a rooted tree's edges from parent to child
            return forest_of_links(graph.vertices, graph.edges[:, ::-1])
        return Forest(graph.vertices, edges=graph.edges)

    def _as_lists(self, machine: Machine, weights: Any) -> LinkedLists:
        if self.count is not None:
            raise InputError("lists come from a successor array, or from (node, successor) rows")
        lengths = None if weights is None else DistributedArray.from_global(machine, weights)
        if self.array.ndim == 1 and self.array.size:
            successors = DistributedArray.from_global(machine, self.array)
            return LinkedLists.from_successors(successors, lengths)
        own = None if lengths is None else lengths.local
        return LinkedLists.from_pairs(machine, self._rows(machine), own)


def _is_column(weights: Any) -> bool:
    return isinstance(weights, str | int) and weights is not False


def _is_matrix(data: Any, overrides: dict[str, Any]) -> bool:
    """Of weights. Three triples, and longer rows of edges, may be square by chance."""
    if not isinstance(data, np.ndarray) or data.ndim != 2 or data.dtype.kind not in "iuf":
        return False
    if overrides.get("weights") is not True or overrides.get("columns") is not None:
        return False
    is_square = len(data) == data.shape[1] > 2
    return is_square and (len(data) > 3 or np.array_equal(data, data.T, equal_nan=True))


def _without_mask(data: Any, overrides: dict[str, Any]) -> Array:
    """A masked pixel is background, and a masked entry of a matrix is no edge."""
    if (overrides.get("threshold") or 0) < 0:
        return np.where(data.mask, -np.inf, data.data)
    return np.asarray(data.filled(0))


def _numbered_nodes(graph: Any) -> tuple[Nodes, Array]:
    """Integers are in order of value, as everywhere else."""
    listed, edges = networkx_edges(graph)
    nodes = np.fromiter(listed, object, len(listed))
    if not all(isinstance(node, Integral) for node in listed):
        return Nodes(nodes), edges
    order = np.argsort(nodes)
    nodes = nodes[order]
    fit = not listed or (int(nodes[0]) >= -(2**63) and int(nodes[-1]) < 2**63)
    return Nodes(nodes, nodes.astype(np.int64) if fit else None), np.argsort(order)[edges]


def _as_array(data: Any, as_objects: bool = False, id_depth: int | None = None) -> Array:
    if isinstance(data, Container | DistributedArray):
        raise InputError(
            f"a {type(data).__name__} is distributed already; call the algorithm itself"
        )
    if hasattr(data, "to_pylist"):
        data = data.to_pylist()
    if isinstance(data, Iterable) and not isinstance(data, Mapping) and not hasattr(data, "shape"):
        data = list(data)
    try:
        array = np.asarray(data, object) if as_objects else as_id_array(data, id_depth)
    except InputError:
        raise
    except ValueError:
        raise InputError(
            "the rows differ in length, or are nested; each needs two ids and any weight, "
            "as in (1, 2, 0.5)"
        ) from None
    if not array.ndim:
        raise InputError(f"solve takes a path, an array or a graph, not a {type(data).__name__}")
    if array.dtype.kind == "U" and (np.asarray(data, object) != array.astype(object)).any():
        raise InputError("the rows mix names with numbers or missing values")
    return array
