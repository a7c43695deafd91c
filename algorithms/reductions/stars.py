"""Hashed phases, each of which contracts stars in seven rounds as a rule, and two to undo.

Every vertex hooks on its neighbour of least hash, if that is less than its own. Such trees are
shallow whatever the ids are, so two jumps bring nearly all vertices to a root. The few that lie
deeper than three levels let go again, and keep their hook as an edge.

Each jump also hands up the smallest vertex seen so far, so every root knows the smallest that it
stands for. In the end the jumps are answered once more, last phase first, with labels.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout, Requests, log_ranks, put, select, take

from . import lookups, travelling
from ._stars import VertexTable
from .live_graph import LiveGraph, ReducedGraph
from .lookups import Lookups
from .one_rank import small_rest
from .travelling import TravellingEdges

# The edges, two jumps and the new ends; and the two jumps' labels.
_PHASE_ROUNDS = travelling.MOST_ROUNDS + 3 * lookups.MOST_ROUNDS + 2 * lookups.MOST_REPLY_ROUNDS
_LIFT_ROUNDS = 6  # for the roots' labels
_COST = 1 / 2  # times as long on an edge as the finish would take, which must number the ends


def contract_stars(graph: LiveGraph) -> ReducedGraph | None:
    """Phases for as long as they are needed and allowed."""
    layout, machine, allowance = graph.layout, graph.layout.machine, graph.allowance
    # A phase sends more words than the finish does. It is not worth that once the time for which
    # all ranks would wait adds up to no more than the work on two shares.
    small = max(small_rest(machine, graph.share, _COST), 2 * graph.share // machine.ranks)
    # Merging forests touches all vertices on each of its levels. If those are few, it is cheaper.
    if graph.edge_count <= small or layout.size * log_ranks(machine.ranks) <= graph.share:
        return None

    def wanted(live_edges: int, retired: int) -> bool:
        # One more round calls off the next phase.
        rounds = _PHASE_ROUNDS + 1 + stars.undo_rounds + _LIFT_ROUNDS
        live_vertices = graph.vertex_count - retired
        return live_edges > small and allowance.covers(rounds, live_vertices, live_edges)

    with machine.phase("hashed phases"):
        edges = TravellingEdges(graph)
        stars = Stars(edges)
        while stars.run_phase(wanted):
            pass
        resting = edges.rest(Layout(machine, edges.counts))
        allowance.reserve(stars.undo_rounds + _LIFT_ROUNDS)

    def lift(labels: Array) -> Array:
        with machine.phase("label"):
            edges.report(resting)
            return stars.labels(labels if resting.layout.size else None)

    smaller = replace(graph, edges=resting, edge_count=resting.layout.size, known=None)
    return ReducedGraph(smaller, lift)


class Stars:
    """The vertices, as `edges` are contracted. `undo_rounds` are those of undoing the phases."""

    def __init__(self, edges: TravellingEdges) -> None:
        self._edges, self._layout = edges, edges.layout
        self._vertices = VertexTable(edges.layout.start, edges.layout.count, edges.rows.dtype)
        self._jumps: list[list[tuple[Array, Lookups]]] = []
        self._retired = self.undo_rounds = 0
        self._balance = 0  # how many more of the last hooks held than let go

    def run_phase(self, wanted: Callable[[int, int], bool]) -> bool:
        """Seven rounds as a rule; or one, if `wanted` says no to the live edges and retirees.

        No phase follows one in which most hooks let go, as on an input built against the hash.
        """
        edges = self._edges

        def worthwhile(live_edges: int, retired: int, balance: int) -> bool:
            return balance >= 0 and wanted(live_edges, retired)

        if (arrived := edges.send_to_owners(worthwhile, self._retired, self._balance)) is None:
            return False
        kept, hooks, least = self._vertices.hook(arrived)
        self._jumps.append([])
        deep, above, least = self._jump(hooks, hooks[:, 1], least, last=False)
        deep, _, _ = self._jump(deep, above, least, last=True)
        self._retired += len(hooks) - len(deep)
        self._balance = len(hooks) - 2 * len(deep)
        if edges.with_forest:
            parents = take(self._vertices.parent, hooks[:, 0], self._layout.start)
            edges.choose(select(hooks, parents != ~hooks[:, 0]))
        arrived[kept : kept + len(deep)] = deep
        self._move_to_roots(arrived[: kept + len(deep)])
        return True

    def _jump(self, hooks: Array, above: Array, least: Array, last: bool) -> tuple[Array, ...]:
        jump = Lookups(self._layout, self._edges.limit, above, least)
        self._jumps[-1].append((hooks, jump))
        self.undo_rounds += jump.reply_rounds
        answers = jump.reply(self._vertices.parents_of(jump.asked))
        return self._vertices.follow(hooks, jump.places, answers, last)

    def _move_to_roots(self, arrived: Array) -> None:
        """The first ends of edges that arrived are here. Those of edges held back are not."""
        edges, held, ends = self._edges, self._edges.rows, arrived[:, 1]
        if len(held):
            ends = np.concatenate([ends, held[:, :2].reshape(-1)])
        roots = Lookups(self._layout, edges.limit, ends)
        answers = roots.reply(self._vertices.parents_of(roots.asked))
        edges.rows = arrived[: self._vertices.move_to_roots(arrived, roots.places, answers)]
        if len(held):
            held[:, :2] = ~take(answers, roots.places[len(arrived) :]).reshape(-1, 2)
            edges.rows = np.concatenate([edges.rows, held])

    def labels(self, of_roots: Array | None) -> Array:
        """Those of all vertices, given the smallest root in each root's component, if any join."""
        layout, least = self._layout, self._vertices.least
        if of_roots is not None:
            joined = np.flatnonzero(of_roots != layout.indices())
            leaders = Requests(layout, take(of_roots, joined), take(least, joined), np.minimum)
            slots, offered = leaders.merged()
            put(least, slots, np.minimum(take(least, slots), offered))
            put(least, joined, leaders.answer(least))
        while self._jumps:
            for hooks, jump in self._jumps.pop():
                answers = jump.reply(self._vertices.least_of(jump.asked))
                self._vertices.lower_least(hooks, jump.places, answers)
        return np.ascontiguousarray(least, layout.dtype)
