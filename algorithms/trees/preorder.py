"""A rooted forest stored in preorder, where every subtree is an interval."""

from dataclasses import dataclass

from cgm import Forest
from cgm.toolkit import Array, Layout, fetch, place, predecessors

from .arcs import Numbering
from .numbering import number_edges, search_parents
from .rooting import find_parents


@dataclass(frozen=True)
class PreorderForest:
    """`number` is this rank's block by vertex; the other arrays are its block by preorder number.

    `parent` holds preorder numbers, and a root is its own parent.
    """

    layout: Layout
    number: Array
    vertex: Array
    parent: Array
    size: Array
    depth: Array

    @classmethod
    def of(cls, forest: Forest, method: str = "auto") -> "PreorderForest":
        layout, parents = forest.vertices.layout, find_parents(forest, method)
        numbering = search_parents(forest.vertices, parents, method).numbering()
        return cls._arranged(layout, numbering, layout.indices(), parents)

    @classmethod
    def spanned_by(
        cls, layout: Layout, edges: Array, is_root: Array, method: str
    ) -> "PreorderForest":
        """From edges that are known to be a forest, and a root per tree: one list ranking."""
        with layout.machine.phase("Euler tour"):
            return cls._arranged(layout, *number_edges(layout, edges, is_root, method))

    @classmethod
    def _arranged(
        cls, layout: Layout, numbering: Numbering, children: Array, parents: Array
    ) -> "PreorderForest":
        number, size, depth = (column.astype(layout.dtype, copy=False) for column in numbering)
        with layout.machine.phase("number"):
            vertex, parent, size, depth = place(layout, number, children, parents, size, depth)
            (number,) = place(layout, children, number)
            return cls(layout, number, vertex, fetch(layout, number, parent), size, depth)

    def by_vertex(self, values: Array) -> Array:
        """One round: values in preorder, put in the order of the vertices."""
        return place(self.layout, self.vertex, values)[0]


def child_towards(forest: PreorderForest, ancestors: Array, descendants: Array) -> Array:
    """The child of each proper ancestor on the way to its descendant; all preorder numbers.

    It is the last child that does not come after the descendant.
    """
    child = forest.depth > 0
    children = forest.parent[child], forest.layout.indices()[child]
    queries = ancestors.astype(forest.layout.dtype), descendants.astype(forest.layout.dtype)
    return predecessors(forest.layout.machine, children, queries)
