"""Requests on inputs large enough for the sample, the cache and the counts to decide."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgm.primitives.local.arrays import contiguous, distinct, put, select, take
from cgm.primitives.requests import Requests, fetch, store
from cgm.primitives.routing import owners, pack, unpack
from cgm.runtime.layout import Layout
from support import Cluster, generators, part

SHARE = 4000


def hidden_hub(random, size, rank):
    """The sample looks at the start of each sixteenth."""
    return np.where(np.arange(SHARE) % (SHARE // 16) < 128, random.integers(0, size, SHARE), 5)


def hidden_flood(random, size, rank):
    """Half the ranks ask for one block, and the others repeat a few indices unseen."""
    if rank % 2:
        return np.arange(SHARE)
    return np.r_[random.integers(0, size, SHARE - 50), np.full(50, 7)]


PATTERNS = {
    "random": lambda random, size, rank: random.integers(0, size, SHARE),
    "few": lambda random, size, rank: random.integers(0, size, 30),
    "runs": lambda random, size, rank: random.integers(0, size, SHARE // 4).repeat(4),
    "some repeats": lambda random, size, rank: random.integers(0, size, SHARE).repeat(
        1 + (np.arange(SHARE) % 5 == 0)
    ),
    "hubs": lambda random, size, rank: random.zipf(1.2, SHARE) % size,
    "own block": lambda random, size, rank: (rank * SHARE + random.integers(0, 4400, SHARE)) % size,
    "hidden hub": hidden_hub,
    "hidden flood": hidden_flood,
}


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("cluster", [Cluster(1), Cluster(14, 2 * SHARE), Cluster(24)], ids=str)
def test_reads_and_writes_are_right_and_flood_nobody(name, cluster):
    size, random = cluster.ranks * SHARE, np.random.default_rng(cluster.ranks)
    wanted = [PATTERNS[name](random, size, rank) for rank in range(cluster.ranks)]
    values = [random.integers(0, 1000, len(indices)) for indices in wanted]
    rows = random.integers(0, 1000, size)
    expected = {operation: rows.copy() for operation in (None, np.add, np.minimum, np.bitwise_or)}
    for operation, result in expected.items():
        if operation is None:
            result[np.concatenate(wanted)] = np.concatenate(values)
        else:
            operation.at(result, np.concatenate(wanted), np.concatenate(values))

    def program(machine):
        layout, indices = Layout.even(machine, size), wanted[machine.rank]
        with machine.phase("fetch"):
            assert (fetch(layout, part(machine, rows), indices) == rows[indices]).all()
        for operation, result in expected.items():
            block = part(machine, rows).copy()
            store(layout, block, indices, values[machine.rank], operation)
            assert (block == part(machine, result)).all()
        requests = Requests(layout, indices)
        for sent in np.split(requests.indices, np.cumsum(requests.hops[-1][0].incoming)):
            assert len(np.unique(sent)) == len(sent)
        assert (requests.reply(requests.indices) == indices).all()
        return machine.ledger

    ledger = cluster.run(program)[0]
    assert ledger.max_h <= 4 * SHARE
    assert ledger.within("fetch").rounds <= (6 if name in ("hubs", "hidden flood") else 3)


def test_a_store_may_take_its_values_from_a_strided_block_itself():
    def program(machine):
        layout = Layout.even(machine, 40)
        block = np.ones((layout.count, 2), np.int64)[:, 0]
        store(layout, block, (layout.indices() + 1) % 40, block, np.add)
        return block

    assert Cluster(2).join(program).tolist() == [2] * 40


@given(generators, st.integers(1, 40))
def test_owners_in_uneven_blocks(random, ranks):
    counts = (random.random(ranks) ** 8 * 3000).astype(int) + (np.arange(ranks) == ranks // 2)
    layout = Layout(SimpleNamespace(rank=0, ranks=ranks), counts)
    np.testing.assert_array_equal(
        owners(layout, np.arange(layout.size)), np.arange(ranks).repeat(counts)
    )


@given(generators, st.sampled_from([1, 10, 5000]))
def test_distinct_among_wide_keys_that_mostly_repeat(random, kinds):
    keys = random.integers(-(2**63), 2**63, kinds)[random.zipf(1.5, 9000) % kinds]
    for got, expected in zip(distinct(keys), np.unique(keys, return_inverse=True), strict=True):
        np.testing.assert_array_equal(got, expected)


@pytest.mark.parametrize("dtype", ["?", "i2", "i4", "f8", "S3", "M8[s]"])
@pytest.mark.parametrize("shape", [(), (2,), (3,), (2, 3)])
def test_rows_of_any_type_and_stride_are_moved(dtype, shape):
    random, count = np.random.default_rng(0), 5000
    rows = random.integers(0, 99, (*shape[::-1], 2 * count)).astype(dtype).T[::-2]
    order, mask = random.permutation(count), random.random(count) < 0.5
    np.testing.assert_array_equal(contiguous(rows), rows, strict=True)
    np.testing.assert_array_equal(take(rows, order), rows[order], strict=True)
    np.testing.assert_array_equal(select(rows, mask), rows[mask], strict=True)
    put(placed := np.empty(rows.shape, dtype), order, rows)
    np.testing.assert_array_equal(placed[order], rows)
    for slots in None, order:
        records = pack([mask, rows, order], slots)
        np.testing.assert_array_equal(records["_1"], rows if slots is None else placed)
        for got, column in zip(unpack(records, 3, slots), (mask, rows, order), strict=True):
            np.testing.assert_array_equal(got, column, strict=True)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: take(np.array([None]), np.array([0])),
        lambda: take(np.arange(3), np.array([0.0])),
        lambda: put(np.zeros(3), np.arange(3), np.ones(2)),
        lambda: put(np.zeros(3), np.arange(3), np.ones((3, 2))),
        lambda: pack([np.arange(3), np.arange(2)]),
    ],
)
def test_rows_that_would_corrupt_memory_are_refused(misuse):
    with pytest.raises((TypeError, ValueError)):
        misuse()
