"""The command for minimum spanning forests."""

import math
from argparse import Namespace

import cgm
from cgm import algorithms

from .answer import Answer, method_of


def solve(graph: cgm.Graph, options: Namespace) -> Answer:
    forest = algorithms.minimum_spanning_forest(
        graph, maximum=options.maximum, method=method_of(options)
    )
    # JSON has no number for an infinite sum.
    weight = forest.weight if math.isfinite(forest.weight) else str(forest.weight)
    return Answer(
        lambda: {"edges": len(forest.edges), "weight": weight},
        forest.tables(),
        lambda: algorithms.verify_minimum_spanning_forest(graph, forest),
    )
