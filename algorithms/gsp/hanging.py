"""Steps 2 and 4 of Hsieh and Ho: hanging each block on its cut vertex by a G node."""

import numpy as np

from cgm import scan, sort
from cgm.toolkit import (
    Array,
    fetch,
    keep_left,
    neighbours,
    place,
    put,
    segment_starts,
    select,
    take,
)

from ..trees.preorder import PreorderForest
from .nodes import Nodes
from .slots import beside


class Hanging:
    """A block's main edge is a bridge, or the first edge of a closed ear. It leads from the block's
    *head*, on which it hangs, to its *tip*.

    The blocks of one head make a chain of G nodes around its reducing edge, which is the tree edge
    above it. At a root, the first block takes the place of that edge.
    """

    def __init__(self, tree: PreorderForest, nodes: Nodes, cycles: Array, first: Array) -> None:
        """Put the top of each chain among the `pieces`.

        Both masks are by slot: where closed ears start, and the block that comes first at its root.
        """
        machine, slots = tree.layout.machine, nodes.slots
        self._nodes, self._cycles, self._first = nodes, cycles, first
        mains = np.flatnonzero(cycles | (slots.layout.indices() >= slots.first_bridge))
        # A closed ear's first slot has its P node, so its G node is in the second.
        coded = nodes.leaf(mains + slots.layout.start) + take(cycles, mains)
        later = (~take(first, mains)).astype(np.int32)
        self.heads, _, coded = sort(machine, take(slots.around[:, 0], mains), later, coded, keys=3)
        self._mains, self._seats = coded >> 1, (coded >> 1) + (coded & 1)
        self._eldest = segment_starts(machine, self.heads)
        self._parents = fetch(tree.layout, tree.parent, self.heads)
        self._reducing = fetch(tree.layout, slots.above, self.heads)
        tops = neighbours(machine, self._eldest, True)[1] & (self._reducing >= 0)
        names = nodes.inner(select(self._seats, tops))
        place(slots.layout, select(self._reducing, tops), names, into=[nodes.pieces])

    def add_nodes(self) -> None:
        """Once the blocks have their trees. The one that comes `first` loses its P node."""
        nodes, layout, eldest = self._nodes, self._nodes.slots.layout, self._eldest
        roots, cycles = nodes.pieces.copy(), np.flatnonzero(self._cycles)
        put(roots, cycles, nodes.inner(cycles + layout.start))
        roots[self._first] = nodes.right[self._first]
        right = fetch(layout, roots, self._mains)
        tips = fetch(layout, nodes.slots.around[:, 1], self._mains)
        at_root = self._reducing < 0
        target = np.where(at_root, scan(layout.machine, tips, keep_left, eldest), self._parents)
        is_base = eldest & at_root
        names = np.where(is_base, right, nodes.inner(self._seats))
        left = np.where(eldest, nodes.leaf(self._reducing), neighbours(layout.machine, names, 0)[0])
        columns = self._seats, left, right, beside(self.heads, target)
        nodes.add_hanging(*(select(column, ~is_base) for column in columns))
