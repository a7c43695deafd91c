"""Chordal graph recognition, and what a perfect elimination ordering gives."""

from dataclasses import dataclass, field

import numpy as np

from cgm import DistributedArray, Graph, VertexArray, reduce
from cgm.toolkit import (
    Array,
    Layout,
    MemberArray,
    Requests,
    Tables,
    fetch,
    number_marked,
    place,
    select,
    sort_pairs,
    store,
    tidied,
)

from ..connectivity import labelling
from ..entry import Sealed, realigned, require_method, takes_container
from ..lists.ranking import successors_round_bound
from ..tables import members
from . import peeling
from .elimination import Elimination
from .holes import find_holes
from .ordering import order_vertices, stage_bound

METHODS = ("auto", "paper", "klein")


@dataclass(frozen=True)
class Chordality(Sealed):
    """`order` lists the ids, the first to be eliminated first. It is perfect on each component
    whose vertices are `in_chordal`.

    `parent` is the elimination tree: each vertex's first later neighbour, or itself.
    `clique_number` and `treewidth` are None unless the whole graph is `chordal`.
    """

    _SEALED = ("in_chordal",)

    order: VertexArray
    parent: VertexArray
    in_chordal: DistributedArray
    chordal: bool
    chordal_components: int
    clique_number: int | None
    treewidth: int | None
    _graph: Graph = field(repr=False)
    _labels: Array = field(repr=False)
    _positions: Array = field(repr=False)
    _elimination: Elimination = field(repr=False)

    def maximal_cliques(self) -> DistributedArray:
        """Sorted (clique, id) rows for the chordal components. Collective; O(1) rounds.

        A vertex and its later neighbours are a clique, which is maximal unless a child's holds it.
        """
        machine, layout, test = self._graph.machine, self._graph.vertices.layout, self._elimination
        with machine.phase("maximal cliques"):
            later, has_parent = test.later_neighbours(), test.parent < layout.size
            most = np.zeros_like(later)
            store(layout, most, test.parent[has_parent], later[has_parent], np.maximum)
            vertex, maximal = place(layout, self._positions, layout.indices(), self._sound())
            maximal &= most <= later
            cliques, number = number_marked(machine, maximal)
            number[~maximal] = -1
            clique = test.at_earlier.answer(number)
            others = fetch(layout, vertex, select(test.edges, clique >= 0)[:, 1])
            clique, numbers = sort_pairs(
                machine,
                np.concatenate([number[maximal], clique[clique >= 0]]),
                np.concatenate([vertex[maximal], others]),
                (cliques.size, layout.size),
            )
            rows = np.stack([clique, self._graph.vertices.ids_of(numbers)], axis=1)
            return MemberArray.from_local(machine, rows)

    def chordless_cycle(self) -> VertexArray:
        """The ids around a chordless cycle of four or more vertices; empty if there is none.

        Collective. O(log p) rounds if there is one through the last vertex that fails the test.
        Else a bisection finds another such vertex, with up to ⌈log₂ n⌉ more orderings.
        """
        machine, layout = self._graph.machine, self._graph.vertices.layout
        with machine.phase("chordless cycle"):
            first = reduce(machine, self._labels[~self._sound()], np.minimum, empty=-1)
            steps = self._holes(self._labels == first)
            cycle = Layout.even(machine, machine.total(np.count_nonzero(steps >= 0)))
            (numbers,) = place(cycle, steps[steps >= 0], layout.indices()[steps >= 0])
            return self._graph.vertices.id_array(numbers, cycle)

    def tables(self) -> Tables:
        vertices = self._graph.vertices
        return {
            "output": {"position": self.order.layout, "vertex": self.order},
            "elimination_tree": {"vertex": vertices, "parent": self.parent},
            "cliques": lambda: members("clique", self.maximal_cliques(), vertices),
            "witness": lambda: {"vertex": self.chordless_cycle()},
        }

    def _sound(self) -> Array:
        return realigned(self, self._graph.vertices.layout, "in_chordal").in_chordal.local

    def _holes(self, wanted: Array) -> Array:
        flawed = fetch(self._graph.vertices.layout, self._elimination.flawed, self._positions)
        return find_holes(self._graph, self._labels, self._positions, flawed & wanted)


def round_bound(ranks: int, vertex_count: int) -> int:
    """A stage finds components twice, and ranks one list."""
    stage = 2 * labelling.round_bound(ranks) + successors_round_bound(ranks) + 282
    return (stage_bound(vertex_count) + 1) * stage + peeling.round_bound(ranks)


@takes_container
def chordality(graph: Graph, *, method: str = "auto") -> Chordality:
    """A graph is chordal if every cycle of four or more vertices has a chord.

    That is so exactly if it has a perfect elimination ordering. The one found depends on p.
    Repeated edges count once.

    O(log n log p) rounds and O((n + m)/p) memory: Theorem 11 of Cáceres et al., "Efficient Parallel
    Graph Algorithms for Coarse Grained Multicomputers and BSP", by Klein's refinement. A piece of
    at most 4(n + m)/p vertices and edges is finished by maximum cardinality search, so up to 4
    ranks that is all there is to it. That is the method "paper", also called "klein". "auto" first
    spends O(log p) rounds on removing simplicial vertices of low degree, for as long as that pays.

    >>> import cgm
    >>> result = chordality(cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 4], [4, 1]]))
    >>> result.chordal, sorted(result.chordless_cycle().local.tolist())
    (False, [1, 2, 3, 4])
    """
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    with machine.phase("chordal"):
        require_method(method, METHODS)
        method = "paper" if method == "klein" else method
        graph = tidied(Graph(vertices, graph.edges, graph.edge_layout))
        # 1. Order the vertices. 2. Test the order, which alone decides.
        positions = order_vertices(graph, method)
        test = Elimination(graph, positions)
        with machine.phase("components"):
            labels = labelling.label_components(graph, method)
        with machine.phase("label"):
            own = layout.indices()
            (order,) = place(layout, positions, own)
            above = fetch(layout, order, np.where(test.parent < layout.size, test.parent, own))
            parents, flawed = place(layout, order, above, test.flawed)
            sound = Requests(layout, labels, flawed.view(np.int8), np.maximum).reply_merged() == 0
            width = test.later_neighbours().max(initial=-1)
            counts = machine.share((sound & (labels == own)).sum(), not sound.all(), width)
            chordal, width = not counts[:, 1].any(), int(counts[:, 2].max())
            return Chordality(
                order=vertices.id_array(order, Layout(machine, layout.counts)),  # not by vertex
                parent=vertices.id_array(parents, layout),
                in_chordal=vertices.column(sound),
                chordal=chordal,
                chordal_components=int(counts[:, 0].sum()),
                clique_number=width + 1 if chordal else None,
                treewidth=width if chordal else None,
                _graph=graph,
                _labels=labels,
                _positions=positions,
                _elimination=test,
            )
