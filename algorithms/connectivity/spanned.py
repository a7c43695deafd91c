"""A graph with a rooted spanning forest: where bipartiteness, blocks and ears all begin."""

from dataclasses import dataclass

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, fetch, select

from ..lists.ranking import successors_round_bound
from ..reductions.live_edges import LiveEdges
from ..trees.preorder import PreorderForest
from . import labelling


@dataclass(frozen=True)
class SpannedGraph:
    """For each of this rank's edges: whether it is `in_tree`, and its ends' preorder numbers.

    Each tree is rooted at its smallest vertex, which `labels` gives by vertex.
    """

    graph: Graph
    tree: PreorderForest
    labels: Array
    in_tree: Array
    lower: Array
    upper: Array

    @classmethod
    def of(
        cls, graph: Graph, method: str, root: int | None = None, barred: Array | None = None
    ) -> "SpannedGraph":
        """`root` replaces its tree's smallest vertex. Edges that are `barred` stay out of trees."""
        machine, layout = graph.machine, graph.vertices.layout
        labels, in_tree = span(graph, method, barred)
        is_root = labels == layout.indices()
        if root is not None:
            (label,) = fetch(layout, labels, np.array([root]))
            is_root = np.where(labels == label, layout.indices() == root, is_root)
        tree = PreorderForest.spanned_by(layout, select(graph.edges, in_tree), is_root, method)
        with machine.phase("renumber edges"):
            u, v = fetch(layout, tree.number, graph.edges).T
        return cls(graph, tree, labels, in_tree, np.minimum(u, v), np.maximum(u, v))

    def other_ends(self) -> Array:
        """The (lower, upper) ends of this rank's non-tree edges."""
        others = np.flatnonzero(~self.in_tree)
        return np.stack([self.lower[others], self.upper[others]], axis=1)


def span(graph: Graph, method: str, barred: Array | None = None) -> tuple[Array, Array]:
    """The labels of the components, and which of this rank's edges form a spanning forest."""
    with graph.machine.phase("spanning forest"):
        edges = LiveEdges.of(graph, with_forest=True)
        if barred is not None:
            edges.keep(np.flatnonzero(~barred))
        return labelling.label_components(graph, method, edges), edges.chosen


def round_bound(ranks: int) -> int:
    """Components, a list ranking, and the sorts and fetches around them."""
    return labelling.round_bound(ranks) + successors_round_bound(ranks) + 48
