from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from biconnectivity_checks import CHECKS, atlas
from cgm import algorithms
from cgm.algorithms import (
    biconnected_components,
    bipartition,
    ear_decomposition,
    two_edge_components,
)
from cgm.algorithms.biconnectivity import blocks, ears
from cgm.algorithms.connectivity import bipartite
from support import (
    Cluster,
    altered,
    clusters,
    corrupted,
    edges_of,
    parents_of,
    part,
    placement,
    sparse_ids,
)


@st.composite
def edge_lists(draw):
    """Sparse and dense, with loops, repeats and several components, under any ids."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size, reach = draw(st.integers(1, 60)), draw(st.sampled_from([2, 4, 60]))
    sources = random.integers(0, size, int(size * draw(st.sampled_from([0.5, 1, 1.5, 4]))))
    edges = np.c_[sources, (sources + random.integers(0, reach + 1, len(sources))) % size]
    ids = random.permutation(sparse_ids(size, random)) if draw(st.booleans()) else np.arange(size)
    return ids[edges]


@pytest.mark.parametrize("name", CHECKS)
@settings(max_examples=20)
@given(clusters, edge_lists(), st.booleans())
def test_against_networkx(name, cluster, edges, multigraph):
    CHECKS[name](cluster, edges, multigraph)


@pytest.mark.parametrize("name", CHECKS)
def test_every_graph_of_up_to_seven_vertices(name):
    CHECKS[name](Cluster(6), atlas(), False)


N, RANKS = 32_768, 16
ORDER = placement("random", N, RANKS)
PATH, FAN = np.c_[ORDER[:-1], ORDER[1:]], np.c_[np.full(N, ORDER[0]), ORDER]
FAMILIES = {
    "cycle": np.c_[ORDER, np.roll(ORDER, 1)],
    "ordered cycle": np.c_[np.arange(N), np.roll(np.arange(N), 1)],
    "star": FAN,
    "fan": np.r_[PATH, FAN],
    "windmill": np.r_[PATH[1::2], FAN],
    "two hubs": np.r_[FAN, np.c_[np.full(N, ORDER[1]), ORDER]],
    "one edge many times": np.r_[np.tile([[0, 1]], (N, 1))],
    "tree": edges_of(parents_of("random", N)),
}
SOLVERS = {
    "blocks": (biconnected_components, blocks.round_bound, 89, 388),
    "two-edge": (two_edge_components, blocks.round_bound, 89, 388),
    "ears": (partial(ear_decomposition, open=True), partial(ears.round_bound, open=True), 200, 550),
    "bipartite": (bipartition, bipartite.round_bound, 55, 302),
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", SOLVERS)
def test_rounds_and_h(name, family):
    (solve, bound, _, _), edges = SOLVERS[name], FAMILIES[family]
    ledger = Cluster(RANKS).cost(
        lambda m: cgm.Graph.from_edges(m, part(m, edges), N, multigraph=True), solve
    )
    assert ledger.rounds <= bound(RANKS)
    assert ledger.max_h <= 5 * (N + len(edges)) / RANKS


@pytest.mark.parametrize("name", SOLVERS)
def test_stated_bounds_are_logarithmic(name):
    _, bound, slope, constant = SOLVERS[name]
    assert all(bound(2**steps) <= slope * steps + constant for steps in range(1, 25))


# Two triangles that share vertex 2, a bridge, and a square with a chord.
SAMPLE = np.array([[0, 1], [0, 2], [1, 2], [2, 3], [2, 4], [3, 4], [4, 5]])
SAMPLE = np.r_[SAMPLE, [[5, 6], [5, 7], [5, 8], [6, 7], [7, 8]]]
VERIFIED = {
    "blocks": (biconnected_components, algorithms.verify_blocks),
    "two-edge": (two_edge_components, algorithms.verify_two_edge_components),
    "ears": (partial(ear_decomposition, open=True), algorithms.verify_ears),
    "bipartite": (bipartition, algorithms.verify_bipartition),
}


@pytest.mark.parametrize(
    ("name", "field", "change"),
    [
        ("blocks", "labels", altered(slice(3, 6), 0)),
        ("blocks", "labels", altered(11, 4)),
        ("blocks", "edges", altered(0, [0, 3])),
        ("blocks", "bridges", lambda rows: rows[:0]),
        ("blocks", "cut_vertices", altered(0, 1)),
        ("blocks", "count", lambda count: count + 1),
        ("blocks", "biconnected", lambda _: True),
        ("two-edge", "labels", lambda labels: labels * 0),
        ("two-edge", "labels", altered([3, 4], 3)),
        ("two-edge", "bridges", altered(0, [0, 1])),
        ("two-edge", "count", lambda count: count + 1),
        ("two-edge", "two_edge_connected", lambda _: True),
        ("ears", "labels", altered(6, 1)),
        ("ears", "labels", altered(0, 0)),
        ("ears", "labels", altered(0, 9)),
        ("ears", "labels", lambda labels: labels[1:]),
        ("ears", "places", lambda places: places * 0),
        ("ears", "ends", altered(0, [1, 1])),
        ("ears", "bridge", lambda _: (0, 1)),
        ("ears", "decomposable", lambda _: True),
        ("bipartite", "sides", lambda sides: sides * 0),
        ("bipartite", "odd_cycle", lambda _: [0, 1, 3]),
        ("bipartite", "odd_cycle", lambda _: [5, 6, 7, 8]),
        ("bipartite", "bipartite", lambda _: True),
        ("bipartite", "bipartite_components", lambda _: 1),
    ],
)
def test_the_verifiers_reject_a_corrupted_answer(name, field, change):
    solve, verify = VERIFIED[name]

    def program(machine):
        graph = cgm.Graph.from_edges(machine, part(machine, SAMPLE))
        verify(graph, corrupted(solve(graph), field, change))

    with pytest.raises(cgm.VerificationError):
        Cluster(3).run(program)


@pytest.mark.parametrize(
    ("edges", "labels", "places", "ends", "claim"),
    [
        (
            [[0, 1], [0, 2], [0, 3], [0, 4], [1, 2], [1, 3], [3, 4]],
            [1, 1, 2, 2, 1, 3, 2],
            [0, 2, 0, 2, 1, 0, 1],
            [[0, 0], [0, 0], [1, 3]],
            "only the first ear of a block is a cycle",
        ),
        (
            [[0, 1], [0, 2], [0, 3], [1, 2], [2, 3]],
            [2, 1, 1, 2, 1],
            [0, 0, 2, 1, 1],
            [[0, 0], [0, 2]],
            None,
        ),
        (
            [[0, 1], [0, 2], [0, 3], [1, 2], [2, 3]],
            [1, 2, 2, 1, 2],
            [0, 0, 2, 1, 1],
            [[0, 2], [0, 0]],
            "ends on earlier ears",
        ),
    ],
    ids=["closed ear", "sound", "out of order"],
)
def test_the_verifier_judges_ears_that_are_each_a_path(edges, labels, places, ends, claim):
    def program(machine):
        graph = cgm.Graph.from_edges(machine, part(machine, edges))
        result = replace(ear_decomposition(graph, open=True), count=len(ends))
        for field, rows in ("labels", labels), ("places", places), ("ends", ends):
            result = corrupted(result, field, lambda _, rows=rows: rows)
        algorithms.verify_ears(graph, result)

    if claim is None:
        assert Cluster(2).run(program) == [None, None]
    else:
        with pytest.raises(cgm.VerificationError, match=claim):
            Cluster(2).run(program)
