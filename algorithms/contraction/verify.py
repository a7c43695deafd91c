"""Checking a certificate against its matrix."""

import numpy as np

from cgm import AdjacencyMatrix, Graph, all_gather
from cgm.toolkit import Array, Requests, Route, fetch, store, tidied

from ..biconnectivity.blocks import biconnected_components
from ..biconnectivity.verify import verify_blocks
from ..checking import aligned, require, verification, verifier
from ..connectivity.components import spanning_forest
from ..trees.functions import tree_functions

_BATCH = 1 << 22  # entries that are unpacked at a time


@verifier
def verify_certificate(matrix: AdjacencyMatrix, certificate: Graph) -> None:
    """Raise `VerificationError` unless the graph is part of the matrix, and has the same blocks.

    The verifiers of components, blocks and 2-edge-connected components may then take the graph in
    place of the matrix.
    """
    with verification(matrix.machine):
        require(len(certificate.vertices) == len(matrix.vertices), "the vertices are the same")
        graph = tidied(certificate)
        present = _has_entries(matrix, graph.edges) | _has_entries(matrix, graph.edges[:, ::-1])
        require(present, "every edge is an entry of the matrix", graph.edges)
        home, head = all_gather(matrix.machine, _homes_and_heads(graph)).T
        everyone = np.arange(len(home))
        batch = _BATCH // (len(home) + 1) + 1
        for start in range(0, len(matrix.bits), batch):
            own = matrix.vertices.layout.indices()[start : start + batch]
            bits = matrix.bits[start : start + batch].view(np.uint8)
            entries = np.unpackbits(bits, 1, len(home), "little").view(bool)
            together = (home[own, None] == home) | (head[own, None] == everyone)
            together |= own[:, None] == head
            require((together | ~entries).all(axis=1), "every entry lies within one block", own)


def _has_entries(matrix: AdjacencyMatrix, edges: Array) -> Array:
    layout = matrix.vertices.layout
    route = Route.to_owners(layout, edges[:, 0])
    rows, columns = route.send(edges)[0].T
    words = matrix.bits[rows - layout.start, columns // 64]
    return route.reply(words >> (columns % 64).astype(np.uint64) & 1 == 1)[0]


def _homes_and_heads(graph: Graph) -> Array:
    """For each vertex the block that it shares with its parent, and that block's top vertex."""
    layout, blocks = graph.vertices.layout, biconnected_components(graph)
    verify_blocks(graph, blocks)
    tree = tree_functions(spanning_forest(graph).forest)
    labels = np.repeat(aligned(graph, blocks.labels), 2)
    heights = fetch(layout, tree.depth.local * layout.size + layout.indices(), graph.edges)
    tops = Requests(graph.edge_layout, labels, heights.reshape(-1), np.minimum).reply_merged()
    upward = (fetch(layout, tree.parent.local, graph.edges) == graph.edges[:, ::-1]).reshape(-1)
    rows = np.stack([~layout.indices()] * 2, axis=1, dtype=np.int64)
    found = np.stack([labels, tops % max(layout.size, 1)], axis=1)
    store(layout, rows, graph.edges.reshape(-1)[upward], found[upward], None)
    return rows
