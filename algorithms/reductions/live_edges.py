"""The edges that still join different supervertices, and the forest chosen so far."""

from typing import Any

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, Layout, Route, put, select, take


class LiveEdges:
    """`ends` are pairs of supervertices.

    If a spanning forest is wanted, `chosen` marks its members among this rank's edges of the
    graph, and each live edge remembers which of those it stands for.
    """

    def __init__(self, layout: Layout, ends: Array, with_forest: bool = False) -> None:
        self.layout = layout
        self.ends = ends
        self.with_forest = with_forest
        self.chosen = np.zeros(len(self.ends) if with_forest else 0, bool)
        self._origins: Array | None = None

    @classmethod
    def of(cls, graph: Graph, with_forest: bool = False) -> "LiveEdges":
        return cls(graph.edge_layout, graph.edges, with_forest)

    def __len__(self) -> int:
        return len(self.ends)

    def origins(self, positions: Array) -> Array:
        """Which of this rank's edges of the graph these are."""
        return positions if self._origins is None else take(self._origins, positions)

    def keep(self, positions: Array) -> None:
        self.ends = take(self.ends, positions)
        if self.with_forest:
            self._origins = self.origins(positions)

    def clear(self) -> None:
        self.keep(np.empty(0, np.int64))

    def move_ends(self, ends: Array) -> None:
        """Replace the ends, and drop the edges that have become loops."""
        self.ends = ends
        proper = ends[:, 0] != ends[:, 1]
        if self.with_forest:
            self.keep(np.flatnonzero(proper))
        else:
            self.ends = select(ends, proper)

    def choose(self, positions: Array) -> None:
        """Put these edges in the forest."""
        if self.with_forest:
            put(self.chosen, self.origins(positions), True)

    def choose_where(self, mask: Array) -> None:
        if self._origins is None:
            self.chosen |= mask
        else:
            self.choose(np.flatnonzero(mask))

    def tickets(self, positions: Array, dtype: np.dtype[Any]) -> Array:
        """The indices of these edges in the graph, by which other ranks can choose them."""
        return np.add(self.origins(positions), self.layout.start, dtype=dtype, casting="unsafe")

    def choose_by_ticket(self, tickets: Array) -> None:
        """One round: put edges of any ranks in the forest."""
        (own,) = Route.to_owners(self.layout, tickets).send(tickets)
        put(self.chosen, own, True, self.layout.start)
