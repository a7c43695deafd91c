"""The preorder of a binary forest, in which left children come before right ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgm import BinaryForest, Vertices
from cgm.toolkit import Array, Layout, Permutation, neighbours, place

from ..lists.links import Budget
from ..lists.ranking import rank_successors
from ..trees.arcs import not_a_forest
from ._polish import link_tour


class BinaryNodes(NamedTuple):
    """A binary forest, which may be the core of a larger one. `describe` names a node here."""

    layout: Layout
    children: Array
    describe: Callable[[int], str]
    budget: Budget

    @classmethod
    def of(cls, forest: BinaryForest) -> "BinaryNodes":
        budget = Budget.for_lists(forest.machine, 2 * len(forest.nodes))
        return cls(forest.nodes.layout, forest.children, forest.nodes.describe, budget)


class Preorder:
    """The `number` and subtree `size` of this rank's nodes, by one list ranking. Refuses cycles.

    `layout` is that of the numbers.
    """

    def __init__(self, nodes: BinaryNodes, method: str = "auto") -> None:
        layout, children, describe, budget = nodes
        machine, arcs = layout.machine, layout.doubled()
        with machine.phase("Euler tour"):
            # Arc 2v enters node v, and arc 2v + 1 leaves it.
            children = np.ascontiguousarray(children, arcs.dtype)
            successors, sources, targets = link_tour(children, layout.start)
            place(arcs, sources, targets, into=[successors])
            self.roots = np.flatnonzero(successors[1::2] < 0)
            down = (2 * (self.roots + layout.start)).astype(arcs.dtype)
            following = neighbours(machine, down, -1)[1]
            successors[1::2][self.roots] = np.where(following < 0, down + 1, following)
            entered = np.zeros(arcs.count, arcs.dtype)
            entered[0::2] = 1
            last, to_come = rank_successors(Vertices(arcs), successors, method, entered, budget)
            if (on_cycle := last[0::2] != last[1::2]).any():
                raise not_a_forest(describe(int(on_cycle.argmax())), "node")
            machine.share()  # the numbers are no permutation if another rank has found a cycle
            self.number = (layout.size - to_come[0::2]).astype(layout.dtype, copy=False)
            self.size = (to_come[0::2] - to_come[1::2]).astype(layout.dtype, copy=False)
        self.layout = layout.evened()
        self.permutation = Permutation(self.layout, self.number)
