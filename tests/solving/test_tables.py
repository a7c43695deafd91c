"""Weighted data into `solve`, and tables out of it."""

import sys
import uuid
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

import cgm
from cgm import algorithms
from cgm.launch.cli import main
from support import run_process

pytestmark = pytest.mark.filterwarnings("error::cgm.InputWarning")

TRIPLES = [(0, 1, 7), (1, 2, 2**60 + 1), (2, 3, -4)]
PAIRS, WEIGHTS = [row[:2] for row in TRIPLES], [row[2] for row in TRIPLES]
FRAME = pd.DataFrame(TRIPLES, columns=["id_l", "id_r", "weight"])[["weight", "id_l", "id_r"]]


@dataclass
class Echo:
    edges: cgm.VertexArray
    weight: cgm.DistributedArray


def echo(graph: cgm.Graph):
    edges = graph.vertices.id_array(graph.edges)
    return Echo(edges, edges.with_local(graph.weights.local))


def solve(algorithm, data, ranks=3, **options):
    return cgm.solve(algorithm, data, ranks=ranks, simulate=True, **options)


def network(attribute):
    graph = nx.Graph()
    graph.add_weighted_edges_from(TRIPLES, attribute)
    return graph


class Stream:
    def __arrow_c_stream__(self, requested_schema=None):
        return pa.table(FRAME).__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize("ranks", [1, 2, 5])
@pytest.mark.parametrize(
    ("make", "weights"),
    [
        (lambda: FRAME, True),
        (lambda: FRAME.astype(object), 1),
        (lambda: FRAME.astype("category"), "weight"),
        (lambda: FRAME.set_index(["id_l", "id_r"]), True),
        (lambda: FRAME[["id_l", "id_r"]], WEIGHTS),
        (lambda: pl.from_pandas(FRAME), True),
        (lambda: pl.from_pandas(FRAME).lazy(), True),
        (lambda: pa.concat_tables([pa.table(FRAME)[:1], pa.table(FRAME)[1:]]), True),
        (lambda: pa.record_batch(FRAME), True),
        (lambda: pa.table(FRAME).to_reader(1), True),
        (Stream, True),
        (lambda: TRIPLES, True),
        (lambda: np.array(TRIPLES), 3),
        (lambda: PAIRS, WEIGHTS),
        (lambda: network("weight"), True),
        (lambda: network("km"), "km"),
        (lambda: sparse.csr_array((WEIGHTS, np.transpose(PAIRS)), (4, 4)), True),
    ],
)
def test_weights_from_memory(make, weights, ranks):
    table = solve(echo, make(), ranks, weights=weights).to_pandas()
    assert list(table) == ["source", "target", "weight"]
    assert list(table.itertuples(index=False, name=None)) == TRIPLES


@pytest.mark.parametrize("convert", [pa.table, pl.from_pandas, pd.DataFrame])
def test_names_and_narrow_weights_with_gaps(convert):
    frame = pd.DataFrame({"p": np.float32([0.9, np.nan]), "source": ["a", "é"], "target": "b"})
    found = solve(echo, convert(frame), weights="p").to_arrow()
    assert found["weight"].type == pa.float32()
    assert str(found.to_pydict()["weight"][1]) == "nan"
    assert found.select([0, 1]).to_pydict() == {"source": ["a", "é"], "target": ["b", "b"]}


@pytest.mark.parametrize(
    ("data", "weights", "cause"),
    [
        (FRAME[["id_l", "id_r"]], True, "no column 'weight'"),
        (FRAME.assign(weight=["1", "2", "x"]), True, "column 'weight', row 2: the weight 'x'"),
        (network("km"), True, "no edge has the attribute 'weight'"),
        (PAIRS, True, "no weights of its own"),
        (PAIRS, [1], "3 edges have 1 weights"),
        ([(1, 2, "far")], True, "the weight 'far' is not a number"),
        (sparse.eye_array(2, dtype=complex), True, "must be numbers"),
    ],
)
def test_faults_of_weights_are_named(data, weights, cause):
    with pytest.raises(cgm.InputError, match=cause):
        solve(echo, data, weights=weights)


