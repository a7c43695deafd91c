"""Preorder numbers, sizes and depths, by the Euler tour of Tarjan and Vishkin."""

from functools import partial

import numpy as np

from cgm import Vertices
from cgm.toolkit import Array, Layout, move, select

from ..lists.links import Budget
from ..lists.ranking import rank_successors
from ..reductions.shape import Reduction, solve
from .arcs import Numbering, Searched, Visits, link_arcs, link_around_vertices, not_a_forest
from .families import Families, Parents
from .raking import rake

REDUCTIONS: dict[str, list[Reduction[Parents, Searched]]] = {"auto": [rake], "paper": []}


def search_parents(vertices: Vertices, parents: Array, method: str) -> Searched:
    """A depth-first search with roots and children in increasing order. Refuses cycles."""
    layout, machine = vertices.layout, vertices.layout.machine
    parents = np.ascontiguousarray(parents, layout.dtype)
    with machine.phase("link arcs"):
        families = Families.of(layout, parents, layout.largest_count)
    forest = Parents(
        layout, parents, families, vertices.describe, Budget.for_lists(machine, 2 * layout.size)
    )
    del families
    return solve(forest, REDUCTIONS[method], partial(_tour, method=method))


def _tour(forest: Parents, method: str) -> Visits:
    layout, parents, machine = forest.layout, forest.parents, forest.layout.machine
    arcs, own = layout.doubled(), layout.indices()
    # 1. Link the arcs into one tour through all trees in turn.
    if forest.families:
        with machine.phase("link arcs"):
            successors, forest.families = forest.families.link_arcs(parents), None
    else:
        successors = link_arcs(layout, own, np.where(parents == own, layout.size, parents))[1]
    del own
    # 2. Rank it. On a cycle of parents, the arcs down and the arcs up go round different sides.
    last, distance = rank_successors(Vertices(arcs), successors, method, budget=forest.budget)
    if (on_cycle := last[0::2] != last[1::2]).any():
        raise not_a_forest(forest.describe(int(on_cycle.argmax())))
    machine.share()  # positions are no permutation if another rank has found a cycle
    return Visits(arcs, arcs.size - 1 - distance[0::2], arcs.size - 1 - distance[1::2])


def number_edges(
    layout: Layout, edges: Array, is_root: Array, method: str
) -> tuple[Numbering, Array, Array]:
    """Search edges that are known to be a forest, given a root per tree. Children have any order.

    Returns the numbering of some vertices, each on one rank; those vertices; and their parents.
    """
    machine, top, roots = layout.machine, layout.size, select(layout.indices(), is_root)
    # 1. Even out the edges, and hang the roots from one more vertex, at which the tour starts.
    with machine.phase("link arcs"):
        edge_counts, root_counts = machine.share(len(edges), len(roots)).T
        given, hanging = Layout(machine, edge_counts), np.c_[np.full_like(roots, top), roots]
        edges = np.concatenate([*move(given, given.evened(), edges), hanging], dtype=layout.dtype)
    arcs = Layout(machine, 2 * (given.evened().counts + root_counts))
    with_top = Layout(machine, layout.counts + (np.arange(machine.ranks) == machine.ranks - 1))
    successors = link_around_vertices(with_top, arcs, edges.reshape(-1), top)
    edges[len(edges) - len(roots) :, 0] = roots  # each is its own parent
    # 2. Rank the tour. An edge is first taken from the parent.
    times = arcs.size - 1 - rank_successors(Vertices(arcs), successors, method).distances
    del successors
    forth, back = times[0::2], times[1::2]
    # Masks, because the processor cannot predict which way an edge points.
    both = edges[:, 0] ^ edges[:, 1]
    children = edges[:, 0] ^ both * (forth < back)
    visits = Visits(layout.doubled(), np.minimum(forth, back), np.maximum(forth, back))
    del edges, times, forth, back
    return visits.numbering(), children, children ^ both
