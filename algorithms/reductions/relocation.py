"""Edges that join two vertices of one block go to that block's rank. Five rounds, and one back.

That removes no edge by itself, but lets their rank contract them. It suits a mesh or a map whose
rows come in no order.
"""

from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout

from . import travelling
from .live_graph import LiveGraph, ReducedGraph
from .travelling import TravellingEdges


def relocate_edges(graph: LiveGraph) -> ReducedGraph | None:
    machine = graph.layout.machine
    with machine.phase("relocate"):
        if not (graph.affords(travelling.MOST_ROUNDS + 3) and graph.survey().misplaced):
            return None
        edges = TravellingEdges(graph)
        arrived = edges.send_to_owners(lambda count: True)
        assert arrived is not None
        edges.rows = np.concatenate([arrived, edges.rows]) if len(edges.rows) else arrived
        resting = edges.rest(Layout.of(machine, len(edges.rows)))
        graph.allowance.reserve(edges.with_forest)

    def lift(labels: Array) -> Array:
        with machine.phase("relocate"):
            edges.report(resting)
        return labels

    smaller = replace(graph, edges=resting, edge_count=resting.layout.size, known=None)
    return ReducedGraph(smaller, lift)
