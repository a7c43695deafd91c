"""Sums, minima and maxima over every subtree."""

import numpy as np

from cgm import DistributedArray, InputError, all_gather, reduce
from cgm.toolkit import Array, Layout, Permutation, as_integers, fetch, owners

from ..entry import realigned, takes_container
from ._subtrees import fold_prefixes, fold_within_block
from .functions import TreeFunctions


@takes_container
def subtree_sums(tree: TreeFunctions, values: DistributedArray) -> DistributedArray:
    """For each vertex, the sum of `values` over it and its descendants.

    `values` has an integer or a float per vertex, in order of id. The result has 64 bits and
    is laid out like the vertices. The rounding of a sum of floats depends on p. At most 12
    rounds, since a subtree is an interval of preorder numbers.

    >>> import cgm
    >>> from cgm.algorithms import tree_functions
    >>> machine = cgm.Machine()
    >>> tree = tree_functions(cgm.Forest.from_edges(machine, [[0, 1], [1, 2], [0, 3]]))
    >>> subtree_sums(tree, cgm.DistributedArray.from_global(machine, [1, 2, 4, 8])).local
    array([15,  6,  4,  8])
    """
    return _fold_by_vertex(tree, values, np.add)


@takes_container
def subtree_minima(tree: TreeFunctions, values: DistributedArray) -> DistributedArray:
    """For each vertex, the least of `values` in its subtree. See `subtree_sums`."""
    return _fold_by_vertex(tree, values, np.minimum)


@takes_container
def subtree_maxima(tree: TreeFunctions, values: DistributedArray) -> DistributedArray:
    """For each vertex, the greatest of `values` in its subtree. See `subtree_sums`."""
    return _fold_by_vertex(tree, values, np.maximum)


def _fold_by_vertex(
    tree: TreeFunctions, values: DistributedArray, operation: np.ufunc
) -> DistributedArray:
    layout = tree.preorder.layout.evened()
    with layout.machine.phase("subtrees"):
        tree = realigned(tree, layout, "preorder", "size")
        if len(values) != layout.size or values.local.ndim != 1:
            raise InputError(f"{layout.size} vertices need as many values, one number each")
        own = values.rebalanced().local
        if own.dtype.kind == "f":
            if np.isnan(own).any():
                raise InputError("the values must not be NaN")
            own = own.astype(np.float64)
        else:
            own = (own if own.dtype == bool else as_integers(own, "values")).astype(np.int64)
            if operation is np.add and reduce(layout.machine, np.abs(own, dtype=float)) >= 2.0**62:
                raise InputError("the values are too large: their sum could overflow 64 bits")
        return DistributedArray(layout, fold_by_vertex(tree, own, operation))


def fold_by_vertex(tree: TreeFunctions, values: Array, operation: np.ufunc) -> Array:
    """`fold_subtrees` for values, and results, in the order of the vertices."""
    layout = tree.preorder.layout
    preorder = Permutation(layout, tree.preorder.local)
    sizes, values = preorder.arrange(tree.size.local, values)
    return preorder.restore(fold_subtrees(layout, sizes, values, operation))


def fold_subtrees(layout: Layout, sizes: Array, values: Array, operation: np.ufunc) -> Array:
    """Add, minimum or maximum over each subtree, for rows in even blocks of the preorder.

    A subtree that leaves its block takes in whole blocks, and then a prefix of one more.
    """
    machine = layout.machine
    folded, sign = values.copy(), (np.minimum, np.add, np.maximum).index(operation) - 1
    if len(folded):
        fold_within_block(folded.reshape(len(folded), -1), sizes, sign)
    if machine.ranks == 1:
        return folded
    prefixes = values.copy()
    if len(prefixes):
        fold_prefixes(prefixes.reshape(len(prefixes), -1), sign)
    later_blocks = all_gather(machine, prefixes[-1:])[machine.rank + 1 :]
    lasts = layout.indices() + (sizes - 1)
    leaving = np.flatnonzero(lasts >= layout.stop)
    rest = fetch(layout, prefixes, lasts[leaving])
    between = owners(layout, lasts[leaving]) - machine.rank - 1
    whole = operation.accumulate(later_blocks, dtype=values.dtype)[between[between > 0] - 1]
    rest[between > 0] = operation(whole, rest[between > 0])
    folded[leaving] = operation(folded[leaving], rest)
    return folded
