"""The toolkit is documented whole, refuses bad indices, and is enough for the examples."""

import re
import runpy

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgm
from cgm import toolkit as kit
from support import ROOT, Cluster, clusters, generators, graph_of, lopsided


def test_every_name_has_a_cost_and_an_example():
    page = (ROOT / "docs/toolkit.md").read_text()
    tables = "\n".join(re.findall(r"^\| .*", page, re.M))
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.S))
    for name in kit.__all__:
        assert re.search(rf"`{name}\b", tables), name
        assert re.search(rf"\b{name}\b", examples), name


def block(layout):
    return np.zeros(layout.count, int)


def pairs(indices):
    return np.stack([indices, indices], axis=1)


WITH_INDICES = {
    "owners": kit.owners,
    "fetch": lambda layout, at: kit.fetch(layout, block(layout), at),
    "store": lambda layout, at: kit.store(layout, block(layout), at, at.astype(int), np.add),
    "overwrite": lambda layout, at: kit.store(layout, block(layout), at, at, None),
    "tally": kit.tally,
    "Requests": kit.Requests,
    "Halo": kit.Halo,
    "to_owners": kit.Route.to_owners,
    "to_ranks": lambda layout, at: kit.Route.to_ranks(layout.machine, at[-1:]),
    "to_rank": lambda layout, at: kit.Route.to_rank(layout.machine, at[-1], 0),
    "place": lambda layout, at: kit.place(layout, at, at, into=[block(layout)]),
    "sort_pairs": lambda layout, at: kit.sort_pairs(layout.machine, at, at, (layout.size,) * 2),
    "graph_on": lambda layout, at: kit.graph_on(cgm.Vertices(layout), pairs(at)),
    "distinct_edges": lambda layout, at: kit.distinct_edges(cgm.Vertices(layout), pairs(at)),
    "take": lambda layout, at: kit.take(np.zeros(layout.size), at),
    "put": lambda layout, at: kit.put(np.zeros(layout.size), at, at),
    "marks": lambda layout, at: kit.marks(layout.size, at),
    "combine": lambda layout, at: kit.combine(layout.size, at, at, np.add),
}


@pytest.mark.parametrize("name", WITH_INDICES)
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("bad", "dtype"),
    [(-1, "i4"), (60, "i4"), (-(2**31), "i4"), (2**32, "i8"), (-(2**63), "i8"), (2**63 - 1, "i8")],
)
def test_an_index_outside_on_one_rank_is_refused_on_all(name, ranks, bad, dtype):
    def program(machine):
        layout = kit.Layout.even(machine, 60)
        indices = (
            np.arange(60, dtype=dtype) if name == "combine" else layout.indices().astype(dtype)
        )
        indices[-1] = bad if machine.rank == ranks - 1 else 0
        indices = np.r_[59, indices].astype(dtype)

        def call():
            with machine.phase("test"):
                WITH_INDICES[name](layout, indices)
                machine.share()

        with pytest.raises(cgm.InputError, match=f"index {bad} is outside"):
            call()

    Cluster(ranks).run(program)


def with_changed_places(halo):
    halo.places += 10**8
    return halo


