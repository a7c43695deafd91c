"""An undirected graph whose edges are spread over the ranks."""

import copy
from collections.abc import Hashable, Sized
from numbers import Integral
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, as_integers, as_pairs, first_outside
from ..errors import InputError
from ..primitives.collectives import require_agreement
from ..primitives.edge_sorting import sort_by_buckets
from ..primitives.local._rows import checked_indices
from ..primitives.local._words import pack_edges, unpack_edges
from ..primitives.local.arrays import select
from ..primitives.local.sorting import WORD_BITS
from ..primitives.routing import move
from ..primitives.scans import segment_starts
from ..primitives.sorting import sort, sort_words
from ..runtime.layout import Layout, one_share
from ..runtime.machine import Machine
from .array import DistributedArray
from .checks import checksum, shaped, vertex_numbers
from .foreign_graphs import (
    networkx_edges,
    networkx_weights,
    scipy_edges,
    scipy_summed,
    scipy_weights,
)
from .ids.dictionary import Dictionary
from .ids.id_types import SIGNED, UNSIGNED
from .ids.objects import agreed_type, as_id_array, spelled
from .ids.strings import Strings
from .ids.vertices import Vertices
from .weights import as_weights, settled, tagged


class EarlierClusters(NamedTuple):
    """One level of an earlier result: this rank's `links` of a vertex to its label, as numbers.

    `joined` counts the links of all ranks. A result of one level does not tell its `threshold`.
    """

    threshold: str | None
    links: Array
    joined: int


