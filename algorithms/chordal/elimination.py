"""Testing an elimination ordering."""

import numpy as np

from cgm import DistributedArray, Graph, InputError
from cgm.toolkit import Array, Requests, fetch, put, select, store, tally, tidied

from ..entry import takes_container
from .searches import absent_pairs


class Elimination:
    """A graph of distinct edges under an ordering. All arrays hold positions, by position.

    `edges` are (earlier, later). A vertex's `parent` is its first later neighbour, or n. It is
    `flawed` if some other later neighbour is not adjacent to the parent.
    """

    def __init__(self, graph: Graph, positions: Array) -> None:
        machine, layout = graph.machine, graph.vertices.layout
        with machine.phase("test"):
            u, v = fetch(layout, positions, graph.edges).T
            self.edges = np.stack([np.minimum(u, v), np.maximum(u, v)], axis=1)
            earlier, later = self.edges.T
            self.at_earlier = Requests(layout, earlier, later, np.minimum)
            self.parent = np.full(layout.count, layout.size, layout.dtype)
            put(self.parent, *self.at_earlier.merged())
            needed = np.stack([self.at_earlier.answer(self.parent), later], axis=1)
            others = needed[:, 0] != later
            absent = absent_pairs(machine, self.edges, select(needed, others), layout.size)
            culprits = earlier[others][absent] if absent.any() else earlier[:0]
            self.flawed = np.zeros(layout.count, bool)
            store(layout, self.flawed, culprits, np.ones(len(culprits), bool), None)

    def later_neighbours(self) -> Array:
        """One round, or two: how many each vertex has."""
        counts = np.zeros(len(self.parent), self.parent.dtype)
        put(counts, *self.at_earlier.send(np.ones(len(self.edges), counts.dtype), np.add))
        return counts


@takes_container
def is_perfect_elimination_order(graph: Graph, order: DistributedArray) -> bool:
    """An ordering is perfect if the later neighbours of every vertex are a clique.

    `order` lists the ids of all vertices, the first to be eliminated first; anything else raises
    `InputError`. O(1) rounds and O((n + m)/p) memory: it is enough that the later neighbours are
    adjacent to the first of them, which takes a sort and a join.

    >>> import cgm
    >>> path = cgm.Graph.from_edges(machine := cgm.Machine(), [[1, 2], [2, 3]])
    >>> is_perfect_elimination_order(path, cgm.DistributedArray.from_global(machine, [2, 1, 3]))
    False
    """
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    with machine.phase("test order"):
        if order.local.ndim != 1:
            raise InputError(f"an order is one-dimensional, not of shape {order.local.shape}")
        numbers = vertices.numbers_of(order.local)
        if (numbers < 0).any():
            raise InputError(f"the order names {order.local[numbers.argmin()]}, which is no vertex")
        counts, positions = tally(vertices.layout, numbers, order.layout.indices())
        if (counts != 1).any():
            at = np.argmax(counts != 1)
            raise InputError(f"vertex {vertices.describe(at)} is in the order {counts[at]} times")
        simple = tidied(Graph(vertices, graph.edges, graph.edge_layout))
        return not machine.total(Elimination(simple, positions.astype(layout.dtype)).flawed.any())
