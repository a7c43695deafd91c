"""Tables and arrays in memory, given to `solve`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import cgm
from cgm.algorithms import connected_components, label_regions, tree_functions

pytestmark = pytest.mark.filterwarnings("error::cgm.InputWarning")

BIG = 2**60 + 1
EDGES = pd.DataFrame({"weight": [0.5, 2], "target": [6, 7], "source": [5, 6]})


def solve(algorithm, data, **options):
    return cgm.solve(algorithm, data, ranks=3, simulate=True, **options)


def labels(data, **options):
    return solve(connected_components, data, **options).to_dict("labels")


@pytest.mark.parametrize(
    "data",
    [
        EDGES,
        EDGES.astype("category"),
        EDGES.astype(object),
        EDGES.set_index("source"),
        EDGES.set_index(["source", "target"]),
        EDGES.set_index(["source", "target"]).weight,
        EDGES.set_index(["source", "target"]).rename_axis([None, None]),
        pa.table(EDGES),
        pd.MultiIndex.from_tuples([(5, 6), (6, 7)]),
        pd.Series({5: 6, 6: 7}),
        pd.DataFrame([[5, 6], [6, 7]], index=[9, 4]),
    ],
)
def test_the_pair_is_found(data):
    assert labels(data) == {5: 5, 6: 5, 7: 5}


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"u": [1, 3, None], "v": [BIG, None, 4]}, dtype="Int64"),
        pa.table({"u": [1, 3, None], "v": [BIG, None, 4]}),
        np.ma.masked_equal([[1, BIG], [3, 0], [0, 4]], 0),
        [[1, BIG], [3, None], [None, 4]],
    ],
)
def test_gaps_join_nothing_and_round_nothing(data):
    with pytest.warns(cgm.InputWarning, match="2 ids are missing"):
        assert labels(data) == {1: 1, 3: 3, 4: 4, BIG: 1}


def test_names_with_gaps():
    frame = pd.DataFrame({"a": ["x", "y", "z"], "b": [None, "?", "x"], "c": 0})
    with pytest.warns(cgm.InputWarning, match="2 ids are missing"):
        assert labels(frame, columns=["a", "b"], missing="?") == {"x": "x", "y": "y", "z": "x"}


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"parent": [2, None, 0], "child": [0, 2, 1]}),
        pd.Series([2, None, 0], index=[0, 2, 1]),
        pd.Series([2, 0, None], dtype="Int64"),
        np.ma.masked_equal([2, 0, 1], 1),
    ],
)
def test_parents(data):
    assert solve(tree_functions, data).to_dict("depth") == {0: 1, 1: 2, 2: 0}


def test_a_column_of_weights():
    @dataclass
    class Weights:
        weights: cgm.DistributedArray

    def weights_of(graph: cgm.Graph):
        return Weights(graph.weights)

    assert solve(weights_of, EDGES, weights="weight").weights.tolist() == [0.5, 2]


def test_what_only_fills_space_is_nothing():
    assert len(set(labels(sparse.bsr_array(np.eye(4), blocksize=(2, 2))).values())) == 4
    assert solve(label_regions, np.ma.masked_equal([[1, 9, 1]], 9)).count == 2


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (pd.DataFrame(np.eye(3, dtype=int), list("abc"), list("abc")), {}, "adjacency matrix"),
        (pd.DataFrame({"u": [1.5], "v": [2]}), {}, "1.5 is not an exact integer"),
        (EDGES, {"columns": ["source", "to"]}, "no column 'to'"),
        (EDGES, {"delimiter": ","}, "files only"),
    ],
)
def test_faults_are_named(data, options, cause):
    with pytest.raises(cgm.InputError, match=cause):
        labels(data, **options)


@pytest.mark.parametrize(
    "data",
    [
        np.array([[1, 2], [3, pd.NA]], object),
        pd.DataFrame({"w": 0.5, "src": [1, 3], "dst": [2, None]}).to_records(index=False),
    ],
)
def test_arrays_that_were_tables(data):
    with pytest.warns(cgm.InputWarning, match="1 id is missing"):
        assert labels(data) == {1: 1, 2: 1, 3: 3}


def test_an_empty_name_in_a_list_is_no_hub():
    with pytest.warns(cgm.InputWarning, match="2 ids are missing"):
        assert labels([("x", ""), ("y", "")]) == {"x": "x", "y": "y"}


def test_an_index_of_record_pairs_beside_two_features():
    pairs = pd.MultiIndex.from_tuples([(5, 6)], names=["rec_id_1", "rec_id_2"])
    assert labels(pd.DataFrame({"name": [1], "born": [0]}, pairs)) == {5: 5, 6: 5}


@pytest.mark.parametrize(
    "data",
    [
        [None, 0, 1],
        pa.array([None, 0, 1]),
        pd.DataFrame({"name": list("abc"), "manager_id": [None, 0, 1]}).rename_axis("id"),
    ],
)
def test_parents_with_a_gap_at_the_root(data):
    assert solve(tree_functions, data).to_dict("depth") == {0: 0, 1: 1, 2: 2}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pd.DataFrame({"a": [1, 2], "b": [[2, 3], [4]]}), "has the type list.*an id is one value"),
        (pd.DataFrame({"a": [b"\xff", 1], "b": [b"x", 2]}), "not UTF-8"),
        ([(1, 2, 0.5), (3, 4, 0.5)], r"shape \(2, 3\); pass columns"),
    ],
)
def test_cells_that_are_no_ids(data, cause):
    with pytest.raises(cgm.InputError, match=cause):
        labels(data)
