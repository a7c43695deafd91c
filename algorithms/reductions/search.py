"""Finding most of a dense graph's giant component, by a search on a shared bitmap.

A level of the search is one pass over the edges, which stay where they are, and touches only the
bitmap. Where vertices have many edges, a few levels reach nearly all of a component, and cost less
than moving the edges once.
"""

import numpy as np

from cgm import Graph, Machine
from cgm.toolkit import Array, Layout, select

from ._vertex_sets import grow_set, grow_tree
from .live_edges import LiveEdges
from .vertex_sets import VertexSet, bitmap_fits, wide_enough

DENSE = 2  # edges per vertex from which a random graph's giant has 98% of the vertices
_SAMPLE = 64  # edges of each rank
_MOSTLY_INSIDE = 0.9  # from this part of the edges on, copying the others costs less than a pass
_LARGE = 32  # a set with one vertex in so many has enough edges to pay for its search
_LEAST_GROWTH = 4  # over two levels. A smaller set that grows more slowly needs too many of them
_TRICKLE = 256  # a level that adds less than this part of a large set is not worth its pass
_CLOSE = 64  # a search needs so many levels to cross a graph whose edges span this part of the ids
_FEW_FAR = 16  # one edge in so many that spans more makes that unlikely


def suits_a_search(graph: Graph, density: int) -> bool:
    """At most one round: whether there are so many edges per vertex, and a bitmap fits.

    If nearly all edges join close numbers, as in a mesh, a search would need too many levels.
    """
    layout, count = graph.vertices.layout, graph.edge_count
    if not (count >= density * layout.size > 0 and bitmap_fits(layout, count)):
        return False
    u, v = graph.edges[:: count // (_FEW_FAR**2 * graph.machine.ranks) | 1].T
    with graph.machine.phase("survey"):
        far = np.count_nonzero(abs(u - v) >= layout.size // _CLOSE)
        return graph.machine.total(_FEW_FAR * far - len(u)) > 0


def choose_seed(machine: Machine, ends: Array, attempt: int = 0) -> tuple[int, int]:
    """One round, which counts the edges too. An end of an edge likely lies in the giant.

    Steps of the golden ratio keep the edges of successive attempts far apart.
    """
    place = (attempt + 1) * 0.618 % 1
    own = ends[int(place * len(ends)), 0] if len(ends) else -1
    counts, seeds = machine.share(len(ends), own).T
    reached = counts.cumsum()
    return int(seeds[reached.searchsorted(place * reached[-1])]), int(reached[-1])


class Search:
    """`members` are the vertices that hang on the seeds so far. A level takes up to three rounds.

    Several ranks may reach a vertex in one level, and the lowest one's edge joins the forest. That
    closes no cycle: the edge comes from a vertex that the same rank reached before, or a lower one.
    """

    def __init__(self, layout: Layout, edges: LiveEdges, seeds: list[int]) -> None:
        self.members, self.edges = VertexSet(layout), edges
        self.members.add(np.array(seeds))
        self._levels = [0, 0, 0, self.members.size]
        self._tree: list[Array] = []

    def large(self) -> bool:
        return self.members.size > 1 and _LARGE * self.members.size >= self.members.layout.size

    def exhausted(self) -> bool:
        return not self._levels[-1]

    def promising(self) -> bool:
        """Levels count in pairs, since hubs and their leaves take turns."""
        latest, before = sum(self._levels[-2:]), sum(self._levels[-4:-2])
        if self.exhausted():
            return False
        if self.large():
            return _TRICKLE * latest > self.members.size
        return latest >= _LEAST_GROWTH * before

    def add_level(self, most: int | None = None) -> None:
        """Each rank adds all the vertices that it can, or so many at `most`."""
        members, before = self.members, self.members.size
        self._grow(most)
        self._levels.append(members.size - before)
        if self.large():
            while self._tree:
                self.edges.choose(self._tree.pop())
            inside = members.has(self.edges.ends[:: len(self.edges) // _SAMPLE | 1])
            if np.count_nonzero(inside[:, 0] & inside[:, 1]) > _MOSTLY_INSIDE * len(inside):
                self.drop_inner_edges()

    def drop_inner_edges(self) -> None:
        self.edges.keep(self.members.edges(self.edges.ends, inner=False))

    def _grow(self, most: int | None) -> None:
        members, ends, with_forest = (
            self.members,
            wide_enough(self.edges.ends),
            self.edges.with_forest,
        )
        # Without a forest, nothing needs a list that is too long to share.
        room = most or (members.layout.size if with_forest else members.longest_list + 1)
        joined, reached = np.empty((2, min(len(ends), room)), ends.dtype)
        found = grow_tree(ends, members.words, joined, reached)
        if found == room and not (most or with_forest):
            grow_set(ends[joined[-1] :], members.words)
        if (is_first := members.share(reached[:found], with_forest)) is not None:
            self._tree.append(select(joined[:found], is_first))