class Graph:
    """`vertices`, and this rank's `edges` as pairs of vertex numbers.

    Edges stay as they were given, and any rank may hold any edge. Algorithms ignore loops, and
    take repeats as one edge, or in a `multigraph` as parallel edges. `weights` is None, or has an
    int64, float32 or float64 for each edge; a missing one is NaN.
    """

    def __init__(
        self, vertices: Vertices, edges: Array, edge_layout: Layout, multigraph: bool = False
    ) -> None:
        self.multigraph = multigraph
        self.vertices = vertices
        self.edges = edges
        self.edge_layout = edge_layout
        self.weights: DistributedArray | None = None
        self.previous: tuple[EarlierClusters, ...] = ()

    @classmethod
    def from_edges(
        cls,
        machine: Machine,
        edges: ArrayLike,
        vertex_count: int | None = None,
        *,
        multigraph: bool = False,
        weights: ArrayLike | None = None,
    ) -> "Graph":
        """The graph of the (k, 2) arrays of ids, or of names, that the ranks hold.

        The vertices are the ids that appear, or 0 … `vertex_count` − 1 if that is given. `weights`
        has a number for each of this rank's edges; NaN, None or a mask marks a missing one.
        """
        graph = cls._unweighted(machine, edges, vertex_count, multigraph)
        if weights is not None:
            own, count = as_weights(weights), len(cast(Sized, edges))
            if len(own) != count:
                raise InputError(f"{count} edges have {len(own)} weights")
            attach_weights(graph, own)
        return graph

    @classmethod
    def _unweighted(
        cls, machine: Machine, edges: ArrayLike, vertex_count: int | None, multigraph: bool
    ) -> "Graph":
        with machine.phase("build graph"):
            named = numbered_names(machine, edges, "edges")
            if named and vertex_count is not None:
                raise InputError("named vertices have no vertex_count; give an isolated one a loop")
            if named:
                return balanced_graph(*named, multigraph)
            agreed = -1 if vertex_count is None else vertex_count
            require_agreement(machine, agreed, "vertex_count")
            pairs, edge_layout = spread_pairs(machine, edges, "edges", vertex_count)
            if vertex_count is None:
                return cls(*Vertices.appearing_in(machine, pairs), edge_layout, multigraph)
            layout = Layout.even(machine, vertex_count)
            return cls(Vertices(layout), pairs.astype(layout.dtype), edge_layout, multigraph)

    @classmethod
    def from_scipy(
        cls, machine: Machine, matrix: Any, *, multigraph: bool = False, weights: bool = False
    ) -> "Graph":
        """The graph whose edges are the stored entries of a sparse array that all ranks see.

        Row i is vertex i. Column j is vertex j too, or if the array is not square, rows + j. With
        `weights`, the entries' values are kept, and repeated entries are summed.
        """
        matrix = scipy_summed(matrix) if weights else matrix
        graph = cls._from_whole(machine, *scipy_edges(matrix), multigraph)
        if weights:
            attach_whole_weights(graph, scipy_weights(matrix))
        return graph

    @classmethod
    def from_networkx(cls, machine: Machine, graph: Any, *, weights: str | bool = False) -> "Graph":
        """From a NetworkX graph that all ranks see. Unless all are integers, nodes are names.

        `weights` names an attribute of the edges; True stands for "weight".
        """
        nodes, edges = networkx_edges(graph)
        made = cls._from_whole(machine, len(nodes), edges, graph.is_multigraph())
        if weights:
            attach_whole_weights(made, networkx_weights(graph, weights))
        layout = made.vertices.layout
        if all(isinstance(node, Integral) for node in nodes):
            ids = as_integers(nodes, "nodes")
            loops = np.stack([layout.indices()] * 2, axis=1)
            edges = ids[np.concatenate([made.edges, loops])]
            own = None if made.weights is None else np.pad(made.weights.local, (0, len(loops)))
            return cls.from_edges(machine, edges, multigraph=made.multigraph, weights=own)
        made.vertices = Vertices(
            layout, names=Strings.of(map(str, nodes[layout.start : layout.stop]))
        )
        return made

    @classmethod
    def _from_whole(cls, machine: Machine, count: int, edges: Array, multigraph: bool) -> "Graph":
        own = DistributedArray.from_global(machine, edges).local
        return cls.from_edges(machine, own, count, multigraph=multigraph)

    def __repr__(self) -> str:
        return f"Graph(vertices={len(self.vertices)}, edges={self.edge_count})"

    @property
    def machine(self) -> Machine:
        return self.vertices.layout.machine

    @property
    def edge_count(self) -> int:
        """The edges on all ranks, loops and repeats included."""
        return self.edge_layout.size

    def filtered(self, mask: ArrayLike | DistributedArray) -> "Graph":
        """The graph of the edges where `mask` is true, with their weights and all the vertices.

        `mask` has a Boolean for each of this rank's `edges`, or is a distributed array with one
        for each edge. Collective; two rounds, and up to three more to move rows between ranks.

        >>> graph = Graph.from_edges(Machine(), [[1, 2], [2, 3]], weights=[0.9, 0.2])
        >>> graph.filtered(graph.weights.local > 0.5)
        Graph(vertices=3, edges=1)
        """
        machine = self.machine
        with machine.phase("filter graph"):
            self._check_together()
            graph = cast(Graph, self._checked())
            if isinstance(mask, DistributedArray):
                mask = self._by_edge(mask, "the mask")
            chosen = shaped(np.asarray(mask), "the mask", len(graph.edges))
            if chosen.size and chosen.dtype != bool:
                raise InputError(f"the mask must be Booleans, not {chosen.dtype}")
            chosen, columns = chosen.astype(bool, copy=False), [graph.edges]
            if graph.weights is not None:
                columns.append(self._by_edge(graph.weights, "the graph's weights"))
            columns = [select(column, chosen) for column in columns]
            layout = Layout.of(machine, len(columns[0]))
            if not _is_balanced(layout):
                columns, layout = move(layout, layout.evened(), *columns), layout.evened()
            graph.edges, graph.edge_layout = columns[0], layout
            if graph.weights is not None:
                graph.weights = DistributedArray(layout, columns[1])
            return graph

    def _by_edge(self, array: DistributedArray, what: str) -> Array:
        if array.machine is not self.machine or len(array) != self.edge_count:
            raise InputError(f"{what} must have a row for each of its {self.edge_count} edges")
        return move(array.layout, self.edge_layout, array._block(what))[0]

    def _checked(self) -> Self | None:
        graph, weights = copy.copy(self), self.weights
        graph.edges = vertex_numbers(self.edges, "the graph's edges", self.vertices.layout, None, 2)
        if len(graph.edges) != self.edge_layout.count:
            return None
        if weights is not None:
            if not isinstance(weights, DistributedArray) or weights.machine is not self.machine:
                raise InputError("the weights must be a distributed array on the graph's machine")
            graph.weights = weights._checked("the graph's weights")
        return graph

    def _checksum(self) -> Hashable:
        return checksum(self.edges), bool(self.multigraph)

    def _check_together(self) -> None:
        """One round: count the edges again. Weights of another number are refused when used."""
        machine, before = self.machine, self.edge_layout
        weights = self.weights if isinstance(self.weights, DistributedArray) else None
        edges, weighed = machine.share(
            len(shaped(self.edges, "the graph's edges", None, 2)),
            -1 if weights is None else len(weights.local),
        ).T
        if np.array_equal(edges, before.counts):
            return
        layout = Layout(machine, edges)
        if weights is not None and np.array_equal(edges, weighed):
            self.weights = DistributedArray(layout, weights.local)
        elif weights is not None and weights.layout is before and layout.size == before.size:
            raise InputError("the graph's edges have moved between ranks without their weights")
        self.edge_layout = layout


def graph_on(
    vertices: Vertices, edges: Array, multigraph: bool = False, *, balanced: bool = False
) -> Graph:
    """One round: the graph of edges that are vertex numbers already, left where they are.

    If it is to be `balanced`, and some rank holds more than its share, another evens them out.
    """
    layout = vertices.layout
    edges = _numbered_pairs(vertices, edges)
    if balanced:
        return balanced_graph(vertices, edges, multigraph)
    return Graph(vertices, edges, Layout.of(layout.machine, len(edges)), multigraph)


def balanced_graph(vertices: Vertices, edges: Array, multigraph: bool = False) -> Graph:
    """`graph_on`, for edges that need no check."""
    edges, layout = spread_pairs(vertices.layout.machine, edges, "edges")
    return Graph(vertices, edges.astype(vertices.layout.dtype, copy=False), layout, multigraph)


