"""A reduction: eliminate simplicial vertices, those whose neighbours are a clique.

One stays simplicial when others go, so all that a phase finds are eliminated at once. It lies on no
hole, so the rest is chordal exactly if the graph is.
"""

import numpy as np

from cgm import Graph, Machine, Vertices
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    Route,
    distinct,
    graph_on,
    locate,
    log_ranks,
    marks,
    number_marked,
    one_share,
    place,
    run_starts,
    select,
    sort_rows,
    take,
)

from ..connectivity.merging import number_ends
from ..reductions.one_rank import small_rest
from ..reductions.shape import Reduced

# Only vertices of up to this degree are tried, since each pair of neighbours is looked up.
MOST_DEGREE = 32
PHASES_PER_DOUBLING = 4
# A phase pays if it removes more than one edge in so many.
_PAYING = 16
_COST = 2  # times as long on an edge as the search on one rank takes
_PHASE_ROUNDS, _OTHER_ROUNDS = 10, 12


def most_phases(ranks: int) -> int:
    return PHASES_PER_DOUBLING * log_ranks(ranks)


def round_bound(ranks: int) -> int:
    return _PHASE_ROUNDS * most_phases(ranks) + _OTHER_ROUNDS


def peel(graph: Graph) -> Reduced[Graph, Array] | None:
    """Run phases while they pay. Edges are distinct, and the answer is each vertex's position."""
    with graph.machine.phase("peel"):
        return _peel(graph)


def _peel(graph: Graph) -> Reduced[Graph, Array] | None:
    machine, layout, count = graph.machine, graph.vertices.layout, graph.edge_count
    share, width = one_share(machine, layout.size + count), (layout.size - 1).bit_length()
    if 2 * width >= 64:
        return None
    # 1. An edge goes to the rank that its hash names, where any rank can ask for it.
    (edges,) = Route.by_hash(machine, _as_words(graph.edges, width)).send(graph.edges)
    vertices, positions, gone = [], [], 0
    for _ in range(most_phases(machine.ranks)):
        # 2. Remove the simplicial vertices, and give them the next positions.
        simplicial, counts, edges = _phase(layout, edges, width, share)
        vertices.append(simplicial)
        positions.append(np.arange(counts.start, counts.stop, dtype=layout.dtype) + gone)
        gone, before, count = gone + counts.size, count, machine.total(len(edges))
        if count <= small_rest(machine, share, _COST) or not _pays(before, count):
            break
    if not _pays(graph.edge_count, count):
        return None
    # 3. Number the rest. The vertices that have no edge left come before it.
    placed = np.full(layout.count, -1, layout.dtype)
    place(layout, np.concatenate(vertices), np.concatenate(positions), into=[placed])
    rest, kept, edges = number_ends(layout, edges)
    alone = (placed < 0) & ~marks(layout.count, kept, layout.start)
    placed[alone] = number_marked(machine, alone)[1][alone].astype(layout.dtype) + gone

    def lift(of_rest: Array) -> Array:
        placed[kept - layout.start] = of_rest.astype(layout.dtype) + (layout.size - rest.size)
        return placed

    return Reduced(graph_on(Vertices(rest), edges), lift)


def _as_words(edges: Array, width: int) -> Array:
    """The smaller end, and then the larger one in so many bits."""
    words: Array = np.minimum(*edges.T, dtype=np.int64) << width
    words |= np.maximum(*edges.T)
    return words


def _pays(edges_before: int, edges_after: int) -> bool:
    return _PAYING * (edges_before - edges_after) > edges_before


def _phase(layout: Layout, edges: Array, width: int, share: int) -> tuple[Array, Layout, Array]:
    """The simplicial vertices that this rank found, the layout of all, and the edges left."""
    machine, ends = layout.machine, edges.reshape(-1)
    degrees = Requests(layout, ends, np.ones_like(ends), np.add, exact=False).reply_merged()
    # No neighbour of a simplicial vertex has a lower degree, so all its arcs are among these.
    limits = np.minimum(np.minimum(degrees[0::2], degrees[1::2]), MOST_DEGREE)
    arcs = np.flatnonzero(degrees == np.repeat(limits, 2))
    tails = take(ends, arcs)
    route = Route.by_hash(machine, tails)
    degrees, tails, heads = route.send(take(degrees, arcs), tails, take(ends, arcs ^ 1))
    simplicial = _simplicial(machine, _as_words(edges, width), width, share, degrees, tails, heads)
    (removed,) = route.reply(locate(simplicial, tails) >= 0, control=[len(simplicial)])
    kept = ~marks(len(edges), select(arcs, removed) >> 1)
    return simplicial, Layout(machine, route.control[:, 0]), select(edges, kept)


def _simplicial(machine: Machine, edges: Array, width: int, share: int, *arcs: Array) -> Array:
    """Try the tails that have all their arcs here: the lowest degrees, for two shares of pairs."""
    degrees, tails, heads = sort_rows(arcs, keys=3)
    firsts = np.flatnonzero(run_starts(tails))
    firsts = select(firsts, np.diff(firsts, append=len(tails)) == take(degrees, firsts))
    degrees = take(degrees, firsts).astype(np.int64)
    stops = np.cumsum(degrees * (degrees - 1) // 2)
    tried = int(stops.searchsorted(2 * share + MOST_DEGREE**2 // 2, "right"))
    pairs = _as_words(_pairs_of_neighbours(heads, firsts[:tried], degrees[:tried]), width)
    # Many vertices may ask for the same pair, and each rank does so once.
    pairs, places = distinct(pairs)
    route = Route.by_hash(machine, pairs)
    (absent,) = route.reply(locate(edges, route.send(pairs)[0]) < 0)
    refuted = stops.searchsorted(np.flatnonzero(take(absent, places)), "right")
    return take(tails, select(firsts[:tried], ~marks(tried, refuted)))


def _pairs_of_neighbours(heads: Array, firsts: Array, degrees: Array) -> Array:
    """Vertex by vertex, where `degrees` are in increasing order."""
    pairs, cuts = [np.empty((0, 2), heads.dtype)], degrees.searchsorted(range(MOST_DEGREE + 2))
    for degree in np.flatnonzero(np.diff(cuts)).tolist():
        offsets = np.argwhere(np.tri(degree, k=-1)).reshape(-1)
        places = firsts[cuts[degree] : cuts[degree + 1], None] + offsets
        pairs.append(take(heads, places.reshape(-1)).reshape(-1, 2))
    return np.concatenate(pairs)
