from dataclasses import replace
from functools import partial
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgm
from cgm import generators as generate
from cgm.algorithms import (
    connected_components,
    spanning_forest,
    verify_components,
    verify_spanning_forest,
)
from cgm.algorithms.connectivity import clipped, hooking, labelling, supervertices
from cgm.algorithms.reductions.live_edges import LiveEdges
from support import (
    PLACEMENTS,
    TREE_SHAPES,
    Cluster,
    altered,
    clusters,
    corrupted,
    edges_of,
    generators,
    graph_of,
    lopsided,
    parents_of,
    placement,
    sizes,
    smallest_by_scipy,
    sparse_ids,
)

BOUNDS = {"auto": labelling.round_bound, "paper": clipped.round_bound}
by_the_paper = partial(connected_components, method="paper")


def shuffled_path(order):
    return np.random.default_rng(0).permutation(np.c_[order[:-1], order[1:]])


@pytest.mark.parametrize("method", BOUNDS)
@given(
    clusters,
    sizes,
    st.sampled_from(TREE_SHAPES),
    st.sampled_from(PLACEMENTS),
    st.sampled_from([0, 0.1, 0.6, 4]),
    st.sampled_from([0, 1, hooking.STAR_JUMPS]),
    generators,
)
def test_against_scipy(method, cluster, size, shape, name, density, jumps, random):
    edges = edges_of(parents_of(shape, size, placement(name, size, cluster.ranks)))
    edges = np.r_[edges, random.integers(0, size or 1, (int(density * size), 2))]
    edges = edges[random.random(len(edges)) < 0.9]
    edges = random.permutation(edges) if random.random() < 0.7 else edges

    def program(machine):
        graph = cgm.Graph.from_edges(machine, lopsided(machine, edges), size)
        components = connected_components(graph, method=method)
        assert machine.ledger.within("components").rounds <= BOUNDS[method](machine.ranks)
        forest = spanning_forest(graph, method=method)
        verify_spanning_forest(graph, forest)
        return components, components.sizes(), forest

    with mock.patch.object(hooking, "STAR_JUMPS", jumps):
        components, component_sizes, forest = cluster.join(program)
    expected = smallest_by_scipy(size, edges)
    np.testing.assert_array_equal(components.labels, expected, strict=True)
    np.testing.assert_array_equal(forest.components.labels, expected)
    np.testing.assert_array_equal(component_sizes, np.bincount(expected, minlength=size))
    np.testing.assert_array_equal(smallest_by_scipy(size, forest.edges), expected)
    assert len(forest.edges) + components.count == size
    assert set(map(tuple, forest.edges)) <= set(map(tuple, edges))


