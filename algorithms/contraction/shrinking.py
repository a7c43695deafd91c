"""Vishkin's connectivity algorithm for adjacency matrices."""

from dataclasses import dataclass

import numpy as np

from cgm import AdjacencyMatrix, Vertices, all_gather
from cgm.toolkit import Array, Layout, distinct, graph_on, log_ranks, one_share, select, store

from ..connectivity.merging import merge_forests
from ..connectivity.results import Components, components_of
from ..entry import takes_container
from ..reductions.live_edges import LiveEdges
from ..reductions.union_find import UnionFind
from ._bits import least_neighbours, merge_columns, merge_rows, span_entries


@dataclass(frozen=True)
class Rows:
    """Rows of a matrix of this `size`, for increasing `vertices`. Several ranks may have one."""

    size: int
    vertices: Array
    bits: Array

    @classmethod
    def of(cls, matrix: AdjacencyMatrix) -> "Rows":
        return cls(len(matrix.vertices), matrix.vertices.local, matrix.bits)

    def shrunk(self, numbers: Array, size: int) -> "Rows":
        """The matrix on the vertices' new `numbers`; those with −1 leave."""
        stays, places = numbers[self.vertices] >= 0, np.full(len(self.vertices), -1)
        vertices, places[stays] = distinct(numbers[self.vertices][stays])
        merged = np.zeros((len(vertices), self.bits.shape[1]), np.uint64)
        merge_rows(self.bits, places, merged)
        bits = np.zeros((len(vertices), -(-size // 64)), np.uint64)
        merge_columns(merged, numbers, bits)
        return Rows(size, vertices, bits)

    def forest(self) -> Array:
        """A spanning forest of this rank's entries."""
        own = np.arange(self.size)
        return span_entries(self.bits, self.vertices, np.stack([own, own + 1], axis=1), None)


def round_bound(ranks: int) -> int:
    """When clipped: L/2 phases, since each quarters the matrix, and a merge."""
    return 5 * (log_ranks(ranks) // 2 + 1) + log_ranks(ranks) + 4


@takes_container
def matrix_components(matrix: AdjacencyMatrix, *, clip: bool = True) -> Components:
    """The connected components of an adjacency matrix, labelled as `connected_components` does.

    Each vertex joins its least neighbour, and the matrix shrinks to a row and column per group.
    This is Vishkin, "An Optimal Parallel Connectivity Algorithm". A rank does O(n²/p + n) work in
    all, and sends O(n) words a round, as many as one row has entries.

    Departures: rows stay on their ranks; every rank finds the groups itself, where the paper jumps
    pointers; and with `clip` the phases stop when the matrix fits one rank, after O(log p) rounds.

    >>> import cgm
    >>> entries = [[0, 0, 1], [0, 0, 0], [0, 0, 0]]
    >>> matrix_components(cgm.AdjacencyMatrix.from_global(cgm.Machine(), entries)).labels.local
    array([0, 1, 0])
    """
    machine, rows = matrix.machine, Rows.of(matrix)
    # One phase pays even on one rank: it takes 64 entries at a time.
    enough = min(one_share(machine, rows.size**2), rows.size**2 // 4) if clip else 0
    with machine.phase("components"):
        # By vertex of the shrunken matrix, its first original; and the reverse for this rank's.
        firsts, current = np.arange(rows.size), matrix.vertices.local
        labels, staying = current.copy(), np.arange(len(current))
        with machine.phase("shrink"):
            while rows.size**2 > enough:
                numbers, roots = _group(Layout.even(machine, rows.size), rows)
                rows, firsts = rows.shrunk(numbers, len(roots)), firsts[roots]
                current = numbers[current]
                staying, current = staying[current >= 0], current[current >= 0]
                labels[staying] = firsts[current]
        if rows.size:
            with machine.phase("merge"):
                smallest, _ = merged_forest(Layout.even(machine, rows.size), rows.forest(), False)
                labels[staying] = firsts[all_gather(machine, smallest)[current]]
        return components_of(matrix.vertices, labels)


def _group(layout: Layout, rows: Rows) -> tuple[Array, Array]:
    """Steps 3 to 8: each vertex's group, or −1 if it has no edge; and the least of each group."""
    own, least = np.arange(rows.size), np.full(rows.size, rows.size)
    least_neighbours(rows.bits, rows.vertices, least)
    block, found = np.full(layout.count, rows.size), least < rows.size
    store(layout, block, own[found], least[found], np.minimum)
    least = all_gather(layout.machine, block)
    sets, live = UnionFind(rows.size, own.dtype), least < rows.size
    sets.join(np.stack([own, least], axis=1)[live])
    is_root = live & (sets.smallest() == own)
    return np.where(live, np.cumsum(is_root)[sets.smallest()] - 1, -1), own[is_root]


def merged_forest(layout: Layout, own: Array, with_forest: bool = True) -> tuple[Array, Array]:
    """Labels, and this rank's part of the first spanning forest of all ranks' edges."""
    graph = graph_on(Vertices(layout), own)
    edges = LiveEdges.of(graph, with_forest)
    return merge_forests(layout, edges), select(graph.edges, edges.chosen) if with_forest else own[
        :0
    ]
