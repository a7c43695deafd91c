"""A reduction: most of a dense graph's giant block, its *core*, gives way to a few edges.

A hash colours the vertices red and blue. One search finds a connected set of red vertices, and
another a connected set of blue ones. Take the ends of the edges between the two sets. Each lies in
or next to both sets, and the loss of one vertex leaves one set whole. So no vertex separates two of
these ends, and three or more of them lie in one block, which is found without a tree.
"""

from dataclasses import dataclass

import numpy as np

from cgm import Graph, Machine, Vertices
from cgm.toolkit import Array, Layout, Requests, distinct, graph_on, place, put, select, take

from ..reductions.live_edges import LiveEdges
from ..reductions.search import Search, suits_a_search
from ..reductions.shape import Reduced
from ..reductions.vertex_sets import VertexSet, wide_enough
from ._colours import are_red, ends_within, split_by_colour
from .answers import BlockLabels, Pieces

_DENSE = 3  # edges per vertex from which each colour has a giant, with half of the degree
_MOST_LEVELS = 16
_NEARLY_ALL = 0.98  # the last few vertices cost less in the rest than another pass would
_MOST_OUTSIDE = 1 / 3  # of the edges; the stand-in may add two to each
_SAMPLE = 64
# Three for each level, 12 around them, 10 to number the rest, and 14 to lift.
MOST_ROUNDS = 3 * _MOST_LEVELS + 36


def keeping_blocks(graph: Graph) -> Reduced[Graph, BlockLabels] | None:
    core = _Core.of(graph)
    return Reduced(core.rest, core.lift_blocks) if core else None


def keeping_pieces(graph: Graph) -> Reduced[Graph, Pieces] | None:
    core = _Core.of(graph)
    return Reduced(core.rest, core.lift_pieces) if core else None


@dataclass(frozen=True)
class _Core:
    """This rank's `members`, the `least` of all, and the positions of the `outer` edges.

    The `rest` has those edges, and after them on each rank a stand-in for the core, which leaves
    the blocks as they were. Its ids are the graph's vertex numbers.
    """

    graph: Graph
    members: Array
    least: int
    outer: Array
    rest: Graph

    @classmethod
    def of(cls, graph: Graph) -> "_Core | None":
        """None unless it holds most of the edges. These may have loops and repeats."""
        machine, layout = graph.machine, graph.vertices.layout
        if not suits_a_search(graph, _DENSE):
            return None
        with machine.phase("core"):
            # 1. The two searches, and the ends of the edges between them.
            if (found := _between_colours(graph)) is None:
                return None
            outer = found.edges(graph.edges, inner=False)
            if machine.total(len(outer)) > _MOST_OUTSIDE * graph.edge_count:
                return None
            # 2. A vertex with two neighbours among those is in their block too.
            ends, members = take(graph.edges, outer), found.own()
            inside = found.has(ends)
            _add_neighbours(layout, ends, inside, members)
            least = layout.start + members.argmax() if members.any() else layout.size
            least = int(machine.share(least).min())
            # 3. The stand-in: a triangle, and edges from two corners to each member that matters.
            kept = ~(inside[:, 0] & inside[:, 1])
            ends, inside = select(ends, kept), select(inside, kept)
            corners = np.array([least, *found.smallest(3)[1:]], ends.dtype)
            others = distinct(np.concatenate([ends[inside], corners]))[0]
            spokes = np.stack([np.tile(corners[:2], len(others)), others.repeat(2)], axis=1)
            ends = np.concatenate([ends, select(spokes, spokes[:, 0] != spokes[:, 1])])
            rest = graph_on(*Vertices.appearing_in(machine, ends), graph.multigraph)
        return cls(graph, members, least, select(outer, kept), rest)

    def lift_blocks(self, found: BlockLabels) -> BlockLabels:
        """The core's block is numbered anew, since its first edge may be an inner one."""
        machine, count = self.graph.machine, len(self.graph.edges)
        with machine.phase("core"):
            known, stand_in = found.labels[: len(self.outer)], found.labels[-1]
            in_core, known = known == stand_in, known - (known > stand_in)
            before = ~in_core & (self.outer == np.arange(len(self.outer)))
            first = int(np.append(before, False).argmin())
            has_core, highest = machine.share(first < count, known[:first].max(initial=-1)).T
            number = highest[: has_core.argmax() + 1].max() + 1
            labels = np.full(count, number, np.int64)
            put(labels, self.outer, np.where(in_core, number, known + (known >= number)))
            at_vertices = self._filled(self.members.astype(np.int8), found.at_vertices)
            return BlockLabels(found.blocks, labels, take(self.outer, found.bridges), at_vertices)

    def lift_pieces(self, found: Pieces) -> Pieces:
        machine, vertices = self.graph.machine, self.rest.vertices
        with machine.phase("core"):
            known, labels = vertices.ids_of(found.labels), self.graph.vertices.layout.indices()
            of_core = machine.share(known[vertices.local == self.least].max(initial=0)).max()
            np.copyto(labels, int(of_core), where=self.members)
            return Pieces(self._filled(labels, known), vertices.ids_of(found.bridges))

    def _filled(self, block: Array, of_rest: Array) -> Array:
        return place(self.graph.vertices.layout, self.rest.vertices.local, of_rest, into=[block])[0]


def _between_colours(graph: Graph) -> VertexSet | None:
    """The ends of the edges from the red set to the blue one, if there are three or more."""
    machine, layout, given = graph.machine, graph.vertices.layout, wide_enough(graph.edges)
    edges = np.empty(given.shape, given.dtype)
    plain, mixed = np.split(edges, [split_by_colour(given, edges)])
    if not (seeds := _choose_seeds(machine, plain)):
        return None
    search = Search(layout, LiveEdges(graph.edge_layout, plain), seeds)
    for _ in range(_MOST_LEVELS):
        if search.promising() and search.members.size < _NEARLY_ALL * layout.size:
            search.add_level()
    if not search.large():
        return None
    found = search.members
    found.words = ends_within(mixed, found.words)
    found.unite()
    return found if found.size >= 3 else None


def _choose_seeds(machine: Machine, plain: Array) -> list[int]:
    """One round: a red and a blue vertex, or none. An end of an edge likely lies in the giant."""

    def middle(vertices: Array) -> int:
        return int(vertices[len(vertices) // 2]) if len(vertices) else -1

    sample = plain[:: len(plain) // _SAMPLE | 1, 0]
    red = are_red(sample)
    offers = machine.share(middle(sample[red]), middle(sample[~red])).T
    seeds = [middle(offered[offered >= 0]) for offered in offers]
    return seeds if min(seeds) >= 0 else []


def _add_neighbours(layout: Layout, ends: Array, inside: Array, members: Array) -> None:
    """Mark the ends, and this rank's vertices, whose least and greatest member neighbour differ."""
    outside = ~inside
    across = ends[:, ::-1][outside]
    extremes = np.stack([across, ~across], axis=1)
    extremes[outside[:, ::-1][outside]] = np.iinfo(ends.dtype).max
    requests = Requests(layout, ends[outside], extremes, np.minimum)
    slots, extremes = requests.merged()
    members[slots] = extremes[:, 0] < ~extremes[:, 1]
    inside[outside] = requests.answer(members)
