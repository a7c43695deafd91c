"""Checking ear decompositions. Open ears that pass also prove which the blocks are."""

import numpy as np

from cgm import Graph, Vertices, scan, sort
from cgm.toolkit import (
    Array,
    Layout,
    fetch,
    first_row,
    graph_on,
    neighbours,
    segment_starts,
    select,
    store,
    tidied,
)

from ..checking import aligned, require, require_rows, verification, verifier
from ..connectivity.components import connected_components
from ..connectivity.verify import verified_components
from .ears import Ears


@verifier
def verify_ears(graph: Graph, result: Ears) -> None:
    """Raise `VerificationError` unless the ears, the bridges and the verdict are right."""
    with verification(graph.machine):
        check_ears(tidied(graph), result)


def shared_vertices(graph: Graph, labels: Array) -> Array:
    """The ids of this rank's vertices whose edges do not all have the same label."""
    layout = graph.vertices.layout
    extremes = np.full((layout.count, 2), np.iinfo(np.int64).max)
    rows = np.repeat(np.stack([labels, ~labels], axis=1, dtype=np.int64), 2, axis=0)
    store(layout, extremes, graph.edges.reshape(-1), rows, np.minimum)
    return select(graph.vertices.local, extremes[:, 0] < ~extremes[:, 1])


def check_ears(graph: Graph, result: Ears) -> Array:
    """For a tidied graph. For open ears, returns each edge's block as its first ear, or 0."""
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    edges = vertices.ids_of(graph.edges)
    require_rows(result.edges, edges, "the edges are the graph's")
    labels = aligned(graph, result.labels)
    require((labels >= 0) & (labels <= result.count), "every edge has an ear", edges)
    require(len(result.ends) == result.count, "every ear has two ends")
    ears, ends = result.ends.layout, vertices.numbers_of(result.ends.local)
    require(ends >= 0, "the ends of ears are vertices")
    home = walk_ears(graph, labels, aligned(graph, result.places), ears, ends)[:, 0].copy()

    # With one vertex to start from in each piece, ears that end on old vertices leave no bridge.
    numbers, end_homes = ears.indices() + 1, fetch(layout, home, ends)
    require(end_homes.max(axis=1) < numbers, "an ear ends on earlier ears", numbers)
    pieces = verified_components(graph_on(vertices, select(graph.edges, labels > 0))).count
    starts, bridges = machine.share((home == 0).sum(), (labels == 0).sum()).sum(axis=0)
    require(starts == pieces, "each piece starts with a single cycle")
    parts = verified_components(graph).count
    require(pieces - bridges == parts, "the edges without an ear are bridges")

    blocks, cut_vertex = labels, None
    if result.open:
        blocks = np.zeros_like(labels)
        blocks[labels > 0] = fetch(ears, _check_open(ears, ends, end_homes), labels[labels > 0] - 1)
        shared = first_row(machine, shared_vertices(graph, blocks))
        cut_vertex = None if bridges else shared
    bridge = first_row(machine, select(edges, labels == 0))
    reason = (bridge and tuple(bridge), cut_vertex)
    require((result.bridge, result.cut_vertex) == reason, "the first obstacle is named")
    whole = parts == 1 and result.count > 0 and reason == (None, None)
    require(result.decomposable == whole, "the verdict is right")
    return blocks


def walk_ears(graph: Graph, labels: Array, places: Array, ears: Layout, ends: Array) -> Array:
    """Each ear leads from end to end through vertices of its own.

    Returns each vertex's ear, and how many of that ear's edges come before it.
    """
    machine, layout, kept = graph.machine, graph.vertices.layout, labels > 0
    ear, steps, edges = sort(machine, labels[kept], places[kept], graph.edges[kept], keys=2)
    first = segment_starts(machine, ear)
    last = neighbours(machine, first, True)[1]
    require(machine.total(first.sum()) == ears.size, "no ear is empty")
    counted = scan(machine, np.ones_like(steps), starts=first) - 1
    require(steps == counted, "the places along an ear count from 0", ear)
    # Crossing an edge from either end is an exclusive or with both ends.
    start, stop = fetch(ears, ends, ear - 1).T
    reached = start ^ scan(machine, edges[:, 0] ^ edges[:, 1], np.bitwise_xor, starts=first)
    require((edges == reached[:, None]).any(axis=1), "an ear's edges follow one another", ear)
    require((reached == stop) | ~last, "an ear stops at its second end", ear)
    homes = np.zeros((layout.count, 3), np.int64)
    visits = np.stack([ear, steps + 1, np.ones_like(ear)], axis=1)
    store(layout, homes, reached[~last], visits[~last], np.add)
    require(homes[:, 2] <= 1, "a vertex is inside at most one ear", graph.vertices.local)
    return homes[:, :2]


def _check_open(ears: Layout, ends: Array, end_homes: Array) -> Array:
    """Each closed ear starts a block, and each open one lies within one. Returns those blocks."""
    numbers, closed = ears.indices() + 1, ends[:, 0] == ends[:, 1]
    hosts = np.where(closed, numbers, end_homes.max(axis=1))
    require(hosts > 0, "an open ear has an end inside another ear", numbers)
    links = graph_on(Vertices(ears), np.stack([numbers, hosts], axis=1) - 1)
    blocks = connected_components(links).labels.local + 1
    expected = np.where(closed, numbers, fetch(ears, blocks, hosts - 1))
    require(blocks == expected, "an ear is in the block of the ear that it ends on", numbers)
    earlier_home = end_homes.min(axis=1)
    earlier_end = np.where(end_homes[:, 0] == earlier_home, ends[:, 0], ends[:, 1])
    inside = (earlier_home > 0) & (fetch(ears, blocks, np.maximum(earlier_home - 1, 0)) == blocks)
    at_start = earlier_end == fetch(ears, ends[:, 0].copy(), blocks - 1)
    require(inside | at_start, "only the first ear of a block is a cycle", numbers)
    return blocks
