"""O(n) edges of an adjacency matrix that have the same components and blocks."""

import numpy as np

from cgm import AdjacencyMatrix, Forest, Graph, all_gather
from cgm.toolkit import fetch, graph_on, store, tidied

from ..entry import takes_container
from ..trees.preorder import PreorderForest
from ._bits import span_entries
from .shrinking import Rows, merged_forest


@takes_container
def sparse_certificate(matrix: AdjacencyMatrix) -> Graph:
    """A subgraph of fewer than 4n edges with the same components, blocks, bridges and cut vertices.

    It has what the rules of Tarjan and Vishkin, "Finding Biconnected Components and Computing Tree
    Functions in Logarithmic Parallel Time", look at: a spanning forest, each vertex's first and
    last neighbour in its preorder, and a spanning forest of the edges between unrelated vertices.
    It does not depend on p. O(log p) rounds, and two passes over the matrix.

    >>> import cgm
    >>> sparse_certificate(cgm.AdjacencyMatrix.from_global(cgm.Machine(), np.ones((100, 100))))
    Graph(vertices=100, edges=294)
    """
    machine, vertices, layout = matrix.machine, matrix.vertices, matrix.vertices.layout
    with machine.phase("certificate"):
        rows = Rows.of(matrix)
        _, forest = merged_forest(layout, rows.forest())
        tree = PreorderForest.of(Forest(vertices, edges=forest))
        spans = np.stack([tree.number, tree.number + tree.by_vertex(tree.size)], axis=1)
        spans = all_gather(machine, spans).astype(np.int64)
        reach = np.stack([spans[:, 0], ~spans[:, 0]], axis=1)
        own = reach[layout.start : layout.stop].copy()
        _, across = merged_forest(layout, span_entries(rows.bits, rows.vertices, spans, reach))
        store(layout, own, np.arange(layout.size), reach, np.minimum)
        extremes = fetch(layout, tree.vertex, np.maximum(own, ~own)).reshape(-1)
        extremes = np.stack([np.repeat(layout.indices(), 2), extremes], axis=1)
        return tidied(graph_on(vertices, np.concatenate([forest, across, extremes])))
