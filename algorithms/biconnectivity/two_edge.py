"""2-edge-connected components."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cgm import Graph, VertexArray
from cgm.toolkit import (
    ENDS,
    Array,
    Route,
    Tables,
    combine,
    distinct,
    fetch,
    graph_on,
    place,
    select,
    take,
    tidied,
)

from ..connectivity.labelling import label_components
from ..connectivity.results import components_of
from ..entry import require_method, takes_container
from ..reductions.shape import Reduction, solve
from . import core
from .answers import Pieces
from .chains import Chains, suits_one_rank
from .reach import Reach
from .repeats import warn_of_repeated

REDUCTIONS: dict[str, list[Reduction[Graph, Pieces]]] = {"auto": [core.keeping_pieces], "paper": []}


@dataclass(frozen=True)
class TwoEdgeComponents:
    """`labels` gives each vertex the least id in its component; `bridges` are sorted id pairs."""

    labels: VertexArray
    bridges: VertexArray
    count: int
    two_edge_connected: bool
    _bridges: Array | None = field(default=None, repr=False)

    def warn_of_repeats(self, graph: Graph) -> None:
        """Warn if a bridge is one only because `graph` takes repeats as one edge. Collective."""
        if 0 < len(self.bridges) < graph.edge_count:
            warn_of_repeated(graph, self.bridges.vertices, self._bridges)

    def tables(self) -> Tables:
        return {
            "output": {"vertex": self.labels.vertices, "component": self.labels},
            "bridges": {ENDS: self.bridges},
        }


@takes_container
def two_edge_components(graph: Graph, *, method: str = "auto") -> TwoEdgeComponents:
    """The 2-edge-connected components are those that remain when all bridges are removed.

    A graph is 2-edge-connected if it has exactly one. A tree edge is a bridge when no other
    edge leaves the subtree below it. O(log p) rounds and O((n + m)/p) memory: Theorem 10 of
    Cáceres et al., with the low and high of Tarjan and Vishkin. The methods are those of
    `biconnected_components`.

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 1], [2, 3]], multigraph=True)
    >>> two_edge_components(graph).labels.local
    array([1, 1, 3])
    """
    with graph.machine.phase("two-edge"):
        require_method(method, REDUCTIONS)
        paper = partial(_without_bridges, whole=graph, method=method)
        labels, bridges = solve(graph, REDUCTIONS[method], paper)
        parts = components_of(graph.vertices, labels)
        with graph.machine.phase("label"):
            named = graph.vertices.id_array(bridges)
        return TwoEdgeComponents(parts.labels, named, parts.count, parts.count == 1, bridges)


def _without_bridges(graph: Graph, whole: Graph, method: str) -> Pieces:
    graph, vertices, machine = tidied(graph), graph.vertices, graph.machine
    if suits_one_rank(graph, whole):
        with machine.phase("one rank"):
            return _on_one_rank(graph)
    tree = Reach.of(graph, method)
    with machine.phase("remove bridges"):
        across_bridge = np.where(tree.escapes(tree.spans), -1, tree.parent)
        edges = select(graph.edges, tree.in_tree)
        kept = (fetch(vertices.layout, across_bridge, edges) != edges[:, ::-1]).all(axis=1)
        rest = graph_on(vertices, select(edges, kept))
    with machine.phase("components"):
        return Pieces(label_components(rest, method), select(edges, ~kept))


def _on_one_rank(graph: Graph) -> Pieces:
    layout = graph.vertices.layout
    (edges,) = Route.to_rank(graph.machine, 0, len(graph.edges)).send(graph.edges)
    chains = Chains.of(edges)
    tops, pieces = distinct(chains.pieces)
    smallest = take(combine(len(tops), pieces, chains.vertices, np.minimum), pieces)
    (labels,) = place(layout, chains.vertices, smallest, into=[layout.indices()])
    return Pieces(labels, select(edges, chains.ears == 0))
