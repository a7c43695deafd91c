from collections import Counter
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import cgm
from cgm.algorithms import connected_components, contract_graph, spanning_forest
from cgm.algorithms.connectivity import hooking
from cgm.algorithms.connectivity.components import METHODS
from cgm.algorithms.contraction import pairing
from cgm.algorithms.contraction.phillips import round_bound
from cgm.algorithms.reductions.live_edges import LiveEdges
from support import (
    TREE_SHAPES,
    Cluster,
    edges_of,
    few_clusters,
    generators,
    graph_of,
    parents_of,
    placement,
    sizes,
    smallest_by_scipy,
)

FORMS = [{}, {"bounded": True, "seed": 5}, {"bounded": True, "deterministic": True}]


def some_edges(size, shape, density, random):
    edges = np.r_[
        edges_of(parents_of(shape, size)), random.integers(0, size or 1, (int(density * size), 2))
    ]
    return edges[random.random(len(edges)) < 0.9]


@settings(max_examples=30)
@given(
    few_clusters,
    sizes,
    st.sampled_from(TREE_SHAPES),
    st.sampled_from([0, 0.3, 3]),
    st.sampled_from(FORMS),
    st.booleans(),
    generators,
)
def test_the_history_replays_to_scipys_components(
    cluster, size, shape, density, form, clip, random
):
    edges = some_edges(size, shape, density, random)

    def program(machine):
        history = contract_graph(graph_of(edges, size)(machine), clip=clip, **form)
        return history, history.spanning_forest()

    with (
        mock.patch.object(hooking, "STAR_JUMPS", size % 4),
        mock.patch.object(pairing, "MAX_DEGREE", 8),
    ):
        history, forest = cluster.join(program)
    expected = smallest_by_scipy(size, edges)
    np.testing.assert_array_equal(forest.components.labels, expected, strict=True)
    assert len(forest.edges) + forest.components.count == size
    assert set(map(tuple, forest.edges)) <= set(map(tuple, edges))
    group = np.arange(size)
    for number, phase in enumerate(history.phases, 1):
        group = np.where(history.merged_in[group] == number, history.into[group], group)
        joined = smallest_by_scipy(size, history.edges[history.contracted_in <= number])
        np.testing.assert_array_equal(group[joined], group)
        assert len(set(group)) == len(set(joined))
        assert phase.merged == np.sum(history.contracted_in == number)
        assert phase.algorithm != "general" or 2 * phase.merged >= phase.vertices
    assert len(set(group)) == forest.components.count


@settings(max_examples=25)
@given(few_clusters, sizes, st.sampled_from(TREE_SHAPES), st.sampled_from(METHODS), generators)
def test_every_method_gives_the_same_labels(cluster, size, shape, method, random):
    edges = some_edges(size, shape, 0.2, random)

    def program(machine):
        graph = graph_of(edges, size)(machine)
        return connected_components(graph, method=method), spanning_forest(graph, method=method)

    components, forest = cluster.join(program)
    np.testing.assert_array_equal(components.labels, smallest_by_scipy(size, edges))
    np.testing.assert_array_equal(components.labels, smallest_by_scipy(size, forest.edges))
    assert len(forest.edges) + components.count == size


def planar(name):
    if name == "Delaunay":
        corners = Delaunay(np.random.default_rng(0).random((1500, 2))).simplices
        return np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]]
    graph = nx.grid_2d_graph(40, 40) if name == "grid" else nx.balanced_tree(39, 2)
    return placement("random", len(graph), 1)[nx.convert_node_labels_to_integers(graph).edges]


@pytest.mark.parametrize("form", FORMS[1:], ids=["random", "deterministic"])
@pytest.mark.parametrize("name", ["Delaunay", "grid", "tree of degree 40"])
def test_planar_graphs_keep_their_degree_bounded_and_shrink_by_a_fraction(name, form):
    def history(machine):
        return contract_graph(graph_of(planar(name))(machine), clip=False, **form)

    result = Cluster(2).join(history)
    bounded = [phase for phase in result.phases if phase.algorithm == "bounded"]
    assert all(phase.degree <= pairing.MAX_DEGREE for phase in bounded)
    # The paper promises 1/492 of the vertices, and these graphs do far better.
    assert all(phase.merged >= phase.vertices / 100 for phase in bounded if phase.vertices > 300)
    assert sum(phase.merged for phase in bounded) >= 0.9 * len(result.into)
    for number in range(1, len(bounded) + 1):
        assert max(Counter(result.into[result.merged_in == number]).values(), default=0) <= 1
    np.testing.assert_array_equal(Cluster(1).join(history).into, result.into)


@pytest.mark.parametrize(
    "graph",
    [nx.random_geometric_graph(150, 0.3, seed=1), nx.Graph(planar("Delaunay").tolist())],
    ids=["dense", "planar"],
)
def test_eligible_edges_are_those_of_the_definition(graph):
    def program(machine):
        given = graph_of(np.array([*graph.edges] * 2))(machine)
        edges = LiveEdges.of(given)
        return pairing.Pairing(given.vertices.layout, edges).eligible(), edges.ends

    eligible, ends = Cluster(3).join(program)
    assert len(ends) == len(graph.edges)
    assert eligible.tolist() == [
        max(len(graph[u]), len(graph[v]), len({*graph[u], *graph[v]}) - 2) <= 40 for u, v in ends
    ]
    assert len(set(ends[eligible].flat)) >= len(graph) / 12


@pytest.mark.parametrize("form", FORMS, ids=["general", "random", "deterministic"])
@pytest.mark.parametrize("shape", ["ordered path", "star", "random"])
def test_rounds_and_h(shape, form):
    ranks, size = 9, 20_000
    order = placement("forward" if shape == "ordered path" else "random", size, ranks)
    edges = edges_of(parents_of(shape.split()[-1], size, order))
    ledger = Cluster(ranks).cost(graph_of(edges), lambda g: contract_graph(g, **form).components())
    assert ledger.rounds <= round_bound(ranks, bool(form))
    assert ledger.max_h <= 8 * size / ranks


def test_only_the_baseline_takes_more_rounds_for_more_vertices():
    def rounds(size, method):
        graph = graph_of(edges_of(parents_of("path", size)))
        return Cluster(4).cost(graph, lambda g: connected_components(g, method=method)).rounds

    growth = {name: rounds(2**16, name) - rounds(2**8, name) for name in METHODS}
    assert growth.pop("shiloach-vishkin") >= 16
    assert growth["clipped"] <= 4
    assert growth["auto"] <= 9
    assert growth["contract"] <= 8


def test_an_unknown_method_is_refused():
    with pytest.raises(cgm.InputError, match="unknown method 'guess'; there are auto, "):
        connected_components(cgm.Graph.from_edges(cgm.Machine(), [[1, 2]]), method="guess")
