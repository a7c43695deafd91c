"""Every table passes the same stations: sample, plan, batches."""

import dataclasses
import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm import algorithms
from cgm.io import frames
from cgm.io.context import Context
from cgm.io.files import text_shares
from cgm.io.formats.columnar import arrow_files
from cgm.io.inputs import read_rows
from cgm.io.inspection import inspect_input
from cgm.io.reading import load_graph
from cgm.io.request import Request
from cgm.io.tables.row_builder import BATCH_ROWS
from sources import SOURCES, TYPED, solved
from support import Cluster, read_back, saved, smallest_by_scipy

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]


def origin_of(source, table):
    data = SOURCES[source](table)
    return data if isinstance(data, str) else frames.frame_of(data)


@pytest.mark.parametrize("source", SOURCES)
@settings(max_examples=4)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), min_size=2), st.integers(1, 12))
def test_all_sources_give_one_answer(source, pairs, ranks):
    u, v = np.array(pairs).T
    found = solved(source, {"score": u / 16, "target": v, "source": u}, ranks=ranks)
    expected = smallest_by_scipy(10, np.array(pairs))
    assert found.to_dict("labels") == {i: expected[i] for i in {*u.tolist(), *v.tolist()}}


def with_further(origin, names, ranks):
    """Each row's first id with the number that the sink gave it, and the sink's batches."""

    def program(machine):
        batches = []

        def sink(place, columns):
            batches.append(columns)
            first = columns[0]
            return first.numbers if hasattr(first, "numbers") else np.asarray(first)

        rows = read_rows(Context(machine, Request({}, further=names), sink), origin)
        return rows.values[:, [0, 2]], batches

    rows, batches = zip(*Cluster(ranks).run(program), strict=True)
    return np.concatenate(rows), [batch for own in batches for batch in own]


@pytest.mark.parametrize("source", SOURCES)
def test_further_columns_come_in_bounded_batches(source):
    ids = np.arange(2 * BATCH_ROWS + 3)
    origin = origin_of(source, pa.table({"source": ids, "tag": 7 * ids, "target": ids + 1}))
    rows, batches = with_further(origin, ["tag"], 1 + source.endswith("parts"))
    assert np.array_equal(rows, np.stack([ids, 7 * ids], axis=1))
    assert max(len(getattr(tags, "is_text", tags)) for (tags,) in batches) <= BATCH_ROWS + 2


@pytest.mark.parametrize("source", ["parquet", "feather", "arrow"])
def test_further_columns_keep_their_types(source):
    cells = {"n": [5, 6], "day": [datetime.date(2020, 1, 2), None], "nest": [{"a": [1]}, None]}
    origin = origin_of(source, pa.table({"source": [1, 2], "target": [2, 3], **cells}))
    _, (batch,) = with_further(origin, list(cells), 1)
    assert [column.to_pylist() for column in batch] == list(cells.values())


def test_further_cells_of_a_text_keep_their_spelling(monkeypatch):
    monkeypatch.setattr(text_shares, "CHUNK_BYTES", 16)
    saved('n,source,target,zip\n5,1,2,00501\n6,2,3,"a, ""b"""\n7,3,4,-12\n8,4,5,\n')
    cells = [cells for _, cells in with_further("in.txt", ["n", "zip"], 2)[1]]
    assert [text for own in cells for text in own.texts.to_numpy()] == ["00501", 'a, "b"', ""]
    assert [number for own in cells for number in own.numbers] == [-12]


