import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm.algorithms import minimum_spanning_forest, verify_minimum_spanning_forest
from cgm.algorithms.connectivity.merging import merge_forests
from cgm.algorithms.mst import hooks
from cgm.algorithms.mst.forest import round_bound
from cgm.algorithms.mst.weights import total_weight
from cgm.algorithms.reductions.live_edges import LiveEdges
from cgm.algorithms.reductions.one_rank import join_on_one_rank
from cgm.runtime.layout import Layout
from support import (
    PLACEMENTS,
    Cluster,
    clusters,
    corrupted,
    few_clusters,
    generators,
    lopsided,
    part,
    placement,
    saved,
    sizes,
    sparse_ids,
    spread,
)

FLOATS = [math.inf, -math.inf, math.nan, 0.0, -0.0, 5e-324, -5e-324, 0.1, -2.5, 1e300]
WEIGHTS = {
    "equal": lambda random, count: np.ones(count, int),
    "few": lambda random, count: random.integers(-2, 2, count),
    "wide": lambda random, count: random.integers(-(2**63), 2**63, count),
    "extreme": lambda random, count: random.choice([-(2**63), -1, 2**63 - 2, 2**63 - 1], count),
    "rising": lambda random, count: np.arange(count),
    "floats": lambda random, count: random.normal(size=count),
    "special": lambda random, count: random.choice(FLOATS, count),
}
SHAPES = ["sparse", "dense", "path", "fan", "band", "cliques"]


def edges_of(shape, size, random):
    index = np.arange(size)
    path, near = np.c_[index[:-1], index[1:]], index.repeat(6)
    return {
        "sparse": lambda: random.integers(size or 1, size=(size, 2)),
        "dense": lambda: random.integers(size or 1, size=(8 * size, 2)),
        "path": lambda: path,
        "star": lambda: np.c_[index, index * 0],
        "fan": lambda: np.r_[path, np.c_[index, index * 0]],
        "band": lambda: np.c_[near, (near + random.integers(4, size=len(near))) % (size or 1)],
        "cliques": lambda: np.c_[near, random.integers(near // 9 + 1) * 9 + near % 9],
    }[shape]()


def weighted(machine, edges, weights, size=None, share=part):
    graph = cgm.Graph.from_edges(machine, share(machine, edges), size)
    graph.weights = cgm.DistributedArray.from_local(machine, share(machine, weights))
    return graph


def kruskal(edges, weights, maximum=False):
    sets, sign, chosen = nx.utils.UnionFind(), -1 if maximum else 1, []
    rows = zip(weights.tolist(), np.sort(edges).tolist(), strict=True)
    for key, (u, v) in sorted((sign * w, ends) for w, ends in rows if not math.isnan(w)):
        if sets[u] != sets[v]:
            sets.union(u, v)
            chosen.append(([u, v], sign * key))
    return sorted(chosen)


def check(cluster, edges, weights, maximum=False, verify=False, **how):
    def program(machine):
        graph = weighted(machine, edges, weights, **how)
        before = machine.ledger.rounds
        forest = minimum_spanning_forest(graph, maximum=maximum)
        assert machine.ledger.rounds - before <= round_bound(machine.ranks)
        if verify:
            verify_minimum_spanning_forest(graph, forest)
        return forest.edges, forest.weights, repr(forest.weight)

    found, own, total = cluster.join(program)
    assert list(zip(found.tolist(), own.tolist(), strict=True)) == kruskal(edges, weights, maximum)
    assert own.dtype == weights.dtype
    exact = own.dtype.kind == "i" or not np.isfinite(own).all()
    assert total == repr(sum(own.tolist()) if exact else math.fsum(own))


shapes, kinds = st.sampled_from(SHAPES), st.sampled_from(sorted(WEIGHTS))


@settings(max_examples=3 * settings().max_examples)
@given(clusters, shapes, kinds, sizes, st.booleans(), st.booleans(), generators)
def test_against_kruskal(cluster, shape, kind, size, maximum, scattered, random):
    edges = edges_of(shape, size, random)
    weights = WEIGHTS[kind](random, len(edges))
    if scattered:
        ids = random.permutation(sparse_ids(size + 9, random))
        check(cluster, ids[edges], weights, maximum, share=lopsided)
    else:
        check(cluster, edges, weights, maximum, size=size + 9)


@given(few_clusters, shapes, kinds, sizes, st.booleans(), generators)
def test_the_verifier_accepts(cluster, shape, kind, size, maximum, random):
    edges = edges_of(shape, size, random)
    check(cluster, edges, WEIGHTS[kind](random, len(edges)), maximum, verify=True)


@pytest.mark.parametrize("name", PLACEMENTS)
def test_a_path_of_rising_weights(name):
    order = placement(name, 700, 5)
    check(Cluster(5), np.c_[order[:-1], order[1:]][::-1], np.arange(699))


@given(few_clusters, st.integers(2, 3000), st.integers(1, 3), st.booleans(), generators)
def test_a_phase_makes_few_and_connected_pieces_of_high_trees(cluster, size, reach, mix, random):
    names = random.permutation(size) if mix else np.arange(size)
    above = np.maximum(np.arange(size) - random.integers(1, reach + 1, size), 0)
    above[0], parents = 1, np.empty(size, int)
    parents[names] = names[above]

    def program(machine):
        layout = Layout.even(machine, size)
        own = layout.indices()
        block = np.where(parents[parents[own]] == own, ~0, parents[own])
        children = np.flatnonzero(block >= 0)
        count = hooks.Hooks(layout, size, children, block[children]).number(block, 1)
        return ~block, count

    numbers, count = cluster.join(program)
    assert np.unique(numbers).tolist() == list(range(count))
    assert count <= hooks.SHRINKAGE * size
    assert np.count_nonzero(numbers != numbers[parents]) == count - 1


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ("path", "rising"),
        ("fan", "equal"),
        ("star", "floats"),
        ("dense", "equal"),
        ("sparse", "wide"),
    ],
)
def test_rounds_stay_flat_and_no_rank_is_flooded(shape, kind):
    ranks, rounds = 16, []
    for size in 2**12, 2**16:
        random = np.random.default_rng(size)
        edges = random.permutation(size)[edges_of(shape, size, random)]
        weights = WEIGHTS[kind](random, len(edges))
        cost = Cluster(ranks).cost(
            lambda machine, e=edges, w=weights: weighted(machine, e, w), minimum_spanning_forest
        )
        rounds.append(cost.rounds)
    assert max(rounds) <= 40 * 4 + 90
    assert rounds[1] <= rounds[0] + 23  # one phase, where a count is close to the limit
    assert cost.max_h <= 5 * (size + len(edges)) / ranks


