"""What tree contraction needs to know about the operations in a tree."""

from abc import ABC, abstractmethod

import numpy as np

from cgm.toolkit import Array, fold

_BATCH = 1 << 12


class Algebra(ABC):
    """Binary operations whose pending *functions* of one unknown compose in constant size.

    Operations, values and functions are rows of arrays, of any fixed type and shape. Each method
    takes arrays of equally many rows and works row by row. `identity` is one function.
    """

    identity: Array

    @abstractmethod
    def combine(self, operations: Array, left: Array, right: Array) -> Array:
        """The values of nodes whose children have these values."""

    @abstractmethod
    def rake(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        """A node's value as a function of one child's, given the value of the other."""

    @abstractmethod
    def compose(self, outer: Array, inner: Array) -> Array:
        """The functions x ↦ outer(inner(x))."""

    @abstractmethod
    def apply(self, functions: Array, values: Array) -> Array:
        """The functions at these values."""

    def chain(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        """One function for a path of nodes, given from the top down. Override it for speed."""
        whole = self.identity[None]
        for start in range(0, len(known), _BATCH):
            batch = slice(start, start + _BATCH)
            functions = self.rake(operations[batch], known[batch], known_is_left[batch])
            whole = self.compose(whole, fold(functions, self.compose))
        return np.asarray(whole[0])

    def sweep(self, children: Array, operations: Array, values: Array) -> bool:
        """An optional shortcut: fill in `values` by a compiled loop, last node first.

        Children come after their parents, and leaves have −1. Returns whether it has done so.
        """
        return False
