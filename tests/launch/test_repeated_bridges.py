"""Rows that repeat a bridge may be parallel edges, so they draw a warning; others draw none."""

import warnings

import networkx as nx
import numpy as np
import pytest

import cgm
from cgm import algorithms
from cgm.algorithms.biconnectivity import repeats
from cgm.launch.cli import main
from support import saved

ALGORITHMS = "biconnected_components", "two_edge_components", "ear_decomposition"
TRIANGLE = [(1, 2), (2, 3), (3, 1)]


def both_ways(rows):
    return [*rows, *(row[::-1] for row in rows)]


def told(algorithm, data, ranks, **options):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        cgm.solve(getattr(algorithms, algorithm), data, ranks=ranks, simulate=True, **options)
    return [str(each.message) for each in heard]


@pytest.mark.parametrize("ranks", [1, 7])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*TRIANGLE, (3, 40), (3, 40)], "from 3 to 40 stands in several rows, and"),
        ([*TRIANGLE, (3, 40), (40, 3)], "from 3 to 40 stands in several rows, and"),
        ([(1, 2), (2, 4), (4, 3), (3, 1), (4, 5), (5, 4)], "from 4 to 5"),
        ([("a", "b"), ("b", "c")] * 2, "from 'a' to 'b' stands in several rows, as does one more"),
        (both_ways([*TRIANGLE, (3, 4), (3, 4)]), "list each in one direction only"),
        (both_ways([*TRIANGLE, (3, 4), (4, 5)]), None),
        ([*both_ways([(1, 2)]), (2, 2)], None),
        ([*TRIANGLE, *TRIANGLE, (3, 4), (4, 4), (4, 4)], None),
        (TRIANGLE * 2, None),
    ],
)
def test_which_repeats_draw_the_warning(rows, words, algorithm, ranks):
    assert [words in message for message in told(algorithm, rows, ranks)] == [True] * bool(words)


@pytest.mark.parametrize("with_bitmap", [True, False])
def test_the_count_is_that_of_the_bridges_that_parallel_edges_remove(with_bitmap, monkeypatch):
    monkeypatch.setattr(repeats, "bitmap_fits", lambda *_: with_bitmap)
    rows = np.random.default_rng(0).integers(300, size=(250, 2))
    rows = np.concatenate([rows, rows[:40], rows[30:60, ::-1]])
    one, many = (len(list(nx.bridges(kind(rows.tolist())))) for kind in (nx.Graph, nx.MultiGraph))
    (message,) = told("two_edge_components", rows, 3)
    assert f"as do {one - many - 1} more" in message
    for settled in True, False:
        assert told("two_edge_components", rows, 3, multigraph=settled) == []


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("command", ["blocks", "two-edge", "ears"])
def test_either_flag_settles_it(command, capsys):
    path, rounds = saved("1 2\n1 2\n2 3\n"), []
    for flags in [], ["--no-multigraph"], ["--multigraph"]:
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            assert not main([command, path, "-n", "3", "--simulate", "--json", *flags])
        out, err = capsys.readouterr()
        assert err.count("--multigraph") == (not flags)
        rounds.append(out.partition('"rounds"')[2].partition(",")[0])
    assert rounds[0] == rounds[1] != ""