def test_local_contraction_and_filtering_save_traffic():
    random, size = np.random.default_rng(0), 2**13
    band, dense = edges_of("band", size, random), random.integers(size, size=(40 * size, 2))
    for edges, most_words in (band, 4 * size), (dense, 30 * size):
        weights = random.random(len(edges))
        cost = Cluster(4).cost(
            lambda machine, e=edges, w=weights: weighted(machine, e, w), minimum_spanning_forest
        )
        assert cost.words <= most_words


@pytest.mark.parametrize("ranks", [3, 8])
def test_an_edge_inside_another_ranks_supervertex_is_not_chosen(ranks):
    pairs = np.arange(40 * ranks).reshape(ranks, 20, 2)
    edges = np.concatenate([pairs, np.roll(pairs, 1, axis=0)[:, :5]], axis=1).reshape(-1, 2)
    check(Cluster(ranks), edges, np.tile(np.arange(25), ranks), size=40 * ranks)


@pytest.mark.parametrize("largest", [30, 70, 96])
def test_heavy_edges_inside_small_trees_are_dropped(largest):
    random = np.random.default_rng(largest)
    small = np.tile(np.arange(largest, 100).reshape(-1, 2), (6, 1))
    edges = random.permutation(100)[np.r_[random.integers(largest, size=(9 * largest, 2)), small]]
    check(Cluster(3), edges, random.random(len(edges)), size=100)


@given(few_clusters, st.integers(1, 60), st.integers(0, 200), generators)
@pytest.mark.parametrize("finish", [merge_forests, join_on_one_rank])
def test_the_finish_prefers_earlier_edges(finish, cluster, size, count, random):
    edges = np.unique(np.sort(random.integers(size, size=(count, 2))), axis=0)
    edges = random.permutation(edges)

    def program(machine):
        own = part(machine, edges)
        live = LiveEdges(Layout.of(machine, len(own)), own, with_forest=True)
        finish(Layout.even(machine, size), live, in_order=True)
        return live.chosen

    chosen = cluster.join(program)
    assert sorted(edges[chosen].tolist()) == [e for e, _ in kruskal(edges, np.arange(len(edges)))]


def test_copies_of_one_edge_flood_no_rank():
    edges, ranks = np.r_[np.tile([0, 9999], (20_000, 1)), [[1, 2]]], 16
    cost = Cluster(ranks).cost(
        lambda machine: weighted(machine, edges, edges[:, 0], 10_000), minimum_spanning_forest
    )
    assert cost.max_h <= 3 * len(edges) / ranks
    check(Cluster(ranks), edges, edges[:, 0], size=10_000)


