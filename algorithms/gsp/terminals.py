"""Questions about terminals, which become questions about a graph with more edges."""

from collections.abc import Sequence

import numpy as np

from cgm import Graph, InputError, Vertices
from cgm.toolkit import Array, fetch, graph_on, neighbours, tally

from ..biconnectivity.blocks import biconnected_components
from ..connectivity.spanned import SpannedGraph


def checked_terminals(vertices: Vertices, terminals: Sequence[int | str] | None) -> Array | None:
    if terminals is None:
        return None
    if len(terminals) != 2 or terminals[0] == terminals[1]:
        raise InputError(f"the terminals must be two different vertices, not {terminals!r}")
    return np.array([vertices.number_of(one, "the terminal") for one in terminals])


def with_edge(graph: Graph, pair: Array) -> tuple[Graph, Array]:
    """The multigraph with one more edge, at the very end; and which of this rank's that is."""
    extra = np.reshape(pair, (1, 2))[: graph.machine.rank == graph.machine.ranks - 1]
    edges = np.concatenate([graph.edges, extra])
    return graph_on(graph.vertices, edges, True), np.arange(len(edges)) >= len(graph.edges)


def span_from_terminals(
    graph: Graph, pair: Array | None, method: str
) -> tuple[SpannedGraph, Array]:
    """With a non-tree edge between any terminals, and one as the root; and which edge that is."""
    if pair is None:
        return SpannedGraph.of(graph, method), np.zeros(len(graph.edges), bool)
    graph, added = with_edge(graph, pair)
    spanning = SpannedGraph.of(graph, method, int(pair[0]), added)
    one, other = fetch(spanning.tree.layout, spanning.labels, pair)
    if one != other:
        raise InputError("the terminals are in different components")
    return spanning, added


def between_cut_vertices(graph: Graph) -> Graph | None:
    """With an edge between each larger block's two cut vertices; None if a block has three."""
    machine, vertices, blocks = graph.machine, graph.vertices, biconnected_components(graph)
    block, ids = blocks.block_cut_tree().local.T
    links = np.stack([block, vertices.numbers_of(ids)], axis=1)
    before, after = neighbours(machine, links, -1)
    second = before[:, 0] == block
    if machine.total((second & (after[:, 0] == block)).any()):
        return None
    (sizes,) = tally(graph.edge_layout, blocks.labels.local)
    second &= fetch(graph.edge_layout, sizes, block) > 1
    added = np.stack([before[second, 1], links[second, 1]], axis=1)
    return graph_on(vertices, np.concatenate([graph.edges, added]), multigraph=True)
