"""Tarjan and Vishkin's low and high: how far the edges out of a subtree reach."""

from dataclasses import dataclass

import numpy as np

from cgm import DistributedArray, Graph, InputError
from cgm.toolkit import Array, fetch, segment_starts, store, tidied

from ..entry import realigned, takes_container
from ..trees.functions import TreeFunctions
from ..trees.subtrees import fold_by_vertex


@dataclass(frozen=True)
class LowHigh:
    """Two preorder numbers per vertex."""

    low: DistributedArray
    high: DistributedArray


@takes_container
def low_and_high(graph: Graph, tree: TreeFunctions) -> LowHigh:
    """The least and greatest preorder number in a subtree or one non-tree edge away from it.

    `tree` describes a forest on the graph's vertices, as a rule a spanning forest. In a
    multigraph, a second copy of a tree edge is a non-tree edge. O(1) rounds. From Tarjan and
    Vishkin, "Finding Biconnected Components and Computing Tree Functions in Logarithmic
    Parallel Time".

    >>> import cgm
    >>> from cgm.algorithms import spanning_forest, tree_functions
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[0, 1], [1, 2], [2, 0], [2, 3]])
    >>> low_and_high(graph, tree_functions(spanning_forest(graph).forest)).low.local
    array([0, 0, 0, 3])
    """
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    with machine.phase("low and high"):
        if same_size := len(tree.parent) == len(vertices):
            tree = realigned(tree, layout, "parent", "preorder", "size")
        parents = vertices.numbers_of(tree.parent.local)
        if not same_size or (parents < 0).any():
            raise InputError("the forest must have the same vertices as the graph")
        edges = tidied(graph).edges
        ends = fetch(layout, np.stack([parents, tree.preorder.local], axis=1), edges)
        joins_parent = (ends[:, :, 0] == edges[:, ::-1]).any(axis=1)
        others = ~(joins_parent & segment_starts(machine, *edges.T))
        neighbours = ends[others, ::-1, 1].reshape(-1)
        reach = _own_reach(tree.preorder.local)
        store(layout, reach, edges[others].reshape(-1), _own_reach(neighbours), np.minimum)
        reach = fold_by_vertex(tree, reach, np.minimum)
        return LowHigh(vertices.column(reach[:, 0].copy()), vertices.column(~reach[:, 1]))


def _own_reach(numbers: Array) -> Array:
    """Rows (low, ~high), so that one minimum serves both."""
    return np.stack([numbers, ~numbers], axis=1)
