"""All ears laid end to end, and then the bridges, with a *slot* for each edge."""

import math
from dataclasses import dataclass

import numpy as np

from cgm.toolkit import Array, Layout, fetch, place, put, select, store, take

from ..biconnectivity.ear_walks import EarWalks
from ..connectivity.spanned import SpannedGraph


@dataclass(frozen=True)
class Slots:
    """Each of this rank's slots has its edge's index in `rows`, and the vertices `around` it.

    `paths` has the interval of slots of each of this rank's ears. For each of its vertices, `above`
    is the slot of its tree edge, and `homes` the ear that has it inside and the slot that starts
    at it there; or −1. The bridges' slots begin at `first_bridge`. Vertices are preorder numbers.
    """

    layout: Layout
    rows: Array
    around: Array
    paths: Array
    above: Array
    homes: Array
    first_bridge: int

    @classmethod
    def of(cls, spanning: SpannedGraph, ears: EarWalks, others: Array) -> "Slots":
        tree, edges = spanning.tree, spanning.graph.edge_layout
        layout, covered = Layout.even(edges.machine, edges.size), np.flatnonzero(ears.covered)
        children, ear = tree.depth > 0, ears.half >> 1
        bridges = np.flatnonzero(children & ~ears.covered)
        # 1. The slots of the ears, and of the bridges.
        lengths = np.ones(ears.layout.count, layout.dtype)
        store(ears.layout, lengths, ear, np.ones(len(ear), layout.dtype), np.add)
        counts = edges.machine.share(lengths.sum(), len(bridges))
        in_ears, of_bridges = (Layout(edges.machine, column) for column in counts.T)
        stops = np.cumsum(lengths, dtype=layout.dtype) + in_ears.start
        starts = stops - lengths
        # 2. The slot of each edge.
        firsts = fetch(ears.layout, starts, np.concatenate([ear, ears.started]))
        in_tree = np.add(firsts[: len(ear)], ears.steps, dtype=layout.dtype)
        outside = np.add(firsts[len(ear) :], ears.middles, dtype=layout.dtype)
        above = np.full(tree.layout.count, -1, layout.dtype)
        put(above, covered, in_tree)
        put(above, bridges, of_bridges.indices().astype(layout.dtype) + in_ears.size)
        down = ears.half & 1 == 0
        homes = np.full((tree.layout.count, 2), -1, layout.dtype)
        put(homes, covered, beside(ear.astype(layout.dtype), in_tree + down))
        # 3. Fill them. An ear passes the tree edges of its second half upwards.
        rows = np.empty(tree.layout.count, layout.dtype)
        ends, own = (select(c, spanning.in_tree) for c in (spanning.upper, edges.indices()))
        place(tree.layout, ends, own, into=[rows])
        around, rising = beside(tree.parent, tree.layout.indices()), select(covered, ~down)
        put(around, rising, beside(*take(around, rising).T[::-1]))
        columns = (above, outside), (rows, select(edges.indices(), ~spanning.in_tree))
        joined = (np.concatenate([select(a, children), b]) for a, b in (*columns, (around, others)))
        rows, around = place(layout, *joined)
        return cls(layout, rows, around, beside(starts, stops), above, homes, in_ears.size)


def beside(left: Array, right: Array) -> Array:
    """`np.stack` along the second axis, which is slow on short rows unless each is one item."""
    row = np.dtype((np.void, left.itemsize * math.prod(left.shape[1:])))
    halves = (
        np.ascontiguousarray(half, left.dtype).reshape(-1).view(row) for half in (left, right)
    )
    return np.stack(list(halves), axis=1).view(left.dtype).reshape(len(left), 2, *left.shape[1:])
