"""The evaluation of arithmetic expressions."""

import operator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cgm import DistributedArray, Expression, InputError, Vertices
from cgm.toolkit import Array, Tables, fetch, first_row, require_agreement

from ..entry import takes_container
from .arithmetic import DIVIDE, Arithmetic, Floats, Residues
from .contraction import find_values
from .numbering import BinaryNodes, Preorder
from .settling import Formula


@dataclass(frozen=True)
class Evaluation:
    """`values` has every node's value, and `value` that of the first root; None without nodes.

    `count` is the number of trees.
    """

    values: DistributedArray
    value: Any
    count: int
    modulus: int | None
    _nodes: Vertices = field(repr=False)

    def tables(self) -> Tables:
        return {"output": {"node": self._nodes, "value": self.values}}


@takes_container
def evaluate(
    expression: Expression, *, modulus: int | None = None, method: str = "auto"
) -> Evaluation:
    """Evaluate + - * / in 64-bit floats, or exactly modulo a prime below 2⁶³.

    Division by zero, overflow and cycles raise `InputError`, which names the node. Rounds,
    memory and methods are those of `contract_tree`.

    Floats are rounded as in a sequential evaluation, except at O(p) nodes, whose values come from
    composed functions in `long double`. So they may differ with p in the last digits, or by
    more where the expression magnifies rounding errors anyway.

    >>> import cgm
    >>> children = cgm.DistributedArray.from_global(cgm.Machine(), [[1, 2], [-1, -1], [-1, -1]])
    >>> forest = cgm.BinaryForest.from_children(children)
    >>> third = cgm.Expression.from_forest(forest, ["/", "", ""], [0, 1, 3])
    >>> evaluate(third).value, evaluate(third, modulus=11).value
    (0.3333333333333333, 4)
    """
    machine = expression.machine
    with machine.phase("evaluate"):
        algebra, leaves = arithmetic_of(expression, modulus)
        formula = Formula(BinaryNodes.of(expression), algebra, expression.operators, leaves)
        values, roots = find_values(formula, method)
        undefined, trees = machine.share(not algebra.defined(values).all(), len(roots)).T
        if undefined.any():
            _blame(expression, values, algebra.defined(values))
        value = first_row(machine, values[roots[:1]])
        nodes = expression.nodes
        return Evaluation(nodes.column(values), value, int(trees.sum()), modulus, nodes)


def arithmetic_of(expression: Expression, modulus: int | None) -> tuple[Arithmetic, Array]:
    """The algebra, and the leaves' values in it."""
    values = expression.values
    algebra = Floats() if modulus is None else Residues(operator.index(modulus))
    require_agreement(expression.machine, modulus or 0, "the modulus")
    if modulus is None:
        return algebra, values.astype(np.float64, copy=False)
    if values.dtype.kind == "f":
        for doubtful in values % 1 != 0, np.abs(values) >= 2**53:
            if doubtful.any():
                raise InputError(
                    f"node {expression.nodes.describe(doubtful.argmax())} has the value "
                    f"{values[doubtful][0]}, and a modulus needs 64-bit integers"
                )
            expression.machine.share()
    return algebra, values.astype(np.int64, copy=False) % modulus


def _blame(expression: Expression, values: Array, defined: Array) -> None:
    """Raise for the last undefined node in preorder: all values below it can be trusted."""
    machine, failed = expression.machine, np.flatnonzero(~defined)
    order = Preorder(BinaryNodes.of(expression))
    last = machine.share(order.number[failed].max(initial=-1)).max()
    culprit = failed[order.number[failed] == last]
    divisors = fetch(expression.nodes.layout, values, expression.children[culprit, 1])
    if len(culprit):
        by_zero = expression.operators[culprit[0]] == DIVIDE and divisors[0] == 0
        cause = "division by zero" if by_zero else "floating-point overflow"
        raise InputError(f"{cause} at node {expression.nodes.describe(culprit[0])}")
    machine.share()
