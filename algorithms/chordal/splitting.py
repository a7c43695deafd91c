"""Klein's three ways to split a piece, for all pieces at once.

A piece C is connected and has c vertices. B, its neighbours in higher classes, is a clique if the
graph is chordal. A vertex is *heavy* with more than 3c/5 neighbours in C.

What the third case leaves above 4c/5 meets the condition of the second, and what the second leaves
meets that of the first. So these are left to the next stage, and three stages shrink a piece to
4c/5. That holds in any graph, so none has to be retired as not chordal.

Departure: where degrees are small, a growing set stops at half of C, and not at 4c/5.
"""

from enum import IntEnum

import numpy as np

from cgm import Vertices, rebalance, relabel, scan
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    fetch,
    graph_on,
    place,
    segment_starts,
    select,
    sort_pairs,
    store,
    tally,
)

from ..connectivity.labelling import label_components
from ..reductions.live_edges import LiveEdges
from ..trees.preorder import PreorderForest
from .searches import edges_within


class Level(IntEnum):
    """Where in its piece a vertex goes."""

    STAYS = 0
    RAISED = 1
    ALONE = 2  # raised into a class of its own


class Pieces:
    """The pieces side by side, each with its own copy of B: its *nodes* are B's and then C's.

    `edges` are pairs of vertices, the first in the piece that `indices` gives, and the second in
    the same piece if `inner` and else in its B.
    """

    def __init__(self, vertices: Layout, edges: Array, indices: Array, inner: Array) -> None:
        self.machine, count = vertices.machine, vertices.size
        groups = 2 * indices.astype(np.int64)[:, None] + np.stack([inner | True, inner], axis=1)
        keys, ends = relabel(self.machine, groups * count + edges)
        ends = ends.astype(keys.layout.dtype, copy=False)
        self.layout, self.own = keys.layout, keys.layout.indices()
        self.inner, self.border = select(ends, inner), select(ends, ~inner)
        group, self.vertex = np.divmod(keys.local, count)
        self.index, self.in_c = group // 2, group % 2 == 1
        self.size = self.fold(self.in_c.astype(np.int64), np.add)
        self.first, self.first_of_c = self.least(self.in_c | True), self.least(self.in_c)
        self.degree = self.tally(np.concatenate([self.inner.reshape(-1), self.border[:, 1]]))

    def fold(self, values: Array, operation: np.ufunc) -> Array:
        """For each node, the fold of the values in its piece."""
        return Requests(self.layout, self.index, values, operation).reply_merged()

    def least(self, chosen: Array) -> Array:
        """The first chosen node of each node's piece, or the number of all nodes."""
        return self.fold(np.where(chosen, self.own, self.layout.size), np.minimum)

    def tally(self, nodes: Array) -> Array:
        return tally(self.layout, nodes)[0]

    def neighbours_among(self, chosen: Array) -> Array:
        """How many chosen neighbours in C each node of C has."""
        return self.tally(self.inner[fetch(self.layout, chosen, self.inner)[:, ::-1]])

    def quantile(self, values: Array, lower: Array) -> Array:
        """The value in C that has `lower` others before it. Values are from 0 to the node count."""
        bound = self.layout.size + 2
        ordered = sort_pairs(self.machine, self.index, (values + 1) * self.in_c, (bound, bound))[1]
        return fetch(self.layout, rebalance(self.machine, ordered)[0], self.first_of_c + lower) - 1

    def any(self, chosen: Array) -> bool:
        return bool(self.machine.total(chosen.any()))


