"""A reduction: nearly all ears of a dense graph have one or two edges, and need no spanning tree.

A vertex with two edges to a 2-edge-connected set makes an ear of them, and joins the set. With mean
degree d, a set of more than about n/d² vertices so grows to nearly all in a few layers. It starts
as the largest piece of a ball around one vertex, which one rank decomposes. What is left is the
graph with the set as one vertex.
"""

import numpy as np

from cgm import Graph, Vertices, broadcast
from cgm.toolkit import (
    Array,
    Layout,
    Route,
    graph_on,
    index_type,
    marks,
    one_share,
    place,
    put,
    select,
    store,
    take,
)

from ..reductions.live_edges import LiveEdges
from ..reductions.search import Search, choose_seed, suits_a_search
from ..reductions.shape import Reduced
from ..reductions.vertex_sets import VertexSet
from ._edges import number_singles, offer_edges, redeem_tickets
from .answers import EarLabels
from .chains import MOST_EDGES, Chains

_DENSE = 3  # edges per vertex from which the layers reach most vertices
_BALL = 1.6  # times n/d^1.5 vertices hold a piece of about 2.5n/d²
_MOST_LEVELS = 10
_MOST_LAYERS = 10
# A layer is a pass over the edges. It pays if it adds this part of the set or of all others,
# whichever is less, and while more than a few vertices are left.
_LEAST_GROWTH, _NEARLY_ALL = 0.2, 0.999
# Three for each level of the ball, five for each layer, and those around them.
MOST_ROUNDS = 3 * _MOST_LEVELS + 5 * _MOST_LAYERS + 26


def contract_layers(graph: Graph) -> Reduced[Graph, EarLabels] | None:
    """For a tidied graph; None unless the layers reach most of its vertices.

    The set is the smallest vertex of what is left, and the ears of its piece must start there.
    """
    machine, layout = graph.machine, graph.vertices.layout
    if not suits_a_search(graph, _DENSE):
        return None
    layers = _Layers(graph)
    # 1. The ears of a small piece.
    with machine.phase("seed"):
        if (ball := _ball(graph)) is None:
            return None
        layers.start_within(ball)
    # 2. Ears of two edges.
    with machine.phase("layers"):
        for _ in range(_MOST_LAYERS):
            if not layers.add_layer():
                break
        if 2 * layers.members.size < layout.size:
            return None
        layers.tell_edges()
        outer = layers.members.edges(graph.edges, inner=False)
        edges = take(graph.edges, outer)
        contracted = np.where(layers.members.has(edges), -1, edges)
        rest = graph_on(*Vertices.appearing_in(machine, contracted), multigraph=True)

    # 3. The ears of the rest follow. 4. Every other edge is an ear on its own.
    def lift(found: EarLabels) -> EarLabels:
        with machine.phase("label"):
            layers.add_rest(outer, found._replace(ends=rest.vertices.ids_of(found.ends)))
            return layers.finish()

    return Reduced(rest, lift)


def _edge_budget(graph: Graph) -> int:
    return min(one_share(graph.machine, len(graph.vertices) + graph.edge_count), MOST_EDGES)


