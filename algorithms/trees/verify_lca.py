"""Checking lowest common ancestors, without range minima."""

import numpy as np
from numpy.typing import ArrayLike

from cgm import Forest, scan
from cgm.toolkit import as_pairs, fetch, keep_left, place

from ..checking import require, verification, verifier
from .functions import tree_functions
from .lca import CommonAncestors
from .preorder import PreorderForest, child_towards
from .verify import verify_tree_functions


@verifier
def verify_common_ancestors(forest: Forest, pairs: ArrayLike, result: CommonAncestors) -> None:
    """Raise `VerificationError` unless each answer is above both vertices and no child of it is."""
    machine, vertices, layout = forest.machine, forest.vertices, forest.vertices.layout
    with verification(machine):
        given, found = np.asarray(pairs), result.found
        queries = as_pairs(vertices.numbers_of(given) if vertices.named else given, "queries")
        require(len(found) == len(result.ids) == len(queries), "every query has an answer")
        tree = _checked_preorder(forest)
        named = vertices.numbers_of(np.c_[queries, np.where(found, result.ids, queries[:, 0])])
        require((named >= 0).all(axis=1), "queries and answers are vertices", queries)
        u, v, answer = fetch(layout, tree.number, named).T
        lower, upper = np.minimum(u, v), np.maximum(u, v)

        ends = layout.indices() + tree.size
        tree_ends = scan(machine, ends, keep_left, starts=tree.depth == 0)
        together = upper < fetch(layout, tree_ends, lower)
        require(found == together, "exactly the queries within one tree have answers", queries)
        above = (answer <= lower) & (upper < fetch(layout, ends, answer))
        require(above | ~found, "an answer is an ancestor of both vertices", queries)
        proper = found & (answer < lower)
        child = child_towards(tree, answer[proper], lower[proper])
        lowest = fetch(layout, ends, child) <= upper[proper]
        require(lowest, "no common ancestor lies below an answer", queries[proper])


def _checked_preorder(forest: Forest) -> PreorderForest:
    layout, functions = forest.vertices.layout, tree_functions(forest)
    verify_tree_functions(forest, functions)
    number = functions.preorder.local
    parent = fetch(layout, number, forest.vertices.numbers_of(functions.parent.local))
    columns = layout.indices(), parent, functions.size.local, functions.depth.local
    return PreorderForest(layout, number, *place(layout, number, *columns))
