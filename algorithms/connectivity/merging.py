"""Steps 4 to 7 of Algorithm 2: merging spanning forests in pairs."""

import numpy as np

from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    Route,
    distinct,
    fetch,
    log_ranks,
    owners,
    put,
    select,
    take,
)

from ..reductions.live_edges import LiveEdges
from ..reductions.one_rank import join_on_one_rank
from ..reductions.union_find import UnionFind


def number_ends(layout: Layout, ends: Array) -> tuple[Layout, Array, Array]:
    """Number the ends densely and in order: the layout, this rank's vertices, and the new ends."""
    requests = Requests(layout, ends)
    vertices, places = distinct(requests.indices)
    places = requests.reply(places.astype(layout.dtype, copy=False), control=[len(vertices)])
    dense = Layout(layout.machine, requests.control[:, 0])
    starts = take(dense.offsets.astype(dense.dtype), owners(layout, ends.reshape(-1)))
    return dense, vertices, places.astype(dense.dtype, copy=False) + starts.reshape(ends.shape)


def merge_live_roots(layout: Layout, edges: LiveEdges, parent: Array) -> None:
    """Point each end of an edge at the smallest end in its component. The ends must fit a rank."""
    live, roots, edges.ends = number_ends(layout, edges.ends)
    put(parent, roots, fetch(live, roots, merge_forests(live, edges)), layout.start)


def merge_forests(layout: Layout, edges: LiveEdges, in_order: bool = False) -> Array:
    """The smallest vertex in the component of each of this rank's vertices.

    All vertices must fit one rank. Takes ⌈log₂ p⌉ + 1 rounds, and two more for the forest.
    `in_order` makes it the forest that prefers lower ranks, and there the earlier edges.
    """
    machine = layout.machine
    if machine.ranks == 1:
        return join_on_one_rank(layout, edges, in_order)
    sets = UnionFind(layout.size, edges.ends.dtype, in_order=in_order)
    joined = sets.join(edges.ends)
    # An edge travels with its index in the graph, so that its rank can be told if it is chosen.
    tickets = [edges.tickets(joined, edges.layout.dtype)] if edges.with_forest else []
    forest = [take(edges.ends, joined), *tickets]
    for level in range(1, log_ranks(machine.ranks)):
        ahead = machine.rank % (1 << level)
        outgoing = [column if ahead else column[:0] for column in forest]
        incoming = Route.to_rank(machine, machine.rank - ahead, len(outgoing[0])).send(*outgoing)
        joined = sets.join(incoming[0])
        forest = [
            own[:0] if ahead else np.concatenate([own, take(new, joined)])
            for own, new in zip(forest, incoming, strict=True)
        ]
        del incoming, outgoing
    del sets, joined
    last = LiveEdges(edges.layout, forest[0], edges.with_forest)
    labels = join_on_one_rank(layout, last, in_order)
    if edges.with_forest:
        edges.choose_by_ticket(select(forest[1], last.chosen))
    return labels
