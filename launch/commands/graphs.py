"""The commands on graphs."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import cgm
from cgm import algorithms
from cgm.io.doubts import warn

from .answer import Answer, method_of

Connected = cgm.Graph | cgm.AdjacencyMatrix


def as_graph(given: Connected) -> cgm.Graph:
    return given if isinstance(given, cgm.Graph) else algorithms.sparse_certificate(given)


def verified_graph(given: Connected, graph: cgm.Graph) -> cgm.Graph:
    if isinstance(given, cgm.AdjacencyMatrix):
        algorithms.verify_certificate(given, graph)
    return graph


def _minding_repeats(
    facts: dict[str, Any], warn: Callable[[cgm.Graph], None], given: Connected, options: Namespace
) -> dict[str, Any]:
    """With the facts, so that the check does not count among the algorithm's rounds."""
    if isinstance(given, cgm.Graph) and not options.no_multigraph:
        warn(given)
    return facts


def bipartite(graph: cgm.Graph, options: Namespace) -> Answer:
    result = algorithms.bipartition(graph, method=method_of(options))
    facts = {"bipartite": result.bipartite, "bipartite_components": result.bipartite_components}
    return Answer(
        lambda: facts if result.bipartite else facts | {"odd_cycle_length": len(result.odd_cycle)},
        result.tables(),
        lambda: algorithms.verify_bipartition(graph, result),
    )


def blocks(given: Connected, options: Namespace) -> Answer:
    graph = as_graph(given)
    result = algorithms.biconnected_components(graph, method=method_of(options))
    if graph is not given and options.output and given.machine.rank == 0:
        warn(options.input[0], "the table lists only enough of the edges to give the same blocks")

    facts = {
        "blocks": result.count,
        "bridges": len(result.bridges),
        "cut_vertices": len(result.cut_vertices),
        "biconnected": result.biconnected,
    }
    return Answer(
        partial(_minding_repeats, facts, result.warn_of_repeats, given, options),
        result.tables(),
        lambda: algorithms.verify_blocks(verified_graph(given, graph), result),
    )


def two_edge(given: Connected, options: Namespace) -> Answer:
    graph = as_graph(given)
    result = algorithms.two_edge_components(graph, method=method_of(options))
    facts = {
        "components": result.count,
        "bridges": len(result.bridges),
        "two_edge_connected": result.two_edge_connected,
    }
    return Answer(
        partial(_minding_repeats, facts, result.warn_of_repeats, given, options),
        result.tables(),
        lambda: algorithms.verify_two_edge_components(verified_graph(given, graph), result),
    )


def ears(graph: cgm.Graph, options: Namespace) -> Answer:
    result = algorithms.ear_decomposition(
        graph, open=options.open or options.method == "open", method=method_of(options)
    )
    facts: dict[str, Any] = {"ears": result.count, "decomposable": result.decomposable}
    if not result.decomposable:
        facts["reason"] = result.reason()
    return Answer(
        partial(_minding_repeats, facts, result.warn_of_repeats, graph, options),
        result.tables(),
        lambda: algorithms.verify_ears(graph, result),
    )


def chordal(graph: cgm.Graph, options: Namespace) -> Answer:
    result = algorithms.chordality(graph, method=options.method or "auto")
    facts: dict[str, Any] = {
        "chordal": result.chordal,
        "chordal_components": result.chordal_components,
    }
    if result.chordal:
        facts |= {"clique_number": result.clique_number, "treewidth": result.treewidth}

    return Answer(
        lambda: facts,
        result.tables(),
        lambda: algorithms.verify_chordality(graph, result),
    )
