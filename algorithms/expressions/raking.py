"""Classical tree contraction, in O(log n) vector steps on what one rank holds."""

import numpy as np

from cgm.toolkit import Array

from .algebra import Algebra


def evaluate_locally(
    algebra: Algebra,
    children: Array,
    operations: Array,
    values: Array,
    preorder: Array | None = None,
) -> None:
    """Fill in the values of the inner nodes. Children come after their parents."""
    if not algebra.sweep(children, operations, values):
        pending = np.repeat(algebra.identity[None], len(values), axis=0)
        rake_leaves(algebra, children, operations, values, pending, preorder)


def rake_leaves(
    algebra: Algebra,
    children: Array,
    operations: Array,
    values: Array,
    pending: Array,
    preorder: Array | None = None,
) -> None:
    """The same, where a node's parent sees its value through its `pending` function.

    Every other leaf is raked, left children before right ones, so no two rakes touch. The nodes
    must be in preorder, or `preorder` must give their places in it.
    """
    slots, inner = children.reshape(-1).copy(), np.flatnonzero(children[:, 0] >= 0)
    slot_of = np.full(len(values), -1)  # 2·parent + side
    slot_of[children[inner]] = 2 * inner[:, None] + np.arange(2)
    leaves = np.flatnonzero((children[:, 0] < 0) & (slot_of >= 0))
    if preorder is not None:
        leaves = leaves[np.argsort(preorder[leaves])]
    history = []
    while len(leaves):
        odd, leaves = leaves[1::2], leaves[::2]
        for side, raked in enumerate([odd[slot_of[odd] % 2 == side] for side in (0, 1)]):
            if not len(raked):
                continue
            # The sibling takes its parent's place.
            parents, siblings = slot_of[raked] // 2, slots[slot_of[raked] ^ 1]
            known, before = algebra.apply(pending[raked], values[raked]), pending[siblings]
            own = algebra.rake(operations[parents], known, np.full(len(raked), side == 0))
            pending[siblings] = algebra.compose(pending[parents], algebra.compose(own, before))
            slot_of[siblings] = above = slot_of[parents]
            slots[above[above >= 0]] = siblings[above >= 0]
            history.append((side, parents, siblings, known, before))
        leaves = leaves[slot_of[leaves] >= 0]
    for side, parents, siblings, known, before in reversed(history):
        operands = [known, algebra.apply(before, values[siblings])]
        values[parents] = algebra.combine(operations[parents], operands[side], operands[1 - side])
