from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import cgm
from cgm.algorithms import rank_lists, ruling_set, verify_list_ranks
from cgm.algorithms.lists import splicing
from cgm.algorithms.lists.links import Budget
from cgm.algorithms.lists.ranking import (
    REDUCTIONS,
    rank_successors,
    round_bound,
    successors_round_bound,
)
from cgm.algorithms.lists.ruling_set import gap_bound
from cgm.containers.ids.vertices import Vertices
from cgm.runtime.layout import Layout, log_ranks
from support import (
    PLACEMENTS,
    Cluster,
    altered,
    capped_splicing,
    clusters,
    corrupted,
    generators,
    lopsided,
    placement,
    sparse_ids,
    spread,
    successors_along,
)

lengths = st.sampled_from([None, 1, 2, 3, 17, 300])
caps = st.none() | st.integers(0, 6)
list_sizes = st.integers(0, 12) | st.integers(13, 3000)


def lists_of(successors):
    return lambda machine: cgm.LinkedLists.from_successors(spread(machine, successors))


def walk(order, successors, weights):
    ranks, last = np.zeros(len(order), int), np.arange(len(order))
    for node in order[::-1].tolist():
        if successors[node] != node:
            ranks[node], last[node] = (
                ranks[successors[node]] + weights[node],
                last[successors[node]],
            )
    return ranks, last


@given(clusters, list_sizes, st.sampled_from(PLACEMENTS), lengths, generators, st.booleans())
@pytest.mark.parametrize("method", REDUCTIONS)
def test_ranks_equal_those_of_a_walk(method, cluster, size, name, length, random, weighted):
    order = placement(name, size, cluster.ranks)
    successors, ids = successors_along(order, length), sparse_ids(size, random)
    weights = random.integers(-(2**40), 2**40, size) if weighted else np.ones(size, int)
    rows = random.permutation(np.c_[ids, ids[successors], weights])

    def program(machine):
        own = lopsided(machine, rows)
        lists = cgm.LinkedLists.from_pairs(machine, own[:, :2], own[:, 2] if weighted else None)
        result = rank_lists(lists, method=method)
        verify_list_ranks(lists, result)
        jumps = method == "pointer-jumping"
        bound = 2 * size.bit_length() + 20 if jumps else round_bound(machine.ranks)
        assert machine.ledger.within("rank").rounds <= bound
        return result

    result, (ranks, last) = cluster.join(program), walk(order, successors, weights)
    np.testing.assert_array_equal(result.ranks, ranks, strict=True)
    np.testing.assert_array_equal(result.last, ids[last], strict=True)
    assert result.count == len(set(last))


def cycles_along(order, length):
    pieces = np.split(order, range(length or len(order), len(order), length or len(order)))
    successors = np.empty_like(order)
    successors[order] = np.concatenate([np.roll(piece, -1) for piece in pieces])
    return successors


def ranked(cluster, successors, weights=None, cap=None, counts=None):
    """The results of `rank_successors`, and its ledger. `counts` make the layout uneven."""

    def program(machine):
        even = counts is None
        layout = Layout.even(machine, len(successors)) if even else Layout(machine, counts)
        own = slice(layout.start, layout.stop)
        given = successors[own], None if weights is None else weights[own]
        return rank_successors(Vertices(layout), given[0], "auto", given[1]), machine

    with capped_splicing(cap):
        results, machines = zip(*cluster.run(program), strict=True)
    assert machines[0].ledger.rounds - 1 <= successors_round_bound(cluster.ranks)
    return *map(np.concatenate, zip(*results, strict=True)), machines[0].ledger


@given(clusters, list_sizes, st.sampled_from(PLACEMENTS), lengths, caps, generators)
def test_any_cap_on_splicing_and_any_layout(cluster, size, name, length, cap, random):
    order = placement(name, size, cluster.ranks)
    successors = successors_along(order, length)
    weights = random.integers(-99, 99, size, random.choice([np.int32, np.int64]))
    counts = random.multinomial(size, random.dirichlet(np.full(cluster.ranks, 0.5)))
    last, ranks, _ = ranked(cluster, successors, weights, cap, counts)
    np.testing.assert_array_equal((ranks, last), walk(order, successors, weights))