def _ball(graph: Graph) -> VertexSet | None:
    machine, layout = graph.machine, graph.vertices.layout
    degree = 2 * graph.edge_count / layout.size
    wanted = min(int(_BALL * layout.size / degree**1.5) + 16, 2 * _edge_budget(graph) // 3)
    seeds = [choose_seed(machine, graph.edges)[0]]
    ball = Search(layout, LiveEdges.of(graph), seeds)
    for _ in range(_MOST_LEVELS):
        if 4 * ball.members.size >= 3 * wanted:
            return ball.members
        if not ball.promising():
            break
        ball.add_level(most=(wanted - ball.members.size) // machine.ranks + 1)
    return None


class _Layers:
    """A 2-edge-connected set of `members`, and its ears so far.

    An ear's ends have the slots 2·ear and 2·ear + 1, where ears count from 0.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._machine, self._layout = graph, graph.machine, graph.vertices.layout
        self._dtype = index_type(2 * graph.edge_count)
        self._edges = np.ascontiguousarray(graph.edges, self._dtype)
        self.members, self._ear_count = VertexSet(self._layout), 0
        # For each own vertex: the least ticket of an edge to a member, and ~ the greatest.
        self._tickets = np.full((self._layout.count, 2), np.iinfo(self._dtype).max, self._dtype)
        self._mask = (1 << (graph.edge_count - 1).bit_length()) - 1
        self._joined = [np.zeros((0, 2), self._dtype)]  # an own vertex, and its ear
        self._labelled: list[tuple[Array, Array, Array]] = []  # own edges, ears from 1, places
        self._ends: list[tuple[Array, Array]] = []  # slots and vertices

    def start_within(self, ball: VertexSet) -> None:
        machine, inner = self._machine, ball.edges(self._edges, inner=True)
        # A ball around hubs has more edges than it needs.
        inner = inner[
            :: machine.total(len(inner)) // min(_edge_budget(self._graph), 8 * ball.size) + 1
        ]
        route = Route.to_rank(machine, 0, len(inner))
        (edges,) = route.send(take(self._edges, inner))
        vertices, ears, places, ends = _largest_piece(edges)
        ears, places = route.reply(ears, places, control=[len(ends)])
        self._labelled.append((select(inner, ears > 0), ears[ears > 0], places[ears > 0]))
        self._ends.append((np.arange(ends.size), ends.reshape(-1)))
        self._ear_count = int(route.control[0, 0])
        self.members.add(broadcast(machine, vertices))

    def add_layer(self) -> bool:
        """Returns whether another one is worth its cost."""
        layout, room = self._layout, len(self._edges)
        outside, tickets = np.empty(room, self._dtype), np.empty((room, 2), self._dtype)
        first = self._graph.edge_layout.start
        found = offer_edges(self._edges, self.members.words, first, self._mask, outside, tickets)
        store(layout, self._tickets, outside[:found], tickets[:found], np.minimum)
        del outside, tickets
        members, before = self.members, self.members.size
        is_new = (self._tickets[:, 0] < ~self._tickets[:, 1]) & ~members.own()
        added = members.add_own(is_new)
        ears = added.indices().astype(self._dtype) + self._ear_count
        self._joined.append(np.stack([select(layout.indices(), is_new), ears], axis=1))
        self._ear_count += added.size
        fast = added.size > _LEAST_GROWTH * min(before, layout.size - before)
        return fast and members.size < _NEARLY_ALL * layout.size

    def tell_edges(self) -> None:
        """One round: the two edges of each vertex in a layer learn their ear."""
        edge_layout, joined = self._graph.edge_layout, np.concatenate(self._joined)
        tickets = take(self._tickets, joined[:, 0], self._layout.start)
        redeem_tickets(joined[:, 0], self._mask, tickets)
        tickets, slots = tickets.reshape(-1), (2 * joined[:, 1]).repeat(2)
        slots[1::2] += 1
        route = Route.to_owners(edge_layout, tickets)
        tickets, slots, middles = route.send(tickets, slots, joined[:, 0].repeat(2))
        positions = tickets - edge_layout.start
        ends = take(self._edges, positions)
        self._labelled.append((positions, (slots >> 1) + 1, slots & 1))
        self._ends.append((slots, ends[:, 0] ^ ends[:, 1] ^ middles))

    def add_rest(self, outer: Array, found: EarLabels) -> None:
        """The ears of the `outer` edges, where an end at the set is −1."""
        ears, places, layout, ends, _ = found
        edges = take(self._edges, outer)
        inside = self.members.has(edges)
        ears = np.where(ears > 0, ears.astype(self._dtype) + self._ear_count, 0)
        self._labelled.append((outer, ears, places))
        # Where an ear ends at the set, its edge knows the real vertex.
        rows, sides = np.nonzero(inside & (ears > 0)[:, None])
        self._ends.append((2 * (ears[rows] - 1) + (places[rows] > 0), edges[rows, sides]))
        elsewhere = np.flatnonzero(ends >= 0)
        self._ends.append((2 * (self._ear_count + layout.start) + elsewhere, ends[ends >= 0]))
        self._ear_count += layout.size

    def finish(self) -> EarLabels:
        machine, count = self._machine, len(self._edges)
        positions, ears, places = (
            np.concatenate(parts) for parts in zip(*self._labelled, strict=True)
        )
        single = ~marks(count, positions)
        singles = Layout.of(machine, count - len(positions))
        first = self._ear_count + singles.start
        all_ears, all_places = np.empty(count, np.int64), np.zeros(count, np.int64)
        single_ends = number_singles(self._edges, single.view("B"), first + 1, all_ears)
        put(all_ears, positions, ears.astype(np.int64))
        put(all_places, positions, places.astype(np.int64))
        layout = Layout.even(machine, self._ear_count + singles.size)
        counts = np.diff(np.clip(layout.offsets, first, first + singles.count))
        (later,) = Route(machine, counts).send(single_ends)
        ends = np.empty((layout.count, 2), self._dtype)
        ends[layout.count - len(later) :] = later
        del later, single_ends
        slots, vertices = (
            np.concatenate(c, dtype=self._dtype) for c in zip(*self._ends, strict=True)
        )
        place(layout.doubled(), slots, vertices, into=[ends.reshape(-1)])
        return EarLabels(all_ears, all_places, layout, ends)


def _largest_piece(edges: Array) -> tuple[Array, Array, Array, Array]:
    """Its vertices, each edge's ear in it or 0, the places, and its ears' ends."""
    chains = Chains.of(edges)
    in_piece = chains.pieces == np.bincount(chains.pieces, minlength=1).argmax()
    kept = take(in_piece, chains.ends[:, 0])
    numbers = np.concatenate([[0], kept.cumsum() * kept], dtype=np.int32)
    ends = take(chains.vertices, select(chains.ends, kept).reshape(-1)).reshape(-1, 2)
    return select(chains.vertices, in_piece), take(numbers, chains.ears), chains.places, ends
