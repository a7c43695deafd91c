"""A reduction: evaluating the lowest levels of a bushy binary forest directly.

In each level, the nodes whose values have just become known send them to their parents, in one
round. Nothing has to be undone afterwards. The nodes that stay unknown, with their children, are
the *core*: a smaller binary forest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgm.toolkit import Array, Layout, Route, place, put, select, take

from ..lists.links import Budget
from ..reductions.shape import Reduced
from ..trees import raking
from ._polish import count_operands, list_children
from .algebra import Algebra
from .numbering import BinaryNodes

_SAMPLE = 4096
# The share of inner nodes with two leaves as children. It is 1/4 in a uniformly random tree.
_ENOUGH_TWIGS = 1 / 5
_WORTH_A_LEVEL = 1 / 32  # a level that settles less of the nodes saves less than its round


class Formula(NamedTuple):
    """Inner nodes have `operations`, and leaves `values`."""

    nodes: BinaryNodes
    algebra: Algebra
    operations: Array
    values: Array


class Evaluated(NamedTuple):
    """The answer: the values of this rank's nodes, and the slots of its roots."""

    values: Array
    roots: Array


def settle(formula: Formula) -> Reduced[Formula, Evaluated] | None:
    (layout, children, describe, budget), algebra, operations, values = formula
    with layout.machine.phase("settle"):
        if not _is_bushy(layout, children):
            return None
        settling, values = _Settling(layout, children), values.copy()
        budget = settling.settle(algebra, operations, values, budget)
        core, slots, children = settling.core()
    nodes, roots = (
        BinaryNodes(core, children, lambda at: describe(slots[at]), budget),
        settling.roots,
    )

    def lift(found: Evaluated) -> Evaluated:
        put(values, slots, found.values)
        return Evaluated(values, roots)

    return Reduced(Formula(nodes, algebra, take(operations, slots), take(values, slots)), lift)


def _is_bushy(layout: Layout, children: Array) -> bool:
    """Three rounds: whether a sample shows that settling would pay."""
    if layout.size < raking.SMALLEST_RAKED:
        return False
    sample = children[:: layout.size // _SAMPLE | 1]
    sample = sample[sample[:, 0] >= 0].reshape(-1)
    route = Route.to_owners(layout, sample)
    (asked,) = route.send(sample)
    (is_leaf,) = route.reply(children[asked - layout.start, 0] < 0)
    twigs, inner = layout.machine.share(np.sum(is_leaf[0::2] & is_leaf[1::2]), len(sample) // 2).T
    return bool(twigs.sum() >= _ENOUGH_TWIGS * inner.sum())


class _Settling:
    """Making one takes a round, in which each node learns its parent."""

    def __init__(self, layout: Layout, children: Array) -> None:
        # Side 2v is the left operand of node v, and side 2v + 1 the right one.
        self._layout, self._children, self._sides = layout, children, layout.doubled()
        self._feeds = np.full(layout.count, -1, self._sides.dtype)
        inner = list_children(np.ascontiguousarray(children, self._sides.dtype), layout.start)
        place(layout, *inner, into=[self._feeds])
        self.roots = np.flatnonzero(self._feeds < 0)
        self._missing = (children[:, 0] >= 0) * np.uint8(2)

    def settle(self, algebra: Algebra, operations: Array, values: Array, budget: Budget) -> Budget:
        """A round per level: fill in `values`. Returns the budget that is left."""
        sides, levels = self._sides, 0
        operands = np.empty((self._layout.count, 2, *values.shape[1:]), values.dtype)
        known = np.flatnonzero(self._missing == 0).astype(sides.dtype)
        unknown = self._layout.count - len(known)
        while True:
            feeds = take(self._feeds, known)
            if len(self.roots):
                known, feeds = select(known, feeds >= 0), select(feeds, feeds >= 0)
            route = Route.to_owners(sides, feeds)
            arrived, rows = route.send(feeds, take(values, known), control=(len(known), unknown))
            put(operands.reshape(sides.count, *values.shape[1:]), arrived, rows, sides.start)
            known = count_operands(self._missing, arrived, sides.start)
            if len(known):
                pairs = take(operands, known)
                found = algebra.combine(take(operations, known), pairs[:, 0], pairs[:, 1])
                put(values, known, np.asarray(found, values.dtype))
            levels, unknown = levels + 1, unknown - len(known)
            sent, waited = route.control.sum(axis=0).tolist()
            # The budget counts levels of two rounds, and four arcs per inner node.
            if sent <= _WORTH_A_LEVEL * waited or not budget.allows_raking(levels // 2, 4 * waited):
                return replace(budget, spent=(levels + 1) // 2)

    def core(self) -> tuple[Layout, Array, Array]:
        """Three rounds: the core's layout, its slots here, and their children in its numbers."""
        layout, stays = self._layout, self._missing > 0
        wanted = select(self._children, stays).reshape(-1)
        route = Route.to_owners(layout, wanted)
        asked = route.send(wanted)[0] - layout.start
        stays[asked] = True
        slots = np.flatnonzero(stays)
        core = Layout.of(layout.machine, len(slots))
        numbers = np.empty(layout.count, core.dtype)
        numbers[slots] = core.indices()
        children = np.full((core.count, 2), -1, core.dtype)
        children[self._missing[slots] > 0] = route.reply(take(numbers, asked))[0].reshape(-1, 2)
        return core, slots, children
