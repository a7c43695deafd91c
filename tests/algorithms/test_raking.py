from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm.algorithms import euler_tour, tree_functions, verify_euler_tour, verify_tree_functions
from cgm.algorithms.trees import raking
from cgm.algorithms.trees.preorder import PreorderForest
from cgm.algorithms.trees.tour import round_bound
from cgm.runtime.layout import Layout
from support import (
    PLACEMENTS,
    TREE_SHAPES,
    Cluster,
    clusters,
    edges_of,
    generators,
    lopsided,
    parents_of,
    placement,
    sizes,
    spread,
)

always_raking = mock.patch.multiple(raking, SMALLEST_RAKED=0, _MANY_LEAVES=0)
forests = st.sampled_from(TREE_SHAPES), st.sampled_from(PLACEMENTS)


def search(parents):
    """(preorder, size, depth) by vertex, with roots and children in increasing order."""
    rows, children = np.ones((len(parents), 3), int), [[] for _ in parents]
    stack, order = [], []
    for vertex in reversed(range(len(parents))):
        (stack if parents[vertex] == vertex else children[parents[vertex]]).append(vertex)
    while stack:
        vertex = stack.pop()
        rows[vertex, 0] = len(order)
        rows[vertex, 2] = 0 if parents[vertex] == vertex else rows[parents[vertex], 2] + 1
        order.append(vertex)
        stack += children[vertex]
    for vertex in reversed(order):
        rows[parents[vertex], 1] += rows[vertex, 1] * (parents[vertex] != vertex)
    return rows


@given(clusters, sizes, *forests)
@settings(max_examples=2 * settings().max_examples)
def test_raking_parents_gives_the_depth_first_search(cluster, size, shape, name):
    parents = parents_of(shape, size, placement(name, size, cluster.ranks))

    def program(machine):
        forest = cgm.Forest.from_parents(spread(machine, parents))
        functions = tree_functions(forest)
        verify_tree_functions(forest, functions)
        verify_euler_tour(forest, euler_tour(forest))
        assert machine.ledger.within("tree").rounds <= round_bound(machine.ranks)
        return functions

    with always_raking:
        got = cluster.join(program)
    assert np.array_equal(np.c_[got.preorder, got.size, got.depth], search(parents))


@given(clusters, sizes, *forests, generators)
@settings(max_examples=2 * settings().max_examples)
def test_edges_are_numbered_in_some_preorder(cluster, size, shape, name, random):
    parents = parents_of(shape, size, placement(name, size, cluster.ranks))
    edges = random.permuted(random.permutation(edges_of(parents)), axis=1)
    is_root = parents == np.arange(size)

    def program(machine):
        layout = Layout.even(machine, size)
        own = lopsided(machine, edges[edges[:, 0] != edges[:, 1]]).astype(layout.dtype)
        tree = PreorderForest.spanned_by(layout, own, is_root[layout.start : layout.stop], "auto")
        return np.c_[tree.vertex, tree.parent, tree.size, tree.depth]

    vertex, above, *numbers = np.concatenate(cluster.run(program)).T
    assert sorted(vertex) == list(range(size))
    assert np.array_equal(vertex[above], parents[vertex])
    assert np.array_equal(np.c_[np.arange(size), *numbers], search(above))
    assert np.array_equal(vertex[is_root[vertex]], np.flatnonzero(is_root))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_cycle_under_leaves_is_named_by_a_vertex_on_it(ranks):
    parents = [8, 8, 9, 9, 0, 0, 6, 8, 9, 7]
    with always_raking, pytest.raises(cgm.InputError, match=r"vertex [789] lies on a cycle"):
        Cluster(ranks).run(lambda m: tree_functions(cgm.Forest.from_parents(spread(m, parents))))


@pytest.mark.parametrize(
    ("shape", "raked"),
    [("random", True), ("binary", True), ("path", False), ("caterpillar", False)],
)
def test_only_bushy_trees_are_raked_and_they_cost_few_words(shape, raked):
    ranks, size = 8, raking.SMALLEST_RAKED
    parents = parents_of(shape, size)

    ledger = Cluster(ranks).cost(
        lambda m: cgm.Forest.from_parents(spread(m, parents)), tree_functions
    )
    assert (ledger.within("rake").rounds > 3) == raked
    assert ledger.rounds <= round_bound(ranks)
    assert ledger.max_h <= 6 * size / ranks
    assert ledger.words <= (6 if raked else 13) * size
