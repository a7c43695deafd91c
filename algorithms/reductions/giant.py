"""Contracting the giant components of a dense graph, each to its smallest vertex.

A search finds most of one, and the edges inside it are then skipped, as in Sutton, Ben-Nun and
Barak, "Optimizing Parallel Graph Connectivity Computation via Subgraph Sampling". It takes a round
to start, up to three for each level, and one to lift.
"""

from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout

from . import vertex_sets
from .live_graph import LiveGraph, ReducedGraph
from .search import DENSE, Search, choose_seed

# A second giant is as good as the first, and a seed may miss one. Each search costs a pass or more.
_MOST_SEARCHES = 3


def contract_giants(graph: LiveGraph) -> ReducedGraph | None:
    """Search for as long as the rest is dense."""
    layout, edges, giants = graph.layout, graph.edges, _Giants(graph.layout)
    if not vertex_sets.bitmap_fits(layout, edges.layout.size):
        return None
    graph = replace(graph)

    def dense() -> bool:
        return graph.edge_count >= DENSE * graph.vertex_count > 0

    def affordable() -> bool:
        return graph.affords(vertex_sets.MOST_ROUNDS + 1)

    with layout.machine.phase("giant"):
        for attempt in range(_MOST_SEARCHES):
            if not (dense() and affordable()):
                break
            seed, graph.edge_count = choose_seed(layout.machine, edges.ends, attempt)
            if not dense():
                break
            search = Search(layout, edges, [seed])
            while search.promising() and affordable():
                search.add_level()
            if search.large():
                giants.contract(search)
                graph.vertex_count -= search.members.size - 1
            elif not search.exhausted():
                break
    if not giants.smallest:
        return None
    graph.allowance.reserve(1)
    return ReducedGraph(graph, giants.spread)


class _Giants:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.smallest: list[int] = []
        self._own_members: list[Array] = []

    def contract(self, search: Search) -> None:
        edges, members = search.edges, search.members
        (smallest,) = members.smallest(1).tolist()
        search.drop_inner_edges()
        if not search.exhausted():
            np.copyto(edges.ends, smallest, where=members.has(edges.ends))
        earlier = np.array(self.smallest, np.int64)
        self.smallest = [*np.where(members.has(earlier), smallest, earlier).tolist(), smallest]
        self._own_members.append(members.own())

    def spread(self, labels: Array) -> Array:
        """Give the members of each giant the label of its smallest."""
        layout = self._layout
        with layout.machine.phase("label"):
            slots = [smallest - layout.start for smallest in self.smallest]
            own = [labels[slot] if 0 <= slot < layout.count else -1 for slot in slots]
            final = layout.machine.share(*own).max(axis=0).tolist()
            for members, label in zip(self._own_members, final, strict=True):
                np.copyto(labels, label, where=members)
            return labels
