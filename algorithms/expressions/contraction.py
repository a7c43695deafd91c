"""Tree contraction in O(log p) rounds."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cgm import BinaryForest, DistributedArray, InputError
from cgm.toolkit import Array, Layout, Route, fetch, locate, owners, put, take

from ..entry import require_method, takes_container
from ..lists.ranking import successors_round_bound
from ..reductions.shape import Reduction, solve
from ._polish import link_children
from .algebra import Algebra
from .numbering import BinaryNodes, Preorder
from .raking import evaluate_locally, rake_leaves
from .settling import Evaluated, Formula, settle

REDUCTIONS: dict[str, list[Reduction[Formula, Evaluated]]] = {"auto": [settle], "paper": []}


def round_bound(ranks: int) -> int:
    """A list ranking, and a constant number of rounds around it."""
    return successors_round_bound(ranks) + 31


@takes_container
def contract_tree(
    forest: BinaryForest,
    algebra: Algebra,
    operations: ArrayLike,
    values: ArrayLike,
    *,
    method: str = "auto",
) -> DistributedArray:
    """The value of an inner node is its operation on the values of its children.

    `operations` and `values` have a row for each of this rank's nodes, of which inner nodes use the
    first and leaves the second. Returns every node's value, laid out like `forest.nodes`. A cycle
    raises `InputError`.

    At most 9⌈log₂ p⌉ + 50 rounds, and O(n/p + p) memory: Observation 1 of Cáceres et al.,
    "Efficient Parallel Graph Algorithms for Coarse Grained Multicomputers and BSP". Departure: the
    nodes move into preorder first. Rakes then need no communication, and O(p) nodes are left after
    one phase, where the classical algorithm takes log p phases to leave n/p. That is the
    method "paper"; "auto" first evaluates the lowest levels of a bushy forest directly.
    """
    with forest.machine.phase("contract tree"):
        columns = np.asarray(operations), np.asarray(values)
        if any(column.shape[:1] != forest.children.shape[:1] for column in columns):
            shapes = [column.shape for column in (forest.children, *columns)]
            raise InputError(f"columns of the same length are needed, not shapes {shapes}")
        found = find_values(Formula(BinaryNodes.of(forest), algebra, *columns), method)
        return DistributedArray(forest.nodes.layout, found.values)


def find_values(formula: Formula, method: str) -> Evaluated:
    require_method(method, REDUCTIONS)
    return solve(formula, REDUCTIONS[method], partial(_contract, method=method))


def _contract(formula: Formula, method: str) -> Evaluated:
    nodes, algebra, operations, values = formula
    if not nodes.layout.size:
        return Evaluated(values, np.arange(0))
    order = Preorder(nodes, method)
    return Evaluated(contract_in_order(order, algebra, operations, values), order.roots)


def contract_in_order(order: Preorder, algebra: Algebra, operations: Array, values: Array) -> Array:
    with order.layout.machine.phase("contract"):
        # 1. Evaluate the subtrees that lie within one rank's block of the preorder.
        sizes, operations, values = order.permutation.arrange(order.size, operations, values)
        children, leaving = link_children(sizes)
        evaluate_locally(algebra, children, operations, values)
        # 2. The other nodes of a block are one path. Compress it.
        path = _Path(order.layout, leaving, sizes, take(operations, leaving), values)
        pending = path.compress(algebra)
        # 3. Contract what is left on one rank. 4. Fill in the paths.
        put(values, leaving, path.expand(algebra, _contract_joints(algebra, path, pending)))
        return order.permutation.restore(values)


class _Path:
    """The nodes whose subtrees leave this rank's block, from the top down.

    Most have one child that is `known`, and the next node as the other. The rest are *joints*.
    There are O(p) of those on all ranks together: each is the end of a path, or lies where the
    paths to two blocks' ends part.
    """

    def __init__(
        self, layout: Layout, slots: Array, sizes: Array, operations: Array, values: Array
    ) -> None:
        self.layout, self.operations, self.values = layout, operations, take(values, slots)
        self.positions = slots.astype(layout.dtype) + layout.start
        left = self.positions + 1
        left_sizes = fetch(layout, sizes, left)
        self.children = np.stack([left, left + left_sizes], axis=1)
        ends = np.stack([self.children[:, 1], self.positions + take(sizes, slots)], axis=1)
        self.known = (
            owners(layout, _flat(self.children)) == owners(layout, _flat(ends) - 1)
        ).reshape(-1, 2)
        self.operands = fetch(layout, values, self.children)
        is_joint = self.known[:, 0] == self.known[:, 1]
        is_joint[:1] = is_joint[-1:] = True
        self.joints = np.flatnonzero(is_joint)

    def compress(self, algebra: Algebra) -> Array:
        """For each joint, the function of the stretch of path just above it."""
        pending = np.repeat(algebra.identity[None], len(self.joints), axis=0)
        for joint in np.flatnonzero(np.diff(self.joints) > 1):
            stretch = slice(self.joints[joint] + 1, self.joints[joint + 1])
            known_is_left = np.ascontiguousarray(self.known[stretch, 0])
            operands = self.operands[stretch]
            known = operands[np.arange(len(operands)), (~known_is_left).view(np.int8)]
            pending[joint + 1] = algebra.chain(self.operations[stretch], known, known_is_left)
        return pending

    def links(self) -> Array:
        """The joints' children, with each stretch replaced by the joint below it."""
        links, following = self.children[self.joints], self.positions[self.joints[1:]]
        on_path = links[:-1] == self.positions[self.joints[:-1] + 1, None]
        links[:-1][on_path] = following
        return links

    def expand(self, algebra: Algebra, at_joints: Array) -> Array:
        """The values along the path. Its nodes, and then their children, form a local forest."""
        count = len(self.positions)
        own = np.arange(count, dtype=self.layout.dtype)[:, None]
        children = np.full((3 * count, 2), -1, own.dtype)
        children[:count] = np.where(
            self.known, count + 2 * own + np.arange(2, dtype=np.int8), own + 1
        )
        children[self.joints] = -1
        values = np.concatenate([self.values, _flat(self.operands)])
        values[self.joints] = at_joints
        preorder = np.concatenate([self.positions, _flat(self.children)])
        evaluate_locally(algebra, children, self.operations, values, preorder)
        return values[:count]


def _contract_joints(algebra: Algebra, path: _Path, pending: Array) -> Array:
    """Two rounds: the values of this rank's joints."""
    machine, joints = path.layout.machine, path.joints
    route = Route.to_rank(machine, 0, len(joints))
    columns = path.positions, path.operations, path.known, path.operands
    positions, operations, known, operands, links, pending = route.send(
        *(column[joints] for column in columns), path.links(), pending
    )
    # The joints, and after them their known children as leaves.
    nodes, leaves = np.concatenate([positions, links[known]]), operands[known]
    children = np.full((len(nodes), 2), -1)
    children[: len(links)] = locate(nodes, _flat(links)).reshape(-1, 2)
    values = np.concatenate([operands[:, 0], leaves])
    pending = np.concatenate([pending, np.repeat(algebra.identity[None], len(leaves), axis=0)])
    rake_leaves(algebra, children, operations, values, pending, nodes)
    return route.reply(values[: len(links)])[0]


def _flat(pairs: Array) -> Array:
    return pairs.reshape(2 * len(pairs), *pairs.shape[2:])