@given(clusters, st.integers(1, 200), generators)
def test_results_carry_the_users_ids(cluster, size, random):
    edges = random.choice(sparse_ids(size, random), (size // 2 + 1, 2))
    forest = cluster.join(lambda m: spanning_forest(graph_of(edges)(m)))
    graph = nx.Graph(edges.tolist())
    expected = [min(nx.node_connected_component(graph, vertex)) for vertex in sorted(graph)]
    assert forest.components.labels.tolist() == expected
    assert all(graph.has_edge(*edge) for edge in forest.edges.tolist())


def crowd_on_first_block(size, ranks):
    """Every edge has an end among the first rank's vertices."""
    random = np.random.default_rng(0)
    return np.c_[random.integers(0, size // ranks, size), random.permutation(size)]


def halving_path(size):
    """A path on which every second root survives each phase."""
    bits = (size - 1).bit_length()
    return shuffled_path(np.argsort(np.argsort([f"{i:0{bits}b}"[::-1] for i in range(size)])))


FAMILIES = {
    **{
        f"path, {name}": lambda n, p, name=name: shuffled_path(placement(name, n, p))
        for name in PLACEMENTS
    },
    **{
        shape: lambda n, p, shape=shape: edges_of(parents_of(shape, n))
        for shape in ("star", "binary", "forest")
    },
    "pairs": lambda n, p: placement("random", n, p).reshape(-1, 2),
    "star on the largest": lambda n, p: np.c_[np.arange(n), np.full(n, n - 1)],
    "halving path": lambda n, p: halving_path(n),
    "crowded": crowd_on_first_block,
    "grid": lambda n, p: Cluster(1).join(generate.grid, int(n**0.5), 0.6),
    "rmat": lambda n, p: Cluster(1).join(generate.rmat, n.bit_length() - 1, 2 * n),
}


@pytest.mark.parametrize("ranks", [2, 32])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", BOUNDS)
def test_rounds_and_h(method, family, ranks):
    size = 2048 * ranks
    edges = FAMILIES[family](size, ranks)
    ledger = Cluster(ranks).cost(graph_of(edges, size), partial(spanning_forest, method=method))
    assert ledger.rounds <= BOUNDS[method](ranks) <= 40 * (ranks - 1).bit_length() + 90
    assert ledger.max_h <= 4 * (size + len(edges)) / ranks


@pytest.mark.parametrize("family", FAMILIES)
def test_each_phase_halves_the_bound_on_live_trees(family):
    size = 4096

    def program(machine):
        graph = graph_of(FAMILIES[family](size, 8), size)(machine)
        forest, edges = supervertices.Supervertices(graph.vertices.layout), LiveEdges.of(graph)
        edges.move_ends(edges.ends)
        layout = graph.vertices.layout
        return [forest.hook_and_jump(hooking.Offers(layout, edges, np.minimum)) for _ in range(5)]

    assert all(live <= size >> phase for phase, live in enumerate(Cluster(8).join(program), 1))


def test_all_three_stages_run_and_none_depends_on_n():
    ranks, rounds = 64, []
    for size in 2**13, 2**17:
        order = np.arange(size)
        ledger = Cluster(ranks).cost(graph_of(shuffled_path(order)), by_the_paper)
        assert ledger.within("Shiloach-Vishkin").words > size
        assert ledger.within("Euler tour").within("rank rulers").words > 0
        rounds.append(ledger.rounds)
    assert rounds[1] <= rounds[0] + 8


@pytest.mark.parametrize("ranks", [3, 4, 11, 16])
def test_phases_are_clipped_and_forests_merge_in_pairs(ranks):
    edges = shuffled_path(placement("random", 50_000, ranks))
    ledger = Cluster(ranks).cost(graph_of(edges), by_the_paper)
    steps = (ranks - 1).bit_length()
    assert ledger.within("Shiloach-Vishkin").rounds <= 10 * steps + 1
    merges = [row for row in ledger.within("merge") if row.operation == "route"][:-1]
    assert len(merges) == steps
    assert all(row.words > 0 for row in merges)


TWO_TRIANGLES = np.array([[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [2, 6]])


@pytest.mark.parametrize(
    ("labels", "count"),
    [
        ([0, 0, 2, 3, 3, 3, 2], 3),
        ([0, 0, 0, 0, 0, 0, 0], 1),
        ([1, 1, 1, 3, 3, 3, 1], 2),
        ([0, 0, 0, 1, 1, 1, 0], 2),
        ([0, 0, 0, -7, -7, -7, 0], 2),
        ([0, 0, 0, 3, 3, 3, 0], 3),
    ],
    ids=["split", "merged", "not smallest", "foreign label", "no vertex", "miscounted"],
)
def test_the_verifier_rejects_corrupted_labels(labels, count):
    def program(machine):
        graph = graph_of(TWO_TRIANGLES)(machine)
        wrong = corrupted(connected_components(graph), "labels", lambda _: labels)
        verify_components(graph, replace(wrong, count=count))

    with pytest.raises(cgm.VerificationError):
        Cluster(3).run(program)


@pytest.mark.parametrize(
    "change",
    [
        lambda edges: edges[1:],
        lambda edges: np.r_[edges, edges[:1]],
        lambda edges: TWO_TRIANGLES[:5],
        lambda edges: [[0, 1], [1, 2], [3, 4], [4, 5], [0, 6]],
        altered(0, [0, 99]),
    ],
    ids=["short", "repeat", "cycle", "invented edge", "no vertex"],
)
def test_the_verifier_rejects_a_corrupted_forest(change):
    def program(machine):
        graph = graph_of(TWO_TRIANGLES)(machine)
        verify_spanning_forest(graph, corrupted(spanning_forest(graph), "edges", change))

    with pytest.raises(cgm.VerificationError):
        Cluster(3).run(program)


@pytest.mark.parametrize("ranks", [1, 2, 7])
@pytest.mark.parametrize("parts", [1, 2, 40])
@pytest.mark.parametrize("order", ["random", "sorted", "loops first"])
def test_dense_graphs_with_and_without_a_giant(ranks, parts, order):
    size, random = 4000, np.random.default_rng(parts)
    edges = random.integers(1, size // parts, (6 * size, 2)) * parts + random.integers(
        0, parts, (6 * size, 1)
    )
    if order == "sorted":
        edges = np.unique(np.sort(edges), axis=0)
    if order == "loops first":
        edges = np.r_[np.zeros((5 * size, 2), int), [[0, 1]] * 999, edges]

    def program(machine):
        graph = graph_of(edges, size)(machine)
        verify_spanning_forest(graph, forest := spanning_forest(graph))
        return forest.components.labels

    np.testing.assert_array_equal(Cluster(ranks).join(program), smallest_by_scipy(size, edges))
