"""Minimum and maximum spanning forests."""

from dataclasses import dataclass, field

from cgm import DistributedArray, Graph, VertexArray
from cgm.toolkit import (
    ENDS,
    Tables,
    needs_weights,
    one_share,
    require_agreement,
    select,
    sort_words,
)

from ..entry import require_method, takes_container
from ..reductions import lookups
from ..reductions.shape import Reduced, Reduction, solve
from . import boruvka, filtering, local
from .boruvka import SortedForest
from .candidates import Candidates, Chosen
from .edge_rows import WeightedEdges, ends_of
from .labels import Labels, lookup_limit
from .weights import total_weight

# Three sorts, four lookups, and single rounds for the arguments and the result.
_OTHER_ROUNDS = 3 * 3 + 4 * lookups.MOST_ROUNDS + 5


def _filter(given: Candidates) -> Reduced[Candidates, Chosen] | None:
    """The light edges go through the other reductions."""
    others = [reduction for reduction in REDUCTIONS["auto"] if reduction is not _filter]
    return filtering.filter_heavy_edges(given, lambda light: solve(light, others, _boruvka))


REDUCTIONS: dict[str, list[Reduction[Candidates, Chosen]]] = {
    "auto": [_filter, local.contract_locally],
    "paper": [],
}


@dataclass(frozen=True)
class MinimumSpanningForest:
    """`edges` are pairs of ids, the smaller first, and sorted. `weights` has a row for each.

    `weight` is their sum: exact for integers, and rounded once for floats.
    """

    edges: VertexArray
    weights: DistributedArray = field(metadata={"by": "edges"})
    weight: int | float
    maximum: bool

    def tables(self) -> Tables:
        return {"output": {ENDS: self.edges, "weight": self.weights}}


def round_bound(ranks: int) -> int:
    """If every step meets the worst skew, and every phase the highest trees."""
    batches = boruvka.round_bound(ranks, labelled=True) + boruvka.round_bound(ranks, labelled=False)
    return batches + local.MOST_ROUNDS + filtering.MOST_ROUNDS + _OTHER_ROUNDS


@needs_weights()
@takes_container
def minimum_spanning_forest(
    graph: Graph, *, maximum: bool = False, method: str = "auto"
) -> MinimumSpanningForest:
    """The spanning forest whose `graph.weights` have the least sum, or the largest if `maximum`.

    Of equal weights, the edge with the smaller first end wins, and then the smaller second end. So
    the forest is unique, and the same for every p. An edge of weight NaN joins nothing, and −0.0
    is 0.0. O(log p) rounds, and O((n + m)/p) memory.

    In the method "paper", Borůvka's phases run until the supervertices fit one rank, and then
    forests are merged up a tree, as in Dehne and Götz, "Practical Parallel Algorithms for Minimum
    Spanning Trees". Departures: the edges are sorted by weight, and not by vertex; and a phase cuts
    high trees into pieces, which keeps its rounds constant. "auto" adds the local contraction of
    Sanders and Schimek, "Engineering Massively Parallel MST Algorithms", and one step of their
    filtering of heavy edges.

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [3, 2], [3, 1]], weights=[7, 2, 4])
    >>> forest = minimum_spanning_forest(graph)
    >>> forest.edges.local.tolist(), forest.weights.local.tolist(), forest.weight
    ([[1, 3], [2, 3]], [4, 2], 6)
    """
    machine = graph.machine
    with machine.phase("minimum spanning forest"):
        require_agreement(machine, maximum := bool(maximum), "maximum")
        require_method(method, REDUCTIONS)
        layout, edges = graph.vertices.layout, WeightedEdges(graph, maximum)
        given = Candidates(layout, edges, one_share(machine, layout.size + graph.edge_count))
        chosen = solve(given, REDUCTIONS[method], _boruvka).parts
        with machine.phase("result"):
            ends, weights = edges.table(chosen)
            pairs = graph.vertices.id_array(ends)
            total = total_weight(machine, weights)
            return MinimumSpanningForest(pairs, pairs.with_local(weights), total, maximum)


def _boruvka(given: Candidates) -> Chosen:
    machine, labels, share = given.layout.machine, given.labels, given.share
    # 1. Sort the edges.
    rows, limit = sort_words(machine, given.take_rows()), lookup_limit(machine, share)
    ends = ends_of(rows)
    # 2. Move them to their supervertices. Reductions may have left some inside one.
    if labels:
        with machine.phase("label"):
            ends = labels.of(ends, limit)
            if not (apart := ends[:, 0] != ends[:, 1]).all():
                rows, ends = select(rows, apart), select(ends, apart)
    # 3. Find their forest.
    forest = SortedForest(machine, (labels or given.layout).size, ends, share)

    def trees() -> Labels:
        found = forest.trees()
        return Labels(given.layout, found.of(labels.own, limit), found.size) if labels else found

    return Chosen([select(rows, forest.chosen)], trees)