@pytest.mark.parametrize("source", ["csv", "csv parts", "jsonl", "parquet parts"])
def test_inspect_shows_the_plan_of_a_run(source):
    path = SOURCES[source](pa.table({"w": [0.5, 1.5], "from": [1, 2], "to": [2, 3]}))
    request = Request({}, weights="w")
    shown = inspect_input(cgm.Machine(), [path], request).plan
    assert shown == Cluster(3).run(lambda machine: load_graph(machine, path, request)[1])[0]
    assert (shown.roles.pair, shown.roles.weights, shown.row_count) == ([1, 2], 0, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        shown.format = "other"


@pytest.mark.parametrize(("columns", "most"), [(None, 40), (["from", "to"], 2)])
def test_few_columns_of_a_wide_table_are_sampled(columns, most, monkeypatch):
    sampled, first_cells = [], arrow_files.first_cells
    monkeypatch.setattr(arrow_files, "first_cells", lambda c: sampled.append(c) or first_cells(c))
    wide = {f"feature {i}": [0.5, 1.5] for i in range(500)} | {"from": [1, 2], "to": [2, 3]}
    pq.write_table(pa.table(wide), "in")
    assert read_back("in", columns=columns) == [[1, 2], [2, 3]]
    assert len(sampled) <= most


@pytest.mark.parametrize("source", sorted(TYPED.keys() - {"pandas"}))
def test_a_null_among_views_of_strings(source):
    cells = {"child": ["a", "b"], "parent": [None, "a"]}
    views = {name: pa.array(own, pa.string_view()) for name, own in cells.items()}
    try:
        data = SOURCES[source](pa.table(views))
    except pa.ArrowNotImplementedError:
        pytest.skip("this pyarrow cannot write views to Parquet")
    found = cgm.solve(algorithms.tree_functions, data, ranks=3, simulate=True)
    assert found.to_dict("depth") == {"a": 0, "b": 1}


def test_chunks_with_dictionaries_of_their_own():
    codes = pa.array(range(90), pa.int8())
    chunks = [pa.DictionaryArray.from_arrays(codes, [c + str(i) for i in range(90)]) for c in "ab"]
    found = solved("arrow", {"source": pa.chunked_array(chunks), "target": ["z"] * 180}, ranks=1)
    assert (found.count, len(found.vertices)) == (1, 181)


def test_a_page_that_fails_its_checksum():
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    pq.write_table(pa.table({"u": [771], "v": [772]}), "in", write_page_checksum=True, **plain)
    saved(Path("in").read_bytes().replace((772).to_bytes(8, "little"), bytes(8), 1), "in")
    with pytest.raises(cgm.InputError, match="checksum"):
        read_back("in")


def test_a_field_that_holds_the_pair():
    scored = np.array([((1, 2), 0.9), ((2, 3), 0.2)], [("ids", "i8", 2), ("score", "f4")])
    found = cgm.solve(algorithms.connected_components, scored, weights="score", min_weight=0.5)
    assert found.to_dict("labels") == {1: 1, 2: 1, 3: 3}


@pytest.mark.parametrize("pairs", [[(1, 2), (2, 3)], [[1, 2], [2, 3]]])
def test_a_column_of_pairs_is_refused_by_its_cause(pairs):
    with pytest.raises(cgm.InputError, match="one value"):
        cgm.solve(algorithms.connected_components, pd.DataFrame({"pair": pairs, "n": [5, 6]}))


def test_nested_rows_are_refused_by_their_cause():
    with pytest.raises(cgm.InputError, match="nested"):
        cgm.solve(algorithms.connected_components, [((1, 2), 0.9), ((2, 3), 0.8)])


def test_integers_of_128_bits():
    frame = pl.DataFrame({"u": [1, 2**100], "v": [2, 2]}, {"u": pl.Int128, "v": pl.Int128})
    assert cgm.solve(algorithms.connected_components, frame).vertices[-1] == str(2**100)


def test_a_fault_in_the_last_rank_names_the_file():
    saved("id,k\n" + "".join(f"{i},[a]\n" for i in range(30)) + "30,[1 ... 9]\n")
    with pytest.raises(cgm.InputError, match=r"in\.txt, column 'k': some lists were cut"):
        Cluster(3).run(lambda machine: cgm.read_graph(machine, "in.txt", id="id", keys="k"))


def test_keys_of_a_frame_without_pyarrow(monkeypatch):
    monkeypatch.setattr(frames, "has_library", lambda name: False)
    frame = pd.DataFrame({"id": [1, 2, 3, 4], "k": ["a", None, "a", "b"], "n": [7, 8, 9, 8]})
    found = cgm.solve(algorithms.connected_components, frame, id="id", keys=["k", "n"])
    assert found.labels.tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("points", [[0, 1, 5], [0, 0, 5, 7]])
def test_solve_takes_a_matrix_of_weights(points):
    matrix = abs(np.subtract.outer(points, points))
    found = cgm.solve(algorithms.minimum_spanning_forest, matrix, ranks=2, simulate=True)
    assert (len(found.edges), found.weight) == (len(points) - 1, points[-1])
