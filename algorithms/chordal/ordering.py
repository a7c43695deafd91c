"""Klein's refinement of an ordered partition into an elimination ordering.

Each piece owns an interval of positions. A vertex's *key* is three times the start of that, plus
its `Level`, so keys order the classes.
"""

import math
from functools import partial

import numpy as np

from cgm import Graph, scan, sort
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    Route,
    distinct,
    fetch,
    graph_on,
    index_type,
    locate,
    place,
    segment_starts,
    select,
    tally,
)

from ..connectivity.labelling import label_components
from ..reductions.shape import Reduction, solve
from ._search import search
from .peeling import peel
from .splitting import Level, Pieces, split

# A piece is finished on one rank once its vertices and edges are at most so many times N/p.
SHARE_FACTOR = 4
_TWO_VERTICES = 3

REDUCTIONS: dict[str, list[Reduction[Graph, Array]]] = {"auto": [peel], "paper": []}


def stage_bound(vertex_count: int) -> int:
    return 3 * math.ceil(math.log(max(vertex_count, 1), 5 / 4))


def order_vertices(graph: Graph, method: str = "auto") -> Array:
    """This rank's vertices' positions, perfect on every chordal component. Edges are distinct."""
    machine, layout = graph.machine, graph.vertices.layout
    size = layout.size + graph.edge_count
    limit = max(SHARE_FACTOR * size // machine.ranks, _TWO_VERTICES)
    reductions = REDUCTIONS[method] if size > limit else []
    return solve(graph, reductions, partial(_refine, limit=limit, method=method))


def _refine(graph: Graph, limit: int, method: str) -> Array:
    """Klein's stages, until no piece has more than `limit` vertices and edges."""
    machine, layout, edges = graph.machine, graph.vertices.layout, graph.edges
    if layout.size + graph.edge_count <= limit:
        return _search_on_one_rank(graph)
    keys, active = np.zeros(layout.count, np.int64), np.ones(layout.count, bool)
    while True:
        # 1. The pieces are the components of the classes. 2. Finish the small ones.
        with machine.phase("pieces"):
            edges, inner = _lower_end_first(layout, edges, keys)
            starts, homes, indices = _find_pieces(
                graph, keys, active, select(edges, inner), limit, method
            )
        with machine.phase("search"):
            keys[active] = 3 * starts[active]
            _finish(graph, keys, homes, edges, inner)
            active = indices >= 0
            if not machine.total(active.any()):
                return (keys // 3).astype(layout.dtype)
        # 3. Split the others.
        with machine.phase("split"):
            piece = fetch(layout, indices, edges[:, 0])
            edges, levels = select(edges, piece >= 0), np.zeros(layout.count, np.int8)
            split(
                Pieces(layout, edges, piece[piece >= 0], inner[piece >= 0]), levels, layout, method
            )
            keys += levels


def _lower_end_first(layout: Layout, edges: Array, keys: Array) -> tuple[Array, Array]:
    """The edges, and which lie within a class."""
    first, second = fetch(layout, keys, edges).T
    inner = (first == second) & (first % 3 != Level.ALONE)
    return np.where((first > second)[:, None], edges[:, ::-1], edges), inner


def _find_pieces(
    graph: Graph, keys: Array, active: Array, edges: Array, limit: int, method: str
) -> tuple[Array, Array, Array]:
    """Each vertex's piece's first position; its rank if small; its index if large; or else −1."""
    machine, layout = graph.machine, graph.vertices.layout
    classes = graph_on(graph.vertices, edges)
    labels = label_components(classes, method)[active]
    (degrees,) = tally(layout, edges[:, 0])
    loads = np.stack([np.ones_like(degrees), 1 + degrees], axis=1)
    members = Requests(layout, labels, loads[active], np.add)
    slots, loads = members.merged()
    ordered, roots, loads = sort(machine, keys[slots], slots + layout.start, loads, keys=2)
    sizes, weights = loads.T
    starts = ordered // 3
    starts += scan(machine, sizes, starts=segment_starts(machine, starts)) - sizes
    # Small pieces fill the ranks in turn, so none gets more than N/p and one more piece.
    large = weights > limit
    counted = np.stack([weights * ~large, large], axis=1)
    before = scan(machine, counted) - counted
    homes = before[:, 0] // (machine.total(counted[:, 0].sum()) // machine.ranks + 1)
    facts = np.stack([starts, np.where(large, -1, homes), np.where(large, before[:, 1], -1)], 1)
    table = np.full((layout.count, 3), -1)
    place(layout, roots, facts, into=[table])
    table[active] = members.answer(table)
    return table[:, 0], table[:, 1], table[:, 2]


def _finish(graph: Graph, keys: Array, homes: Array, edges: Array, inner: Array) -> None:
    """Search each small piece on its rank, with a vertex starting at its neighbours in B."""
    machine, layout = graph.machine, graph.vertices.layout
    (counts,) = tally(layout, edges[~inner, 0])
    # Only a B that is no clique can be larger than this, and the search has a list per count.
    counts = np.minimum(counts, math.isqrt(2 * graph.edge_count) + 1).astype(layout.dtype)
    edges = select(edges, inner)
    edge_homes = fetch(layout, homes, edges[:, 0])
    (edges,) = Route.to_ranks(machine, edge_homes[edge_homes >= 0]).send(
        select(edges, edge_homes >= 0)
    )
    small = np.flatnonzero(homes >= 0)
    route = Route.to_ranks(machine, homes[small])
    vertices, piece_keys, counts = route.send(layout.indices()[small], keys[small], counts[small])
    piece_keys, pieces = distinct(piece_keys)
    stops = piece_keys // 3 + np.bincount(pieces, minlength=len(piece_keys))
    edges = locate(vertices, edges.reshape(-1)).reshape(-1, 2)
    keys[small] = 3 * route.reply(_search(layout, edges, counts, pieces, stops))[0].astype(np.int64)


def _search_on_one_rank(graph: Graph) -> Array:
    machine, layout = graph.machine, graph.vertices.layout
    with machine.phase("search"):
        (edges,) = Route.to_rank(machine, 0, len(graph.edges)).send(graph.edges)
        zeros = np.zeros(layout.size * (machine.rank == 0), layout.dtype)
        positions = _search(layout, edges, zeros, zeros, np.array([layout.size]))
        return Route(machine, layout.counts * (machine.rank == 0)).send(positions)[0]


def _search(layout: Layout, *arguments: Array) -> Array:
    dtype = index_type(max(arguments[0].size, layout.size))
    positions = search(*(np.ascontiguousarray(array, dtype) for array in arguments))
    return positions.astype(layout.dtype, copy=False)