def test_solve_keys_the_weights_by_the_forests_edges(scratch):
    path = saved("source,target,weight\na,b,3\nb,c,1\na,c,2\n", "in.csv")
    found = cgm.solve(minimum_spanning_forest, path, ranks=2, simulate=True, weights="weight")
    assert found.to_dict("weights") == {("a", "c"): 2, ("b", "c"): 1}


@given(few_clusters, st.lists(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300)))
def test_floats_are_summed_exactly(cluster, values):
    total = cluster.join(lambda machine: total_weight(machine, part(machine, np.array(values))))
    assert total == math.fsum(values)


@pytest.mark.parametrize(
    ("values", "total"), [([1e308, 1e308, -1e308], 1e308), ([-1e308, -1e308], -math.inf)]
)
def test_only_the_whole_sum_can_overflow(values, total):
    assert total_weight(cgm.Machine(), np.array(values)) == total


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int32, np.uint64, np.float32])
def test_narrow_weights_are_widened(dtype):
    graph = weighted(cgm.Machine(), np.array([[0, 1], [1, 2], [0, 2]]), np.array([1, 0, 1], dtype))
    assert minimum_spanning_forest(graph).weights.local.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (None, "has no weights"),
        ([1], "a row for each of the 2 edges"),
        (["a", "b"], "one integer or float"),
        ([[1, 2], [3, 4]], "one integer or float"),
        (np.array([1, 2**63], np.uint64), "signed 64-bit"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    def program(machine):
        graph = cgm.Graph.from_edges(machine, part(machine, np.array([[0, 1], [1, 2]])))
        graph.weights = None if weights is None else spread(machine, weights)
        minimum_spanning_forest(graph)

    with pytest.raises(cgm.InputError, match=message):
        Cluster(3).run(program)


def rejects(cluster, edges, weights, answer, message=None):
    def program(machine):
        graph = weighted(machine, edges, weights)
        verify_minimum_spanning_forest(graph, answer(machine, minimum_spanning_forest(graph)))

    with pytest.raises(cgm.VerificationError, match=message):
        cluster.run(program)


def table(rows):
    """An answer of these (ends, weight) rows, with the right sum."""
    ends, weights = (np.array(column) for column in zip(*sorted(rows), strict=True))
    return lambda machine, forest: replace(
        forest,
        edges=spread(machine, ends),
        weights=spread(machine, weights),
        weight=int(weights.sum()),
    )


@settings(max_examples=settings().max_examples // 2)
@given(few_clusters, st.integers(3, 60), st.sampled_from([1, 3, 1000]), generators)
def test_the_verifier_rejects_every_exchange_of_one_edge(cluster, size, values, random):
    index = random.permutation(size)
    edges = np.unique(np.sort(np.c_[np.roll(index, 1), index]), axis=0)
    weights = random.integers(values, size=size)
    rows, right = list(zip(edges.tolist(), weights.tolist(), strict=True)), kruskal(edges, weights)
    rows.remove(right[random.integers(size - 1)])
    rejects(cluster, edges, weights, table(rows), "could replace")


EDGES = np.array([[0, 1], [1, 2], [2, 3], [0, 3], [0, 1], [5, 6], [6, 7], [7, 8]])
RIGHT = [([0, 1], 1), ([1, 2], 2), ([2, 3], 3), ([5, 6], 6), ([6, 7], 7), ([7, 8], 8)]


@pytest.mark.parametrize("ranks", [1, 4])
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (table(RIGHT[1:]), "joins the ends"),
        (table(RIGHT[:-1]), "joins the ends"),
        (table([([0, 1], 0), *RIGHT[1:]]), "are the graph's"),
        (table([([0, 1], 5), *RIGHT[1:]]), "could replace"),
        (table([([0, 2], 1), *RIGHT[1:]]), "are the graph's"),
        (table([([3, 5], 0), *RIGHT]), "are the graph's"),
        (table([([0, 3], 4), *RIGHT]), "no cycle"),
        (table([([0, 4], 1), *RIGHT]), "join vertices"),
        (table([([1, 0], 1), *RIGHT[1:]]), "smaller end"),
        (table([RIGHT[1], *RIGHT]), "twice"),
        (lambda machine, forest: replace(forest, weight=28), "the sum"),
        (lambda machine, forest: replace(forest, maximum=True), "could replace"),
        (lambda machine, forest: corrupted(forest, "weights", lambda w: w[1:]), "for each edge"),
        (lambda machine, forest: corrupted(forest, "edges", lambda e: e[::-1]), "sorted"),
    ],
)
def test_the_verifier_rejects(ranks, answer, message):
    rejects(Cluster(ranks), EDGES, np.arange(1, 9), answer, message)
