"""The warning that a bridge stands in several rows, which may have meant parallel edges."""

import warnings

import numpy as np

from cgm import Graph, InputWarning, Machine, Vertices
from cgm.toolkit import Array, distinct_edges, first_row, segment_starts, select, take

from ..reductions.vertex_sets import VertexSet, bitmap_fits

_ODD = np.uint64(0x9E3779B97F4A7C15)
_SAMPLE_STEP = 64
_SAMPLES = 3
_CACHED_ROWS = 1 << 14


def warn_of_repeated(graph: Graph, vertices: Vertices, pairs: Array | None) -> None:
    """`pairs` are this rank's bridges, as numbers of `vertices`. O(1) rounds."""
    machine = graph.machine
    if graph.multigraph or vertices is not graph.vertices or pairs is None:
        return
    with machine.phase("repeats"):
        rows = _rows_near(graph, pairs)
        both_ways = _is_symmetric(machine, rows) and _is_symmetric(machine, graph.edges)
        again = _repeated(vertices, select(rows, rows[:, 0] < rows[:, 1]) if both_ways else rows)
        if not machine.total(len(again)):
            return
        found = _repeated(vertices, np.concatenate([distinct_edges(vertices, again), pairs]))
        if not (count := machine.total(len(found))):
            return
        u, v = vertices.names_of(vertices.ids_of(first_row(machine, found))).tolist()
    others = f", as do {count - 1:,} more" if count > 2 else ", as does one more" * (count - 1)
    if machine.rank == 0:
        warnings.warn(
            f"the bridge from {u!r} to {v!r} stands in several rows{' each way' * both_ways}"
            f"{others}, and repeats were taken as one edge. If they are parallel edges, which are "
            f"no bridges, {'list each in one direction only and ' * both_ways}pass --multigraph "
            "(multigraph=True); if not, --no-multigraph (multigraph=False)",
            InputWarning,
            stacklevel=3,
        )


def _rows_near(graph: Graph, pairs: Array) -> Array:
    """The rows at one end of each pair: that which is in fewer samples, and so in few rows."""
    layout = graph.vertices.layout
    if not bitmap_fits(layout, graph.edge_count):
        return graph.edges

    def united(ends: Array) -> VertexSet:
        members = VertexSet(layout)
        members.add(ends.ravel())
        members.unite()
        return members

    seen = np.zeros(pairs.shape, np.int8)
    for sample in range(_SAMPLES):
        seen += united(graph.edges[sample * _SAMPLE_STEP // _SAMPLES :: _SAMPLE_STEP]).has(pairs)
    others = united(np.where(seen[:, 0] < seen[:, 1], pairs[:, 0], pairs[:, 1]))
    others.words = ~others.words
    return take(graph.edges, others.edges(graph.edges, inner=False))


def _repeated(vertices: Vertices, rows: Array) -> Array:
    """The sorted edges, each without its first row."""
    edges = distinct_edges(vertices, rows, multigraph=True)
    return select(edges, ~segment_starts(vertices.layout.machine, *edges.T))


def _is_symmetric(machine: Machine, rows: Array) -> bool:
    """One round: whether a hash of each row cancels against that of its reverse."""
    balance = 0
    for start in range(0, len(rows), _CACHED_ROWS):
        u, v = rows[start : start + _CACHED_ROWS].T.astype(np.uint64, order="C")
        words = (u + _ODD) * (v + _ODD)
        balance += int((words ^ (words >> 32)) @ (u - v))
    return sum(machine.share(balance % 2**63)[:, 0].tolist()) % 2**63 == 0
