"""The commands on lists, trees and expressions."""

from argparse import Namespace

import numpy as np

import cgm
from cgm import algorithms
from cgm.containers.ids.id_types import IdColumn
from cgm.dtypes import Array
from cgm.io.files.listing import about
from cgm.toolkit import Table

from .answer import Answer, method_of


def rank(lists: cgm.LinkedLists, options: Namespace) -> Answer:
    result = algorithms.rank_lists(lists, method=options.method or "auto")
    return Answer(
        lambda: {"nodes": len(lists.nodes), "lists": result.count},
        result.tables(),
        lambda: algorithms.verify_list_ranks(lists, result),
    )


def tour(forest: cgm.Forest, options: Namespace) -> Answer:
    tour = algorithms.euler_tour(forest, method=method_of(options))
    return Answer(
        lambda: {"arcs": len(tour.arcs)},
        tour.tables(),
        lambda: algorithms.verify_euler_tour(forest, tour),
    )


def tree(forest: cgm.Forest, options: Namespace) -> Answer:
    result = algorithms.tree_functions(forest, method=method_of(options))
    return Answer(
        lambda: {"vertices": len(forest.vertices), "trees": result.count, "height": result.height},
        result.tables(),
        lambda: algorithms.verify_tree_functions(forest, result),
    )


def lca(given: tuple[cgm.Forest, Array], options: Namespace) -> Answer:
    forest, pairs = given
    ancestors = algorithms.LowestCommonAncestors(forest, method=method_of(options))
    with about(options.queries):
        result = ancestors.query(pairs)

    def table() -> Table:
        vertices, found = forest.vertices, result.found
        lca = vertices.column_of(result.ids[found])
        if isinstance(lca, IdColumn):
            lca = IdColumn(lca.texts.spread(found), lca.id_type)
        else:
            lca = np.ma.masked_array(result.ids, ~found)
        return {
            "u": vertices.column_of(pairs[:, 0]),
            "v": vertices.column_of(pairs[:, 1]),
            "lca": lca,
        }

    return Answer(
        lambda: {"queries": forest.machine.total(len(pairs))},
        {"output": table},
        lambda: algorithms.verify_common_ancestors(forest, pairs, result),
    )


def evaluate(expression: cgm.Expression, options: Namespace) -> Answer:
    result = algorithms.evaluate(expression, modulus=options.modulus, method=method_of(options))
    return Answer(
        lambda: {"value": result.value, "nodes": len(expression.nodes), "trees": result.count},
        result.tables(),
        lambda: algorithms.verify_evaluation(expression, result),
    )
