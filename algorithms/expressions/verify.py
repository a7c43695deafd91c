"""Checking the values of an expression, node by node."""

import numpy as np

from cgm import Expression
from cgm.toolkit import Array, first_row, tally

from ..checking import laid_out, require, verification, verifier
from .arithmetic import ADD, DIVIDE, SUBTRACT
from .evaluation import Evaluation, arithmetic_of

TOLERANCE = 1e-9


@verifier
def verify_evaluation(expression: Expression, result: Evaluation) -> None:
    """Raise `VerificationError` unless each value follows from the children's. O(1) rounds.

    A float may be off by 10⁻⁹ of the result, or for a sum or difference of its larger operand.
    """
    machine, ids = expression.machine, expression.nodes.local
    with verification(machine):
        result = laid_out(result, expression.nodes.layout, "values")
        values, leaves = result.values.local, arithmetic_of(expression, result.modulus)[1]
        inner = expression.children[:, 0] >= 0
        require(inner | (values == leaves), "a leaf keeps its value", ids)
        left, right = result.values.fetch(expression.children[inner]).T
        operators, claimed = expression.operators[inner], values[inner]
        if result.modulus is None:
            holds = _holds_nearly(operators, left, right, claimed)
        else:
            holds = _holds_modulo(operators, left, right, claimed, result.modulus)
        require(holds, "a value follows from those of the children", ids[inner])
        roots = tally(expression.nodes.layout, expression.children[inner].reshape(-1))[0] == 0
        require(machine.total(roots.sum()) == result.count, "the trees are counted right")
        first = first_row(machine, values[roots])
        require(first == result.value, "the value is that of the first root")


def _holds_nearly(operators: Array, left: Array, right: Array, claimed: Array) -> Array:
    with np.errstate(all="ignore"):
        expected = np.choose(operators, [left + right, left - right, left * right, left / right])
        scale = np.where(operators <= SUBTRACT, np.maximum(abs(left), abs(right)), abs(expected))
        return np.asarray(np.isfinite(expected) & (abs(claimed - expected) <= TOLERANCE * scale))


def _holds_modulo(operators: Array, left: Array, right: Array, claimed: Array, prime: int) -> Array:
    """A difference is checked as a sum, and a quotient as a product."""
    inverse = (operators == SUBTRACT) | (operators == DIVIDE)
    a, b, c = (
        column.astype(np.uint64)
        for column in (np.where(inverse, claimed, left), right, np.where(inverse, left, claimed))
    )
    modulus, product = np.uint64(prime), np.zeros(len(a), np.uint64)
    for bit in reversed(range(prime.bit_length())):
        for addend in product, a * (b >> bit & 1):
            product = np.minimum(product + addend, product + addend - modulus)
    is_sum = (operators == ADD) | (operators == SUBTRACT)
    sound = (claimed >= 0) & (claimed < prime) & ((operators != DIVIDE) | (right != 0))
    return np.asarray(sound & (np.where(is_sum, (a + b) % modulus, product) == c))
