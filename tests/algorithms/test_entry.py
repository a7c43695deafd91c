"""A changed container or result gives the right answer, or one error on every rank."""

import inspect
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import cgm
from cgm import algorithms as alg
from support import Cluster, edges_of, parents_of, part, spread

SIZE = 31
RANDOM = np.random.default_rng(0)
EDGES, WEIGHTS = RANDOM.integers(SIZE, size=(60, 2)), RANDOM.random(60)
PIXELS = RANDOM.integers(3, size=(9, 8))
PARENTS = parents_of("random", SIZE)
CHILDREN = np.r_[np.arange(1, SIZE).reshape(-1, 2), np.full((SIZE // 2 + 1, 2), -1)]
clusters = pytest.mark.parametrize("cluster", [Cluster(1), Cluster(2, 0), Cluster(3)], ids=str)


def graph(machine):
    return cgm.Graph.from_edges(machine, part(machine, EDGES), SIZE, weights=part(machine, WEIGHTS))


def tree_graph(machine):
    return cgm.Graph.from_edges(machine, part(machine, edges_of(PARENTS)), SIZE)


def forest(machine):
    return cgm.Forest.from_parents(spread(machine, PARENTS))


def unrooted(machine):
    return cgm.Forest.from_edges(machine, part(machine, edges_of(PARENTS)))


def lists(machine):
    successors = np.minimum(np.arange(SIZE) + 1, SIZE - 1)
    return cgm.LinkedLists.from_successors(spread(machine, successors), ones(machine))


def expression(machine):
    binary = cgm.BinaryForest.from_children(spread(machine, CHILDREN))
    own = ones(machine).local
    return cgm.Expression.from_forest(binary, ["+"] * len(own), own)


def image(machine):
    return cgm.Image.from_global(machine, PIXELS)


def matrix(machine):
    return cgm.AdjacencyMatrix.from_global(machine, np.eye(SIZE, k=1))


def ones(machine):
    return cgm.DistributedArray.full(machine, SIZE, 1)


def last(value):
    def change(array):
        array.flat[-1] = value
        return array

    return change


def change_on_last_rank(machine, owner, path, change):
    *way, name = path.split(".")
    for step in way:
        owner = getattr(owner, step)
    if machine.rank == machine.ranks - 1:
        setattr(owner, name, change(getattr(owner, name)))


def assert_refused(machine, call, message, kind=cgm.InputError):
    """Every rank must hear of it within the call, and the machine must go on working."""
    with pytest.raises(kind, match=message):
        call()
    assert machine.total(1) == machine.ranks


UNSOUND = [
    (graph, alg.connected_components, "edges", last(-1), "edges hold -1"),
    (graph, alg.biconnected_components, "edges", last(SIZE), f"edges hold {SIZE}"),
    (graph, alg.bipartition, "edges", np.ravel, r"shape \(k, 2\)"),
    (graph, alg.chordality, "edges", lambda edges: edges / 2, "must be integers"),
    (graph, alg.chordality, "edges", np.ndarray.tolist, "not this list"),
    (graph, alg.minimum_spanning_forest, "edges", lambda edges: edges[1:], "each of the 59"),
    (graph, alg.minimum_spanning_forest, "weights", lambda w: w.local, "distributed array"),
    (graph, alg.minimum_spanning_forest, "weights.local", lambda w: w[1:], "weights has"),
    (forest, alg.tree_functions, "parents", last(2**30), "parents hold"),
    (forest, alg.euler_tour, "parents", lambda parents: parents[1:], "shape"),
    (forest, alg.LowestCommonAncestors, "root", lambda _: SIZE, "root is"),
    (unrooted, alg.tree_functions, "_edges", last(-1), "edges hold"),
    (lists, alg.rank_lists, "successors", last(2**30), "successors hold"),
    (lists, alg.ruling_set, "weights", lambda weights: weights[1:], "shape"),
    (lists, alg.rank_lists, "weights", last(2**62), "overflow"),
    (expression, alg.evaluate, "children", last(SIZE), "missing"),
    (expression, alg.evaluate, "children", lambda c: np.r_[c[:-1], [[1, 2]]], "shared"),
    (expression, alg.evaluate, "operators", last(4), "operator"),
    (expression, alg.evaluate, "values", lambda values: values + np.inf, "not finite"),
    (image, alg.label_regions, "local", lambda lines: lines[:, :3], "shape"),
    (image, alg.label_regions, "local", lambda lines: lines / 2, "pixels must be"),
    (image, alg.label_regions, "shape", lambda shape: shape[::-1], "cannot have the shape"),
    (image, cgm.Image.gather, "local", lambda lines: lines[1:], "shape"),
    (matrix, alg.matrix_components, "bits", last(1 << SIZE), "beyond"),
    (ones, lambda array: array.fetch([0]), "local", lambda rows: rows[1:], "block has"),
    (ones, lambda array: array.store([0], [1]), "local", list, "not this list"),
    (ones, cgm.RangeMinimum, "local", lambda rows: rows[1:], "block has"),
    (ones, cgm.Forest.from_parents, "local", lambda rows: rows[1:], "block has"),
]


@clusters
@pytest.mark.parametrize(("build", "use", "path", "change", "message"), UNSOUND)
def test_a_container_changed_on_one_rank_is_refused_on_all(
    cluster, build, use, path, change, message
):
    def program(machine):
        given = build(machine)
        change_on_last_rank(machine, given, path, change)
        assert_refused(machine, lambda: use(given), message)

    cluster.run(program)


def sums(tree):
    return alg.subtree_sums(tree, ones(tree.size.machine))


def functions(machine):
    return alg.tree_functions(forest(machine))


def decomposed(machine):
    return alg.series_parallel(tree_graph(machine))


def matching(tree):
    again = tree_graph(tree.kinds.machine)
    again.vertices = tree.edges.vertices
    return alg.optimize(again, "matching", decomposition=tree)


def regions(machine):
    return alg.label_regions(image(machine))


@clusters
@pytest.mark.parametrize(
    ("find", "use", "path", "change"),
    [
        (functions, sums, "preorder.local", lambda rows: rows + 1),
        (functions, sums, "preorder.local", np.flip),
        (functions, sums, "size.local", np.zeros_like),
        (functions, lambda t: alg.low_and_high(graph(t.size.machine), t), "parent.local", last(30)),
        (decomposed, matching, "edge_rows.local", last(2**30)),
        (decomposed, matching, "forest.children", last(2**30)),
        (regions, alg.Regions.measures, "labels.local", last(2**30)),
        (regions, alg.Regions.measures, "labels.local", np.zeros_like),
        (
            lambda machine: alg.chordality(tree_graph(machine)),
            alg.Chordality.chordless_cycle,
            "in_chordal.local",
            np.logical_not,
        ),
        (
            lambda machine: alg.contract_graph(graph(machine)),
            alg.Contraction.components,
            "merged_in.local",
            last(99),
        ),
    ],
)
def test_a_changed_result_cannot_be_passed_on(cluster, find, use, path, change):
    def program(machine):
        result = find(machine)
        use(result)
        change_on_last_rank(machine, result, path, change)
        assert_refused(machine, lambda: use(result), "changed")

    cluster.run(program)


@clusters
def test_a_decomposition_is_not_one_of_the_filtered_graph(cluster):
    def program(machine):
        tree = alg.series_parallel(whole := tree_graph(machine))
        fewer = whole.filtered(whole.edges[:, 0] > 3)
        assert_refused(
            machine, lambda: alg.optimize(fewer, "matching", decomposition=tree), "another graph"
        )

    cluster.run(program)


@clusters
def test_arrays_of_a_result_that_are_not_needed_may_change(cluster):
    def program(machine):
        tree = functions(machine)
        tree.parent.local[:] = -1
        tree.depth.local = tree.depth.local[:1]
        assert (sums(tree).local == tree.size.local).all()
        assert_refused(machine, lambda: sums(replace(tree, size=tree.preorder)), "changed")
        assert_refused(machine, lambda: sums(replace(tree, _seals={})), "by hand")

    cluster.run(program)


@clusters
@pytest.mark.parametrize(
    "change",
    [
        lambda edges: edges[::2],
        lambda edges: np.r_[edges, (edges + 1) % SIZE],
        lambda edges: np.asfortranarray(edges[:, ::-1], np.uint16),
    ],
)
def test_other_edges_are_a_sound_change(cluster, change):
    def program(machine):
        changed = graph(machine)
        change_on_last_rank(machine, changed, "edges", change)
        fresh = cgm.Graph.from_edges(machine, changed.edges, SIZE)
        alg.verify_blocks(fresh, alg.biconnected_components(changed))
        alg.verify_spanning_forest(fresh, alg.spanning_forest(changed))
        assert changed.edge_count == fresh.edge_count

    cluster.run(program)


@clusters
def test_edges_and_weights_may_be_cut_together(cluster):
    def program(machine):
        cut = graph(machine)
        kept = cut.weights.local > 0.5
        expected = alg.minimum_spanning_forest(cut.filtered(kept)).weight
        cut.edges, cut.weights.local = cut.edges[kept], cut.weights.local[kept]
        assert alg.minimum_spanning_forest(cut).weight == expected

    cluster.run(program)


def test_edges_cannot_move_without_their_weights():
    def program(machine):
        moved = graph(machine)
        (moved.edges,) = cgm.route(machine, moved.edges[:, 0] // 25, moved.edges)
        assert_refused(machine, lambda: alg.minimum_spanning_forest(moved), "without their weights")

    Cluster(2).run(program)


@clusters
def test_other_sound_changes_take_effect(cluster):
    def program(machine):
        chain, terms, star, picture = (
            build(machine) for build in (lists, expression, forest, image)
        )
        chain.weights *= 2
        assert alg.rank_lists(chain).ranks.gather()[0] == 2 * (SIZE - 1)
        terms.children, terms.values = terms.children[:, ::-1], terms.values / 2
        assert alg.evaluate(terms).value == (SIZE // 2 + 1) / 2
        star.parents = np.zeros(len(star.parents), np.uint8)
        assert alg.tree_functions(star).height == 1
        picture.local = np.asfortranarray(picture.local >= 0)
        assert alg.label_regions(picture).count == 1

    cluster.run(program)


@clusters
def test_checks_take_no_round_and_are_not_repeated_within(cluster):
    def program(machine):
        alg.verify_blocks(given := graph(machine), alg.biconnected_components(given))
        alg.rank_lists(lists(machine))
        alg.evaluate(expression(machine))
        sums(functions(machine))
        assert not any("check" in row.phase for row in machine.ledger.rows)

    original, calls = cgm.Graph._checked, []
    with mock.patch.object(cgm.Graph, "_checked", lambda g: calls.append(g) or original(g)):
        cluster.run(program)
    assert len(calls) == 2 * cluster.ranks


@pytest.mark.parametrize("name", [name for name in alg.__all__ if name.islower()])
def test_every_algorithm_refuses_plain_data(name):
    function = getattr(alg, name)
    needed = [p for p in inspect.signature(function).parameters.values() if p.default is p.empty]
    with pytest.raises(cgm.InputError, match=rf"{name} needs a cgm\..*, not this ndarray"):
        function(*[EDGES] * len(needed))


@clusters
def test_later_arguments_of_the_wrong_kind_are_refused(cluster):
    def program(machine):
        tree, given = functions(machine), graph(machine)
        values = tree.depth if machine.rank else np.ones(SIZE)
        assert_refused(machine, lambda: alg.subtree_sums(tree, values), "ndarray, as `values`")
        foreign = ones(cgm.Machine())
        assert_refused(machine, lambda: alg.subtree_sums(tree, foreign), "on one Machine")
        assert_refused(machine, lambda: alg.verify_blocks(given, tree), "algorithms.Blocks")
        assert_refused(machine, lambda: cgm.Forest.from_parents(PARENTS), "from_global")

    cluster.run(program)


@clusters
@pytest.mark.parametrize(
    ("build", "find", "verify", "path", "change"),
    [
        (graph, alg.spanning_forest, alg.verify_spanning_forest, "components.labels.local", list),
        (forest, alg.tree_functions, alg.verify_tree_functions, "size.local", lambda x: x[1:]),
        (tree_graph, alg.series_parallel, alg.verify_decomposition, "forest.children", last(2**30)),
        (image, alg.label_regions, alg.verify_regions, "labels.local", lambda x: x[1:]),
    ],
)
def test_a_malformed_answer_is_rejected(cluster, build, find, verify, path, change):
    def program(machine):
        result = find(given := build(machine))
        change_on_last_rank(machine, result, path, change)
        assert_refused(machine, lambda: verify(given, result), "failed", cgm.VerificationError)

    cluster.run(program)
