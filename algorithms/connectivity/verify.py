"""Checking components, spanning forests and bipartitions."""

from collections.abc import Sequence

import numpy as np

from cgm import Forest, Graph, InputError, unique
from cgm.toolkit import Array, Requests, distinct_edges, fetch, graph_on, select, store

from ..checking import laid_out, require, require_edges, verification, verifier
from ..trees.functions import tree_functions
from .bipartite import Bipartition
from .components import spanning_forest
from .levels import ComponentLevels
from .results import Components, SpanningForest
from .thresholds import Threshold, bounds_of, levels_of
from .verify_thresholds import joining_graphs


@verifier
def verify_components(
    graph: Graph,
    result: Components,
    *,
    min_weight: Threshold | None = None,
    max_weight: Threshold | None = None,
) -> None:
    """Raise `VerificationError` unless the labels are right.

    That no label is shared by two components needs a witness, so this finds a spanning
    forest, in O(log p) rounds. The witness is checked, not trusted.
    """
    with verification(graph.machine):
        (graph,) = joining_graphs(graph, [bounds_of(min_weight, max_weight)])
        _check(graph, result, spanning_forest(graph).edges.local)


@verifier
def verify_component_levels(
    graph: Graph,
    result: ComponentLevels,
    *,
    min_weight: Threshold | Sequence[Threshold] | None = None,
    max_weight: Threshold | Sequence[Threshold] | None = None,
) -> None:
    """Raise `VerificationError` unless each level is right, checked without the others."""
    levels = levels_of(min_weight, max_weight)
    with verification(graph.machine):
        wanted = tuple(bounds[0].number for bounds in levels)
        require(result.thresholds == wanted, "the levels are those of the thresholds")
        shapes = result.labels.local.shape[1:], (len(result.counts),)
        require(set(shapes) == {(len(levels),)}, "each level has labels and a count")
        labels = laid_out(result, graph.vertices.layout, "labels").labels.local
        graphs = joining_graphs(graph, levels)
        for joined, column, count in zip(graphs, labels.T, result.counts, strict=True):
            level = Components(graph.vertices.of_ids(column.copy()), count, column[:0])
            _check(joined, level, spanning_forest(joined).edges.local)


@verifier
def verify_spanning_forest(
    graph: Graph,
    result: SpanningForest,
    *,
    min_weight: Threshold | None = None,
    max_weight: Threshold | None = None,
) -> None:
    """Raise `VerificationError` unless the forest and its components are right."""
    with verification(graph.machine):
        (graph,) = joining_graphs(graph, [bounds_of(min_weight, max_weight)])
        _check(graph, result.components, result.edges.local)


def verified_components(graph: Graph) -> Components:
    """Components that another verifier can rely on."""
    forest = spanning_forest(graph)
    _check(graph, forest.components, forest.edges.local)
    return forest.components


@verifier
def verify_bipartition(graph: Graph, result: Bipartition) -> None:
    """Raise `VerificationError` unless the sides, the count and the odd cycle are right."""
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    with verification(machine):
        sides = laid_out(result, layout, "sides").sides.local
        require((sides == 0) | (sides == 1), "every vertex has a side", vertices.local)
        u, v = fetch(layout, sides, graph.edges).T
        # If the edges across hold a component together, any edge within a side closes an odd cycle.
        parts = verified_components(graph_on(vertices, select(graph.edges, u != v)))
        labels = fetch(layout, vertices.numbers_of(parts.labels.local), graph.edges)
        require(labels[:, 0] == labels[:, 1], "the sides are those of a spanning forest")
        within = (u == v) & (graph.edges[:, 0] != graph.edges[:, 1])
        spoilt = machine.total(len(Requests(layout, labels[within, 0]).merged()[0]))
        require(result.bipartite_components == parts.count - spoilt, "the count is right")
        require(result.bipartite == (spoilt == 0), "the verdict is right")
        _check_odd_cycle(graph, result)


def _check_odd_cycle(graph: Graph, result: Bipartition) -> None:
    machine, length = graph.machine, len(result.odd_cycle)
    right_length = length == 0 if result.bipartite else length % 2 == 1 and length >= 3
    require(right_length, "there is an odd cycle exactly if the graph is not bipartite")
    cycle = result.odd_cycle.with_local(graph.vertices.numbers_of(result.odd_cycle.local))
    require(cycle.local >= 0, "the cycle's ids are vertices")
    require(len(unique(machine, cycle.local)) == length, "the cycle repeats no vertex")
    following = cycle.fetch((cycle.layout.indices() + 1) % max(length, 1))
    around = np.stack([cycle.local, following], axis=1)
    require_edges(graph.vertices, graph.edges, around, "the cycle's edges are the graph's")


def _check(graph: Graph, result: Components, witness: Array) -> None:
    machine, vertices = graph.machine, graph.vertices
    layout, ids, own = vertices.layout, vertices.local, vertices.layout.indices()
    labels = vertices.numbers_of(laid_out(result, layout, "labels").labels.local)
    require((labels >= 0) & (labels <= own), "a label is a vertex no larger than its own", ids)
    ends = fetch(layout, labels, graph.edges)
    require(ends[:, 0] == ends[:, 1], "the two ends of every edge have the same label")
    require(machine.total((labels == own).sum()) == result.count, "the count is right")

    # Every vertex but the labels has an edge of the graph to a vertex of less depth.
    forest = vertices.numbers_of(witness)
    require((forest >= 0).all(axis=1), "the forest's edges join vertices", witness)
    size = len(vertices) - result.count
    counts = machine.share(len(forest), len(distinct_edges(graph.vertices, forest))).sum(axis=0)
    require(counts == size, "the forest has one edge less than vertices in each component")
    try:
        tree = tree_functions(Forest(vertices, edges=forest))
    except InputError:
        require(False, "the forest has no cycle")
        raise
    parents = vertices.numbers_of(tree.parent.local)
    descends = tree.depth.fetch(parents) < tree.depth.local
    joined = np.zeros(layout.count, bool)
    above = fetch(layout, parents, graph.edges)
    children = graph.edges[above == graph.edges[:, ::-1]]
    store(layout, joined, children, np.ones(len(children), bool), None)
    require((labels == own) | (joined & descends), "the forest joins a vertex to its label", ids)