# The command, its algorithm, and the tables beside the main one.
COMMANDS = {
    "bipartite": "bipartition odd_cycle",
    "blocks": "biconnected_components bridges cut_vertices block_cut_tree",
    "chordal": "chordality cliques elimination_tree witness",
    "components": "connected_components sizes duplicates",
    "ears": "ear_decomposition",
    "mst": "minimum_spanning_forest",
    "rank": "rank_lists",
    "series-parallel": "series_parallel",
    "tour": "euler_tour",
    "tree": "tree_functions",
    "two-edge": "two_edge_components bridges",
}


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("ids", [[9, 4, 6, 5], ["d", "a", "c", "b"]])
def test_tables_are_those_of_the_commands(command, ids):
    given = pa.table({"source": ids, "target": [*ids[1:], ids[-1]], "weight": [3, 1, 2, 0]})
    pq.write_table(given, "in.parquet")
    algorithm, *others = COMMANDS[command].split()
    flags = [f"--{name.replace('_', '-')}={name}.parquet" for name in ("output", *others)]
    assert not main([command, "in.parquet", *flags, "-n", "2", "--simulate"])
    solution = solve(getattr(algorithms, algorithm), given, 2, tables=others)
    for name in None, *others:
        expected = pq.read_table(f"{name or 'output'}.parquet").to_pydict()
        for convert in solution.to_arrow, solution.to_pandas, solution.to_polars:
            assert list(pa.table(convert(table=name)).to_pydict().items()) == list(expected.items())


@pytest.mark.parametrize("convert", [pa.table, lambda table: table.to_pandas(), pl.from_arrow])
@pytest.mark.parametrize(
    "ids",
    [
        pa.array([3, 2**64 - 1, 2**63], pa.uint64()),
        pa.array([3, 1, 2], pa.uint64()),
        pa.array([b"\0\xff", b"a", b"a\0"]),
        pa.array([uuid.UUID(int=n).bytes for n in (9, 2**127, 4)], pa.uuid()),
    ],
)
def test_wide_ids_come_back_as_they_came(convert, ids):
    given = convert(pa.table({"source": ids[:2], "target": ids[1:], "weight": [1, 2]}))
    solution, expected = solve(echo, given, weights=True), pa.table(given)
    assert solution.to_arrow().to_pydict() == expected.to_pydict()
    assert solution.to_pandas().target.tolist() == expected["target"].to_pylist()
    assert solution.to_polars().equals(pl.from_arrow(expected))


def test_ids_of_two_columns():
    frame = pd.DataFrame({"set": ["crm", "web"], "a": [1, 1], "b": [2, 3], "weight": [5, 6]})
    found = solve(echo, frame, columns=["set+a", "set+b"], weights=True).to_pandas()
    assert list(found) == ["source_1", "source_2", "target_1", "target_2", "weight"]
    assert found.to_numpy().tolist() == [["crm", 1, "crm", 2, 5], ["web", 1, "web", 3, 6]]


@pytest.mark.parametrize("data", [FRAME, TRIPLES, network("weight")])
def test_a_forest_gets_the_weights_of_its_input(data):
    assert solve(algorithms.minimum_spanning_forest, data).weight == sum(WEIGHTS)


def test_tables_of_chosen_fields():
    blocks = solve(algorithms.biconnected_components, nx.path_graph([(0, 0), (0, 1), (1, 1)]))
    assert blocks.to_pandas("cut_vertices").vertex.tolist() == [(0, 1)]
    assert list(blocks.to_pandas("bridges")) == ["source", "target"]
    sized = solve(algorithms.connected_components, PAIRS, also=["sizes"])
    assert sized.to_arrow("labels", "sizes").column_names == ["vertex", "labels", "sizes"]
    for names, cause in (["count"], "not an array"), (["cuts"], "no 'cuts'"):
        with pytest.raises(cgm.InputError, match=cause):
            blocks.to_pandas(*names)
    with pytest.raises(cgm.InputError, match="name the field"):
        solve(algorithms.label_regions, [[1, 0]]).to_pandas()


@pytest.mark.job
def test_an_arrow_table_on_real_ranks():
    found = cgm.solve(algorithms.connected_components, pa.table(FRAME.astype(str)), ranks=2)
    assert found.to_arrow().to_pydict() == {"vertex": list("0123"), "component": ["0"] * 4}


def test_a_data_frame_without_pyarrow():
    script = """
import sys
sys.modules["pyarrow"] = None
import cgm, pandas as pd
from cgm.algorithms import connected_components
frame = pd.DataFrame({"source": ["a", "c"], "target": ["b", "c"], "weight": [0.5, None]})
solution = cgm.solve(connected_components, frame, simulate=True, weights=True)
print(solution.to_pandas().values.tolist())
assert solution.to_polars().rows() == [("a", "a"), ("b", "a"), ("c", "c")]
tree = cgm.solve(cgm.algorithms.series_parallel, frame, simulate=True).to_polars()
assert tree.rows() == [(0, "E", None, None, "a", "b")]
"""
    done = run_process(sys.executable, "-c", script)
    assert (done.stdout, done.stderr) == ("[['a', 'a'], ['b', 'a'], ['c', 'c']]\n", "")
