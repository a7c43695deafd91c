"""Formats with a specification, against files that other libraries write."""

import gzip
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import cgm
from cgm.io.context import Context
from cgm.io.files import text_shares
from cgm.io.files.line_parser import LineParser
from cgm.io.inputs import read_rows
from cgm.io.request import Request
from cgm.launch.cli import main
from support import Cluster, clusters, generators, parents_of, read_back, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("ignore::cgm.InputWarning"),
]
packers = st.sampled_from([bytes, gzip.compress])
graphs = st.builds(nx.gnp_random_graph, st.integers(0, 70), st.floats(0, 0.3), st.integers(0, 99))


def vertices_of(path, ranks=3):
    def program(machine):
        vertices = cgm.read_graph(machine, path).vertices
        return vertices.names_of(vertices.local)

    return Cluster(ranks).join(program).tolist()


@given(
    clusters,
    generators,
    st.sampled_from(["general", "symmetric", "skew-symmetric", "hermitian", "wide"]),
    st.booleans(),
)
def test_matrix_market(cluster, random, symmetry, dense):
    size = int(random.integers(2, 12))
    matrix = random.normal(size=(size, size + 3)) * (random.random((size, size + 3)) < 0.3)
    if symmetry != "wide":
        lower = np.tril(matrix[:, :size], -1) * (1j if symmetry == "hermitian" else 1)
        mirror = {"general": 0, "skew-symmetric": -1}.get(symmetry, 1)
        matrix = lower + mirror * lower.T.conj()
    kind = "general" if symmetry == "wide" else symmetry
    scipy.io.mmwrite("in.mtx", matrix if dense else sparse.coo_array(matrix), symmetry=kind)
    stored = np.argwhere(matrix if symmetry == "wide" else np.tril(matrix)) + 1
    stored[:, 1] += size * (symmetry == "wide")
    assert sorted(read_back("in.mtx", cluster.ranks)) == stored.tolist()
    assert len(vertices_of("in.mtx")) == (sum(matrix.shape) if symmetry == "wide" else size)


@given(
    clusters,
    graphs,
    st.sampled_from(["0", "1", "10", "11", "100", "101", "110", "111"]),
    st.integers(1, 3),
    packers,
    st.booleans(),
)
def test_metis(cluster, graph, fmt, constraints, pack, short_limit):
    sizes, weighted, edge_weights = map(int, fmt.zfill(3))
    lines = [
        "% comment",
        f"{len(graph)} {len(graph.edges)} {fmt} {constraints if weighted else ''}",
    ]
    for vertex in graph:
        words = [7] * (sizes + weighted * constraints)
        words += [word for other in graph[vertex] for word in [other + 1, 99][: 1 + edge_weights]]
        lines += [" ".join(map(str, words)), *["% 1 2"] * (vertex % 5 == 0)]
    saved(pack("\n".join(lines).encode()), "in.graph")
    with (
        mock.patch.object(LineParser, "longest_line", 12 if short_limit else 2**20),
        mock.patch.multiple(text_shares, CHUNK_BYTES=5, DEALT_BYTES=40),
    ):
        edges = read_back("in.graph", cluster.ranks)
    assert sorted(edges) == sorted([u + 1, v + 1] for u, v in graph.edges)
    assert vertices_of("in.graph") == list(range(1, len(graph) + 1))


def test_a_long_metis_line_is_shared_out_and_a_long_comment_is_not_cut():
    count, ranks = 60_000, 8
    hub = " ".join(f"{other} {'0' * 20}.5" for other in range(2, count + 2))
    saved(f"{count + 1} {count} 1\n%{' x' * 150_000}\n{hub}\n" + "1 1\n" * count, "in.graph")
    rows = Cluster(ranks).run(lambda m: len(read_rows(Context(m, Request({})), "in.graph").values))
    assert sum(rows) == count
    assert max(rows) < 2 * count / ranks


@given(clusters, st.lists(graphs, min_size=1, max_size=4), st.booleans(), packers)
def test_graph6(cluster, several, header, pack):
    lines = [nx.to_graph6_bytes(graph, header=header and not i) for i, graph in enumerate(several)]
    saved(pack(b"".join(lines)), "no-suffix")
    union = nx.disjoint_union_all(several)
    assert sorted(read_back("no-suffix", cluster.ranks)) == sorted(map(sorted, union.edges))
    assert vertices_of("no-suffix") == list(range(len(union)))


