"""Algorithm 2 of Cáceres et al.: Shiloach and Vishkin's phases, clipped, and a merge."""

import numpy as np

from cgm.toolkit import Array, Layout, Requests, fetch, log_ranks

from ..lists.ranking import successors_round_bound
from ..reductions.live_graph import LiveGraph
from ..reductions.one_rank import join_on_one_rank
from ..reductions.union_find import spanning_edges
from .merging import merge_forests, merge_live_roots
from .supervertices import Supervertices


def round_bound(ranks: int, phases: int | None = None) -> int:
    """At most L phases of 18 rounds, each undone in 6; L merges; and perhaps a list ranking.

    Trees are at most p high, so up to 16 ranks the pointer jumps always make stars. The rounds of
    the result are included.
    """
    steps = log_ranks(ranks)
    phases = steps if phases is None else min(phases, steps)
    stars = 36 + (ranks > 16) * (successors_round_bound(ranks) + 5)
    return 24 * phases + steps + 25 + stars * (phases > 0)


def rounds_needed(layout: Layout, share: int, vertices: int, edges: int) -> int:
    """`round_bound` while so many of the vertices, and so many edges, are live."""
    phases = 0 if layout.size <= share else _most_phases(vertices, edges, share)
    return round_bound(layout.machine.ranks, phases)


def _most_phases(vertices: int, edges: int, share: int) -> int:
    """How many phases so many live vertices and edges can take to shrink to a share.

    Each halves the live trees. Lone pairs are gone after two, and other components have at most
    three vertices for two edges.
    """

    def halvings(count: int) -> int:
        return (max(count - 1, 0) // share).bit_length()

    if 2 * edges <= share:
        return 0
    return min(max(1, halvings(min(vertices, 2 * edges))), max(2, halvings(3 * edges // 2)))


def label_by_phases(graph: LiveGraph, method: str) -> Array:
    """The smallest vertex in the component of each of this rank's vertices.

    With a `share` of 0 the phases run until no edge is left, which takes O(log n) of them.
    """
    layout, edges, share, machine = graph.layout, graph.edges, graph.share, graph.layout.machine
    if not graph.edge_count:
        return layout.indices()
    # With so few edges a vertex, the ranks' forests would be nearly all their edges.
    if graph.edge_count <= min(share, 2 * layout.size):
        with machine.phase("one rank"):
            return join_on_one_rank(layout, edges)
    if layout.size <= share:
        with machine.phase("merge"):
            return merge_forests(layout, edges)
    # 1, 2. Shiloach and Vishkin's phases, clipped when the live supervertices fit one rank.
    with machine.phase("Shiloach-Vishkin"):
        edges.keep(spanning_edges(edges.ends))
        forest = Supervertices(layout)
        forest.shrink(edges, share)
    # 3. Turn the trees into stars.
    if forest.phases:
        with machine.phase("stars"):
            forest.make_stars(method if share else None)
            edges.move_ends(fetch(layout, forest.parent, edges.ends))
    # 4 to 7. Merge spanning forests of the supervertices, and label all vertices.
    if share:
        with machine.phase("merge"):
            merge_live_roots(layout, edges, forest.parent)
    if not forest.phases:
        return forest.parent
    with machine.phase("label"):
        forest.spread_labels()
        # A stagnant root may have been smaller than the root that it ended up under.
        return Requests(layout, forest.parent, layout.indices(), np.minimum).reply_merged()
