"""Steps 1 to 3 of Algorithm 2: Shiloach and Vishkin's phases, and turning trees into stars.

Edges follow their ends up the trees, so after each phase the leaves are of no further use:
they *retire*, and take their labels from their parents at the end. The others are *active*.
An active vertex's parent is never larger than the vertex, which keeps hooking free of cycles.

Count the levels of all active trees together; at first there are n. Hooking adds none, and
leaves every live tree with at least two. The jumps and the retirement then halve each tree's
levels. So after k phases at most n/2ᵏ trees are live, where Lemma 7 has (2/3)ᵏ·n.
"""

import numpy as np

from cgm.toolkit import Array, Layout, Requests, distinct, fetch, marks, put, take

from ..reductions._union_find import shortcut_within_rank
from ..reductions.live_edges import LiveEdges
from .hooking import Offers, make_stars


class Supervertices:
    """A forest on the vertices, in which `parent` is this rank's block of pointers."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.parent = layout.indices()
        self.phases = 0
        self._hanging = np.empty(0, np.int64)  # positions of the active vertices that are no roots
        self._retired: list[Array] = []

    def shrink(self, edges: LiveEdges, enough: int) -> None:
        """Run phases until the live roots, or the ends of the edges, are few enough."""
        roots = self.layout.size
        while roots > enough and (offers := Offers(self.layout, edges, np.minimum)).ends > enough:
            roots = self.hook_and_jump(offers)
            del offers  # before the next ones are made

    def hook_and_jump(self, offers: Offers) -> int:
        """The rest of a phase, in five rounds as a rule. Returns how many roots stay live."""
        layout, parent = self.layout, self.parent
        slots, neighbour = offers.slots, offers.neighbours
        is_root = take(parent, slots) == slots + layout.start

        # Roots hook on a smaller neighbour.
        hooked = is_root & (neighbour < slots + layout.start)
        put(parent, slots[hooked], neighbour[hooked])
        hanging = distinct(np.concatenate([self._hanging, slots[hooked]]))[0]
        shortcut_within_rank(parent, hanging, layout.start)
        jump = Requests(layout, take(parent, hanging))
        put(parent, hanging, jump.answer(parent))

        # A root that neither hooked nor has a child is stagnant: it hooks on a larger
        # neighbour, and retires before that can do harm.
        stagnant = is_root & ~hooked & ~take(marks(layout.count, jump.indices, layout.start), slots)
        put(parent, slots[stagnant], neighbour[stagnant])
        jumping = np.concatenate([hanging, slots[stagnant]])
        active = np.arange(len(jumping)) < len(hanging)
        jump = Requests(layout, take(parent, jumping), active.view(np.int8), np.maximum)
        put(parent, jumping, jump.answer(parent))

        inner = take(marks(layout.count, jump.indices[jump.values > 0], layout.start), hanging)
        self._hanging = hanging[inner]
        self._retired.append(np.concatenate([hanging[~inner], slots[stagnant]]))
        self.phases += 1
        above = distinct(jump.indices)[0]
        roots = int(np.count_nonzero(take(parent, above, layout.start) == above))
        return offers.move_edges(parent, hooked | stagnant, roots)

    def make_stars(self, tour_method: str | None) -> None:
        """Point every active vertex at its root."""
        make_stars(self.layout, self.parent, self._hanging, tour_method)

    def spread_labels(self) -> None:
        """Hand each root's `parent`, its label, down to all its vertices."""
        for slots in reversed([*self._retired, self._hanging] if self.phases else []):
            put(self.parent, slots, fetch(self.layout, self.parent, take(self.parent, slots)))
