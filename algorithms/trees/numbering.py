"""Preorder numbers, sizes and depths, by the Euler tour of Tarjan and Vishkin."""

from functools import partial

import numpy as np

from cgm import Vertices
from cgm.toolkit import Array, Layout, move

from ..lists.links import Budget
from ..reductions.shape import Reduction, solve
from .arcs import Numbering, Visits, link_ends, link_families, visit, visit_edges
from .families import Ends, Families
from .forests import Edges, Parents, Rooted, Searched
from .raking import rake_edges, rake_parents

REDUCTIONS: dict[str, list[Reduction[Parents, Searched]]] = {"auto": [rake_parents], "paper": []}
EDGE_REDUCTIONS: dict[str, list[Reduction[Edges, Rooted]]] = {"auto": [rake_edges], "paper": []}
_SAMPLE = 128  # edges of each rank


def search_parents(vertices: Vertices, parents: Array, method: str) -> Searched:
    """A depth-first search with roots and children in increasing order. Refuses cycles."""
    layout, machine = vertices.layout, vertices.layout.machine
    parents = np.ascontiguousarray(parents, layout.dtype)
    with machine.phase("link arcs"):
        families = Families.of(layout, parents, layout.largest_count)
    forest = Parents(layout, parents, families, vertices.describe, _budget(layout))
    del families
    return solve(forest, REDUCTIONS[method], partial(_tour_parents, method=method))


def number_edges(
    layout: Layout, edges: Array, is_root: Array, method: str
) -> tuple[Numbering, Array, Array]:
    """Search edges that are known to be a forest, given a root per tree. Children have any order.

    Returns the numbering of some vertices, each on one rank; those vertices; and their parents.
    """
    with layout.machine.phase("link arcs"):
        forest = _with_roots(layout, edges, np.flatnonzero(is_root))
    found = solve(forest, EDGE_REDUCTIONS[method], partial(_tour_edges, method=method))
    return found.searched.numbering(), found.vertices, found.parents


def _tour_parents(forest: Parents, method: str) -> Visits:
    successors = link_families(forest.layout, forest.parents, forest.families)
    forest.families = None  # to make room for the ranking
    return visit(forest.layout, successors, forest.describe, forest.budget, method)


def _tour_edges(forest: Edges, method: str) -> Rooted:
    layout, arcs, edges = forest.layout, forest.arcs, forest.edges
    successors = link_ends(layout, arcs, edges, len(forest.roots), forest.ends)
    forest.ends = None  # to make room for the ranking
    visits, children = visit_edges(layout, arcs, edges, successors, forest.budget, method)
    return Rooted(visits, children, children ^ edges[:, 0] ^ edges[:, 1])


def _budget(layout: Layout) -> Budget:
    return Budget.for_lists(layout.machine, 2 * layout.size)


def _with_roots(layout: Layout, edges: Array, roots: Array) -> Edges:
    """Even out the edges, add a loop per root, and let their ends meet."""
    machine, sample = layout.machine, edges[:: len(edges) // _SAMPLE | 1]
    at_home = 4 * np.count_nonzero((sample >= layout.start) & (sample < layout.stop))
    votes = len(edges) * (at_home > 3 * sample.size)
    edge_counts, root_counts, votes = machine.share(len(edges), len(roots), votes).T
    given = Layout(machine, edge_counts)
    even, loops = given.evened(), np.repeat(roots + layout.start, 2).reshape(-1, 2)
    edges = np.concatenate([*move(given, even, edges), loops], dtype=layout.dtype)
    # A tour that seldom changes rank is linked and walked sooner where its edges lie.
    local = 4 * votes.sum() >= 3 * given.size
    ends = None if local else Ends.of(layout, edges, len(roots), layout.largest_count)
    arcs = Layout(machine, 2 * (even.counts + root_counts))
    return Edges(layout, arcs, edges, roots, ends, _budget(layout))
