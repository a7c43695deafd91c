"""The NetworkX backend "cgm". Each function follows NetworkX's conventions for the one it replaces.

`nx.config.backends.cgm.ranks` and `.simulate` say what it runs on.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

import cgm
from cgm.toolkit import Array

from .biconnectivity.blocks import biconnected_components as find_blocks
from .biconnectivity.two_edge import two_edge_components
from .chordal.recognition import chordality
from .connectivity.components import connected_components as find_components
from .mst.forest import minimum_spanning_forest
from .trees.lca import LowestCommonAncestors

Edge = tuple[Hashable, Hashable]


class BackendGraph:
    """The nodes, and the edges as pairs of positions among them."""

    __networkx_backend__ = "cgm"

    def __init__(self, graph: Any) -> None:
        nodes = list(graph)
        self.nodes = np.fromiter(nodes, object, len(nodes))
        self.position = dict(zip(nodes, range(len(nodes)), strict=True))
        ends = map(self.position.__getitem__, chain.from_iterable(graph.edges()))
        self.edges = np.fromiter(ends, np.int64).reshape(-1, 2)
        self.original = graph

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> BackendGraph:
    return BackendGraph(graph)


def convert_to_nx(value: Any, *args: Any, **kwargs: Any) -> Any:
    return value.original if isinstance(value, BackendGraph) else value


def _run(program: Callable[[cgm.Machine], list[Array]]) -> list[Array]:
    config = nx.config.backends.cgm
    parts = cgm.run(program, ranks=config.ranks, simulate=config.simulate or config.ranks == 1)
    if len(parts) < config.ranks:
        raise cgm.InputError("the backend starts its own ranks, so it cannot run in an MPI job")
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _solve(graph: BackendGraph, algorithm: Callable[[cgm.Graph], Any], *fields: str) -> list[Array]:
    edges, count, multigraph = graph.edges, len(graph.nodes), graph.is_multigraph()

    def program(machine: cgm.Machine) -> list[Array]:
        own = cgm.DistributedArray.from_global(machine, edges).local
        result = algorithm(cgm.Graph.from_edges(machine, own, count, multigraph=multigraph))
        return [getattr(result, field).local for field in fields]

    return _run(program)


def _grouped(rows: Array, labels: Array) -> list[Array]:
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(rows) else []


def connected_components(G: BackendGraph) -> Iterator[set[Hashable]]:
    (labels,) = _solve(G, find_components, "labels")
    return map(set, _grouped(G.nodes, labels))


def number_connected_components(G: BackendGraph) -> int:
    return len(np.unique(_solve(G, find_components, "labels")[0]))


def is_connected(G: BackendGraph) -> bool:
    if not len(G.nodes):
        raise nx.NetworkXPointlessConcept("the null graph is neither connected nor disconnected")
    return number_connected_components(G) == 1


def node_connected_component(G: BackendGraph, n: Hashable) -> set[Hashable]:
    (labels,) = _solve(G, find_components, "labels")
    return set(G.nodes[labels == labels[G.position[n]]])


def is_chordal(G: BackendGraph) -> bool:
    if G.is_multigraph() or G.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for directed graphs or multigraphs")
    return bool(_solve(G, chordality, "in_chordal")[0].all())


def biconnected_component_edges(G: BackendGraph) -> Iterator[list[Edge]]:
    edges, labels = _solve(G, find_blocks, "edges", "labels")
    for block in _grouped(edges, labels):
        yield list(map(tuple, G.nodes[np.unique(block, axis=0)]))


def biconnected_components(G: BackendGraph) -> Iterator[set[Hashable]]:
    edges, labels = _solve(G, find_blocks, "edges", "labels")
    return (set(block.flat) for block in _grouped(G.nodes[edges], labels))


def is_biconnected(G: BackendGraph) -> bool:
    """NetworkX counts a single edge as biconnected."""
    edges, labels = _solve(G, find_blocks, "edges", "labels")
    return len(edges) > 0 and not labels.any() and len(np.unique(edges)) == len(G.nodes)


def articulation_points(G: BackendGraph) -> Iterator[Hashable]:
    return iter(G.nodes[_solve(G, find_blocks, "cut_vertices")[0]])


def bridges(G: BackendGraph, root: Hashable | None = None) -> Iterator[Edge]:
    if root is not None and root not in G.position:
        raise nx.NodeNotFound(f"the root {root!r} is not in the graph")
    (found,) = _solve(G, two_edge_components, "bridges")
    if root is not None:
        (labels,) = _solve(G, find_components, "labels")
        found = found[labels[found[:, 0]] == labels[G.position[root]]]
    yield from map(tuple, G.nodes[found])


def has_bridges(G: BackendGraph, root: Hashable | None = None) -> bool:
    return next(bridges(G, root), None) is not None


def bridge_components(G: BackendGraph) -> Iterator[set[Hashable]]:
    return map(set, _grouped(G.nodes, _solve(G, two_edge_components, "labels")[0]))


def minimum_spanning_edges(G: BackendGraph, *args: Any, **options: Any) -> Iterator[Any]:
    return _spanning_edges(False, G, *args, **options)


def maximum_spanning_edges(G: BackendGraph, *args: Any, **options: Any) -> Iterator[Any]:
    return _spanning_edges(True, G, *args, **options)


def minimum_spanning_tree(G: BackendGraph, *args: Any, **options: Any) -> Any:
    return _spanning_tree(False, G, *args, **options)


def maximum_spanning_tree(G: BackendGraph, *args: Any, **options: Any) -> Any:
    return _spanning_tree(True, G, *args, **options)


def _spanning_edges(
    maximum: bool,
    graph: BackendGraph,
    algorithm: str = "kruskal",
    weight: Hashable = "weight",
    keys: bool = True,
    data: bool = True,
    ignore_nan: bool = False,
) -> Iterator[tuple[Any, ...]]:
    edges = _forest_edges(graph, algorithm, weight, ignore_nan, maximum)
    width = 3 if keys and graph.is_multigraph() else 2
    return (edge[:width] + edge[-1:] * bool(data) for edge in edges)


def _spanning_tree(
    maximum: bool,
    graph: BackendGraph,
    weight: Hashable = "weight",
    algorithm: str = "kruskal",
    ignore_nan: bool = False,
) -> Any:
    tree = nx.create_empty_copy(graph.original, with_data=True)
    tree.add_edges_from(_forest_edges(graph, algorithm, weight, ignore_nan, maximum))
    return tree


def _forest_edges(
    graph: BackendGraph, algorithm: str, weight: Hashable, ignore_nan: bool, maximum: bool
) -> Iterator[tuple[Any, ...]]:
    """The edges that NetworkX's Kruskal gives, with keys and data, whatever the `algorithm`."""
    if graph.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for directed type")
    if algorithm not in ("kruskal", "prim", "boruvka", "borůvka"):
        raise ValueError(f"{algorithm} is not a valid choice for an algorithm.")
    if graph.is_multigraph() and algorithm.startswith("bor"):
        raise nx.NetworkXNotImplemented("not implemented for multigraph type")

    def chosen() -> Iterator[tuple[Any, ...]]:
        keys = {"keys": True} if graph.is_multigraph() else {}
        edges = list(graph.original.edges(data=True, **keys))
        weights = [edge[-1].get(weight, 1) for edge in edges]
        missing = np.fromiter(map(math.isnan, weights), bool, len(edges))
        if missing.any() and not ignore_nan:
            raise ValueError(f"NaN found as an edge weight. Edge {edges[missing.argmax()]}")
        # Python orders the weights, so fractions and long integers stay exact.
        order = sorted(np.flatnonzero(~missing).tolist(), key=weights.__getitem__, reverse=maximum)
        for place in np.sort(_first_forest(graph.edges[order], len(graph.nodes))).tolist():
            yield edges[order[place]]

    return chosen()


