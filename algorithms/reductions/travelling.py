"""Live edges that leave the rank that was given them."""

from collections.abc import Callable

import numpy as np

from cgm.toolkit import Array, Layout, Route, index_type, select

from ._messages import group_edges
from .live_edges import LiveEdges
from .live_graph import LiveGraph

MOST_ROUNDS = 3  # of `send_to_owners`


class TravellingEdges:
    """`rows` has two ends for each edge, and for a forest a *ticket*: its index in the graph.

    No rank is sent edges beyond `limit`. `counts` has each rank's at their last try to send.
    """

    def __init__(self, graph: LiveGraph) -> None:
        layout, home = graph.layout, graph.edges
        self.layout, self.with_forest, self._home = layout, home.with_forest, home
        self.limit = 3 * graph.share // 2 + 8 * layout.machine.ranks
        self.counts = home.layout.counts
        self._chosen: list[Array] = []
        most_rows = 3 * max(self.limit, home.layout.largest_count)
        dtype = index_type(max(layout.size, most_rows, home.layout.size * home.with_forest))
        if home.with_forest:
            self.rows = np.empty((len(home), 3), dtype)
            self.rows[:, 0], self.rows[:, 1] = home.ends.T
            self.rows[:, 2] = home.tickets(np.arange(len(home), dtype=dtype), dtype)
        else:
            self.rows = np.ascontiguousarray(home.ends, dtype)
        home.clear()

    def send_to_owners(self, wanted: Callable[..., bool], *tallies: int) -> Array | None:
        """Send each edge to the owner of its end of larger hash, which becomes its first end.

        Returns the edges that arrive. `rows` keeps those that would have flooded their owner.
        First `wanted` is asked, with the sums of all ranks' edges and `tallies`. If it says no,
        nothing moves.
        """
        machine, offsets = self.layout.machine, self.layout.offsets
        self.rows, counts, held = group_edges(self.rows, offsets, None)
        route, going = Route(machine, counts), False

        def vote(words: Array) -> bool:
            nonlocal going
            going = wanted(*words.sum(axis=0).tolist())
            return going

        room, control = max(self.limit - counts[machine.rank], 0), (len(self.rows), *tallies)
        sent = route.send_unless_flooding(room, self.rows, growth=0, control=control, only_if=vote)
        self.counts = route.control[:, 0]
        if not going:
            return None
        if sent is None:
            quotas = np.maximum(self.limit - self.counts, 0) // machine.ranks
            quotas[machine.rank] = len(self.rows)
            self.rows, counts, held = group_edges(self.rows, offsets, quotas)
            sent = Route(machine, counts).send(self.rows)
        self.rows = held
        return sent[0]

    def choose(self, rows: Array) -> None:
        """Put the edges of these rows in the forest."""
        if self.with_forest:
            self._chosen.append(rows[:, 2].copy())

    def rest(self, layout: Layout) -> LiveEdges:
        """End the journey: the edges where they are now, which is `layout`."""
        ends = np.ascontiguousarray(self.rows[:, :2], self.layout.dtype)
        self.rows = self.rows[:, 2:].copy()
        return LiveEdges(layout, ends, self.with_forest)

    def report(self, resting: LiveEdges) -> None:
        """For a forest, one round: tell the ranks which of their edges are in it."""
        if self.with_forest:
            tickets = select(self.rows[:, 0], resting.chosen)
            self._home.choose_by_ticket(np.concatenate([tickets, *self._chosen]))
