"""The one way to components: reductions, and then the algorithm of Cáceres et al."""

from functools import partial

from cgm import Graph
from cgm.toolkit import Array, log_ranks, one_share

from ..reductions.giant import contract_giants
from ..reductions.live_edges import LiveEdges
from ..reductions.live_graph import Allowance, LiveGraph
from ..reductions.own_edges import contract_own_edges
from ..reductions.relocation import relocate_edges
from ..reductions.shape import Reduction, solve
from ..reductions.stars import contract_stars
from . import clipped

REDUCTIONS: dict[str, list[Reduction[LiveGraph, Array]]] = {
    # A search moves no edge, so it comes before the edges go to their owners.
    "auto": [
        contract_own_edges,
        contract_giants,
        relocate_edges,
        contract_own_edges,
        contract_stars,
    ],
    "paper": [],
    "shiloach-vishkin": [],
}


def round_bound(ranks: int) -> int:
    """That of the method "auto", which `Allowance` enforces."""
    return 40 * log_ranks(ranks) + 85


def live_graph(graph: Graph, edges: LiveEdges, clip: bool = True) -> LiveGraph:
    machine, layout = graph.machine, graph.vertices.layout
    share = one_share(machine, layout.size + graph.edge_count) * clip
    paper_rounds = partial(clipped.rounds_needed, layout, share)
    allowance = Allowance(machine, round_bound(machine.ranks), paper_rounds)
    return LiveGraph(layout, edges, layout.size, graph.edge_count, share, allowance)


def label_components(graph: Graph, method: str, edges: LiveEdges | None = None) -> Array:
    """The number of the smallest vertex in the component of each of this rank's vertices."""
    edges = LiveEdges.of(graph) if edges is None else edges
    instance = live_graph(graph, edges, clip=method != "shiloach-vishkin")
    return solve(instance, REDUCTIONS[method], partial(clipped.label_by_phases, method=method))
