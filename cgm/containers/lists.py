"""Linked lists whose nodes are spread over the ranks."""

import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, as_integers, as_pairs
from ..errors import InputError
from ..primitives.collectives import require_summable
from ..primitives.requests import tally
from ..primitives.routing import rebalance
from ..runtime.machine import Machine
from .array import DistributedArray, machine_of
from .checks import checksum, shaped, vertex_numbers
from .graph import numbered_names
from .ids.vertices import Vertices
from .pointers import mark_ends, pointers_from_array


class LinkedLists:
    """`nodes`, and the `successors` of this rank's nodes as node numbers.

    The last node of a list is its own successor. `weights`, if not None, are the integer
    lengths of the links out of this rank's nodes. Cycles and shared successors are found
    when the lists are ranked. The constructors also take −1 as the successor of a last node.
    """

    def __init__(self, nodes: Vertices, successors: Array, weights: Array | None = None) -> None:
        self.nodes = nodes
        self.successors = successors
        self.weights = weights
        # The weights whose sum over all ranks is known to fit.
        self._summable = None if weights is None else checksum(weights)

    @classmethod
    def from_successors(
        cls, successors: DistributedArray, weights: DistributedArray | None = None
    ) -> "LinkedLists":
        """Nodes 0 … n − 1, where `successors[i]` follows node i at a distance of `weights[i]`."""
        machine = machine_of(successors, "successors")
        with machine.phase("build lists"):
            lengths = None
            if weights is not None:
                if machine_of(weights, "weights") is not machine:
                    raise InputError("the successors and the weights are on different machines")
                if len(weights) != len(successors):
                    raise InputError(f"{len(successors)} nodes have {len(weights)} weights")
                lengths = _checked_weights(machine, weights.rebalanced().local)
            return cls(*pointers_from_array(successors, "node", "successor"), lengths)

    @classmethod
    def from_pairs(
        cls, machine: Machine, pairs: ArrayLike, weights: ArrayLike | None = None
    ) -> "LinkedLists":
        """From the (node, successor) rows that the ranks hold, with 64-bit ids or names."""
        with machine.phase("build lists"):
            if named := numbered_names(machine, pairs, "links"):
                return lists_of_links(*named, weights)
            links = as_pairs(pairs, "links").copy()
            mark_ends(machine, links)
            return lists_of_links(*Vertices.appearing_in(machine, links), weights)

    def __repr__(self) -> str:
        return f"LinkedLists(nodes={len(self.nodes)})"

    @property
    def machine(self) -> Machine:
        return self.nodes.layout.machine

    def _checked(self) -> Self | None:
        lists, layout = copy.copy(self), self.nodes.layout
        lists.successors = vertex_numbers(self.successors, "the successors", layout, layout.count)
        lists.weights = self._lengths()
        return lists if lists.weights is None or checksum(lists.weights) == self._summable else None

    def _check_together(self) -> None:
        if (lengths := self._lengths()) is not None:
            self._summable = checksum(_checked_weights(self.machine, lengths))

    def _lengths(self) -> Array | None:
        if self.weights is None:
            return None
        weights = shaped(self.weights, "the lists' weights", self.nodes.layout.count)
        return as_integers(weights, "weights").astype(np.int64, copy=False)


def lists_of_links(nodes: Vertices, links: Array, weights: ArrayLike | None) -> LinkedLists:
    """From rows that are vertex numbers already."""
    machine = nodes.layout.machine
    lengths = [] if weights is None else [_checked_weights(machine, weights)]
    links, *lengths = rebalance(machine, links, *lengths)
    rows, successors, *lengths = tally(nodes.layout, *links.T, *lengths)
    if (rows > 1).any():
        raise InputError(
            f"node {nodes.describe(rows.argmax())} has {rows.max()} rows, "
            "but a node has one successor"
        )
    if (rows == 0).any():
        raise InputError(
            f"dangling pointer: {nodes.describe(rows.argmin())} is a successor but has no "
            "row of its own (the last node of a list has itself, −1 or nothing as its successor)"
        )
    machine.share()
    return LinkedLists(nodes, successors.astype(nodes.layout.dtype), *lengths)


def _checked_weights(machine: Machine, weights: ArrayLike) -> Array:
    lengths = as_integers(weights, "weights").astype(np.int64, copy=False)
    if lengths.ndim != 1:
        raise InputError(f"weights must be one-dimensional, not of shape {lengths.shape}")
    require_summable(machine, lengths, "weights")
    return lengths
