"""The Euler tour of a forest as a linked list of arcs, and its ranking.

Edge e has the arcs 2e and 2e + 1. Where parents are known, edge v is the one above vertex v,
and its even arc leads down. A root has such an edge too, from an imagined vertex above all.
"""

from typing import NamedTuple

import numpy as np

from cgm import InputError, Vertices
from cgm.toolkit import (
    Array,
    Halo,
    Layout,
    Permutation,
    neighbours,
    number_marked,
    place,
    sort_pairs,
)

from ..lists.ranking import rank_successors


class Numbering(NamedTuple):
    """What a depth-first search tells of some vertices."""

    preorder: Array
    size: Array
    depth: Array

    def numbering(self) -> "Numbering":
        return self

    def visits(self, arcs: Layout) -> "Visits":
        """Before a vertex is entered, all earlier ones but its ancestors have also been left."""
        down = 2 * self.preorder.astype(arcs.dtype, copy=False) - self.depth
        return Visits(arcs, down, down + self.size + (self.size - 1))


class Visits(NamedTuple):
    """Where in the tour, of 2n positions under `layout`, some vertices are entered and left."""

    layout: Layout
    down: Array
    up: Array

    def visits(self, arcs: Layout) -> "Visits":
        return self

    def numbering(self) -> Numbering:
        """Three rounds. A preorder number counts the arcs down before the vertex's own."""
        layout, down = self.layout, self.down
        with layout.machine.phase("number"):
            entries, is_down = Permutation(layout, down), np.zeros(layout.count, bool)
            entries.arrange(np.broadcast_to(True, down.shape), into=[is_down])
            number = entries.restore(number_marked(layout.machine, is_down)[1])
            return Numbering(number, (self.up - down + 1) >> 1, number - (down - number))


# The answer of a search, in the form that came cheaper. Each gives the other.
Searched = Numbering | Visits


def link_arcs(layout: Layout, children: Array, parents: Array) -> tuple[Layout, Array]:
    """Five rounds, whatever the degrees: each arc's successor, with children in increasing order.

    A vertex that is not among the `children` has a tour of its own. Those with the parent n
    share one.
    """
    machine = layout.machine
    arcs = layout.doubled()
    with machine.phase("link arcs"):
        parents, children = sort_pairs(machine, parents, children, (layout.size + 1, layout.size))
        before, after = neighbours(machine, np.stack([parents, children], axis=1), -1)
        down, below_top = 2 * children.astype(arcs.dtype), parents < layout.size
        up_from_parent = np.where(below_top, 2 * parents.astype(arcs.dtype), down) + 1
        onward = np.where(
            after[:, 0] == parents, 2 * after[:, 1].astype(arcs.dtype), up_from_parent
        )
        eldest = np.flatnonzero((before[:, 0] != parents) & below_top)
        sources = np.concatenate([down + 1, up_from_parent[eldest] - 1])
        targets = np.concatenate([onward, down[eldest]])
        successors = arcs.indices() | 1
        place(arcs, sources, targets, into=[successors])
        return arcs, successors


def link_around_vertices(vertices: Layout, arcs: Layout, sources: Array, root: int = -1) -> Array:
    """The successor of arc (u, v) is the arc after (v, u) around v. Three rounds as a rule.

    The tour through `root` starts and ends there; the others are cycles.
    """
    with arcs.machine.phase("link arcs"):
        after = Halo(vertices, sources).following(arcs.indices(), open_at=root)
        successors = np.empty_like(after)
        successors[0::2], successors[1::2] = after[1::2], after[0::2]
        (last,) = np.nonzero(successors < 0)
        successors[last] = last + arcs.start
        return successors


def find_roots(layout: Layout, parents: Array, slots: Array, method: str) -> Array:
    """The roots above this rank's vertices at `slots`, which must hold all their ancestors."""
    children = (slots + layout.start).astype(layout.dtype)
    arcs, successors = link_arcs(layout, children, parents[slots])
    last, _ = rank_successors(Vertices(arcs), successors, method)
    return (last[0::2][slots] // 2).astype(layout.dtype)


def not_a_forest(vertex: str, noun: str = "vertex") -> InputError:
    return InputError(f"the input is not a forest: {noun} {vertex} lies on a cycle")
