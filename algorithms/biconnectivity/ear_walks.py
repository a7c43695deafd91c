"""The method of Maon, Schieber and Vishkin, on a spanning forest in preorder."""

from dataclasses import dataclass

import numpy as np

from cgm import DistributedArray, RangeMinimum, Vertices, all_gather, rebalance, sort
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    fetch,
    graph_on,
    index_type,
    move,
    place,
    select,
    store,
    take,
)

from ..connectivity.labelling import label_components
from ..connectivity.merging import number_ends
from ..reductions.live_edges import LiveEdges
from ..trees.lca import PreorderAncestors
from ..trees.preorder import PreorderForest, child_towards
from ..trees.subtrees import fold_subtrees


@dataclass(frozen=True)
class EarWalks:
    """Ears from 0 under `layout`, with their two `ends`. Vertices are preorder numbers.

    An ear comes down the tree to its non-tree edge as one half, and goes back up as the other. Each
    of this rank's non-tree edges has `started` an ear, and is at the place `middles` in it. The
    tree edges above this rank's `covered` vertices lie in a `half`, 2·ear + 0 or 1, at the place
    `steps`.
    """

    layout: Layout
    ends: Array
    started: Array
    middles: Array
    covered: Array
    half: Array
    steps: Array

    @property
    def closed(self) -> Array:
        """Which of this rank's ears are cycles."""
        return np.asarray(self.ends[:, 0] == self.ends[:, 1])

    @classmethod
    def of(
        cls,
        tree: PreorderForest,
        ends: Array,
        open: bool,
        method: str,
        favoured: Array | None = None,
    ) -> "EarWalks":
        """From the (lower, upper) `ends` of the non-tree edges.

        A `favoured` one, which must end at a root, starts the first of its block's open ears.
        """
        machine, size = tree.layout.machine, tree.layout.size
        # 1. Each non-tree edge starts an ear. Order them by the tops of their cycles.
        with machine.phase("order"):
            tops = PreorderAncestors(tree).between(ends[:, 0], ends[:, 1])
            highest = _least_in_subtree(tree, ends, np.stack([tops, tops], axis=1), size)
            keys = [tops]
            if open:
                keys.append(_opening_order(tree, ends, tops, highest, favoured, method))
            layout, started = _positions_in_order(Layout.of(machine, len(tops)), keys)
        # 2. A tree edge joins the first ear that covers it, on the side of one of its two ends.
        with machine.phase("cover"):
            halves = np.stack([started] * 2, axis=1, dtype=index_type(2 * layout.size)) * 2
            halves[:, 1] += 1
            covered = highest < tree.layout.indices()
            half = _least_in_subtree(tree, ends, halves, 2 * layout.size)[covered]
            ear_ends, middles, steps = _walk(tree, layout, ends, halves, covered, half)
        return cls(layout, ear_ends, started, middles, covered, half, steps)


def _least_in_subtree(tree: PreorderForest, ends: Array, values: Array, none: int) -> Array:
    """For each vertex, the least value at an edge's end in its subtree."""
    least = np.full(tree.layout.count, none, values.dtype)
    store(tree.layout, least, ends.reshape(-1), values.reshape(-1), np.minimum)
    return fold_subtrees(tree.layout, tree.size, least, np.minimum)


def _positions_in_order(rows: Layout, keys: list[Array]) -> tuple[Layout, Array]:
    """Where each row would stand if all were sorted by the keys, and an even layout for that."""
    machine, even = rows.machine, Layout.even(rows.machine, rows.size)
    (origins,) = rebalance(machine, sort(machine, *keys, rows.indices(), keys=len(keys) + 1)[-1])
    return even, place(rows, origins, even.indices())[0]


def _opening_order(
    tree: PreorderForest,
    ends: Array,
    tops: Array,
    highest: Array,
    favoured: Array | None,
    method: str,
) -> Array:
    """A key under which each ear, but a block's first, has a child edge of its top covered already.

    That keeps it from closing. A non-tree edge links the one or two child edges on its cycle.
    Search those links depth-first from a child edge that a cycle from further up covers, if any
    does, and take each non-tree edge as soon as one of its child edges has been reached.
    """
    layout, own = tree.layout, tree.layout.indices()
    with layout.machine.phase("open"):
        children = _child_edges(tree, ends, tops)
        preference = own.astype(np.int64) + layout.size * (highest >= tree.parent)
        if favoured is not None:
            preference[np.isin(own, all_gather(layout.machine, children[favoured, 0]))] = -1
        # Only the child edges that are linked take part.
        linked, vertices, children = number_ends(layout, children)
        (preference,) = move(linked, linked.evened(), take(preference, vertices, layout.start))
        layout = linked.evened()
        links = graph_on(Vertices(layout), children)
        edges = LiveEdges.of(links, with_forest=True)
        labels = label_components(links, method, edges)
        is_root = Requests(layout, labels, preference, np.minimum).reply_merged() == preference
        search = PreorderForest.spanned_by(
            layout, select(links.edges, edges.chosen), is_root, method
        )
        reached = fetch(layout, search.number, children)
        order = np.minimum(reached[:, 0], reached[:, 1])
        return order if favoured is None else np.where(favoured, -1, order)


def _child_edges(tree: PreorderForest, ends: Array, tops: Array) -> Array:
    """The child of each top on the way to either end; for an end that is the top, to the other."""
    layout, width = tree.layout, tree.layout.size.bit_length()
    below, above = np.where(ends == tops[:, None], ends[:, 1:], ends).reshape(-1), tops.repeat(2)
    if 2 * width >= 64:
        return child_towards(tree, above, below).reshape(-1, 2)
    # After the top and up to the end, it is the last vertex with the least parent.
    keys = (tree.parent.astype(np.int64) << width) - layout.indices()
    least = RangeMinimum(DistributedArray(layout, keys)).query(above + 1, below + 1)
    return np.asarray(-least & (1 << width) - 1, layout.dtype).reshape(-1, 2)


def _walk(
    tree: PreorderForest, ears: Layout, ends: Array, halves: Array, covered: Array, half: Array
) -> tuple[Array, Array, Array]:
    """The ends of this rank's ears, and the places of its non-tree and covered tree edges."""
    layout = ears.doubled()
    feet = np.stack([ends, fetch(tree.layout, tree.depth, ends)], axis=2).reshape(-1, 2)
    (feet,) = place(layout, halves.reshape(-1), feet)
    heads, depth = feet.copy(), tree.depth[covered]
    store(layout, heads, half, np.stack([tree.parent[covered], depth - 1], axis=1), np.minimum)
    middles = feet[0::2, 1] - heads[0::2, 1]
    offsets = np.stack([-heads[0::2, 1] - 1, middles + 1 + feet[1::2, 1]], axis=1, dtype=np.int64)
    steps = fetch(layout, offsets.reshape(-1), half) + np.where(half % 2, -depth, depth)
    return heads[:, 0].reshape(-1, 2), fetch(ears, middles, halves[:, 0] // 2), steps
