"""Files as people save and type them: read like a clean one, with guesses announced."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cgm
from support import Cluster, read_back, rows_of, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

NUMBERS, NAMES = [[1, 2], [3, 4]], [["Zoë", "Al"], ["Al", "Di"]]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1 2\n3 4\n".encode("utf-8-sig"), {}),
        ("1 2\n3 4\n".encode("utf-16"), {}),
        ("1 2\n3 4\n".encode("utf-16-be"), {}),
        ("1\t2\n3 4\n", {}),
        ("1\t\t2\n3\t\t4\n", {}),
        ("1 2\n3 4\n\x1a", {}),
        ("Source,Target\n1,2\n,\n3,4\n", {}),
        ("weight;TO;From\n0,5;2;1\n1;4;3\n", {}),
        ("1;2;0,5\n3;4;1,5\n", {}),
        ('"parent","child"\n"2","1"\n"4","3"\n', {}),
        ("parent_id | id\n2 | 1\n4 | 3\n", {}),
        ("# parent child\n2 1\n4 3\n", {}),
        ("1 2 {'a': 1, 'b': 2}\n3 4 {'a': 1, 'b': 2}\n", {}),
        (",source,target\n0,1,2\n1,3,4\n", {}),
        (",0,1\n0,1,2\n1,3,4\n", {}),
        ('"from" "to"\n"1" 1 2\n"2" 3 4\n', {}),
        ("1.0e+00 2.\n30e-1 +4.000\n", {}),
        ("a b c\n2 9 1\n4 9 3\n", {"columns": ["C", "a"]}),
        ("9 1 2\n9 3 4\n", {"columns": [2, "3"]}),
        ("1:2\n3:4\n", {"delimiter": ":"}),
        ("x y\t1\t2\n\t3\t4\n", {"delimiter": "tab", "columns": [2, 3]}),
        ("9 9\n9\n1 2\n3 4\n", {"skip_rows": 2}),
        ("4 2\n1 2\n3 4\n", {"header": True}),
        ("u,v,start,end\n1,2,1990,1995\n3,4,1995,2000\n", {}),
        ("node1,node2,start,end\n1,2,7,8\n3,4,8,9\n", {}),
        ("source,source_id,target_id\nK,1,2\nK,3,4\n", {}),
        ("left,right\n1,2\n3,4\n", {}),
        ("1 -> 2\n3 -> 4\n", {}),
        ("// 9 9\n1 2\n3 4\n", {"comments": "/"}),
    ],
)
def test_numbers(content, options):
    assert read_back(saved(content), **options) == NUMBERS


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Zoë Al\nAl Di", {}),
        ("source\ttarget\r\nZoë\tAl\r\nAl\tDi\r\n".encode("utf-16"), {}),
        ("from,to\rZoë,Al\rAl,Di\r", {}),
        ("sep=;\nZoë;Al\nAl;Di\n", {}),
        ("Who knows whom,\n\nTARGET , SOURCE\n Al , Zoë \nDi,Al\n,\n", {}),
        ('source,target,note\nZoë,Al,"a\nb,c"\nAl,Di,\n', {}),
        ("Zoë,Al\nAl,Di\n".encode("mac-roman"), {"encoding": "mac-roman"}),
        (gzip.compress("# people\nZoë,Al\n# more people\nAl,Di\n".encode(), mtime=0), {}),
    ],
)
def test_names(content, options):
    assert read_back(saved(content), **options) == NAMES


@pytest.mark.parametrize(
    ("content", "rows", "told"),
    [
        ("a,b,c\n1,2,2\n3,4,4\n", NUMBERS, "'a' and 'b'; --columns"),
        ("who,whom,km\nZoë,Al,1\nAl,Di,2\n", NAMES, "as a header"),
        ("gene1 gene2\nZoë Al\nAl Di\n", NAMES, "as a header"),
        ("who,whom\nZoë,Al\nAl,Di\n", [["who", "whom"], *NAMES], "as data; pass --header"),
        ("My little graph\n1 2\n3 4\n", NUMBERS, "--skip-rows|--no-header"),
        ("4\n1 2\n3 4\n", NUMBERS, "--skip-rows"),
        ("4 2\n1 2\n3 4\n", [[4, 2], *NUMBERS], "may count the vertices and edges; --header"),
        ("0,1\n1,2\n3,4\n", [[0, 1], *NUMBERS], "--header"),
        ("1 2\n#5 6\n3 4\n", NUMBERS, "line 2 as a comment .* --comments"),
        ("#tag Al\nZoë Al\nAl Di\n", NAMES, "line 1 as a comment; --comments"),
        ("01 2\n3 4\n", NUMBERS, "leading zeros .* --ids names"),
        ("1 2\n3 4\n01 tbd\n", [["1", "2"], ["3", "4"], ["01", "tbd"]], "'tbd' on line 3 .* --ids"),
        ("Zoë Al\nAl Di\n".encode("cp1252"), NAMES, "Windows-1252; --encoding"),
        ("Zoë Al\nAl Di Maggio\n", NAMES, "needs quotes"),
        ("1 2 5 6\n3 4\n1 2 7\n", [*NUMBERS, [1, 2]], "--format metis"),
        ("".join(f"{i} 7 8\n" for i in range(20)), [[i, 7] for i in range(20)], "--columns 2,3"),
        ("# Nodes: 4 Edges: 3\n1 2\n3 4\n", NUMBERS, "announces 3 edges"),
        ("# nothing\n", [], "no rows"),
        ("#a,#b\n#c,#d\n", [], "--comments"),
        ("#DIV/0!\t2\n1\t2\n3\t4\n", NUMBERS, "--comments"),
        ("sp|1 sp|2\nsp|2 sp|3\n", [["sp|1", "sp|2"], ["sp|2", "sp|3"]], "--delimiter"),
        ("a b 0,5\nb c 0,7\n", [["a b 0", "5"], ["b c 0", "7"]], "--delimiter"),
        ("bob,parent\nparent,root\n", [["parent", "root"]], "--no-header"),
        ("0,1,2\n1,2,9\n", [[0, 1], [1, 2]], "pandas"),
        ("1 2 3\n3 4\n", NUMBERS, "adjacency"),
        ("0 2 0 1\n2 0 1 0\n" * 2, [[0, 2], [2, 0]] * 2, "matrix"),
        ("4 2\nZoë Al\nAl Di\n", [["4", "2"], *NAMES], "may count"),
    ],
)
def test_guesses_are_announced(content, rows, told):
    with pytest.warns(cgm.InputWarning) as caught:
        assert read_back(saved(content)) == rows
    assert any(pytest.RaisesExc(match=told).matches(warning.message) for warning in caught)


def test_names_that_look_like_something_else():
    rows = [["u", "v"], ["v", "NA"], ["#tag", "null"], ["007", "7"], ["1.0", '"Al" Jr']]
    assert read_back(saved("".join(f"{a}\t{b}\n" for a, b in rows)), ids="names") == rows


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_name_that_one_rank_sees_makes_all_ids_names_in_order_of_appearance(ranks):
    saved("".join(f"{900 - i} {899 - i}\n" for i in range(900)) + "0 x\n")

    def program(machine):
        vertices = cgm.read_graph(machine, "in.txt").vertices
        return vertices.names_of(vertices.local)

    with pytest.warns(cgm.InputWarning, match="line 901"):
        assert Cluster(ranks).join(program).tolist() == [*map(str, range(900, -1, -1)), "x"]


@pytest.mark.parametrize("shape", ["path", "star"])
def test_no_rank_holds_all_names(shape):
    size, ranks = 64_000, 16
    saved(
        "from,to\n" + "".join(f"v{i:06},v{(i + 1) * (shape == 'path'):06}\n" for i in range(size))
    )
    ledger = Cluster(ranks).cost(lambda m: m, lambda m: rows_of(m, "in.txt"))
    assert ledger.max_h <= 3 * size / ranks


@pytest.mark.parametrize("root", ["a,", "a", "a,-1", "a,a"])
def test_the_ways_to_mark_a_named_root(root):
    saved(f"{root}\nb,a\nc,a\n")
    assert Cluster(2).join(lambda m: cgm.read_forest(m, "in.txt").parents).tolist() == [0, 0, 0]


@pytest.mark.parametrize("rows", ["a,NA\nb,a\nc,None", "1,nan\n2,1.0\n3,NULL"])
def test_words_for_a_missing_parent(rows):
    saved(f"child,parent\n{rows}")
    with pytest.warns(cgm.InputWarning, match="no parent or successor in 2 rows"):
        assert Cluster(2).join(lambda m: cgm.read_forest(m, "in.txt").parents).tolist() == [0, 0, 2]


def test_a_header_of_queries_that_names_vertices():
    def program(machine):
        vertices = cgm.Graph.from_edges(machine, [["start", "end"], ["x", "end"]]).vertices
        return cgm.read_pairs(machine, "in.txt", vertices)

    saved("start end\nx x\n")
    with pytest.warns(cgm.InputWarning, match="names two vertices"):
        Cluster(2).run(program)


def test_named_lists_with_weights():
    saved("next,km,node\nb,5,a\nb,0,b\n")
    weights = Cluster(2).join(lambda m: cgm.read_lists(m, "in.txt", weights="km").weights)
    assert weights.tolist() == [5, 0]


def test_several_files_and_folders_are_one_input_in_order():
    Path("parts").mkdir()
    saved("", "parts/_SUCCESS")
    saved("from,to\n5,6\n", "parts/part-10.csv")
    saved(gzip.compress(b"3 4\n"), "parts/part-9.gz")
    np.save("first.npy", np.int32([[1, 2]]))
    assert read_back(["first.npy", "parts"]) == [[1, 2], [3, 4], [5, 6]]
    pd.DataFrame({"source": ["x"], "target": ["2"]}).to_parquet("last.parquet")
    with pytest.warns(cgm.InputWarning, match="read as names too"):
        assert read_back(["first.npy", "last.parquet"]) == [["1", "2"], ["x", "2"]]
    with pytest.raises(cgm.InputError, match="dimacs"):
        read_back(["first.npy", saved("p tw 2 0\n")])


@pytest.mark.parametrize("size", [4, 400])
@pytest.mark.parametrize("cell", ["%d", "%.18e"])
def test_a_matrix_as_text_is_refused(size, cell):
    np.savetxt("in.txt", np.eye(size)[::-1], cell)
    with pytest.raises(cgm.InputError, match="adjacency matrix"):
        read_back("in.txt")
    assert len(read_back("in.txt", columns=[1, 2])) == size
