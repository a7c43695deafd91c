"""The nodes of a decomposition tree while it is being put together."""

from enum import IntEnum

import numpy as np

from cgm.toolkit import Array, Layout, fetch, move, number_marked, place, put, select

from .slots import Slots, beside

NO_CHILD = -1
KINDS = "ESPG"


class Kind(IntEnum):
    EDGE = 0
    SERIES = 1
    PARALLEL = 2
    HANGING = 3


UNUSED = -1


class Nodes:
    """Every node is named after a slot, so that ranks can refer to it unasked.

    A slot has its edge's leaf, and one *inner* node. That is the P node of the ear that starts
    there, or else the S or G node at which the vertex before it stops being a terminal. A bridge's
    is its G node. The arrays describe this rank's inner nodes; `pieces` has for each slot the node
    of its edge with all that hangs on it.
    """

    def __init__(self, slots: Slots) -> None:
        self.slots, self.layout, count = slots, slots.layout.doubled(), slots.layout.count
        self.kinds = np.full(count, UNUSED, np.int8)
        self.left, self.right = np.zeros((2, count), self.layout.dtype)
        self.terminals = slots.around.copy()
        self.pieces = self.leaf(slots.layout.indices())

    def leaf(self, slots: Array) -> Array:
        return np.asarray(np.multiply(slots, 2, dtype=self.layout.dtype))

    def inner(self, slots: Array) -> Array:
        return self.leaf(slots) + 1

    def add_hanging(self, slots: Array, left: Array, right: Array, terminals: Array) -> None:
        """One round."""
        kinds = np.full(len(slots), Kind.HANGING, np.int8)
        blocks = self.kinds, self.left, self.right, self.terminals
        place(self.slots.layout, slots, kinds, left, right, terminals, into=blocks)

    def numbered(self, wanted: Array) -> tuple[Layout, list[Array]]:
        """The nodes of the `wanted` slots, from 0 in even blocks.

        Returns their kinds, children, terminals, and leaves' edges.
        """
        machine, slots = self.layout.machine, self.slots
        used = wanted & (self.kinds != UNUSED)
        kept = beside(wanted, used).reshape(-1)
        layout, numbers = number_marked(machine, kept)
        found = fetch(self.layout, numbers, select(beside(self.left, self.right), used))
        children = np.full((layout.count, 2), NO_CHILD, numbers.dtype)
        put(children, select(numbers[1::2], used), found, layout.start)

        def of_kept(leaves: Array, inner: Array) -> Array:
            return select(beside(leaves, inner).reshape(len(kept), *inner.shape[1:]), kept)

        kinds = of_kept(np.full_like(self.kinds, Kind.EDGE), self.kinds)
        rows = of_kept(slots.rows, np.full_like(slots.rows, -1))
        even, terminals = layout.evened(), of_kept(slots.around, self.terminals)
        return even, move(layout, even, kinds, children, terminals, rows)
