"""A reduction: each rank contracts the edges that it can tell to be in the forest on its own.

The lightest edge out of any set of vertices is in the forest. So a rank runs Kruskal's method on
the edges within its block, and trusts each step that takes a set with no lighter edge elsewhere.
"""

from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout, select, sort_rows, store

from ..reductions.live_graph import Survey
from ..reductions.shape import Reduced
from ._trees import contract_certain, number_sets
from .candidates import Candidates, Chosen
from .edge_rows import ends_of
from .labels import Labels

MOST_ROUNDS = 6


def contract_locally(given: Candidates) -> Reduced[Candidates, Chosen] | None:
    """If most edges lie within ranks, and nothing is contracted yet."""
    with given.layout.machine.phase("local"):
        if given.labels or not Survey.of(given.layout, given.edges.ends).clustered:
            return None
        certain, rows, labels = _contract(given.layout, given.take_rows())
    smaller = replace(given, rows=rows, labels=labels)
    return Reduced(smaller, lambda found: found.with_parts([certain]))


def _contract(layout: Layout, rows: Array) -> tuple[Array, Array, Labels]:
    """The rows that are in the forest, those that may be, and the supervertices."""
    (rows,) = sort_rows([rows], 1, spare=True)
    ends = ends_of(rows)
    away = (ends < layout.start) | (ends >= layout.stop)
    leaving = select(rows, away[:, 0] | away[:, 1])
    bounds = np.full(layout.count, np.iinfo(np.int64).max)
    store(layout, bounds, ends_of(leaving).reshape(-1), leaving[:, 0].repeat(2), np.minimum)
    sets = np.arange(layout.count, dtype=layout.dtype)
    certain, undecided = contract_certain(ends, rows[:, 0], layout.start, sets, bounds)
    numbers = Layout.of(layout.machine, number_sets(sets))
    sets += numbers.start
    return select(rows, certain), select(rows, undecided), Labels(layout, sets, numbers.size)
