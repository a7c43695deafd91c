"""Checking which edges meet a threshold, by exact arithmetic on the closest cases."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, graph_on

from ..checking import require
from .thresholds import Bound, earlier_links, weights_of


def joining_graphs(graph: Graph, levels: Sequence[Sequence[Bound]]) -> Iterator[Graph]:
    """For each level, the graph of all the edges that join."""
    for bounds, links in zip(levels, earlier_links(graph, levels), strict=True):
        if bounds or graph.previous:
            edges = np.concatenate([links, graph.edges[_checked_choice(graph, bounds)]])
            yield graph_on(graph.vertices, edges, graph.multigraph, balanced=True)
        else:
            yield graph


def _checked_choice(graph: Graph, bounds: Sequence[Bound]) -> Array:
    """Meeting a bound is monotone, so the extreme weights of each verdict stand for all."""
    taken = np.ones(len(graph.edges), bool)
    for bound in bounds:
        weights = weights_of(graph)
        met, present = bound.is_met(weights), weights == weights
        require(present | ~met, "an edge without a weight joins nothing")
        for verdict in True, False:
            side = weights[present & (met == verdict)]
            for weight in (side.min(), side.max()) if len(side) else ():
                claim = f"the weight {weight} {'meets' if verdict else 'misses'} {bound.name}"
                require(_meets(weight, bound) == verdict, claim)
        taken &= met
    return taken


def _meets(weight: Any, bound: Bound) -> bool:
    exact = Decimal(weight.item())
    if exact >= bound.value if bound.is_lower else exact <= bound.value:
        return True
    if not isinstance(weight, np.floating):
        return False
    # A float also meets a threshold that would be stored as that very float.
    written = float(bound.value)
    with np.errstate(over="ignore", under="ignore"):
        stored = type(weight)(written) if weight and np.isfinite(weight) else written
    return float(stored) == float(weight)
