"""Bringing the children of each vertex together at its rank."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from cgm.toolkit import Array, Layout, Route

from ..lists.links import Budget
from ._tours import link_relatives, link_siblings, sum_elders


class Families(NamedTuple):
    """A row per vertex has gone to its parent. Siblings, and roots, are in increasing order.

    `slots` has the parent of each row that came here. The rows of the `roots` stay on their rank,
    with a slot after the last, which stands for an imagined vertex above them all.
    """

    layout: Layout
    route: Route
    slots: Array
    roots: Array

    @classmethod
    def of(cls, layout: Layout, parents: Array, block: int) -> Self | None:
        """One round or two. None if hubs would flood a rank that may hold a `block` of rows."""
        route, rows = Route.to_owners(layout, parents), parents.copy()
        rows[roots := np.flatnonzero(parents == layout.indices())] = layout.stop
        if (arrived := route.send_unless_flooding(2 * block, rows)) is None:
            return None
        (slots,) = arrived
        slots -= layout.start
        return cls(layout, route, slots, roots)

    def link_arcs(self, parents: Array) -> Array:
        """Two rounds: the successors in the one tour through all trees."""
        layout, arcs = self.layout, self.layout.doubled()
        eldest = np.full(layout.count + 1, -1, arcs.dtype)
        (younger,) = self.route.send(np.arange(arcs.start, arcs.stop, 2, dtype=arcs.dtype))
        link_siblings(self.slots, younger, eldest)
        first_root, eldest[-1] = eldest[-1], -1
        (younger,) = self.route.reply(younger, control=[first_root])
        later = self.route.control[layout.machine.rank + 1 :, 0]
        if len(self.roots) and len(later := later[later >= 0]):
            younger[self.roots[-1]] = later[0]
        parents = np.ascontiguousarray(parents, arcs.dtype)
        return link_relatives(parents, eldest, younger, layout.start)

    def offsets(self, sizes: Array) -> Array:
        """Two rounds: how far each vertex comes after its parent in preorder, or a root after 0."""
        totals = np.ones(self.layout.count + 1, sizes.dtype)
        totals[-1] = 0
        before = sum_elders(self.slots, self.route.send(sizes)[0], totals)
        (offsets,) = self.route.reply(before, control=[totals[-1]])
        offsets[self.roots] += self.route.control[: self.layout.machine.rank].sum()
        return offsets


@dataclass
class Parents:
    """What a depth-first search works on. `families` is None if hubs kept them apart.

    `describe` names one of this rank's vertices for an error.
    """

    layout: Layout
    parents: Array
    families: Families | None
    describe: Callable[[int], str]
    budget: Budget
