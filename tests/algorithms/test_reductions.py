"""The reductions of connectivity, each alone and all together."""

from contextlib import contextmanager
from functools import partial
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm.algorithms import connected_components, spanning_forest
from cgm.algorithms.connectivity import labelling
from cgm.algorithms.reductions._messages import group_edges
from cgm.algorithms.reductions.live_edges import LiveEdges
from cgm.algorithms.reductions.live_graph import Allowance
from cgm.algorithms.reductions.shape import Reduced, solve
from cgm.toolkit import Layout, graph_on
from support import (
    Cluster,
    clusters,
    generators,
    graph_of,
    joined,
    lopsided,
    part,
    smallest_by_scipy,
)


def path_along(order):
    return np.c_[order[:-1], order[1:]]


def against_the_hash(size):
    """A path along which the hash only falls, so that a phase retires three vertices."""
    x = np.arange(size, dtype=np.uint64) * np.uint64(0xBF58476D1CE4E5B9)
    edges = path_along(np.argsort((x ^ x >> 32) * np.uint64(0x94D049BB133111EB))[::-1])
    edges = np.ascontiguousarray(edges)
    assert (group_edges(edges, np.array([0, size]), None)[0] == edges).all()
    return edges


def uniform(random, size, count, first=0):
    return first + random.integers(0, size, (count, 2))


