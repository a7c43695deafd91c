"""Biconnected components, cut vertices and bridges."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cgm import DistributedArray, Graph, VertexArray, Vertices, sort
from cgm.toolkit import (
    ENDS,
    Array,
    MemberArray,
    Requests,
    Route,
    Tables,
    combine,
    distinct,
    fetch,
    graph_on,
    number_marked,
    place,
    segment_starts,
    select,
    take,
    tidied,
)

from ..connectivity import labelling, spanned
from ..entry import realigned, require_method, takes_container
from ..reductions.shape import Reduction, solve
from ..tables import members
from . import core
from ._edges import label_edges
from .answers import BlockLabels
from .chains import Chains, suits_one_rank
from .reach import Reach
from .repeats import warn_of_repeated

REDUCTIONS: dict[str, list[Reduction[Graph, BlockLabels]]] = {
    "auto": [core.keeping_blocks],
    "paper": [],
}


@dataclass(frozen=True)
class Blocks:
    """`edges` are the graph's distinct edges as (smaller, larger) ids, sorted.

    `labels` gives each of them its block; blocks count from 0 in order of their first edges.
    `bridges` are pairs of ids and `cut_vertices` are ids, both sorted.
    """

    edges: VertexArray
    labels: DistributedArray
    bridges: VertexArray
    cut_vertices: VertexArray
    count: int
    biconnected: bool
    _graph: Graph = field(repr=False)
    _is_cut: Array = field(repr=False)
    _bridges: Array | None = field(default=None, repr=False)

    def block_cut_tree(self) -> DistributedArray:
        """The sorted (block, id) pairs that join each block to its cut vertices. Collective."""
        machine, layout = self._graph.machine, self._graph.vertices.layout
        with machine.phase("block-cut tree"):
            rows, sides = np.nonzero(fetch(layout, self._is_cut, self._graph.edges))
            own = realigned(self, self._graph.edge_layout, "edges", "labels")
            pairs = sort(machine, own.labels.local[rows], own.edges.local[rows, sides], keys=2)
            links = select(np.stack(pairs, axis=1), segment_starts(machine, *pairs))
            return MemberArray.from_local(machine, links)

    def warn_of_repeats(self, graph: Graph) -> None:
        """Warn if a bridge is one only because `graph` takes repeats as one edge. Collective."""
        if len(self.bridges) and len(self.edges) < graph.edge_count:
            warn_of_repeated(graph, self.bridges.vertices, self._bridges)

    def tables(self) -> Tables:
        return {
            "output": {ENDS: self.edges, "block": self.labels},
            "bridges": {ENDS: self.bridges},
            "cut_vertices": {"vertex": self.cut_vertices},
            "block_cut_tree": lambda: members("block", self.block_cut_tree(), self._graph.vertices),
        }


def round_bound(ranks: int) -> int:
    """For blocks and 2-edge-connected components: a core, a spanning forest, then components."""
    return core.MOST_ROUNDS + spanned.round_bound(ranks) + labelling.round_bound(ranks) + 67


@takes_container
def biconnected_components(graph: Graph, *, method: str = "auto") -> Blocks:
    """Two edges are in one block, or biconnected component, if a simple cycle holds both.

    A cut vertex lies in several blocks, and a bridge is a block of one edge. A graph is
    biconnected if it is connected, has at least three vertices, and has no cut vertex.

    O(log p) rounds and O((n + m)/p) memory: Theorem 10 of Cáceres et al., by sections 2 and 3 of
    Tarjan and Vishkin, "Finding Biconnected Components and Computing Tree Functions in
    Logarithmic Parallel Time". That is the method "paper". In a dense graph, "auto" first takes out
    most of the largest block by a cheaper search. The answer depends neither on that nor on p.

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 1], [3, 4]])
    >>> blocks = biconnected_components(graph)
    >>> blocks.labels.local, blocks.cut_vertices.local, blocks.bridges.local
    (array([0, 0, 0, 1]), array([3]), array([[3, 4]]))
    """
    machine, vertices = graph.machine, graph.vertices
    with machine.phase("blocks"):
        require_method(method, REDUCTIONS)
        graph = tidied(graph)
        paper = partial(_tarjan_vishkin, whole=graph, method=method)
        found = solve(graph, REDUCTIONS[method], paper)
        with machine.phase("label"):
            edges, is_cut = vertices.ids_of(graph.edges), found.at_vertices > 1
            whole = not machine.total(not found.at_vertices.all())
            return Blocks(
                edges=VertexArray(vertices, graph.edge_layout, edges),
                labels=DistributedArray(graph.edge_layout, found.labels),
                bridges=vertices.of_ids(take(edges, found.bridges)),
                cut_vertices=vertices.of_ids(select(vertices.local, is_cut)),
                count=found.blocks,
                biconnected=whole and found.blocks == 1 and len(vertices) >= 3,
                _graph=graph,
                _is_cut=is_cut,
                _bridges=take(graph.edges, found.bridges),
            )


def _tarjan_vishkin(graph: Graph, whole: Graph, method: str) -> BlockLabels:
    if suits_one_rank(graph, whole):
        with graph.machine.phase("one rank"):
            return _on_one_rank(graph)
    # 1, 2. A rooted spanning forest, low and high. A tree edge is known by its child.
    tree = Reach.of(graph, method)
    # 3, 4. The components of the auxiliary graph, whose vertices are the tree edges.
    with graph.machine.phase("auxiliary graph"):
        above = labelling.label_components(_auxiliary_graph(graph, tree), method)
    # 5. Every edge is in the block of the tree edge above its later end.
    with graph.machine.phase("label"):
        return _label_edges(graph, tree, above)


def _on_one_rank(graph: Graph) -> BlockLabels:
    layout, route = graph.vertices.layout, Route.to_rank(graph.machine, 0, len(graph.edges))
    chains = Chains.of(*route.send(graph.edges))
    is_bridge, positions = chains.ears == 0, np.arange(len(chains.ears))
    # A bridge is a block of its own. Each block is known by its first edge.
    blocks = len(positions) + positions
    blocks[~is_bridge] = chains.blocks[chains.ears[~is_bridge] - 1]
    kinds, blocks = distinct(blocks)
    firsts = combine(len(kinds), blocks, positions, np.minimum)
    labels = distinct(take(firsts, blocks))[1].astype(np.int64)
    extremes = np.stack([labels, ~labels], axis=1).repeat(2, axis=0)
    met = combine(len(chains.vertices), chains.edges.reshape(-1), extremes, np.minimum)
    at_vertices = np.zeros(layout.count, np.int8)
    place(layout, chains.vertices, _count_blocks(met), into=[at_vertices])
    labels, is_bridge = route.reply(labels, is_bridge, control=[len(kinds)])
    return BlockLabels(int(route.control.sum()), labels, np.flatnonzero(is_bridge), at_vertices)


def _count_blocks(met: Array) -> Array:
    """From the (least, ~greatest) block at each vertex: none, one, or more."""
    least, greatest = met[:, 0], ~met[:, 1]
    return np.add(least <= greatest, least < greatest, dtype=np.int8)


def _auxiliary_graph(graph: Graph, tree: Reach) -> Graph:
    layout = graph.vertices.layout
    # Rule (ii): a non-tree edge between unrelated vertices joins the tree edges above them.
    across = select(graph.edges, tree.unrelated)
    # Rule (iii): a tree edge joins the one above it if its subtree reaches past its parent's.
    joins_above = tree.escapes(fetch(layout, tree.spans, tree.parent))
    upward = select(np.stack([tree.parent, layout.indices()], axis=1), joins_above)
    return graph_on(Vertices(layout), np.concatenate([across, upward]))


def _label_edges(graph: Graph, tree: Reach, above: Array) -> BlockLabels:
    layout, edges, halo = graph.vertices.layout, graph.edge_layout, tree.halo
    above = np.where(tree.escapes(tree.spans), above, ~above)  # a bridge's block is negative
    starts, blocks, met = label_edges(
        halo.places, halo.read(np.stack([tree.spans[:, 0], above], 1))
    )
    met = halo.fold(met, np.minimum)
    # Only the start of a run can be its block's first edge, and a bridge is a run of its own.
    starts = np.flatnonzero(starts)
    indices = (starts + edges.start).astype(edges.dtype)
    by_block = Requests(layout, np.maximum(blocks, ~blocks), indices, np.minimum)
    numbered, numbers = number_marked(layout.machine, by_block.reply_merged() == indices)
    by_block.send(numbers, np.minimum)
    labels = np.repeat(
        by_block.reply_merged().astype(np.int64), np.diff(starts, append=edges.count)
    )
    return BlockLabels(numbered.size, labels, select(starts, blocks < 0), _count_blocks(met))
