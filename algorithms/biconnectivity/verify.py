"""Checking blocks and 2-edge-connected components, against a checked ear decomposition."""

import numpy as np

from cgm import Graph, relabel
from cgm.toolkit import Requests, graph_on, select, tidied

from ..checking import aligned, require, require_rows, verification, verifier
from ..connectivity.verify import verified_components
from .blocks import Blocks
from .ears import ear_decomposition
from .two_edge import TwoEdgeComponents
from .verify_ears import check_ears, shared_vertices


@verifier
def verify_blocks(graph: Graph, result: Blocks) -> None:
    """Raise `VerificationError` unless the blocks are the pieces of an open ear decomposition."""
    with verification(graph.machine):
        graph, ears = tidied(graph), ear_decomposition(graph, open=True)
        pieces, edges = check_ears(graph, ears), graph.vertices.ids_of(graph.edges)
        require_rows(result.edges, edges, "the edges are the graph's")
        firsts, cyclic = graph.edge_layout.indices(), pieces > 0
        requests = Requests(ears.ends.layout, pieces[cyclic] - 1, firsts[cyclic], np.minimum)
        firsts[cyclic] = requests.reply_merged()
        blocks, labels = relabel(graph.machine, firsts)
        require(aligned(graph, result.labels) == labels, "every edge has its block", edges)
        require(result.count == len(blocks), "the count is right")
        require_rows(result.bridges, select(edges, ~cyclic), "the bridges are right")
        require_rows(
            result.cut_vertices, shared_vertices(graph, labels), "the cut vertices are right"
        )
        biconnected = ears.decomposable and len(graph.vertices) >= 3
        require(result.biconnected == biconnected, "the verdict is right")


@verifier
def verify_two_edge_components(graph: Graph, result: TwoEdgeComponents) -> None:
    """Raise `VerificationError` unless the components are the pieces of an ear decomposition."""
    with verification(graph.machine):
        graph, ears = tidied(graph), ear_decomposition(graph)
        cyclic = check_ears(graph, ears) > 0
        bridges = graph.vertices.ids_of(select(graph.edges, ~cyclic))
        require_rows(result.bridges, bridges, "the bridges are right")
        pieces = verified_components(graph_on(graph.vertices, select(graph.edges, cyclic)))
        require_rows(result.labels, pieces.labels.local, "the labels are right")
        require(result.count == pieces.count, "the count is right")
        require(result.two_edge_connected == (pieces.count == 1), "the verdict is right")