def split(pieces: Pieces, levels: Array, vertices: Layout, method: str = "auto") -> None:
    """Set the `Level` of every vertex in a piece."""
    machine, size = pieces.machine, pieces.size
    heavy = 5 * pieces.degree > 3 * size
    degrees = np.stack([np.where(pieces.in_c, size, pieces.degree), -pieces.degree * ~heavy], 1)
    weakest, widest = np.abs(pieces.fold(degrees, np.minimum)).T
    # A B that is joined to all of C is as good as none.
    first_case, third_case = weakest == size, 5 * weakest < 2 * size
    second_case = ~first_case & ~third_case
    level = np.zeros(len(size), np.int8)
    if pieces.any(second_case):
        with machine.phase("common neighbours of B"):
            level[_common_neighbours(pieces, second_case)] = Level.RAISED
    if pieces.any(~second_case):
        light = ~heavy & (third_case | (first_case & pieces.in_c))
        # A step of growth covers at most `widest` nodes, so with small degrees it can stop at half.
        most = np.minimum((size + widest) // 2 + 1, 4 * size // 5)
        growing, covered = _grow(pieces, light, third_case, most, method)
        level[covered] = Level.RAISED
        if pieces.any(first_case & ~growing):
            level[_clique(pieces, first_case & ~growing & heavy & pieces.in_c)] = Level.ALONE
    place(vertices, pieces.vertex[pieces.in_c], level[pieces.in_c], into=[levels])


def _grow(
    pieces: Pieces, light: Array, from_b: Array, most: Array, method: str
) -> tuple[Array, Array]:
    """Which pieces have light nodes to grow along, and the nodes covered: `most` of C or fewer."""
    machine, layout, own = pieces.machine, pieces.layout, pieces.own
    with machine.phase("light components"):
        # B's edges are not at hand, and a star does as well as the clique.
        copies = light & ~pieces.in_c
        start = pieces.least(copies)
        edges = edges_within(layout, light, np.concatenate([pieces.inner, pieces.border]))
        star = np.stack([start[copies], own[copies]], axis=1)
        graph = graph_on(Vertices(layout), np.concatenate([edges, star], dtype=layout.dtype))
        forest = LiveEdges.of(graph, with_forest=True)
        labels = label_components(graph, method, forest)
        sizes = Requests(layout, labels, np.ones(len(own), np.int64), np.add).reply_merged()
        along = light & np.where(from_b, labels == start, 5 * sizes > 4 * pieces.size)
        growing = pieces.least(along) < layout.size
    in_c, in_b = machine.share((growing & ~from_b).any(), from_b.any()).max(axis=0).tolist()
    if not in_c and not in_b:
        return growing, growing
    with machine.phase("grow" + " within C" * in_c + " from B" * in_b):
        tree = PreorderForest.spanned_by(
            layout, select(graph.edges, forest.chosen), labels == own, method
        )
        # When a node is covered: at the turn of the first of its closed neighbourhood.
        turn = np.where(along, tree.number, layout.size).astype(layout.dtype)
        arcs = np.concatenate([pieces.inner, pieces.inner[:, ::-1], pieces.border])
        time = turn.copy()
        store(layout, time, arcs[:, 0], fetch(layout, turn, arcs[:, 1]), np.minimum)
        return growing, time < pieces.quantile(time, most)


def _clique(pieces: Pieces, heavy: Array) -> Array:
    """The heavy nodes if they are a clique, else the common neighbours of two that are apart."""
    machine, own = pieces.machine, pieces.own
    with machine.phase("heavy clique"):
        others = pieces.fold(heavy.astype(np.int64), np.add) - 1
        one = pieces.least(heavy & (pieces.neighbours_among(heavy) < others))
        is_clique = one == pieces.layout.size
        if not pieces.any(~is_clique):
            return heavy
    with machine.phase("heavy pair"):
        other = pieces.least(heavy & (own != one) & (pieces.neighbours_among(own == one) == 0))
        common = pieces.neighbours_among((own == one) | (own == other)) == 2
        return np.where(is_clique, heavy, common)


def _common_neighbours(pieces: Pieces, chosen: Array) -> Array:
    """Those of the longest prefix of B that has at least c/5."""
    machine, layout = pieces.machine, pieces.layout
    ends = fetch(layout, np.where(chosen, pieces.first, -1), pieces.border[:, 0])
    nodes, copies = select(pieces.border, ends >= 0).T
    nodes, places = sort_pairs(machine, nodes, copies - ends[ends >= 0], (layout.size,) * 2)
    # A node's neighbours in B, in order, are a prefix of B for as long as they count 0, 1, 2, …
    counted = scan(machine, np.ones(len(nodes), np.int64), starts=segment_starts(machine, nodes))
    prefix = pieces.tally(nodes[places == counted - 1])
    return np.asarray(chosen & (prefix >= pieces.quantile(prefix, 4 * pieces.size // 5)))
