"""A reduction for bipartiteness: a breadth-first search takes out a dense graph's giant component.

Its sides are the odd and the even levels. What is left are the other components.
"""

from typing import NamedTuple

import numpy as np

from cgm import DistributedArray, Graph, Vertices
from cgm.toolkit import Array, first_row, graph_on, place

from ..reductions._vertex_sets import first_within_side, reach_level
from ..reductions.live_edges import LiveEdges
from ..reductions.search import DENSE, Search, choose_seed, suits_a_search
from ..reductions.shape import Reduced
from ..reductions.vertex_sets import VertexSet, wide_enough

_MOST_LEVELS = 24
# Three for each level and one on the way back; and those that number the rest and report on it.
MOST_ROUNDS = 4 * _MOST_LEVELS + 20


class Sides(NamedTuple):
    """Those of this rank's vertices, the number of bipartite components, and any odd cycle."""

    sides: Array
    components: int
    cycle: DistributedArray


def remove_giant(graph: Graph) -> Reduced[Graph, Sides] | None:
    """None unless a few levels hold all of a large component."""
    machine, layout = graph.machine, graph.vertices.layout
    if not suits_a_search(graph, DENSE):
        return None
    with machine.phase("giant"):
        levels = _Levels(graph)
        for _ in range(_MOST_LEVELS):
            if levels.promising() or (levels.large() and not levels.exhausted()):
                levels.add_level()
        if not (levels.large() and levels.exhausted()):
            return None
        levels.drop_inner_edges()
        rest = graph_on(*Vertices.appearing_in(machine, levels.edges.ends))

    def lift(found: Sides) -> Sides:
        with machine.phase("odd cycle"):
            cycle = DistributedArray.from_global(machine, np.array(levels.odd_cycle(), np.int64))
            isolated = layout.size - levels.members.size - len(rest.vertices)
            count = found.components + isolated + (len(cycle) == 0)
            if len(found.cycle) and not len(cycle):
                cycle = found.cycle.with_local(rest.vertices.ids_of(found.cycle.local))
        with machine.phase("sides"):
            (sides,) = place(layout, rest.vertices.local, found.sides, into=[levels.sides()])
            return Sides(sides, count, cycle)

    return Reduced(rest, lift)


class _Levels(Search):
    """Here a level adds only neighbours of earlier levels."""

    def __init__(self, graph: Graph) -> None:
        layout, seed = graph.vertices.layout, choose_seed(graph.machine, graph.edges)[0]
        super().__init__(layout, LiveEdges.of(graph), [seed])
        self._graph, self._odd = graph, VertexSet(layout)
        self._links: list[Array] = []

    def sides(self) -> Array:
        """1 for this rank's vertices that are members, and not on the smallest one's side."""
        if self._odd.has(self.members.smallest(1)).all():
            self._odd.words ^= self.members.words
        return self._odd.own().view(np.int8)

    def odd_cycle(self) -> list[int]:
        """An edge within a level, and the paths up from its ends until they meet; or nothing."""
        machine, edges = self._graph.machine, np.ascontiguousarray(self._graph.edges)
        at = first_within_side(edges, self.members.words, self._odd.words)
        if (ends := first_row(machine, edges[at : at + 1])) is None:
            return []
        paths = [ends]
        children, parents = np.concatenate(self._links, axis=1)
        while ends[0] != ends[1]:
            known = (parents[children == end].max(initial=-1) for end in ends)
            ends = machine.share(*known).max(axis=0).tolist()
            paths.append(ends)
        return [up for up, _ in paths] + [down for _, down in paths[-2::-1]]

    def _grow(self, most: int | None) -> None:
        members, ends = self.members, wide_enough(self.edges.ends)
        before, room = members.words.copy(), min(len(ends), members.layout.size - members.size)
        links = np.empty((2, room + 1), ends.dtype)
        links = links[:, : reach_level(ends, before, members.words, *links)].copy()
        self._links.append(links)
        members.share(links[0])
        if len(self._links) % 2:
            self._odd.words |= members.words ^ before