def in_runs(order, length):
    """Each node of the order becomes so many consecutive nodes."""
    return (length * order[:, None] + np.arange(length)).ravel()


@pytest.mark.parametrize("run", [1, 4])
@pytest.mark.parametrize("cap", range(8))
def test_splicing_hands_over_to_compression(cap, run):
    order = in_runs(placement("random", 6000, 32), run)
    last, ranks, ledger = ranked(Cluster(32), successors_along(order), cap=cap)
    np.testing.assert_array_equal(ranks[order], np.arange(len(order))[::-1])
    assert (last == order[-1]).all()
    assert ledger.within("splice in").rounds == cap
    fits_one_rank = (2 / 3) ** cap / run < 1.25 / 32
    assert (ledger.within("compress").rounds == 0) == fits_one_rank


def against_the_hash(size, ranks):
    """An order in which the first level's hashes rise, so that it splices out next to nothing."""
    factor = np.uint64(0x5692161D100B05E5)
    assert (size // ranks).bit_count() == 1  # so addresses are node numbers
    return np.argsort((np.arange(size, dtype=np.uint64) * factor).byteswap() * factor)


@pytest.mark.parametrize("ranks", [4, 16])
def test_an_input_built_against_the_hash_goes_to_compression(ranks):
    class OneHashForAllLevels(splicing.TwoWayLists):
        def splice_out(self, seed):
            return super().splice_out(0)

    order = against_the_hash(2**13, ranks)
    with mock.patch.object(splicing, "TwoWayLists", OneHashForAllLevels):
        _, distances, ledger = ranked(Cluster(ranks), successors_along(order))
    np.testing.assert_array_equal(distances[order], np.arange(len(order))[::-1])
    assert ledger.within("splice in").rounds == 2
    assert ledger.within("compress").rounds > 0


@given(st.integers(2, 4096), st.integers(1, 2**40), st.floats(0.5, 1), st.integers(0, 1))
def test_the_budget_keeps_the_bound_however_slowly_lists_shrink(ranks, share, factor, spent):
    budget, size, levels = Budget(SimpleNamespace(ranks=ranks), share, spent), share * ranks, 0
    while budget.allows_splicing(levels, size):
        size, levels = int(size * factor), levels + 1
    steps = next(steps for steps in range(99) if size <= share << steps)
    compression = 3 * (2 * steps + log_ranks(ranks) + 3)
    assert 6 + 2 * (levels + spent) + compression <= successors_round_bound(ranks)


@example(Cluster(3), 4, "cyclic", None, None)
@example(Cluster(7), 900, "random", 9, None)
@example(Cluster(2), 900, "random", 9, 0)
@given(clusters, st.integers(1, 3000), st.sampled_from(PLACEMENTS), lengths, caps)
@pytest.mark.parametrize("run", [1, 4])
def test_each_cycle_is_cut_at_one_node(run, cluster, size, name, length, cap):
    order = in_runs(placement(name, size, cluster.ranks), run)
    successors, size = cycles_along(order, length and length * run), len(order)
    last, distance, _ = ranked(cluster, successors, cap=cap)
    assert (abs(distance) <= np.bincount(last)[last]).all()
    cut = last == np.arange(size)
    np.testing.assert_array_equal(last, last[successors])
    wraps = distance != distance[successors] + 1
    np.testing.assert_array_equal(np.sort(last[wraps]), np.flatnonzero(cut))


@pytest.mark.parametrize("ranks", [2, 4, 7, 32])
@pytest.mark.parametrize("name", PLACEMENTS)
def test_ruling_set_is_small_and_has_no_wide_gap(name, ranks):
    size = 40_000
    order = placement(name, size, ranks)
    result = Cluster(ranks).join(lambda m: ruling_set(lists_of(successors_along(order))(m)))
    places = np.flatnonzero(result.rulers[order])
    gaps = np.diff(places)
    assert places[-1] == size - 1
    assert result.count == len(places) <= size / ranks + 1
    assert gaps.min() >= ranks
    assert max(gaps.max(), places[0]) <= 8 * ranks**2 <= gap_bound(ranks)
    np.testing.assert_array_equal(result.gap[order[places[:-1]]], gaps)
    np.testing.assert_array_equal(result.next[order[places[:-1]]], order[places[1:]])


@given(clusters, st.integers(1, 2000), st.sampled_from(PLACEMENTS), lengths, st.booleans())
def test_ruling_set_of_many_lists_or_cycles(cluster, size, name, length, closed):
    order = placement(name, size, cluster.ranks)
    successors = (cycles_along if closed else successors_along)(order, length)
    result = cluster.join(lambda m: ruling_set(lists_of(successors)(m)))
    pieces = np.split(order, range(length or size, size, length or size))
    assert all(result.rulers[piece].any() for piece in pieces)
    assert result.gap[result.gap > 0].min(initial=99) >= max(cluster.ranks, 2)
    assert result.count <= size / cluster.ranks + len(pieces)


@pytest.mark.parametrize("ranks", [2, 5, 32])
@pytest.mark.parametrize(
    ("name", "length"), [*((name, None) for name in PLACEMENTS), ("random", 2), ("cyclic", 9)]
)
@pytest.mark.parametrize(("method", "words"), [("auto", 5), ("compression", 16)])
def test_rounds_and_h(name, length, ranks, method, words):
    size = 4000 * ranks
    successors = successors_along(placement(name, size, ranks), length)
    ledger = Cluster(ranks).cost(lists_of(successors), partial(rank_lists, method=method))
    assert ledger.rounds <= round_bound(ranks)
    assert ledger.max_h <= 3 * size / ranks
    assert ledger.words <= words * size
    assert method == "compression" or ledger.within("compress").rounds == 0


def test_the_bound_is_under_its_ceiling():
    assert all(round_bound(ranks) <= 12 * log_ranks(ranks) + 20 for ranks in range(1, 4097))


@pytest.mark.parametrize(("method", "stage"), [("auto", "splice out"), ("compression", "compress")])
def test_rounds_do_not_grow_with_n_and_the_stage_really_runs(method, stage):
    small, large = (
        Cluster(16).cost(
            lists_of(successors_along(placement("random", size, 16))),
            partial(rank_lists, method=method),
        )
        for size in (2**14, 2**19)
    )
    assert large.rounds <= small.rounds + 6
    assert large.within(stage).rounds >= 8


@pytest.mark.parametrize("method", REDUCTIONS)
def test_a_shared_successor_floods_no_rank(method):
    size, ranks = 16_000, 16

    def program(machine):
        lists = lists_of(np.full(size, 7))(machine)
        with pytest.raises(cgm.InputError, match="node 7 has"):
            rank_lists(lists, method=method)
        return machine

    assert Cluster(ranks).run(program)[0].ledger.within("rank").max_h <= size / ranks


@pytest.mark.parametrize("ranks", [1, 3, 8])
@pytest.mark.parametrize(
    ("successors", "cause"),
    [
        ([1, 2, 0, 3], "node [012] lies on a cycle"),
        ([0, *np.roll(np.arange(1, 2000), 7)], "lies on a cycle"),
        ([2, 2, 2], "node 2 has 2 predecessors"),
        ([1, 2, 3, 4, 5, 6, 7, 3], "node 3 has 2 predecessors"),
        ([7] * 500, "node 7 has 499 predecessors"),
        ([*range(500, 1000), 999, *range(501, 1000)], "node 999 has 2 predecessors"),
        ([*range(500, 1000), *range(1, 500), 250], "node 250 has 2 predecessors"),
    ],
    ids=["cycle", "long cycle", "fork", "lasso", "star", "hidden fork", "scattered lasso"],
)
@pytest.mark.parametrize("method", REDUCTIONS)
def test_what_is_no_list_is_refused_on_every_rank(successors, cause, ranks, method):
    def program(machine):
        with pytest.raises(cgm.InputError, match=cause):
            rank_lists(lists_of(successors)(machine), method=method)
        return True

    assert Cluster(ranks).join(program)


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("ranks", altered(7, -1)),
        ("ranks", lambda ranks: ranks + 1),
        ("last", lambda last: last * 0),
        ("count", lambda count: count + 1),
    ],
)
def test_the_verifier_rejects_a_corrupted_answer(field, change):
    def program(machine):
        lists = lists_of(successors_along(placement("random", 50, 3), 20))(machine)
        verify_list_ranks(lists, corrupted(rank_lists(lists), field, change))

    with pytest.raises(cgm.VerificationError):
        Cluster(3).run(program)