@pytest.mark.parametrize(
    ("content", "name", "edges", "count"),
    [
        ("c x\np sp 4 2\nc y\na 1 2 9\na 4 2 9\n", "in", [[1, 2], [4, 2]], 4),
        ("p edge 5 2\nn 1 7\ne 1 2\ne 4 2\n", "in", [[1, 2], [4, 2]], 5),
        ("p max 4 1\nn 1 s\nn 4 t\na 1 4 3\n", "in", [[1, 4]], 4),
        ("p tw 3 1\r\ncomment\r\n2 3", "in", [[2, 3]], 3),
        ("p tw 3 1 0.5\n2 3\n", "in", [[2, 3]], 3),
        ("p ocr 1 2 1 1\n2\n1\n3\n1 3\n", "in", [[1, 3]], 3),
        ("3 1 11\n.5 2 -1e-3\n2. 1 +0.5E2\n-1\n", "in.graph", [[1, 2]], 3),
        ("%%MatrixMarket matrix array unsigned-integer general\n1 1\n7\n", "in", [[1, 1]], 1),
        ("p ocr 2 2 1\n1 4\n", "in", [[1, 4]], 4),
        ("% sym unweighted\n% 2 9 9\n1 2 1\n5 2\n", "out.x", [[1, 2], [5, 2]], 3),
        ("% bip unweighted\n1 1\n3 1\n", "out.x", [[1, 4], [3, 4]], 3),
        ("%MatrixMarket matrix coordinate real\n3 3 1\n1 2 0\n", "in", [[1, 2]], 3),
        ("3 3 100\n1 2\n1\n\n", "in.graph", [[1, 1], [1, 2]], 3),
        ('1\t|\t1\t|\tno rank\t|\t"\t|\n9\t|\t1\t|\tgenus\t|\t\t|\n', "in", [[1, 1], [9, 1]], 2),
        ("(0,1) (0,2)\n(0,2) (0,3)\n", "in", [["(0,1)", "(0,2)"], ["(0,2)", "(0,3)"]], 3),
    ],
)
def test_small_files_at_every_split_point(content, name, edges, count):
    for ranks in range(1, 20):
        assert read_back(saved(content, name), ranks) == edges
    assert len(vertices_of(name)) == count


MTX = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (MTX + "3 3 2\n1 2\n", "in", "line 2: 2 entries are declared, but 1 follow"),
        (MTX + "3 3 0\n1 2\n", "in", "0 entries are declared, but 1 follow"),
        (MTX + "3 4 2\n1 4\n4 1\n", "in", "line 4: the id '4' is outside .* 1 to 3"),
        (MTX + "3 3 1\n0 1\n", "in", "line 3: the id '0' is outside"),
        (MTX + "3 3\n", "in", "line 2: expected 'rows columns entries'"),
        (MTX, "in", "ends before the sizes"),
        ("3 3 1\n1 2\n", "in.mtx", "expected a banner"),
        (
            "%%MatrixMarket matrix array real general\n1 2\n1\nx\n",
            "in",
            "line 4: 'x' is not a number",
        ),
        ("p sp 3 2\na 1 2 5\n", "in", "line 1: 2 edges are declared, but 1 follow"),
        ("p sp 3 1\nq 1 2\n", "in", "line 2: a line cannot start with 'q'"),
        ("p cnf 3 1\n1 2 0\n", "in", "not a graph"),
        ("% sym unweighted\n% 3 9 9\n1 2\n", "in", "3 edges are declared"),
        ("3 2\n2\n%\n1 987\n2\n", "in.graph", "line 4: the id 987 is outside"),
        ("3 2\n2\n1 3\n", "in.graph", "2 edges are declared, but 1.5 follow"),
        ("2 1\n2\n1\n1\n", "in.graph", "line 4: there are more lines than the 2 vertices"),
        ("3 1\n2\n3\n\n", "in.graph", "only one of its ends"),
        ("2 1 2\n", "in.graph", "fmt"),
        ("2 1\n2\n1x\n", "in.graph", "line 3: '1x' is not a number"),
        ("2 1\n2\n0.5\n", "in.graph", "line 3: a neighbour is not an id"),
        ("A_\nDQ\n", "in.g6", "line 2: 'DQ' is not a whole graph6 string"),
        (":Fa@x^\n", "in.s6", "sparse6"),
        ("((a,b),\nc", "in.nwk", "line 2: the text ends with 1 parentheses open"),
        ("(a,b));", "in.nwk", r"'\);' is out of place"),
        ("(a,b)\n(c,d);", "in.nwk", "line 2: .* out of place"),
        ("(a,'b);", "in.nwk", "is not closed"),
        ("(a:x,b);", "in.nwk", "not a branch length"),
        ("(a,b):", "in.nwk", "not a branch length"),
        ("PAR1\x15\0", "in.parquet", "Parquet"),
    ],
)
def test_broken_files(content, name, cause):
    with pytest.raises(cgm.InputError, match=f"^{name}.*{cause}"):
        read_back(saved(content, name))


def test_an_override_that_would_be_ignored_is_refused():
    with pytest.raises(cgm.InputError, match="--columns does not apply"):
        read_back(saved(MTX + "3 3 0\n"), columns=[2, 1])


PIECES = [*"()[],:;' \n\r%~?_1", "0", "12 ", "a", "\0", "\xff", "p tw 3 1\n", "3 1\n", MTX, "e"]


@pytest.mark.parametrize("kind", ["metis", "graph6", "newick", "dimacs", "mtx", "konect", "ncbi"])
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.sampled_from([2, 5]))
def test_arbitrary_bytes_give_one_outcome_for_every_p(kind, content, ranks):
    def outcome(ranks):
        try:
            return read_back(saved(content.encode("latin-1")), ranks, format=kind)
        except cgm.InputError:
            return None

    assert outcome(ranks) == outcome(1)


