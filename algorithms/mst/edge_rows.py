"""Edges as rows of words, whose order is that of the edges: by weight, smaller end, larger end.

The first word is a *key* for the weight. The ends follow, in one word if they have 32 bits.
"""

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, sort_words

from ._edge_rows import make_rows, make_rows_up_to
from .weights import weights_of


class WeightedEdges:
    """This rank's edges of the graph. For a `maximum` forest, heavier ones get smaller keys."""

    def __init__(self, graph: Graph, maximum: bool) -> None:
        weights = weights_of(graph)
        self.layout = graph.edge_layout
        self.ends = np.ascontiguousarray(graph.edges, graph.vertices.layout.dtype)
        self._floats, self._maximum = weights.dtype.kind == "f", maximum
        self._given = self.ends, weights.view(np.int64), self._floats, maximum

    def rows(self, positions: Array | None = None) -> Array:
        """Those of the edges at `positions`, or of all. Loops and weights of NaN get no row."""
        at = None if positions is None else positions.astype(np.int64, copy=False)
        return make_rows(*self._given, at)

    def rows_up_to(self, last: Array) -> Array:
        """Those that come no later than this row."""
        low, high = sorted(ends_of(last[None])[0].tolist())
        return make_rows_up_to(*self._given, last[0], low, high)

    def table(self, parts: list[Array]) -> tuple[Array, Array]:
        """Three rounds: the ends and weights of the rows, sorted by ends. Empties the list."""
        rows = sort_words(self.layout.machine, _keys_last(parts))
        ends = np.empty((len(rows), 2), self.ends.dtype)
        if rows.shape[1] == 2:
            ends[:, 0], ends[:, 1] = rows[:, 0] >> 32, rows[:, 0]
        else:
            ends[:] = rows[:, :2]
        keys = ~rows[:, -1] if self._maximum else rows[:, -1].copy()
        if not self._floats:
            return ends, keys
        weights = np.abs(keys).view(np.float64)
        return ends, np.copysign(weights, keys, out=weights)


def ends_of(rows: Array) -> Array:
    """The two ends of each row, in either order."""
    if rows.shape[1] == 2:
        return np.ascontiguousarray(rows[:, 1]).view(np.int32).reshape(-1, 2)
    return np.ascontiguousarray(rows[:, 1:])


def _keys_last(parts: list[Array]) -> Array:
    rows, start = np.empty((sum(map(len, parts)), parts[0].shape[1]), np.int64), 0
    while parts:
        stop = start + len(parts[-1])
        rows[start:stop, -1] = parts[-1][:, 0]
        rows[start:stop, :-1] = parts.pop()[:, 1:]
        start = stop
    return rows
