"""Numbering the trees that a Borůvka phase makes, in a constant number of rounds.

Each vertex points along its lightest edge. Every tree has one *mutual* pair, which has the tree's
number already. As a rule the trees are low, and two pointer jumps tell nearly all vertices that
number; the few that lie deeper stay supervertices of their own. But a path of rising weights is
one high tree. Then the coin tossing of Cole and Vishkin cuts the trees into low pieces of two or
more vertices. An edge that is not contracted stays live, and is picked again.
"""

import numpy as np

from cgm.toolkit import Array, Layout, marks, put, select, take

from ..reductions import lookups
from ..reductions.lookups import Lookups

_JUMPS = 2
_FEW = 8  # one vertex in so many may stay behind
# Three tosses leave 8 colours. They rise at most 7 times and fall as often, so pieces are at most
# 15 high, which takes four jumps.
_TOSSES, _JUMPS_IN_PIECES = 3, 4

SHRINKAGE = (1 + 1 / _FEW) / 2  # at most this part of the vertices is left
MOST_ROUNDS = (
    (_JUMPS + 1 + _JUMPS_IN_PIECES) * lookups.MOST_ROUNDS + _TOSSES * lookups.MOST_REPLY_ROUNDS + 2
)


class Hooks:
    """The vertices at the slots `children` of this rank's block point at `parents`."""

    def __init__(self, layout: Layout, limit: int, children: Array, parents: Array) -> None:
        self._layout, self._limit, self._children, self._parents = layout, limit, children, parents

    def number(self, block: Array, pairs: int) -> int:
        """Give the same number to the vertices of a tree, or of a connected piece of it.

        `block` has each child's parent, and ~k, which is negative, for the k-th mutual pair.
        The children get their ~k too. Returns how many numbers there are.
        """
        layout = self._layout
        deep = self._jump(block, self._children, self._parents, _JUMPS)
        behind = Layout.of(layout.machine, len(deep))
        if _FEW * behind.size <= layout.size:
            put(block, deep, ~(behind.indices().astype(block.dtype) + pairs))
            return pairs + behind.size
        cuts = self._cuts()
        pieces = Layout.of(layout.machine, int(np.count_nonzero(cuts)))
        put(block, self._children, self._parents)
        put(block, select(self._children, cuts), ~(pieces.indices().astype(block.dtype) + pairs))
        children, parents = select(self._children, ~cuts), select(self._parents, ~cuts)
        self._jump(block, children, parents, _JUMPS_IN_PIECES)
        return pairs + pieces.size

    def _jump(self, block: Array, deep: Array, above: Array, jumps: int) -> Array:
        """Number those less than 2^jumps below a numbered vertex. Returns the others' slots."""
        for _ in range(jumps):
            above = self._answers(Lookups(self._layout, self._limit, above), block)
            put(block, deep, above)
            pending = above >= 0
            deep, above = select(deep, pending), select(above, pending)
        return deep

    def _cuts(self) -> Array:
        """Those with a child whose parent's colour is less than their own and their grandparent's.

        No child of one is cut too.
        """
        layout, children = self._layout, self._children
        upwards = Lookups(layout, self._limit, self._parents)
        colours, above = layout.indices(), self._parents
        for _ in range(_TOSSES):
            own = take(colours, children)
            differing: Array = own ^ above
            bit = np.frexp(differing & -differing)[1] - 1
            colours = (colours & 1).astype(np.int8)  # that of a vertex without a parent
            put(colours, children, (2 * bit + (own >> bit & 1)).astype(np.int8))
            above = self._answers(upwards, colours)
        rises, rising = take(colours, children) < above, np.zeros(layout.count, bool)
        put(rising, children, rises)
        has_child = marks(layout.count, upwards.asked[:, 0], layout.start)
        return np.asarray(~rises & self._answers(upwards, rising) & take(has_child, children))

    def _answers(self, questions: Lookups, block: Array) -> Array:
        answers = questions.reply(take(block, questions.asked[:, 0], self._layout.start))
        return take(answers, questions.places)
