"""Checking chordality: an ordering proves each yes, and a chordless cycle each no."""

import numpy as np

from cgm import Graph, reduce
from cgm.toolkit import Array, Requests, distinct_edges, fetch, graph_on, select, store, tally

from ..checking import count_accepted, laid_out, require, require_edges, verification, verifier
from ..connectivity.verify import verified_components
from .recognition import Chordality
from .searches import edges_within


@verifier
def verify_chordality(graph: Graph, result: Chordality) -> None:
    """Raise `VerificationError` unless the verdict on every component is right.

    A no needs a witness, so this finds a chordless cycle in each such component, at the cost that
    `Chordality.chordless_cycle` states. The witnesses are checked, not trusted.
    """
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    with verification(machine):
        result = laid_out(result, layout, "in_chordal", "parent")
        edges, sound = distinct_edges(vertices, graph.edges), result.in_chordal.local
        labels = vertices.numbers_of(verified_components(graph).labels.local)
        count = count_accepted(layout, labels, sound)
        require(count == result.chordal_components, "the chordal components are counted right")
        require(result.chordal == (not machine.total((~sound).sum())), "the verdict is right")
        width = _check_order(graph, select(edges, fetch(layout, sound, edges[:, 0])), result)
        expected = (width + 1, width) if result.chordal else (None, None)
        require((result.clique_number, result.treewidth) == expected, "the clique number is right")
        if not result.chordal:
            _check_holes(graph, edges, labels, ~sound, result._holes(~sound) >= 0)


def _check_order(graph: Graph, edges: Array, result: Chordality) -> int:
    """Returns the most later neighbours of a vertex."""
    vertices, layout, ids = graph.vertices, graph.vertices.layout, graph.vertices.local
    order, parents = (vertices.numbers_of(listed.local) for listed in (result.order, result.parent))
    require((order >= 0).all() and (parents >= 0).all(), "the order and the tree hold vertices")
    counts, positions = tally(vertices.layout, order, result.order.layout.indices())
    require(counts == 1, "the order holds every vertex once", ids)
    ends = fetch(layout, positions, edges)
    earlier, later = np.where((ends[:, 0] > ends[:, 1])[:, None], edges[:, ::-1], edges).T
    first = np.full(layout.count, layout.size)
    store(layout, first, earlier, ends.max(axis=1, initial=0), np.minimum)
    right = fetch(layout, positions, parents) == np.where(first < layout.size, first, positions)
    require(right | ~result.in_chordal.local, "a parent is the first later neighbour", ids)
    needed = np.stack([fetch(layout, parents, earlier), later], axis=1)
    require_edges(vertices, edges, needed, "later neighbours are adjacent to the first of them")
    return int(reduce(graph.machine, tally(vertices.layout, earlier)[0], np.maximum, empty=-1))


def _check_holes(graph: Graph, edges: Array, labels: Array, claimed: Array, marked: Array) -> None:
    vertices, layout = graph.vertices, graph.vertices.layout
    induced = edges_within(layout, marked, edges)
    degrees = tally(vertices.layout, induced.reshape(-1))[0]
    cycles = verified_components(graph_on(vertices, induced)).sizes().local
    require(degrees == 2 * marked, "the witnesses are cycles without chords")
    witnessed = Requests(layout, labels, cycles, np.maximum).reply_merged() >= 4
    require(witnessed == claimed, "a component that is not chordal has a witness", vertices.local)