def newick_rows(content, ranks=3, chunk=2**20):
    with mock.patch.object(text_shares, "DEALT_BYTES", 4 * chunk):
        return read_back(saved(content), ranks, format="newick")


@pytest.mark.parametrize("chunk", [1, 2, 3, 7, 99])
def test_newick_labels_comments_and_several_trees(chunk):
    content = "[&R] ('it''s (a)':1e-3,[x[y']],(A_b c,90)90:.5[&n=1])r;\r\n(,'');solo"
    assert newick_rows(content, chunk=chunk) == [
        *(["r", "r"], ["it's (a)", "r"], ["[2]", "r"], ["90[3]", "r"]),
        *(["A_b c", "90[3]"], ["90[5]", "90[3]"]),
        *(["[6]", "[6]"], ["[7]", "[6]"], ["[8]", "[6]"], ["solo", "solo"]),
    ]


@given(clusters, st.integers(1, 80), st.sampled_from(["random", "path", "star", "forest"]))
def test_newick_of_any_shape(cluster, size, shape):
    parents = parents_of(shape, size)

    def written(vertex):
        children = [
            written(child) for child in np.flatnonzero(parents == vertex) if child != vertex
        ]
        return f"({','.join(children)})" * bool(children) + f"v{vertex}"

    content = ";".join(map(written, np.flatnonzero(parents == np.arange(size))))
    expected = {f"v{vertex}": f"v{parent}" for vertex, parent in enumerate(parents)}
    assert dict(newick_rows(content, cluster.ranks, 16)) == expected


def test_a_deep_newick_tree_is_detected_and_spread_over_the_ranks():
    depth, ranks = 100_000, 8
    saved("(" * depth + "a" + ")" * depth)
    with mock.patch.object(text_shares, "DEALT_BYTES", 40_000):
        parents = Cluster(ranks).join(lambda m: cgm.read_forest(m, "in.txt").parents)
        ledger = Cluster(ranks).cost(lambda m: m, lambda m: cgm.read_forest(m, "in.txt"))
    np.testing.assert_array_equal(parents, np.maximum(np.arange(depth + 1) - 1, 0))
    assert ledger.max_h <= 6 * depth / ranks


@pytest.mark.parametrize(
    "kind", [pa.int16(), pa.uint64(), pa.float64(), pa.string(), pa.large_string(), "dictionary"]
)
@pytest.mark.parametrize("ranks", [1, 7])
def test_parquet_parts_of_any_type(kind, ranks):
    def column(values):
        strings = pa.array(values).cast(pa.string())
        return strings.dictionary_encode() if kind == "dictionary" else strings.cast(kind)

    rows = np.random.default_rng(0).integers(0, 30, (50, 2))
    Path("parts").mkdir()
    for index, part in enumerate(np.split(rows, [3, 3])):
        table = pa.table(
            {"w": part[:, 0] / 2, "dst": column(part[:, 1]), "src": column(part[:, 0])}
        )
        pq.write_table(table, f"parts/{index}.parquet", row_group_size=9)
    is_text = kind == "dictionary" or "string" in str(kind)
    assert read_back("parts", ranks) == (rows.astype(str) if is_text else rows).tolist()


@pytest.mark.parametrize("ids", [[5, 7], ["a", "b"]])
def test_a_parquet_null_is_a_root_but_no_end_of_an_edge(ids):
    pq.write_table(pa.table({"child": ids, "parent": [ids[1], None]}), "in.parquet")
    assert Cluster(2).join(lambda m: cgm.read_forest(m, "in.parquet").parents).tolist() == [1, 1]
    with pytest.warns(cgm.InputWarning, match="1 id is missing"):
        assert read_back("in.parquet") == [ids, [ids[1]] * 2]


VERSION_1 = (
    b'\x89cgm\n{"version": 1, "vertices": 2, "rows": 1, "number_bytes": 4, "lowest_id": 0, '
    b'"has_ids": false, "name_bytes": 5, "undirected": false}\n'
    b"\0\0\0\0\1\0\0\0" + np.array([2, 5], "<i8").tobytes() + b"a\0bc\0"
)


def test_cgm_format_version_1_stays_readable_and_is_what_convert_writes():
    assert read_back(saved(VERSION_1)) == [["a", "bc"]]
    assert main(["convert", saved("from to\na bc\n"), "-o", "out.cgm"]) == 0
    assert Path("out.cgm").read_bytes() == VERSION_1


def test_a_damaged_cgm_file_is_refused():
    cut = [VERSION_1[:length] for length in range(0, len(VERSION_1), 3)]
    changes = [(b'"version": 1', b'"version": 2'), (b"\0\1\0", b"\0\2\0"), (b"a\0b", b"abb")]
    for content in cut + [VERSION_1.replace(*change) for change in changes]:
        with pytest.raises(cgm.InputError, match=r"in\.cgm"):
            read_back(saved(content, "in.cgm"))
