"""The commands on lists, trees and expressions."""

from argparse import Namespace

import numpy as np

import cgm
from cgm import algorithms
from cgm.containers.ids.id_types import IdColumn
from cgm.dtypes import Array
from cgm.io.files.listing import about
from cgm.io.writing import Table

from .answer import Answer, method_of
from .tables import edge_table, ids_column, per_vertex


def rank(lists: cgm.LinkedLists, options: Namespace) -> Answer:
    result = algorithms.rank_lists(lists, method=options.method or "auto")
    return Answer(
        lambda: {"nodes": len(lists.nodes), "lists": result.count},
        {"output": lambda: per_vertex(lists.nodes, "node", rank=result.ranks.local)},
        lambda: algorithms.verify_list_ranks(lists, result),
    )


def tour(forest: cgm.Forest, options: Namespace) -> Answer:
    tour = algorithms.euler_tour(forest, method=method_of(options))
    return Answer(
        lambda: {"arcs": len(tour.arcs)},
        {"output": lambda: {"position": tour.arcs.layout.indices(), **edge_table(tour.arcs)}},
        lambda: algorithms.verify_euler_tour(forest, tour),
    )


def tree(forest: cgm.Forest, options: Namespace) -> Answer:
    result = algorithms.tree_functions(forest, method=method_of(options))
    names = ("depth", "preorder", "postorder", "size")
    columns = {name: getattr(result, name).local for name in names}
    return Answer(
        lambda: {"vertices": len(forest.vertices), "trees": result.count, "height": result.height},
        {
            "output": lambda: per_vertex(
                forest.vertices, parent=ids_column(forest.vertices, result.parent.local), **columns
            )
        },
        lambda: algorithms.verify_tree_functions(forest, result),
    )


def lca(given: tuple[cgm.Forest, Array], options: Namespace) -> Answer:
    forest, pairs = given
    ancestors = algorithms.LowestCommonAncestors(forest, method=method_of(options))
    with about(options.queries):
        result = ancestors.query(pairs)

    def table() -> Table:
        vertices, found = forest.vertices, result.found
        lca = ids_column(vertices, result.ids[found])
        if isinstance(lca, IdColumn):
            lca = IdColumn(lca.texts.spread(found), lca.id_type)
        else:
            lca = np.ma.masked_array(result.ids, ~found)
        return {
            "u": ids_column(vertices, pairs[:, 0]),
            "v": ids_column(vertices, pairs[:, 1]),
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
        {"output": lambda: per_vertex(expression.nodes, "node", value=result.values.local)},
        lambda: algorithms.verify_evaluation(expression, result),
    )
