"""Bringing the children of each vertex, or the ends of its edges, together at its rank."""

from typing import Self

import numpy as np

from cgm.toolkit import Array, Layout, Route

from ._tours import chain_rows, close_chains, link_relatives, sum_elders


class Meeting:
    """Rows that have gone to the owners of the vertices that they name.

    `slots` has the vertex of each row that came here, in the order of the rows on all ranks. The
    rows at `above` name the imagined vertex above the roots. They stay here, with a slot after
    the last.
    """

    def __init__(self, layout: Layout, route: Route, slots: Array, above: Array) -> None:
        self.layout, self.route, self.slots, self.above = layout, route, slots, above

    @classmethod
    def at(cls, layout: Layout, vertices: Array, above: Array, block: int) -> Self | None:
        """One round or two. None if hubs would flood a rank that may hold a `block` of rows.

        At `above`, `vertices` must have any of this rank's.
        """
        route, rows = Route.to_owners(layout, vertices), vertices.copy()
        rows[above] = layout.stop
        if (arrived := route.send_unless_flooding(2 * block, rows)) is None:
            return None
        (slots,) = arrived
        slots -= layout.start
        return cls(layout, route, slots, above)

    def _chain(self, values: Array, rings: bool) -> tuple[Array, Array]:
        """Two rounds: the value of each vertex's first row, and of the row after each; or -1."""
        firsts = np.full(self.layout.count + 1, -1, values.dtype)
        onward = chain_rows(self.slots, self.route.send(values)[0], firsts)
        first_above, firsts[-1] = firsts[-1], -1
        if rings:
            close_chains(onward, self.slots, firsts)
        (onward,) = self.route.reply(onward, control=[first_above])
        later = self.route.control[self.layout.machine.rank + 1 :, 0]
        if len(self.above) and len(later := later[later >= 0]):
            onward[self.above[-1]] = later[0]
        return firsts, onward


class Families(Meeting):
    """A row per vertex, at its parent. Siblings, and roots, are in increasing order."""

    @classmethod
    def of(cls, layout: Layout, parents: Array, block: int) -> Self | None:
        return cls.at(layout, parents, np.flatnonzero(parents == layout.indices()), block)

    def link_arcs(self, parents: Array) -> Array:
        """Two rounds: the successors in the one tour through all trees."""
        arcs = self.layout.doubled()
        down = np.arange(arcs.start, arcs.stop, 2, dtype=arcs.dtype)
        parents = np.ascontiguousarray(parents, arcs.dtype)
        return link_relatives(parents, *self._chain(down, rings=False), self.layout.start)

    def offsets(self, sizes: Array) -> Array:
        """Two rounds: how far each vertex comes after its parent in preorder, or a root after 0."""
        totals = np.ones(self.layout.count + 1, sizes.dtype)
        totals[-1] = 0
        before = sum_elders(self.slots, self.route.send(sizes)[0], totals)
        (offsets,) = self.route.reply(before, control=[totals[-1]])
        offsets[self.above] += self.route.control[: self.layout.machine.rank].sum()
        return offsets


class Ends(Meeting):
    """A row per end of each edge. An edge (v, v) leads from the imagined vertex to the root v."""

    @classmethod
    def of(cls, layout: Layout, edges: Array, roots: int, block: int) -> Self | None:
        """The last so many `edges` are those of this rank's `roots`."""
        above = 2 * np.arange(len(edges) - roots, len(edges))
        return cls.at(layout, edges.reshape(-1), above, block)

    def link_arcs(self, arcs: Layout) -> Array:
        """Two rounds: after (u, v) comes the arc after (v, u) around v, or -1 after the last."""
        return swap_pairs(self._chain(arcs.indices(), rings=True)[1])


def swap_pairs(values: Array) -> Array:
    swapped = np.empty_like(values)
    swapped[0::2], swapped[1::2] = values[1::2], values[0::2]
    return swapped
