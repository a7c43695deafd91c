"""Parent, depth, preorder, postorder and subtree size, from the Euler tour."""

from dataclasses import dataclass

import numpy as np

from cgm import DistributedArray, Forest, VertexArray
from cgm.toolkit import Tables

from ..entry import Sealed, require_method, takes_container
from .numbering import REDUCTIONS, search_parents
from .rooting import find_parents


@dataclass(frozen=True)
class TreeFunctions(Sealed):
    """A value per vertex in each array; `parent` holds ids, and a root is its own parent.

    `count` is the number of trees.
    """

    _SEALED = ("parent", "preorder", "size")

    parent: VertexArray
    depth: DistributedArray
    preorder: DistributedArray
    postorder: DistributedArray
    size: DistributedArray
    count: int
    height: int

    def tables(self) -> Tables:
        names = "parent", "depth", "preorder", "postorder", "size"
        columns = {name: getattr(self, name) for name in names}
        return {"output": {"vertex": self.parent.vertices, **columns}}


@takes_container
def tree_functions(forest: Forest, *, method: str = "auto") -> TreeFunctions:
    """Root a forest, and number its vertices as a depth-first search would.

    Numbers start at 0 and run on from tree to tree, in the order of `euler_tour`. Results
    are laid out like `forest.vertices`. A cycle raises `InputError`.

    Rounds and memory are those of `euler_tour`. The method is that of Tarjan and Vishkin,
    "Finding Biconnected Components and Computing Tree Functions in Logarithmic Parallel
    Time", with one prefix sum in place of one per function. That is the method "paper"; "auto"
    first rakes the leaves of a bushy forest, and shrinks the tour as `rank_lists` does.

    >>> import cgm
    >>> parents = cgm.DistributedArray.from_global(cgm.Machine(), [2, 0, 2, 2])
    >>> functions = tree_functions(cgm.Forest.from_parents(parents))
    >>> functions.depth.local, functions.size.local
    (array([1, 2, 0, 1]), array([2, 1, 4, 1]))
    """
    vertices, machine = forest.vertices, forest.machine
    with machine.phase("tree"):
        require_method(method, REDUCTIONS)
        parents = find_parents(forest, method)
        preorder, size, depth = search_parents(vertices, parents, method).numbering()
        postorder = preorder - depth + size - 1
        roots, heights = machine.share(np.count_nonzero(depth == 0), depth.max(initial=0)).T
        return TreeFunctions(
            parent=vertices.id_array(parents, vertices.layout),
            depth=vertices.column(depth),
            preorder=vertices.column(preorder),
            postorder=vertices.column(postorder),
            size=vertices.column(size),
            count=int(roots.sum()),
            height=int(heights.max()),
        )
