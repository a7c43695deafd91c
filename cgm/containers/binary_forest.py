"""Forests whose inner nodes have a left and a right child, and arithmetic expressions."""

import copy
from collections.abc import Hashable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, as_integers, as_pairs, first_outside
from ..errors import InputError
from ..primitives.requests import tally
from ..primitives.routing import as_columns
from ..runtime.machine import Machine
from .array import DistributedArray, machine_of
from .checks import checksum, shaped
from .ids.vertices import Vertices

NO_CHILD = -1
OPERATORS = "+-*/"


class BinaryForest:
    """`nodes`, and the left and right `children` of this rank's nodes as node numbers.

    A leaf has (−1, −1). Cycles are found when the forest is contracted.
    """

    def __init__(self, nodes: Vertices, children: Array) -> None:
        self.nodes = nodes
        self.children = children
        # The children among which no node is known to stand twice, on any rank.
        self._unshared = self._checksum()

    @classmethod
    def from_children(cls, children: DistributedArray) -> "BinaryForest":
        """Nodes 0 … n − 1, with a row of two children each."""
        with machine_of(children, "children").phase("build forest"):
            given = children.with_local(as_pairs(children.local, "children").astype(np.int64))
            even = given.rebalanced()
            nodes = Vertices(even.layout)
            return BinaryForest(nodes, checked_children(nodes, even.local))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(nodes={len(self.nodes)})"

    @property
    def machine(self) -> Machine:
        return self.nodes.layout.machine

    def _checked(self) -> Self | None:
        if self._checksum() != self._unshared:
            return None
        forest = copy.copy(self)
        forest.children = np.ascontiguousarray(self.children, self.nodes.layout.dtype)
        return forest

    def _check_together(self) -> None:
        found = self._checksum()
        checked_children(self.nodes, as_integers(self.children, "children"))
        self._unshared = found

    def _checksum(self) -> Hashable:
        children = shaped(self.children, "the children", self.nodes.layout.count, 2)
        return len(self.nodes), checksum(as_integers(children, "children"))


class Expression(BinaryForest):
    """A binary forest with `operators`, positions in "+-*/", and the `values` of its leaves.

    Values are 64-bit integers or floats. Operators of leaves and values of other nodes are 0.
    """

    def __init__(self, nodes: Vertices, children: Array, operators: Array, values: Array) -> None:
        super().__init__(nodes, children)
        self.operators = operators
        self.values = values

    @classmethod
    def from_forest(
        cls, forest: BinaryForest, operators: ArrayLike, values: ArrayLike
    ) -> "Expression":
        """From a character and a number for each of this rank's nodes, of which one is used."""
        if not isinstance(forest, BinaryForest):
            raise InputError(f"forest must be a cgm.BinaryForest, not this {type(forest).__name__}")
        with forest.machine.phase("build forest"):
            _, signs, numbers = as_columns([forest.children, np.asarray(operators, "U2"), values])
            inner = forest.children[:, 0] != NO_CHILD
            matches = signs[:, None] == np.array(list(OPERATORS))
            if (unknown := inner & ~matches.any(axis=1)).any():
                node = forest.nodes.describe(unknown.argmax())
                raise InputError(f"node {node} has children, so it needs one of + - * /")
            real = forest.machine.total(numbers.size > 0 and numbers.dtype.kind == "f")
            numbers = numbers.astype(float) if real else as_integers(numbers, "values").astype(int)
            codes = (matches.argmax(axis=1) * inner).astype(np.int8)
            made = checked_expression(
                forest.nodes, forest.children, codes, np.where(inner, 0, numbers)
            )
            made._unshared = forest._unshared  # the children may have changed since their check
            return made

    def _checked(self) -> Self | None:
        if (expression := super()._checked()) is None:
            return None
        count = self.nodes.layout.count
        codes = shaped(self.operators, "the operators", count)
        codes = codes if codes.dtype == np.int8 else as_integers(codes, "operators")
        if (bad := first_outside(codes, len(OPERATORS))) is not None:
            raise InputError(f"an operator is a position in '{OPERATORS}', not {codes[bad]}")
        expression.operators = np.ascontiguousarray(codes, np.int8)
        values = shaped(self.values, "the values", count)
        if values.dtype.kind == "f":
            expression.values = np.ascontiguousarray(values, np.float64)
            _require_finite(self.nodes, expression.values)
        else:
            expression.values = as_integers(values, "values").astype(np.int64, copy=False)
        return expression


def checked_children(nodes: Vertices, children: Array) -> Array:
    """Collective: refuse a child that is no node, and a node with one child or several parents."""
    if (bad := first_outside(children + 1, len(nodes) + 1)) is not None:
        raise InputError(
            f"the child {children.flat[bad]} of node {nodes.describe(bad // 2)} is missing"
        )
    present = children != NO_CHILD
    if (lopsided := present[:, 0] != present[:, 1]).any():
        raise InputError(f"node {nodes.describe(lopsided.argmax())} has one child; one is missing")
    (parents,) = tally(nodes.layout, children[present])
    if (parents > 1).any():
        raise InputError(
            f"node {nodes.describe(parents.argmax())} is shared: it is a child {parents.max()} "
            "times, and in a tree a node has one parent"
        )
    nodes.layout.machine.share()
    return children.astype(nodes.layout.dtype)


def checked_expression(
    nodes: Vertices, children: Array, operators: Array, values: Array
) -> Expression:
    _require_finite(nodes, values)
    nodes.layout.machine.share()
    return Expression(nodes, children, operators, values)


def _require_finite(nodes: Vertices, values: Array) -> None:
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"the value of node {nodes.describe(finite.argmin())} is not finite")
