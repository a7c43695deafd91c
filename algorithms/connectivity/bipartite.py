"""The bipartiteness test, with a proof either way."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cgm import DistributedArray, Graph, VertexArray, all_gather
from cgm.toolkit import Array, Layout, Requests, Tables, fetch, place

from ..entry import require_method, takes_container
from ..reductions.shape import Reduction, solve
from ..trees.preorder import PreorderForest
from . import breadth_first, spanned
from .breadth_first import Sides
from .spanned import SpannedGraph

REDUCTIONS: dict[str, list[Reduction[Graph, Sides]]] = {
    "auto": [breadth_first.remove_giant],
    "paper": [],
}


@dataclass(frozen=True)
class Bipartition:
    """`sides` is 0 or 1 per vertex, and differs across every edge of a bipartite component.

    `odd_cycle` lists the ids around a cycle of odd length, and is empty if there is none.
    """

    sides: DistributedArray
    odd_cycle: VertexArray
    bipartite: bool
    bipartite_components: int

    def tables(self) -> Tables:
        return {
            "output": {"vertex": self.odd_cycle.vertices, "side": self.sides},
            "odd_cycle": {"vertex": self.odd_cycle},
        }


def round_bound(ranks: int) -> int:
    return breadth_first.MOST_ROUNDS + spanned.round_bound(ranks) + 27


@takes_container
def bipartition(graph: Graph, *, method: str = "auto") -> Bipartition:
    """A graph is bipartite if its vertices have two sides such that every edge joins both.

    A vertex's side is the parity of its depth in a spanning forest, so each component's
    smallest vertex is on side 0. An edge within one side closes an odd cycle. Loops are
    ignored. O(log p) rounds and O((n + m)/p) memory. That is the method "paper"; "auto" first takes
    out the giant component of a dense graph, by a breadth-first search.

    >>> import cgm
    >>> result = bipartition(cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 1]]))
    >>> result.bipartite, sorted(result.odd_cycle.local.tolist())
    (False, [1, 2, 3])
    """
    with graph.machine.phase("bipartite"):
        require_method(method, REDUCTIONS)
        sides, count, cycle = solve(graph, REDUCTIONS[method], partial(_by_forest, method=method))
        with graph.machine.phase("odd cycle"):
            odd_cycle = graph.vertices.id_array(cycle.local, cycle.layout)
        return Bipartition(graph.vertices.column(sides), odd_cycle, len(cycle) == 0, count)


def _by_forest(graph: Graph, method: str) -> Sides:
    machine, layout = graph.machine, graph.vertices.layout
    cycle = DistributedArray(Layout.even(machine, 0), layout.indices()[:0])
    if not graph.edge_count:
        return Sides(np.zeros(layout.count, np.int8), layout.size, cycle)
    spanning = SpannedGraph.of(graph, method)
    with machine.phase("sides"):
        sides = spanning.tree.by_vertex((spanning.tree.depth & 1).astype(np.int8))
        u, v = fetch(layout, sides, graph.edges).T
        odd = np.flatnonzero((u == v) & (spanning.lower != spanning.upper))
        spoilt = Requests(layout, fetch(layout, spanning.labels, graph.edges[odd, 0]))
        roots = np.count_nonzero(spanning.labels == layout.indices())
        count = machine.total(roots - len(spoilt.merged()[0]))
    with machine.phase("odd cycle"):
        closing = all_gather(machine, np.c_[spanning.lower[odd[:1]], spanning.upper[odd[:1]]])
        if len(closing):
            cycle = DistributedArray(*_tree_path(spanning.tree, *closing[0]))
    return Sides(sides, count, cycle)


def _tree_path(tree: PreorderForest, u: int, v: int) -> tuple[Layout, Array]:
    """The vertices from u up and down to v, two preorder numbers of one tree."""
    machine, own = tree.layout.machine, tree.layout.indices()
    above_u = (own <= u) & (u < own + tree.size)
    above_v = (own <= v) & (v < own + tree.size)
    # Counting ancestors gives depths.
    counts = machine.share(above_u.sum(), above_v.sum(), (above_u & above_v).sum())
    depth_u, depth_v, depth_top = (counts.sum(axis=0) - 1).tolist()
    on_path = (above_u | above_v) & (tree.depth >= depth_top)
    depth = tree.depth[on_path].astype(np.int64)
    steps = np.where(above_u[on_path], depth_u - depth, depth_u - 2 * depth_top + depth)
    path = Layout.even(machine, depth_u + depth_v - 2 * depth_top + 1)
    return path, place(path, steps, tree.vertex[on_path])[0]
