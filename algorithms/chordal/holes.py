"""Finding a hole, a chordless cycle of four or more vertices, in each component that has one.

The vertices after the last flawed one form a chordal graph H. Add an *apex* to such a graph. There
is a hole through it exactly if some component of H, less the apex's neighbours, touches two of
those neighbours that are not adjacent.
"""

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, Requests, fetch, graph_on, select, store

from ..connectivity.labelling import label_components
from ..trees.preorder import PreorderForest
from .elimination import Elimination
from .ordering import order_vertices
from .searches import absent_pairs, edges_within

_NONE = np.iinfo(np.int64).max


class _Components:
    """Operations on all components of a graph side by side."""

    def __init__(self, graph: Graph, labels: Array) -> None:
        self.graph, self.labels = graph, labels
        self.layout = graph.vertices.layout
        self.own = self.layout.indices()

    def least(self, values: Array, chosen: Array) -> Array:
        """For each vertex, the least chosen value in its component, or _NONE."""
        values = np.where(chosen, values.astype(np.int64), _NONE)
        return Requests(self.layout, self.labels, values, np.minimum).reply_merged()

    def edges(self, first: Array, second: Array) -> Array:
        """The arcs from one set of vertices to another, which must not overlap."""
        ends = fetch(self.layout, first + 2 * second.astype(np.int8), self.graph.edges)
        forward, backward = (ends == [1, 2]).all(axis=1), (ends == [2, 1]).all(axis=1)
        return np.concatenate([self.graph.edges[forward], self.graph.edges[backward][:, ::-1]])

    def induced(self, chosen: Array) -> Graph:
        return graph_on(self.graph.vertices, edges_within(self.layout, chosen, self.graph.edges))

    def lowest_at(self, vertices: Array, values: Array) -> Array:
        lowest = np.full(self.layout.count, _NONE)
        store(self.layout, lowest, vertices, values.astype(np.int64), np.minimum)
        return lowest

    def marks(self, vertices: Array) -> Array:
        return np.asarray(self.lowest_at(vertices, vertices) < _NONE)


def find_holes(graph: Graph, labels: Array, positions: Array, flawed: Array) -> Array:
    """Each vertex's step around the hole of its component, from 0, or else −1.

    Only components with a `flawed` vertex get one.
    """
    parts, machine = _Components(graph, labels), graph.machine
    last_flaw = -parts.least(-positions, flawed)
    wanted = last_flaw >= 0
    steps = _holes_through(parts, positions, wanted, last_flaw, positions)
    wanted &= parts.least(steps, steps >= 0) == _NONE
    if not machine.total(wanted.any()):
        return steps
    # The vertices after `good` are chordal, and those after `bad` are not.
    good, bad, order = last_flaw, parts.least(positions, wanted) - 1, positions
    with machine.phase("bisect"):
        while machine.total((searching := wanted & (good > bad + 1)).any()):
            middle = np.where(searching, (good + bad) // 2, _NONE)
            suffix = parts.induced(positions > middle)
            trial = order_vertices(suffix)
            failing = fetch(parts.layout, Elimination(suffix, trial).flawed, trial)
            fails = parts.least(trial, failing) < _NONE
            bad = np.where(fails, middle, bad)
            good, order = np.where(searching & ~fails, [middle, trial], [good, order])
    return np.where(wanted, _holes_through(parts, positions, wanted, good, order), steps)


def _holes_through(
    parts: _Components, positions: Array, wanted: Array, apex_position: Array, order: Array
) -> Array:
    """Steps as in `find_holes`. `order` is perfect on the vertices after the apex."""
    layout, own = parts.layout, parts.own
    apex, chordal = wanted & (positions == apex_position), wanted & (positions > apex_position)
    near = parts.marks(parts.edges(apex, chordal)[:, 1])
    far = parts.induced(chordal & ~near)
    region = label_components(far, "auto")
    # A region's contacts are a clique if all are adjacent to the earliest of them.
    inside, contact = parts.edges(chordal & ~near, near).T
    regions, turn = fetch(layout, region, inside), fetch(layout, order, contact)
    is_earliest = Requests(layout, regions, turn, np.minimum).reply_merged() == turn
    earliest = parts.lowest_at(regions[is_earliest], contact[is_earliest])
    pairs = np.sort(np.stack([fetch(layout, earliest, regions), contact], axis=1), axis=1)
    apart = absent_pairs(layout.machine, parts.graph.edges, pairs, layout.size) & ~is_earliest
    other = parts.lowest_at(regions[apart], contact[apart])
    chosen = parts.least(own, other < _NONE)
    ends = [own == parts.least(end, own == chosen) for end in (earliest, other)]
    steps = _induced_path(parts, (region == chosen) | ends[0] | ends[1], ends, order)
    return np.where(apex & (chosen < _NONE), 0, np.where(steps < 0, -1, steps + 1))


def _induced_path(parts: _Components, within: Array, ends: list[Array], order: Array) -> Array:
    """Steps along a chordless path between two ends, in a connected graph with a perfect order.

    Climbing to the latest neighbour makes no chord. Both ends climb until they first touch.
    """
    layout = parts.layout
    edges = parts.induced(within).edges
    turns = fetch(layout, order, edges)
    edges = np.where((turns[:, 0] > turns[:, 1])[:, None], edges[:, ::-1], edges)
    later = turns.max(axis=1, initial=0)
    climbs = select(edges, Requests(layout, edges[:, 0], later, np.maximum).reply_merged() == later)
    tree = PreorderForest.spanned_by(layout, climbs, ~parts.marks(climbs[:, 0]), "auto")
    size, depth = fetch(layout, np.stack([tree.size, tree.depth], axis=1), tree.number).T
    heights = []
    for end in ends:
        number = parts.least(tree.number, end)
        above = within & (tree.number <= number) & (number < tree.number + size)
        heights.append(np.where(above, parts.least(depth, end) - depth, _NONE))
    # The lowest vertex of the first climb that touches the second, and the lowest that it touches.
    arcs = np.concatenate([edges, edges[:, ::-1]])
    touches = parts.lowest_at(arcs[:, 0], fetch(layout, heights[1], arcs[:, 1]))
    turn = parts.least(heights[0], (heights[0] < _NONE) & (touches < _NONE))
    found = turn < _NONE
    rest = parts.least(touches, found & (heights[0] == turn))
    steps: Array = np.select(
        [found & (heights[0] <= turn), found & (heights[1] <= rest)],
        [heights[0], turn + 1 + rest - heights[1]],
        -1,
    )
    return steps
