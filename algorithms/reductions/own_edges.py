"""Each rank contracts the edges between its own vertices, if most edges are such. Seven rounds."""

from dataclasses import replace

import numpy as np

from cgm.toolkit import Requests, take

from ._union_find import list_outside
from .live_graph import LiveGraph, ReducedGraph, Survey
from .union_find import UnionFind

_MOST_ROUNDS = 7


def contract_own_edges(graph: LiveGraph) -> ReducedGraph | None:
    layout, edges = graph.layout, graph.edges
    with layout.machine.phase("local"):
        if not graph.affords(_MOST_ROUNDS):
            return None
        survey = graph.survey()
        if survey.misplaced or not survey.clustered:
            return None
        sets = UnionFind(layout.count, layout.dtype, layout.start)
        edges.choose(sets.join(edges.ends))
        outside = np.empty(len(edges), np.int64)
        edges.keep(outside[: list_outside(edges.ends, layout.start, layout.stop, outside)])
        roots = sets.smallest().astype(layout.dtype, copy=False)
        requests = Requests(layout, edges.ends, control=[len(edges)])
        count = int(requests.control.sum())
        edges.move_ends(requests.reply(take(roots, requests.indices, layout.start) + layout.start))
    smaller = replace(graph, edge_count=count, known=Survey(clustered=False, misplaced=False))
    return ReducedGraph(smaller, lambda labels: take(labels, roots))
