"""The algebra of a problem: tables of best values by the states of two terminals."""

import itertools

import numpy as np

from cgm.toolkit import Array

from ..expressions.algebra import Algebra
from . import _max_plus as kernel
from .problems import StateTables

# The terminals that each child has: 0 and 1 are the node's own, and 2 is the vertex it retires.
_PAIRS = list(itertools.permutations(range(3), 2))
_RETIRED = 2


def composition_codes(own: Array, children: Array) -> tuple[Array, Array]:
    """From the (k, 2) terminals of nodes and the (k, 2, 2) of their children.

    Returns which rules apply to each node, and the vertex that it retires, or −1.
    """
    is_first, is_second = children == own[:, :1, None], children == own[:, 1:, None]
    roles = np.where(is_first, np.int8(0), np.int8(_RETIRED) - is_second).reshape(-1, 4)
    retired = np.where(roles == _RETIRED, children.reshape(-1, 4), -1).T
    return roles @ np.array([27, 9, 3, 1], np.int8), np.maximum.reduce(retired)


class MaxPlus(Algebra):
    """A table has the cell k·a + b for the states a and b, and a function is a matrix on cells."""

    def __init__(self, tables: StateTables) -> None:
        self.cells = tables.count**2
        self.identity = np.where(np.eye(self.cells), 0, -np.inf)
        listed = {
            27 * left[0] + 9 * left[1] + 3 * right[0] + right[1]: _rules(tables, (*left, *right))
            for left, right in itertools.product(_PAIRS, repeat=2)
            if {0, 1} <= {*left, *right}
        }
        self.rules = np.full((81, max(map(len, listed.values())) + 1, 5), -1)
        for code, rules in listed.items():
            self.rules[code, : len(rules)] = rules

    def combine(self, operations: Array, left: Array, right: Array) -> Array:
        return self.apply(self.rake(operations, left, np.ones(len(left), bool)), right)

    def rake(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        rules = self.rules[operations[:, 0].astype(int)]
        nodes, _ = used = np.nonzero(rules[:, :, 0] >= 0)
        cell, left, right, _, pay = rules[used].T
        seen, unknown = np.where(known_is_left[nodes], [left, right], [right, left])
        functions = np.full((len(known), self.cells, self.cells), -np.inf)
        gains = known[nodes, seen] + pay * operations[nodes, 1]
        np.maximum.at(functions, (nodes, cell, unknown), gains)
        return functions

    def compose(self, outer: Array, inner: Array) -> Array:
        return np.asarray((outer[:, :, :, None] + inner[:, None]).max(axis=2))

    def apply(self, functions: Array, values: Array) -> Array:
        return np.asarray((functions + values[:, None]).max(axis=2))

    def chain(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        images = self.identity.copy()
        kernel.chain(self.rules, operations, known, known_is_left.view(np.uint8), images)
        return images.T

    def sweep(self, children: Array, operations: Array, values: Array) -> bool:
        kernel.sweep(self.rules, children, operations, values)
        return True


def _rules(tables: StateTables, roles: tuple[int, ...]) -> Array:
    """All ways to give states to the four terminals of two children, which have these roles."""
    count = tables.count
    states = np.indices((count,) * 4).reshape(4, -1)
    merged: dict[int, Array] = {}
    for role, state in zip(roles, states, strict=True):
        merged[role] = tables.merge[merged[role], state] if role in merged else state
    retired = merged.get(_RETIRED, states[0] * 0)
    pay = tables.final[retired] * (_RETIRED in merged)
    cells = np.r_[[merged[0]], states[0::2]] * count + np.r_[[merged[1]], states[1::2]]
    possible = np.min([*merged.values(), pay], axis=0) >= 0
    return np.asarray(np.stack([*cells, retired, pay], axis=1)[possible])