def giant_last(random, n):
    pairs = np.arange(n // 4, n // 4 * 2).repeat(2).reshape(-1, 2) + np.array([0, n // 4])
    return np.r_[np.tile(pairs[:9], (n // 3, 1)), pairs, uniform(random, n // 4, 2 * n)]


def two_giants(random, n):
    return 2 * uniform(random, n // 2, 6 * n) + random.integers(0, 2, (6 * n, 1))


def cliques(random, n):
    inside = np.argwhere(np.tri(8, k=-1))
    return random.permutation(n)[(np.arange(n // 8)[:, None, None] * 8 + inside).reshape(-1, 2)]


def core_with_tails(random, n):
    """A search stops in the tails, and leaves the rest of the giant to the phases."""
    core = n // 2
    return np.r_[uniform(random, core, 5 * n, n - core), path_along(np.arange(n - core + 1))]


def low_ids_first(random, n):
    """As when names are numbered by appearance: most edges lie within the first block."""
    return (n * random.random((6 * n, 2)) ** 8).astype(np.int64)


def dense_stretches(random, n):
    """A search takes out three of them, and the others' edges are far from their owners."""
    return uniform(random, n // 8, 6 * n) + n // 8 * random.integers(0, 8, (6 * n, 1))


FAMILIES = {
    "sparse": lambda random, n: uniform(random, n, n),
    "dense": lambda random, n: uniform(random, n, 6 * n),
    "two giants": two_giants,
    "giant last": giant_last,
    "core with tails": core_with_tails,
    "hubs": lambda random, n: np.c_[random.integers(0, 5, 3 * n), random.integers(0, n, 3 * n)],
    "few hubs": lambda random, n: np.c_[random.integers(0, 5, n), random.permutation(n)],
    "crowded": lambda random, n: np.c_[random.integers(0, n // 16, n), random.permutation(n)],
    "cliques": cliques,
    "low ids first": low_ids_first,
    "dense stretches": dense_stretches,
    "pairs": lambda random, n: random.permutation(n // 2 * 2).reshape(-1, 2),
    "path": lambda random, n: path_along(random.permutation(n)),
    "sorted": lambda random, n: path_along(np.arange(n)),
    "reversed": lambda random, n: path_along(np.arange(n)[::-1]),
    "strided": lambda random, n: np.c_[np.arange(n), np.arange(n) * 2 % n],
    "against the hash": lambda random, n: against_the_hash(n),
}


@contextmanager
def capped(steps):
    """Each rank's allowance covers so many steps, be they searches, levels or phases."""

    def covers(self, *costs):
        self.asked = getattr(self, "asked", 0) + 1
        return self.asked <= steps

    with mock.patch.object(Allowance, "covers", covers):
        yield


def check(cluster, size, edges, build=None):
    """Compare labels and forest with SciPy; returns the ledger of the labels."""
    build = build or (lambda machine: cgm.Graph.from_edges(machine, lopsided(machine, edges), size))

    def program(machine):
        graph = build(machine)
        before = graph.edges.copy()
        with machine.phase("measured"):
            labels = connected_components(graph).labels
        forest = spanning_forest(graph)
        assert (graph.edges == before).all()
        return machine, [labels, forest.components.labels, forest.edges]

    machines, results = zip(*cluster.run(program), strict=True)
    labels, forest_labels, forest = joined(list(results))
    expected = smallest_by_scipy(size, edges)
    for found in labels, forest_labels, smallest_by_scipy(size, forest):
        np.testing.assert_array_equal(found, expected)
    assert len(forest) + len(np.unique(expected)) == size
    return machines[0].ledger.within("measured")


def alone(reduction, cluster, size, edges):
    """SciPy solves what the reduction leaves. Returns how many edges that was, or None."""

    def oracle(smaller):
        layout, live = smaller.layout, smaller.edges
        ends = cgm.all_gather(layout.machine, live.ends)
        assert len(ends) <= smaller.edge_count
        mine, forest = Layout.of(layout.machine, len(live)), nx.Graph()
        forest.add_edges_from((u, v, {"at": at}) for at, (u, v) in enumerate(ends.tolist()))
        chosen = [data["at"] for *_, data in nx.minimum_spanning_edges(forest)]
        live.choose(np.flatnonzero(np.isin(mine.indices(), chosen)))
        return smallest_by_scipy(size, ends)[layout.start : layout.stop].astype(layout.dtype), len(
            ends
        )

    def program(machine):
        graph = cgm.Graph.from_edges(machine, part(machine, edges), size)
        live = LiveEdges.of(graph, with_forest=True)
        reduced = reduction(instance := labelling.live_graph(graph, live))
        labels, left = oracle(reduced.smaller if reduced else instance)
        labels = reduced.lift(labels) if reduced else labels
        return labels, graph.edges[live.chosen], left if reduced else None

    labels, forest, left = cluster.join(program)
    expected = smallest_by_scipy(size, edges)
    np.testing.assert_array_equal(labels, expected)
    np.testing.assert_array_equal(smallest_by_scipy(size, forest), expected)
    assert len(forest) + len(np.unique(expected)) == size
    return left


REDUCTIONS = list(dict.fromkeys(labelling.REDUCTIONS["auto"]))


@pytest.mark.parametrize("reduction", REDUCTIONS)
@given(clusters, st.sampled_from(list(FAMILIES)), st.integers(40, 300), generators)
def test_each_reduction_alone_keeps_the_answer(reduction, cluster, family, size, random):
    edges = FAMILIES[family](random, size)
    alone(reduction, cluster, size, random.permutation(edges) if random.random() < 0.5 else edges)


@pytest.mark.parametrize(
    ("reduction", "suits", "most_left", "does_not_suit"),
    [
        (labelling.contract_own_edges, "sorted", 0.01, "path"),
        (labelling.contract_giants, "dense", 0.01, "sparse"),
        (labelling.relocate_edges, "reversed", 1, "sorted"),
        (labelling.contract_stars, "path", 0.05, None),
    ],
)
def test_each_reduction_applies_where_it_should(reduction, suits, most_left, does_not_suit):
    size, random = 2000, np.random.default_rng(0)
    edges = FAMILIES[suits](random, size)
    assert alone(reduction, Cluster(8), size, edges) <= most_left * len(edges)
    if does_not_suit:
        assert alone(reduction, Cluster(8), size, FAMILIES[does_not_suit](random, size)) is None


@settings(max_examples=40)
@given(clusters, st.permutations(REDUCTIONS), st.sampled_from(list(FAMILIES)), generators)
def test_the_reductions_compose_in_any_order(cluster, order, family, random):
    with mock.patch.dict(labelling.REDUCTIONS, auto=order * 2):
        check(cluster, 300, FAMILIES[family](random, 300))


def test_lifts_run_in_reverse_and_skip_what_did_not_apply():
    def halve(number):
        return None if number % 2 else Reduced(number // 2, lambda text: f"2·{text}")

    def less_one(number):
        return Reduced(number - 1, lambda text: f"({text} + 1)")

    assert solve(14, [halve, halve, less_one, halve], str) == "2·(2·3 + 1)"


@pytest.mark.parametrize("family", FAMILIES)
def test_inputs_that_mislead_a_sample_stay_within_the_bounds(family):
    size, ranks = 2**14, 16
    edges = FAMILIES[family](np.random.default_rng(1), size)
    ledger = check(Cluster(ranks), size, edges)
    assert ledger.rounds <= labelling.round_bound(ranks)
    assert ledger.max_h <= 3 * (size + len(edges)) / ranks
    assert bool(ledger.within("Shiloach-Vishkin").rounds) == (family == "against the hash")


@pytest.mark.parametrize("steps", [0, 1, 2, 3, 5, 8, 1000])
@given(clusters, st.sampled_from(list(FAMILIES)), st.integers(40, 600), generators)
def test_the_paper_takes_over_at_every_cap(steps, cluster, family, size, random):
    edges = FAMILIES[family](random, size)
    with capped(steps):
        check(cluster, size, random.permutation(edges) if random.random() < 0.5 else edges)


@pytest.mark.parametrize("steps", range(4))
def test_a_cap_limits_the_phases(steps):
    edges = FAMILIES["path"](np.random.default_rng(0), 2**14)
    with capped(steps), mock.patch.dict(labelling.REDUCTIONS, auto=[labelling.contract_stars]):
        ledger = check(Cluster(24), 2**14, edges)
    assert ledger.within("hashed phases").rounds == 7 * steps + 1
    assert ledger.within("merge").words + ledger.within("one rank").words > 0


@given(st.integers(2, 9), st.sampled_from(list(FAMILIES)), generators)
def test_vertices_in_uneven_blocks(ranks, family, random):
    size, edges = 500, FAMILIES[family](random, 500)

    def build(machine):
        layout = Layout.of(machine, len(lopsided(machine, np.arange(size))))
        return graph_on(cgm.Vertices(layout), lopsided(machine, edges))

    check(Cluster(ranks), size, edges, build)


@pytest.mark.parametrize("family", ["dense", "two giants", "hubs"])
def test_the_edges_of_dense_giants_never_move(family):
    edges = FAMILIES[family](np.random.default_rng(2), 2**14)
    ledger = check(Cluster(8), 2**14, edges)
    assert ledger.within("hashed phases").rounds <= 1
    assert ledger.words < len(edges) / 2


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_chance_does_not_make_a_random_graph_look_local(ranks, in_order, seed):
    edges = FAMILIES["dense"](np.random.default_rng(seed), 2**12)
    edges = edges[np.argsort(edges[:, 0])] if in_order else edges
    ledger = Cluster(ranks).cost(graph_of(edges, 2**12), connected_components)
    assert ledger.within("giant").rounds
    assert ledger.words < len(edges) / 8


@pytest.mark.parametrize("ranks", [2, 4])
def test_a_dense_giant_within_one_block_is_searched_before_edges_move(ranks):
    edges = low_ids_first(np.random.default_rng(0), 2**14)
    ledger = Cluster(ranks).cost(graph_of(edges, 2**14), connected_components)
    assert ledger.words < len(edges) / 8


def test_no_bitmap_is_larger_than_a_share():
    size, ranks = 2**12, 250
    edges = uniform(np.random.default_rng(0), size, 2 * size)
    assert size // 64 > (size + len(edges)) // ranks
    ledger = Cluster(ranks).cost(graph_of(edges, size), connected_components)
    assert not ledger.within("giant").rounds


def test_edges_go_to_their_owners_if_those_can_contract_them():
    edges = np.random.default_rng(0).permutation(path_along(np.arange(2**14)))
    assert check(Cluster(8), 2**14, edges).words < 1.1 * len(edges)


@pytest.mark.parametrize("family", ["sparse", "path", "dense"])
def test_fewer_words_than_the_paper_and_fewer_rounds_than_the_baseline(family):
    graph = graph_of(FAMILIES[family](np.random.default_rng(0), 2**16), 2**16)
    own, *others = (
        Cluster(16).cost(graph, partial(connected_components, method=method))
        for method in ("auto", "paper", "shiloach-vishkin")
    )
    assert own.words < min(other.words for other in others)
    assert own.rounds < others[-1].rounds


@pytest.mark.parametrize("ranks", [17, 32, 64])
def test_searches_that_find_no_giant_leave_rounds_for_the_stars(ranks):
    random, size = np.random.default_rng(0), 2**14
    edges = random.permutation(size)[
        uniform(random, 8, 2 * size) + 8 * uniform(random, size // 8, 2 * size)[:, :1]
    ]
    ledger = Cluster(ranks).cost(graph_of(edges, size), connected_components)
    assert ledger.within("giant").rounds > 6
    assert not ledger.within("Shiloach-Vishkin").rounds