def _numbered_pairs(vertices: Vertices, edges: Array) -> Array:
    pairs = checked_indices(as_pairs(edges, "edges"), len(vertices))
    return pairs.astype(vertices.layout.dtype, copy=False)


def spread_weighted(machine: Machine, pairs: Array, weights: Array) -> list[Array]:
    """Pairs and their settled weights, evened out so that `spread_pairs` leaves them in place."""
    weights, layout = settled(machine, weights, pairs), Layout.of(machine, len(pairs))
    if _is_balanced(layout):
        return [np.ascontiguousarray(pairs), weights]
    even = Layout.even(machine, layout.size)
    return move(layout, even, np.ascontiguousarray(pairs, np.int64), weights)


def attach_weights(graph: Graph, weights: Array) -> None:
    """Give the graph all ranks' weights, which are in the order of its edges."""
    machine, edge_layout = graph.machine, graph.edge_layout
    with machine.phase("build graph"):
        layout = Layout.of(machine, len(weights))
        if not np.array_equal(layout.counts, edge_layout.counts):
            (weights,) = move(layout, edge_layout, tagged(weights))
        graph.weights = DistributedArray(edge_layout, settled(machine, weights, graph.edges))


def attach_whole_weights(graph: Graph, weights: Array) -> None:
    """The same for weights that all ranks see."""
    attach_weights(graph, weights[graph.edge_layout.start : graph.edge_layout.stop])


def _is_balanced(layout: Layout) -> bool:
    return layout.largest_count <= one_share(layout.machine, layout.size) + 1


def numbered_names(machine: Machine, rows: ArrayLike, what: str) -> tuple[Vertices, Array] | None:
    """The vertices and numbers of (k, 2) ids; None if all ranks have passed signed integers."""
    given = as_id_array(rows, 2)
    large = given.dtype == np.uint64 and given.max(initial=0) >= 2**63
    if not machine.total(large or (given.size > 0 and given.dtype.kind in "OSTU")):
        return None
    if given.size and (given.ndim != 2 or given.shape[1] != 2):
        raise InputError(f"{what} must have shape (k, 2), not {given.shape}")
    column = spelled(given.ravel(), what)
    id_type = agreed_type(machine, column.id_type, what)
    if id_type in (SIGNED, UNSIGNED):
        if id_type == UNSIGNED and (least := given.min(initial=0)) < 0:
            raise InputError(f"{what} hold {least} and ids from 2⁶³, which no 64-bit integers do")
        bits = given.astype(np.int64 if id_type == SIGNED else np.uint64).view(np.int64)
        number = Vertices.appearing_in if id_type == SIGNED else Vertices.unsigned_in
        return number(machine, bits.reshape(-1, 2))
    dictionary = Dictionary(machine)
    return Vertices.named_in(dictionary, dictionary.add(column.texts).reshape(-1, 2), id_type)


def tidied(graph: Graph) -> Graph:
    """The same graph with the edges of `distinct_edges`: the rows of every table of edges."""
    with graph.machine.phase("sort edges"):
        edges = distinct_edges(graph.vertices, graph.edges, graph.multigraph)
        return Graph(graph.vertices, edges, Layout.of(graph.machine, len(edges)), graph.multigraph)


def spread_pairs(
    machine: Machine, rows: ArrayLike, what: str, below: int | None = None
) -> tuple[Array, Layout]:
    """Checked (k, 2) integers, evened out if some rank holds more than its share."""
    pairs = as_pairs(rows, what)
    if below is not None and below < 0:
        raise InputError(f"the number of vertices cannot be {below}")
    if below is not None and (bad := first_outside(pairs, below)) is not None:
        raise InputError(f"{what} name vertex {pairs.flat[bad]}, which is not in 0 … {below - 1}")
    layout = Layout.of(machine, len(pairs))
    if _is_balanced(layout):
        return pairs, layout
    even = Layout.even(machine, layout.size)
    return move(layout, even, pairs.astype(np.int64, copy=False))[0], even


def distinct_edges(vertices: Vertices, edges: Array, multigraph: bool = False) -> Array:
    """Each edge once, as (smaller, larger), sorted across the ranks; no loops. Six rounds."""
    machine, width = vertices.layout.machine, max(len(vertices) - 1, 0).bit_length()
    edges = _numbered_pairs(vertices, edges)
    if 2 * width > WORD_BITS:
        low, high = sort(machine, edges.min(axis=1), edges.max(axis=1), keys=2)
        wanted = multigraph or segment_starts(machine, low, high)
        return select(np.stack([low, high], axis=1), wanted & (low != high))
    if (pairs := sort_by_buckets(machine, edges, width, multigraph)) is not None:
        return pairs
    words = sort_words(machine, pack_edges(edges, width))
    wanted = np.broadcast_to(True, len(words)) if multigraph else segment_starts(machine, words)
    pairs = np.empty((len(words), 2), edges.dtype)
    return pairs[: unpack_edges(words, wanted.view("B"), width, pairs)]
