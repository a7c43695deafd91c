"""Lowest common ancestors."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cgm import DistributedArray, Forest, InputError, RangeMinimum
from cgm.toolkit import Array, as_pairs, fetch, select

from ..entry import require_method, takes_container
from ..lists.ranking import successors_round_bound
from .numbering import REDUCTIONS
from .preorder import PreorderForest

QUERY_ROUNDS = 42


@dataclass(frozen=True)
class CommonAncestors:
    """For each of this rank's queries: whether one tree holds both vertices, and if so the answer.

    Where `found` is false, `ids` is -1.
    """

    ids: Array = field(metadata={"shared": False, "by": None})
    found: Array = field(metadata={"shared": False, "by": None})


def round_bound(ranks: int, rooted: bool = True) -> int:
    """For the preprocessing; a batch of queries takes `QUERY_ROUNDS` more."""
    ranking = successors_round_bound(ranks)
    return ranking + 35 if rooted else 2 * ranking + 77


class LowestCommonAncestors:
    """The lowest common ancestor of two vertices is the deepest vertex above or at both.

    Preprocessing takes O(log p) rounds and O(n/p) memory. Each batch of queries then takes O(1)
    rounds, with O((n + q)/p) words per rank wherever in the forest its q queries fall. This is
    Theorem 9 of Cáceres et al., "Efficient Parallel Graph Algorithms for Coarse Grained
    Multicomputers and BSP", which gives no algorithm; here it is a range minimum in preorder. The
    methods are those of `tree_functions`.

    >>> import cgm
    >>> forest = cgm.Forest.from_pairs(cgm.Machine(), [[2, 1], [3, 2], [4, 2], [9, 9]])
    >>> LowestCommonAncestors(forest).query([[3, 4], [1, 3], [3, 9]])
    CommonAncestors(ids=array([ 2,  1, -1]), found=array([ True,  True, False]))
    """

    @takes_container
    def __init__(self, forest: Forest, *, method: str = "auto") -> None:
        self._vertices = forest.vertices
        with forest.machine.phase("lca"):
            require_method(method, REDUCTIONS)
            tree = PreorderForest.of(forest, method)
            self._number = tree.number
            self._ids = forest.vertices.ids_of(tree.vertex)
            self._ancestors = PreorderAncestors(tree)

    def query(self, pairs: ArrayLike) -> CommonAncestors:
        """Answer this rank's (k, 2) ids or names. Collective; an unknown one is an `InputError`."""
        layout = self._vertices.layout
        with layout.machine.phase("lca"), layout.machine.phase("queries"):
            ids = self._vertices.as_array(pairs)
            vertices = as_pairs(self._vertices.numbers_of(ids), "queries")
            if (vertices < 0).any():
                row, side = np.argwhere(vertices < 0)[0]
                u, v = ids[row]
                raise InputError(f"the query ({u}, {v}) names {ids[row, side]}, which is no vertex")
            u, v = fetch(layout, self._number, vertices).T
            ancestors = self._ancestors.between(np.minimum(u, v), np.maximum(u, v))
            found = ancestors >= 0
            answers = fetch(layout, self._ids, np.maximum(ancestors, 0))
            answers[~found] = -1
            return CommonAncestors(answers, found)


class PreorderAncestors:
    """Lowest common ancestors of preorder numbers.

    The vertices after u, up to v, all descend from the answer, and one of them is its child. So
    the answer is the least of their parents.
    """

    def __init__(self, tree: PreorderForest) -> None:
        parents = np.where(tree.depth > 0, tree.parent, -1)
        self._parents = RangeMinimum(DistributedArray(tree.layout, parents))

    def between(self, lower: Array, upper: Array) -> Array:
        """The ancestors of `lower` ≤ `upper`, or -1 across trees."""
        apart = lower != upper
        ancestors = lower.copy()
        ancestors[apart] = self._parents.query(select(lower, apart) + 1, select(upper, apart) + 1)
        return ancestors
