"""Ear decompositions, open or not."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cgm import DistributedArray, Graph, VertexArray
from cgm.toolkit import ENDS, Array, Layout, Route, Tables, fetch, first_row, select, tally, tidied

from ..connectivity import spanned
from ..connectivity.spanned import SpannedGraph
from ..entry import require_method, takes_container
from ..reductions.shape import Reduction, solve
from ..trees.preorder import PreorderForest
from . import ear_layers
from .answers import EarLabels
from .chains import Chains, suits_one_rank
from .ear_walks import EarWalks
from .repeats import warn_of_repeated

# For ears that need not be open.
REDUCTIONS: dict[str, list[Reduction[Graph, EarLabels]]] = {
    "auto": [ear_layers.contract_layers],
    "paper": [],
}


@dataclass(frozen=True)
class Ears:
    """`edges` are the graph's distinct edges as (smaller, larger) ids, sorted.

    `labels` gives each of them its ear, from 1, or 0 for a bridge. `ends[k - 1]` holds the ids
    of ear k's two ends, and `places` counts each edge's place from the first of them, from 0.

    If the whole graph is not `decomposable`, then `bridge` is its first bridge; failing that,
    for `open` ears, `cut_vertex` is its first cut vertex; failing that, it is not connected
    or has no edge.
    """

    edges: VertexArray
    labels: DistributedArray
    places: DistributedArray
    ends: VertexArray
    count: int
    open: bool
    decomposable: bool
    bridge: tuple[int, int] | None = field(metadata={"ids": True})
    cut_vertex: int | None = field(metadata={"ids": True})
    _bridges: Array | None = field(default=None, repr=False)

    def reason(self) -> str | None:
        """Why the graph is not decomposable, in words. Collective."""
        names_of = self.edges.vertices.names_of
        if self.bridge is not None:
            return "the edge from {!r} to {!r} is a bridge".format(*names_of(self.bridge).tolist())
        if self.cut_vertex is not None:
            return f"{names_of([self.cut_vertex]).tolist()[0]!r} is a cut vertex"
        if self.decomposable:
            return None
        return f"the graph {'is not connected' if self.count else 'has no edge'}"

    def warn_of_repeats(self, graph: Graph) -> None:
        """Warn if a bridge is one only because `graph` takes repeats as one edge. Collective."""
        if self.bridge is not None and len(self.edges) < graph.edge_count:
            warn_of_repeated(graph, self.edges.vertices, self._bridges)

    def tables(self) -> Tables:
        return {"output": {ENDS: self.edges, "ear": self.labels}}


def round_bound(ranks: int, open: bool) -> int:
    """One rooted spanning forest; before it the layers, or for open ears a second forest."""
    before = spanned.round_bound(ranks) + 65 if open else ear_layers.MOST_ROUNDS
    return before + spanned.round_bound(ranks) + 107


@takes_container
def ear_decomposition(graph: Graph, *, open: bool = False, method: str = "auto") -> Ears:
    """Ears are a cycle, and then paths whose ends, and only those, lie on earlier ears.

    Each 2-edge-connected component is decomposed on its own. With `open`, each block is, and
    only its first ear is a cycle. The ears found depend on p.

    O(log p) rounds and O((n + m)/p) memory: Theorem 10 of Cáceres et al., by the method of Maon,
    Schieber and Vishkin. Departure: ears are ordered by the preorder number of their lowest
    common ancestor, not by its depth; either puts ancestors first. That is the method "paper".
    Unless they are to be open, "auto" finds most ears of a dense graph by cheaper means.

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 1], [3, 4]])
    >>> ears = ear_decomposition(graph)
    >>> ears.labels.local, ears.decomposable, ears.bridge
    (array([1, 1, 1, 0]), False, (3, 4))
    """
    machine, vertices = graph.machine, graph.vertices
    with machine.phase("ears"):
        require_method(method, REDUCTIONS)
        graph = tidied(graph)
        paper = partial(_by_forest, whole=graph, open=open, method=method)
        found = solve(graph, [] if open else REDUCTIONS[method], paper)
        with machine.phase("label"):
            edges = vertices.id_array(graph.edges, graph.edge_layout)
            ends = vertices.id_array(found.ends, found.layout)
            is_bridge = found.labels == 0
            bridge, cut_vertex = first_row(machine, select(edges.local, is_bridge)), None
            if bridge is None and found.cut_vertices is not None:
                cut_vertex = first_row(machine, select(vertices.local, found.cut_vertices))
            # There is an ear for each edge outside a spanning forest.
            whole = 0 < len(ends) == graph.edge_count - len(vertices) + 1
        return Ears(
            edges=edges,
            labels=edges.with_local(found.labels),
            places=edges.with_local(found.places),
            ends=ends,
            count=len(ends),
            open=open,
            decomposable=whole and bridge is None and cut_vertex is None,
            bridge=bridge and tuple(bridge),
            cut_vertex=cut_vertex,
            _bridges=select(graph.edges, is_bridge),
        )


def _by_forest(graph: Graph, whole: Graph, open: bool, method: str) -> EarLabels:
    """The first ear of each piece starts at its vertex nearest to the component's smallest."""
    if not open and suits_one_rank(graph, whole):
        with graph.machine.phase("one rank"):
            return _on_one_rank(graph)
    # 1. A rooted spanning forest. 2. Its other edges start the ears, which cover its own.
    spanning = SpannedGraph.of(graph, method)
    tree = spanning.tree
    walks = EarWalks.of(tree, spanning.other_ends(), open, method)
    # 3. Each edge learns its ear.
    with graph.machine.phase("label"):
        labels, places = _label_edges(spanning, walks)
        ends = fetch(tree.layout, tree.vertex, walks.ends)
        return EarLabels(labels, places, walks.layout, ends, _cuts(tree, walks) if open else None)


def _on_one_rank(graph: Graph) -> EarLabels:
    route = Route.to_rank(graph.machine, 0, len(graph.edges))
    chains = Chains.of(*route.send(graph.edges))
    found = route.reply(chains.ears, chains.places, control=[len(chains.ends)])
    labels, places = (column.astype(np.int64) for column in found)
    layout = Layout(graph.machine, route.control[:, 0])
    return EarLabels(labels, places, layout, chains.vertices[chains.ends])


def _label_edges(spanning: SpannedGraph, walks: EarWalks) -> tuple[Array, Array]:
    """Each edge's ear, and its place along it."""
    layout, in_tree = spanning.tree.layout, spanning.in_tree
    of_child = np.zeros((layout.count, 2), np.int64)
    of_child[walks.covered] = np.stack([walks.half // 2 + 1, walks.steps], axis=1)
    rows = np.empty((len(in_tree), 2), np.int64)
    rows[~in_tree] = np.stack([walks.started + 1, walks.middles], axis=1)
    rows[in_tree] = fetch(layout, of_child, spanning.upper[in_tree])
    return rows[:, 0], rows[:, 1]


def _cuts(tree: PreorderForest, walks: EarWalks) -> Array:
    """In a graph without bridges, each block hangs from the end of its one closed ear."""
    (blocks_below,) = tally(tree.layout, walks.ends[walks.closed, 0])
    return tree.by_vertex(blocks_below + (tree.depth > 0) > 1)
