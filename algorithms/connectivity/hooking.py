"""Hooking supervertices on their neighbours, and flattening the trees that result."""

import itertools

import numpy as np

from cgm.toolkit import Array, Layout, Requests, combine, distinct, put, take

from ..reductions.live_edges import LiveEdges
from ..trees.arcs import find_roots

# Pointer jumps that may turn the trees into stars before the Euler tour is called on.
STAR_JUMPS = 3


class Offers:
    """Each end of an edge hears of its best neighbour, and for a forest of a rank with that edge.

    `slots` are the positions of this rank's ends, and `neighbours` what they have heard. `ends`
    counts the ends of all ranks' edges.
    """

    def __init__(self, layout: Layout, edges: LiveEdges, better: np.ufunc) -> None:
        machine, self._layout, self._edges = layout.machine, layout, edges
        self._bids = np.stack([edges.ends[:, 1], edges.ends[:, 0]], axis=1).reshape(-1)
        if edges.with_forest:
            self._bids = self._bids.astype(np.int64) * machine.ranks + machine.rank
        self._requests = Requests(layout, edges.ends, self._bids, better, control=[edges.ends.size])
        self.ends = int(self._requests.control.sum())
        self.slots, self._best = self._requests.merged()
        self.neighbours = self._best // machine.ranks if edges.with_forest else self._best

    def move_edges(self, parent: Array, accepted: Array, tally: int = 0) -> int:
        """Move each end to its parent, and put the edges of the accepted offers in the forest.

        Returns the sum of all ranks' `tally`, which rides along.
        """
        edges = self._edges
        if not edges.with_forest:
            edges.move_ends(self._requests.answer(parent, control=[tally]))
            return int(self._requests.control.sum())
        news = np.stack([parent, np.full(len(parent), -1)], axis=1)
        news[self.slots[accepted], 1] = self._best[accepted]
        answers = self._requests.answer(news, control=[tally]).reshape(-1, 2)
        won = np.flatnonzero(answers[:, 1] == self._bids)
        # Several live edges here may join the same two supervertices.
        hooks, places = distinct(take(edges.ends.reshape(-1), won))
        edges.choose(combine(len(hooks), places, won, None) // 2)
        edges.move_ends(answers[:, 0].astype(self._layout.dtype).reshape(-1, 2))
        return int(self._requests.control.sum())


def make_stars(
    layout: Layout, parent: Array, hanging: Array, tour_method: str | None = "auto"
) -> None:
    """Point the vertices at `hanging`, which has all their ancestors but the roots, at those.

    Without a method for the Euler tour this takes O(log n) rounds.
    """
    for _ in range(STAR_JUMPS) if tour_method else itertools.count():
        jump = Requests(layout, take(parent, hanging))
        above = take(parent, jump.indices, layout.start)
        put(parent, hanging, jump.reply(above, control=[np.count_nonzero(above != jump.indices)]))
        if not jump.control.any():
            return
    with layout.machine.phase("Euler tour"):
        put(parent, hanging, find_roots(layout, parent, hanging, tour_method or "auto"))
