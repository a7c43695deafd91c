"""A reduction: the forest of a dense graph's light edges, inside whose trees most others lie."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cgm import all_gather
from cgm.toolkit import Array, Layout, random_words, select, sort_rows, take

from ..reductions.search import DENSE
from ..reductions.shape import Reduced
from ..reductions.vertex_sets import VertexSet, bitmap_fits
from .candidates import Candidates, Chosen
from .edge_rows import WeightedEdges
from .labels import Labels, lookup_limit

MOST_ROUNDS = 11  # without the light edges' forest
_HEAVY = 1  # edges per vertex that must be left over, to pay for labelling the trees
_NEARLY_ALL = 0.9  # beside such a tree, asking for the others costs more than it drops
_SAMPLE, _LEAST_SAMPLE = 1024, 4  # of all ranks, and of one on average


def filter_heavy_edges(
    given: Candidates, find_forest: Callable[[Candidates], Chosen]
) -> Reduced[Candidates, Chosen] | None:
    """For the whole graph."""
    layout, edges, machine = given.layout, given.edges, given.layout.machine
    if edges.layout.size <= (DENSE + _HEAVY) * layout.size:
        return None
    with machine.phase("filter"):
        light = replace(given, rows=_light_rows(layout, edges))
    parts, find_trees = find_forest(light)
    with machine.phase("filter"):
        trees = find_trees()
        del find_trees
        smaller = replace(given, rows=_rows_between(trees, edges, given.share), labels=trees)
    return Reduced(smaller, lambda found: found.with_parts(parts))


def _light_rows(vertices: Layout, edges: WeightedEdges) -> Array:
    """One round: the rows of the first edges in order, enough to make a giant tree."""
    layout, machine = edges.layout, vertices.machine
    # The sample has an edge from each equal stretch of the layout.
    stretch = -(-layout.size // max(_SAMPLE, _LEAST_SAMPLE * machine.ranks))
    stretches = np.arange(layout.start // stretch, -(-layout.stop // stretch))
    steps = (random_words(stretches, 0, 0) % np.uint64(stretch)).astype(np.int64)
    positions = stretches * stretch + steps - layout.start
    own = edges.rows(select(positions, (positions >= 0) & (positions < layout.count)))
    (sample,) = sort_rows([all_gather(machine, own)], 1)
    place = DENSE * vertices.size // stretch
    return edges.rows_up_to(sample[place]) if place < len(sample) else edges.rows()


def _rows_between(trees: Labels, edges: WeightedEdges, share: int) -> Array:
    """The rows of the edges that join different trees, and perhaps of some in small trees."""
    ends, positions = edges.ends, None
    label, part = _commonest(trees) if bitmap_fits(trees.layout, edges.layout.size) else (0, 0.0)
    if part > 0.5:
        giant = VertexSet(trees.layout)
        giant.add_own(trees.own == label)
        positions = giant.edges(ends, inner=False)
        if part > _NEARLY_ALL:
            return edges.rows(positions)
        ends = take(ends, positions)
    first, second = trees.of(ends, lookup_limit(trees.layout.machine, share)).T
    apart = first != second
    return edges.rows(np.flatnonzero(apart) if positions is None else select(positions, apart))


def _commonest(trees: Labels) -> tuple[int, float]:
    """One round: a tree and its part of a sample. It is the largest, if one has over half."""
    layout, machine = trees.layout, trees.layout.machine
    size = max(_SAMPLE // 4 // machine.ranks, 1)
    sample = np.sort(all_gather(machine, trees.own[:: layout.count // size + 1]))
    label = int(sample[len(sample) // 2])
    return label, np.count_nonzero(sample == label) / len(sample)
