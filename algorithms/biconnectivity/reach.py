"""Steps 1 and 2 of Tarjan and Vishkin's algorithm: a spanning forest, and its low and high."""

from dataclasses import dataclass

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, Halo, Permutation, place, select

from ..connectivity.spanned import span
from ..trees.numbering import number_edges
from ..trees.subtrees import fold_subtrees
from ._edges import reach_over_edges


@dataclass(frozen=True)
class Reach:
    """By vertex: `parent`, the subtree as a range of preorder numbers, and its (low, ~high).

    By edge: whether it is `in_tree`, and whether its ends are `unrelated` in the forest.
    """

    parent: Array
    spans: Array
    reach: Array
    halo: Halo
    in_tree: Array
    unrelated: Array

    @classmethod
    def of(cls, graph: Graph, method: str) -> "Reach":
        machine, layout = graph.machine, graph.vertices.layout
        labels, in_tree = span(graph, method)
        with machine.phase("Euler tour"):
            is_root = labels == layout.indices()
            edges = select(graph.edges, in_tree)
            (number, size, _), children, parent = number_edges(layout, edges, is_root, method)
            spans = np.stack([number, number + size], axis=1, dtype=layout.dtype)
            parent, spans = place(layout, children, parent, spans)
            del edges, children, number, size
        with machine.phase("low and high"):
            halo = Halo(layout, graph.edges)
            reach, unrelated = reach_over_edges(halo.places, in_tree.view("B"), halo.read(spans))
            reach = halo.fold(reach, np.minimum)
            preorder = Permutation(layout, spans[:, 0])
            size, reach = preorder.arrange(spans[:, 1] - spans[:, 0], reach)
            reach = preorder.restore(fold_subtrees(layout, size, reach, np.minimum))
        return cls(parent, spans, reach, halo, in_tree, unrelated)

    def escapes(self, spans: Array) -> Array:
        """Whether each subtree reaches beyond a range of preorder numbers."""
        beyond: Array = (self.reach[:, 0] < spans[:, 0]) | (~self.reach[:, 1] >= spans[:, 1])
        return beyond