def _first_forest(edges: Array, count: int) -> Array:
    """The positions of the forest that prefers earlier edges."""

    def program(machine: cgm.Machine) -> list[Array]:
        own = cgm.DistributedArray.from_global(machine, edges)
        graph = cgm.Graph.from_edges(machine, own.local, count, weights=own.layout.indices())
        return [minimum_spanning_forest(graph).weights.local]

    return _run(program)[0]


def tree_all_pairs_lowest_common_ancestor(
    G: BackendGraph, root: Hashable | None = None, pairs: Iterable[Edge] | None = None
) -> Iterator[tuple[Edge, Hashable]]:
    """Only pairs that both descend from the root are answered."""
    if not len(G.nodes):
        raise nx.NetworkXPointlessConcept("the null graph has no common ancestors")
    if pairs is not None:
        ends = [node for pair in dict.fromkeys(map(tuple, pairs)) for node in pair]
        if missing := [node for node in ends if node not in G.position]:
            raise nx.NodeNotFound(f"the node {missing[0]!r} is not in the graph")
    parents, top = _parents(G, root)
    if pairs is None:
        below = np.flatnonzero(
            _ancestors(parents, np.c_[0 : len(parents), [top] * len(parents)]) == top
        )
        queries = below[np.stack(np.triu_indices(len(below)), axis=1)]
    else:
        queries = np.array([G.position[node] for node in ends], np.int64).reshape(-1, 2)
    answers = _ancestors(parents, np.r_[queries, np.c_[queries[:, 0], np.full(len(queries), top)]])
    answers, tops = np.split(answers, 2)
    found = (answers >= 0) & (tops == top)
    yield from zip(map(tuple, G.nodes[queries[found]]), G.nodes[answers[found]], strict=True)


def _parents(graph: BackendGraph, root: Hashable | None) -> tuple[Array, int]:
    """The parents, with the root cut off from its own, and the root."""
    links, parents = np.unique(graph.edges, axis=0), np.arange(len(graph.nodes))
    degrees = np.bincount(links[:, 1], minlength=len(parents))
    if root is None and np.count_nonzero(degrees == 0) != 1:
        raise nx.NetworkXError("without a root, exactly one node must have no parent")
    if root is not None and root not in graph.position:
        raise nx.NetworkXError(f"the root {root!r} is not in the graph")
    top = int(degrees.argmin()) if root is None else graph.position[root]
    if np.delete(degrees, top).max(initial=0) > 1:
        raise nx.NetworkXError("a node has several parents, so this is not a tree")
    parents[links[:, 1]] = links[:, 0]
    parents[top] = top
    return parents, top


def _ancestors(parents: Array, queries: Array) -> Array:
    def program(machine: cgm.Machine) -> list[Array]:
        forest = cgm.Forest.from_parents(cgm.DistributedArray.from_global(machine, parents))
        own = cgm.DistributedArray.from_global(machine, queries).local
        return [LowestCommonAncestors(forest).query(own).ids]

    try:
        return _run(program)[0]
    except cgm.InputError as error:
        raise nx.NetworkXError(str(error)) from None
