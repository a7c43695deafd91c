"""Phillips's graph contraction: the general algorithm, after the bounded-degree one if wanted."""

import operator
from dataclasses import dataclass, field

import numpy as np

from cgm import DistributedArray, Graph, VertexArray
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    fetch,
    log_ranks,
    one_share,
    put,
    require_agreement,
    select,
    take,
)

from ..connectivity.hooking import Offers, make_stars
from ..connectivity.merging import merge_live_roots
from ..connectivity.results import Components, SpanningForest, components_of, forest_of
from ..entry import Sealed, realigned, takes_container
from ..lists import ranking
from ..reductions.live_edges import LiveEdges
from .pairing import Pairing

# The paper's j: so many bounded phases are allowed for each halving of the vertices.
PHASES_PER_HALVING = 8


@dataclass(frozen=True)
class ContractionPhase:
    """How many `vertices` had an edge before a phase, and how many of them it `merged` away.

    `algorithm` is "bounded", "general", or "merge" for the last phase of a clipped run. Only
    bounded phases know the largest `degree` before them.
    """

    algorithm: str
    vertices: int
    merged: int
    degree: int | None


@dataclass(frozen=True)
class Contraction(Sealed):
    """A vertex was merged `into` another in the phase `merged_in`; phases count from 1.

    One vertex of each component is left: it has itself, and 0. `edges` are those of the graph that
    were contracted, each in the phase that `contracted_in` gives.
    """

    _SEALED = ("merged_in",)

    into: VertexArray
    merged_in: DistributedArray
    edges: VertexArray
    contracted_in: DistributedArray
    phases: tuple[ContractionPhase, ...]
    _into: Array = field(repr=False)
    _edges: Array = field(repr=False)

    def components(self) -> Components:
        """Undo the phases, each in one fetch. Collective."""
        layout = self.into.vertices.layout
        merged_in = realigned(self, layout, "merged_in").merged_in.local
        labels = undo(layout, self._into, merged_in, len(self.phases))
        return components_of(self.into.vertices, labels)

    def spanning_forest(self) -> SpanningForest:
        """The same, with the contracted edges. Collective."""
        return forest_of(self.components(), self._edges.copy())


class History:
    def __init__(self, layout: Layout, edges: LiveEdges) -> None:
        self._layout, self._edges = layout, edges
        self.into, self.merged_in = layout.indices(), np.zeros(layout.count, np.int16)
        self.contracted_in = np.zeros(len(edges.chosen), np.int16)
        self.phases: list[ContractionPhase] = []

    def record(self, algorithm: str, parent: Array, live: int, degree: int | None = None) -> None:
        moved, number = np.flatnonzero(parent != self._layout.indices()), len(self.phases) + 1
        self.into[moved], self.merged_in[moved] = parent[moved], number
        self.contracted_in[self._edges.chosen & (self.contracted_in == 0)] = number
        merged = self._layout.machine.total(len(moved))
        self.phases.append(ContractionPhase(algorithm, live, merged, degree))


def round_bound(ranks: int, bounded: bool) -> int:
    """When clipped: L general phases, each of which may rank a list; and the bounded ones."""
    steps = log_ranks(ranks)
    general = steps * (ranking.round_bound(ranks) + 48) + 40
    return general + bounded * (PHASES_PER_HALVING * steps * 70 + 8)


@takes_container
def contract_graph(
    graph: Graph,
    *,
    bounded: bool = False,
    deterministic: bool = False,
    seed: int = 0,
    clip: bool = True,
) -> Contraction:
    """Contract edges, many at a time, until each component is one vertex.

    In a general phase every vertex merges with its highest neighbour. With `bounded`, phases come
    first in which vertices merge in pairs, if that leaves a degree of at most 40; they choose their
    partners at random from `seed`, or are `deterministic`. This is Phillips, "Parallel Graph
    Contraction". Memory is O((n + m)/p).

    Departure: with `clip`, the phases stop when the vertices fit one rank, and spanning forests
    merge in pairs. There are then O(log p) phases, where the paper has O(log n). A bounded phase
    takes O(1) rounds, and a general one O(log p).

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 4], [1, 2], [2, 3]])
    >>> history = contract_graph(graph, clip=False)
    >>> history.into.local, history.merged_in.local, history.components().count
    (array([4, 3, 4, 4]), array([1, 1, 2, 0]), 1)
    """
    machine, vertices = graph.machine, graph.vertices
    with machine.phase("contraction"):
        require_agreement(machine, operator.index(seed) % 2**63, "the seed")
        edges = LiveEdges.of(graph, with_forest=True)
        history = contract(graph, edges, bounded, None if deterministic else seed, clip)
        forest = select(graph.edges, edges.chosen)
        named = vertices.id_array(forest)
        return Contraction(
            into=vertices.id_array(history.into, vertices.layout),
            merged_in=vertices.column(history.merged_in),
            edges=named,
            contracted_in=named.with_local(history.contracted_in[edges.chosen].astype(np.int64)),
            phases=tuple(history.phases),
            _into=history.into,
            _edges=forest,
        )


def contract(
    graph: Graph, edges: LiveEdges, bounded: bool, seed: int | None = 0, clip: bool = True
) -> History:
    machine, layout = graph.machine, graph.vertices.layout
    share = one_share(machine, layout.size + graph.edge_count) if clip else 0
    halvings = log_ranks(machine.ranks if clip else max(layout.size, 1))
    history = History(layout, edges)
    edges.move_ends(edges.ends)
    with machine.phase("bounded"):
        for phase in range(bounded * PHASES_PER_HALVING * halvings):
            pairing = Pairing(layout, edges)
            if pairing.vertices <= share or (parent := pairing.merge(seed, phase)) is None:
                break
            history.record("bounded", parent, pairing.vertices, pairing.largest_degree)
    with machine.phase("general"):
        while True:
            offers = Offers(layout, edges, np.maximum)
            if (live := machine.total(len(offers.slots))) <= share:
                break
            history.record("general", _merge_with_highest(layout, offers), live)
    if live:
        with machine.phase("merge"):
            merge_live_roots(layout, edges, parent := layout.indices())
            history.record("merge", parent, live)
    return history


def _merge_with_highest(layout: Layout, offers: Offers) -> Array:
    """The chosen edges form trees. The highest vertex of each has chosen an edge chosen already."""
    parent, own = layout.indices(), offers.slots + layout.start
    put(parent, offers.slots, offers.neighbours)
    hooks = (fetch(layout, parent, offers.neighbours) != own) | (own < offers.neighbours)
    put(parent, offers.slots[~hooks], own[~hooks])
    make_stars(layout, parent, offers.slots[hooks])
    offers.move_edges(parent, hooks)
    return parent


def undo(layout: Layout, into: Array, merged_in: Array, phases: int) -> Array:
    """The smallest vertex in each vertex's component."""
    with layout.machine.phase("undo"):
        survivor = into.copy()
        for phase in range(phases - 1, 0, -1):
            slots = np.flatnonzero(merged_in == phase)
            put(survivor, slots, fetch(layout, survivor, take(into, slots)))
        return Requests(layout, survivor, layout.indices(), np.minimum).reply_merged()