MISFITS = {
    "short block": lambda layout, at: kit.fetch(layout, block(layout)[1:], at),
    "long block": lambda layout, at: kit.store(layout, np.zeros(99, int), at, at, np.add),
    "few values": lambda layout, at: kit.store(layout, block(layout), at, at[1:], np.add),
    "wide values": lambda layout, at: kit.store(layout, block(layout), at, pairs(at), np.add),
    "few requests": lambda layout, at: kit.Requests(layout, at[1:], at, np.add),
    "few sent": lambda layout, at: kit.Requests(layout, at).send(at[1:], np.add),
    "float indices": lambda layout, at: kit.fetch(layout, block(layout), at / 2),
    "a repeat": lambda layout, at: kit.place(layout, at // 2 * 2, at),
    "a gap": lambda layout, at: kit.place(layout, at[1:], at[1:]),
    "short column": lambda layout, at: kit.place(layout, at, at[1:]),
    "short move": lambda layout, at: kit.move(layout, layout, at[1:]),
    "other size": lambda layout, at: kit.move(layout, layout.doubled(), at),
    "short table": lambda layout, at: kit.Halo(layout, at).read(at[1:]),
    "few mentions": lambda layout, at: kit.Halo(layout, at).following(at[1:]),
    "short mask": lambda layout, at: kit.select(at, np.zeros(3, bool)),
    "few rows": lambda layout, at: kit.put(block(layout), at, at[:0], layout.start),
    "empty place": lambda layout, at: kit.combine(layout.size + 1, at, at, np.add),
    "narrow words": lambda layout, at: kit.sort_words(layout.machine, at.astype("i4")),
    "wide words": lambda layout, at: kit.sort_words(layout.machine, np.zeros((5, 4), int)),
    "uneven keys": lambda layout, at: kit.sort_rows([at, at[1:]], 2),
    "bytes as a mask": lambda layout, at: kit.select(at, b"\1" * len(at)),
    "early reply": lambda layout, at: kit.Route.to_ranks(layout.machine, at * 0).reply(at[:0]),
    "early restore": lambda layout, at: kit.Permutation(layout, 59 - at).restore(at),
    "nothing to merge": lambda layout, at: kit.Requests(layout, at).reply_merged(),
    "changed places": lambda layout, at: with_changed_places(kit.Halo(layout, at)).following(at),
    "short fold": lambda layout, at: kit.Halo(layout, at).fold(at[1:], np.add),
    "short values": lambda layout, at: cgm.Vertices(layout).column(at[1:]),
    "few numbers": lambda layout, at: cgm.Vertices(layout).id_array(at[1:], layout),
    "uneven members": lambda layout, at: kit.predecessors(layout.machine, (at, at[1:]), (at, at)),
    "uneven runs": lambda layout, at: kit.run_starts(at, at[:2]),
    "other ranks": lambda layout, at: kit.Layout(layout.machine, [1] * 7),
}


@pytest.mark.parametrize("name", MISFITS)
@pytest.mark.parametrize("ranks", [1, 3])
def test_arrays_that_do_not_fit_together_are_refused(name, ranks):
    def program(machine):
        layout = kit.Layout.even(machine, 60)
        MISFITS[name](layout, layout.indices().astype(int))

    with pytest.raises(cgm.InputError):
        Cluster(ranks).run(program)


@pytest.mark.parametrize(
    "values", [np.ones(2, bool), np.full(2, 100, "i1"), np.full(2, 2**30, "i4")]
)
def test_a_store_adds_in_the_type_of_the_block(values):
    def program(machine):
        sums = block(layout := kit.Layout.even(machine, 2))
        kit.store(layout, sums, np.zeros(2, int), values, np.add)
        return sums

    assert Cluster(2).join(program).tolist() == [4 * int(values[0]), 0]


@pytest.mark.parametrize("ranks", [1, 2])
def test_rows_may_be_put_into_their_own_block(ranks):
    def program(machine):
        layout = kit.Layout.even(machine, 8)
        own, rows = layout.indices(), layout.indices()
        kit.put(own, own[::-1], own, layout.start)
        return own, *kit.place(layout, own.copy(), rows, into=[rows])

    expected = np.arange(8).reshape(ranks, -1)[:, ::-1].ravel()
    np.testing.assert_array_equal(Cluster(ranks).join(program), [expected] * 2)


def test_pairs_keep_their_values_whatever_type_an_empty_rank_gives():
    def program(machine):
        first = np.empty(0, np.int32) if machine.rank else 2 ** np.arange(30, 40)
        return kit.sort_pairs(machine, first, first % 2, (np.int64(2**40), 2))[0]

    np.testing.assert_array_equal(Cluster(2).join(program), 2 ** np.arange(30, 40))


@given(clusters, st.integers(0, 900), st.sampled_from([1, 3, 2**62]), st.integers(1, 3), generators)
def test_words_and_rows_of_words_are_sorted(cluster, count, span, width, random):
    rows = random.integers(-span, span, (count, width))
    given = rows[:, 0] if width == 1 else rows
    found = cluster.join(lambda m: kit.sort_words(m, lopsided(m, given).copy()))
    np.testing.assert_array_equal(found, given[np.lexsort(rows.T[::-1])], strict=True)


@pytest.mark.parametrize("words", [np.zeros(64_000, int), np.arange(64_000), np.arange(64_000) % 3])
def test_equal_words_spread_over_the_ranks(words):
    parts = Cluster(16).run(lambda m: kit.sort_words(m, np.split(words, 16)[m.rank].copy()))
    assert max(map(len, parts)) <= 2 * len(words) / 16


@pytest.mark.parametrize(("room", "rounds", "arrived"), [(30, 1, 40), (29, 2, None)])
def test_no_row_moves_if_a_rank_would_be_flooded(room, rounds, arrived):
    def program(machine):
        route = kit.Route.to_rank(machine, 0, 10)
        sent = route.send_unless_flooding(room, np.arange(10), growth=0, control=[machine.rank])
        assert route.control[:, 0].tolist() == [0, 1, 2, 3]
        return sent and len(sent[0]), machine.ledger.rounds

    assert Cluster(4).run(program)[0] == (arrived, rounds)


@given(clusters, st.integers(1, 80), generators)
def test_the_example_finds_a_maximal_independent_set(cluster, size, random):
    solve = runpy.run_path(ROOT / "examples/independent.py")["independent_set"]
    edges = 3 * random.integers(size, size=(2 * size, 2))
    found = set(cluster.join(lambda m: solve(graph_of(edges)(m))).tolist())
    graph = nx.Graph(edges.tolist())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    assert not graph.subgraph(found).edges
    assert nx.is_dominating_set(graph, found)


def test_the_example_writes_names_and_counts_each_neighbour_once(scratch):
    (scratch / "in.csv").write_text("source,target\nAnn,Bo\nBo,Ann\nBo,Bo\nBo,Cy\nDi,Di\n")
    Cluster(3).run(runpy.run_path(ROOT / "examples/degrees.py")["program"], "in.csv", "out.csv")
    assert (scratch / "out.csv").read_text() == "vertex,degree\nAnn,1\nBo,2\nCy,1\nDi,0\n"
