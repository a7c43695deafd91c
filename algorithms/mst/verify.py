"""Checking a minimum spanning forest by the cycle property.

In the strict order of edges, a forest is the minimum one exactly if it consists of the graph's
edges, and no edge of the graph comes before the last forest edge on the path between its ends.
"""

import numpy as np

from cgm import Graph, Vertices, all_gather, rebalance, sort
from cgm.toolkit import (
    Array,
    Layout,
    distinct,
    fetch,
    graph_on,
    index_type,
    locate,
    move,
    one_share,
    put,
    select,
    store,
    take,
)

from ..checking import require, verification, verifier
from ..connectivity.verify import verified_components
from ._path_maxima import last_edges
from .forest import MinimumSpanningForest
from .weights import total_weight, weights_of


@verifier
def verify_minimum_spanning_forest(graph: Graph, result: MinimumSpanningForest) -> None:
    """Raise `VerificationError` unless this is the forest, ties included, with its weights.

    It orders and contracts the edges by other means than the algorithm.
    O(log² p) rounds, and O((n + m)/p) memory.
    """
    machine, vertices = graph.machine, graph.vertices
    with verification(machine):
        weights = weights_of(graph)
        forest, claimed = _checked_table(vertices, result, weights)
        # 1. Number the forest's edges in order. The sort is stable, so their ends break ties.
        keys, forest = sort(machine, _keys(claimed, result.maximum), forest)
        order = Layout.of(machine, len(forest))
        # 2. Find the last of them on the path between the ends of each edge of the graph.
        low, high = np.minimum(*graph.edges.T), np.maximum(*graph.edges.T)
        proper = (low != high) & ~np.isnan(weights)
        edges = select(np.stack([low, high], axis=1), proper)
        own = select(_keys(weights, result.maximum), proper)
        del low, high
        share = one_share(machine, len(vertices) + graph.edge_count)
        last = _last_on_paths(vertices.layout, order, forest, edges, share)
        require(last < order.size, "the forest joins the ends of every edge")
        # 3. No edge comes before that one. Each forest edge is one that equals its own.
        key, (u, v) = fetch(order, keys, last), (fetch(order, forest, last) - edges).T
        tied = own == key
        later = (own > key) | (tied & ((u < 0) | ((u == 0) & (v < 0))))
        same = tied & (u == 0) & (v == 0)
        real, found = np.zeros(order.count, bool), select(last, same)
        store(order, real, found, np.ones(len(found), bool), None)
        claim = "the forest has no cycle, and its edges are the graph's, with their weights"
        require(real, claim, vertices.ids_of(forest))
        machine.share()
        require(later | same, "no edge could replace a forest edge that it beats")


def _keys(weights: Array, maximum: bool) -> Array:
    if not maximum:
        return weights
    return -weights if weights.dtype.kind == "f" else ~weights


def _checked_table(
    vertices: Vertices, result: MinimumSpanningForest, given: Array
) -> tuple[Array, Array]:
    """The forest's edges as vertex numbers, and their weights."""
    layout, ids, weights = result.edges.layout, result.edges.local, result.weights.local
    require(ids.shape[1:] == (2,), "the forest's edges are pairs")
    require(len(result.weights) == layout.size, "there is a weight for each edge")
    require(weights.dtype == given.dtype and weights.ndim == 1, "the weights keep their type")
    (weights,) = move(result.weights.layout, layout, np.ascontiguousarray(weights))
    require(~np.isnan(weights), "every edge has a weight", ids)
    total = total_weight(layout.machine, weights)
    both_nan = total != total and result.weight != result.weight
    require(total == result.weight or both_nan, "the weight is the sum of the weights")
    forest = vertices.numbers_of(ids)
    require((forest >= 0).all(axis=1), "the forest's edges join vertices", ids)
    require(forest[:, 0] < forest[:, 1], "the smaller end comes first", ids)
    before = all_gather(layout.machine, forest[-1:])[
        : np.count_nonzero(layout.counts[: layout.machine.rank])
    ]
    u, v = np.diff(np.concatenate([before[-1:], forest]), axis=0).T
    require((u > 0) | ((u == 0) & (v > 0)), "the edges are sorted, and none stands twice")
    return forest, weights


def _last_on_paths(layout: Layout, order: Layout, forest: Array, pairs: Array, share: int) -> Array:
    """For each pair, the largest number of a forest edge between them; or else `order.size`.

    The first edges at both ends of a path come no later than its last edge, and that one is
    contracted only as the first edge at one of them. So contract the first edge at every vertex,
    until the rest of the forest fits a rank.
    """
    machine, numbers = layout.machine, order.indices()
    last = np.full(len(pairs), -1, order.dtype)
    waiting = np.arange(len(pairs), dtype=index_type(len(pairs)))
    while machine.total(len(forest)) > share:
        first = np.full(layout.count, order.size, order.dtype)
        store(layout, first, forest.reshape(-1), numbers.repeat(2), np.minimum)
        put(
            last,
            waiting,
            np.maximum(take(last, waiting), np.maximum(*fetch(layout, first, pairs).T)),
        )
        contracted = select(forest, np.maximum(*numbers == fetch(layout, first, forest).T))
        labels = verified_components(graph_on(Vertices(layout), contracted)).labels.local
        labels = labels.astype(layout.dtype)
        forest, numbers = _apart(fetch(layout, labels, forest), numbers)
        pairs, waiting = _apart(fetch(layout, labels, pairs), waiting)
    forest, numbers = (all_gather(machine, part) for part in rebalance(machine, forest, numbers))
    members, ends = distinct(forest.reshape(-1))
    places = locate(members, pairs.reshape(-1)).reshape(-1, 2)
    # Two more vertices, without edges, stand for the ends that are not in the forest.
    dtype = index_type(max(len(members) + 2, len(forest)))
    places = np.where(places < 0, np.arange(2, dtype=dtype) + len(members), places).astype(dtype)
    found = last_edges(ends.reshape(-1, 2).astype(dtype), len(members) + 2, places)
    found = take(np.append(numbers, order.size).astype(order.dtype), found)
    put(last, waiting, np.maximum(take(last, waiting), found))
    return last


def _apart(pairs: Array, tags: Array) -> tuple[Array, Array]:
    apart = pairs[:, 0] != pairs[:, 1]
    return select(pairs, apart), select(tags, apart)
