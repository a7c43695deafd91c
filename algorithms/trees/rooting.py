"""From undirected edges to parents."""

import numpy as np

from cgm import Forest, Vertices
from cgm.toolkit import Array, Layout, Requests, distinct_edges, fetch, select

from ..lists.ranking import rank_successors
from .arcs import link_around_vertices, not_a_forest


def find_parents(forest: Forest, method: str) -> Array:
    """The parent of each of this rank's vertices. Undirected cycles are refused here.

    Tarjan and Vishkin's rooting: of an edge's two arcs, the one that the Euler tour from the
    root takes first leads away from the root.
    """
    if forest.parents is not None and forest.root is None:
        return forest.parents
    machine = forest.machine
    with machine.phase("root"):
        edges = _proper_edges(forest)
        arcs = Layout.of(machine, edges.size)
        sources = edges.reshape(-1)
        tour, distance = rank_successors(
            Vertices(arcs), link_around_vertices(forest.vertices.layout, arcs, sources), method
        )
        # Each tour is a cycle. Start it at an arc out of the root.
        preference = _root_preference(forest, sources)
        from_root = preference == _least_per_tour(arcs, tour, preference)
        start = _least_per_tour(arcs, tour, np.where(from_root, distance, arcs.size))
        time = np.where(distance <= start, start - distance, start - distance + arcs.size)
        backward = time[0::2] > time[1::2]
        parents = np.where(backward, edges[:, 1], edges[:, 0])
        children = np.where(backward, edges[:, 0], edges[:, 1])
        # An edge between two tours is on a cycle; so is a vertex entered twice, or a root entered.
        into_root = np.where(backward, from_root[0::2], from_root[1::2])
        two_sided = tour[0::2] != tour[1::2]
        if machine.total(two_sided.sum()):
            return _assign(forest, children[two_sided], parents[two_sided], two_sided[two_sided])
        return _assign(forest, children, parents, into_root)


def _proper_edges(forest: Forest) -> Array:
    edges = forest.edges
    if forest.parents is None:
        return distinct_edges(forest.vertices, edges)
    # Two vertices that are each other's parent are a cycle, not a repeated edge.
    return select(edges, edges[:, 0] != edges[:, 1])


def _root_preference(forest: Forest, vertices: Array) -> Array:
    """A key that is least for the vertex that should be its tree's root."""
    layout = forest.vertices.layout
    preference = vertices.astype(np.int64)
    if forest.parents is not None:
        preference[~fetch(layout, forest.parents == layout.indices(), vertices)] += layout.size
    if forest.root is not None:
        preference[vertices == forest.root] = -1
    return preference


def _least_per_tour(arcs: Layout, tour: Array, values: Array) -> Array:
    return Requests(arcs, tour, values, np.minimum).reply_merged()


def _assign(forest: Forest, children: Array, parents: Array, on_cycle: Array) -> Array:
    layout = forest.vertices.layout
    rows = np.stack([1 + on_cycle, parents], axis=1, dtype=np.int64)
    slots, sums = Requests(layout, children, rows, np.add).merged()
    if (sums[:, 0] > 1).any():
        raise not_a_forest(forest.vertices.describe(slots[sums[:, 0] > 1][0]))
    result = layout.indices()
    result[slots] = sums[:, 1]
    return result
