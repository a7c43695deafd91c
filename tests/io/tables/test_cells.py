"""Missing ids, spellings of numbers, and what stands between the cells of a text."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgm
from cgm.algorithms import evaluate
from cgm.io.plan import Syntax
from cgm.io.tables.row_parser import NumberParser
from support import Cluster, clusters, read_back, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]


def heard(read, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(*arguments, **options), [str(each.message) for each in caught]


def pointers(read, path, ranks=3, **options):
    """Each vertex's parent or successor, as the file wrote them."""

    def program(machine):
        made = read(machine, path, **options)
        forest = isinstance(made, cgm.Forest)
        vertices, to = (made.vertices, made.parents) if forest else (made.nodes, made.successors)
        return vertices.names_of(np.stack([vertices.local, vertices.ids_of(to)], axis=1))

    return dict(Cluster(ranks).join(program).tolist())


ends = st.none() | st.integers(-3, 30) | st.integers(-(2**63), 2**63 - 1)


@given(
    clusters,
    st.lists(st.tuples(ends, ends), max_size=20),
    st.sampled_from(["", "NA", "N/A", "#N/A", "nan", "NULL", "None", "\\N", "<NA>"]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["Int64", "Float64", "string"]),
    st.sampled_from([0, 1, 2]),
    st.sampled_from([None, "gzip"]),
)
def test_what_pandas_writes_with_gaps_reads_back(cluster, rows, word, sep, dtype, quoting, packing):
    spell = {"Int64": int, "Float64": lambda end: end % 10**9, "string": "v{}".format}[dtype]
    rows = [[end if end is None else spell(end) for end in row] for row in [(1, 2), *rows]]
    columns = zip(["source", "target"], zip(*rows, strict=True), strict=True)
    frame = pd.DataFrame({name: pd.array(cells, dtype) for name, cells in columns})
    frame.to_csv("in.txt", sep=sep, na_rep=word, quoting=quoting, index=False, compression=packing)
    options = {"missing": [word]} if dtype == "string" else {}
    got, said = heard(read_back, "in.txt", cluster.ranks, **options)
    present = [[end for end in row if end is not None] for row in rows]
    assert got == [[row[0], row[-1]] for row in present if row]
    gaps = sum(2 - len(row) for row in present if row or word or quoting)
    assert [message.split()[1] for message in said] == [str(gaps)] * bool(gaps)


@pytest.mark.parametrize("options", [{}, {"ids": "numbers"}])
def test_missing_words_beside_the_lowest_ids(options):
    with pytest.warns(cgm.InputWarning, match="1 id is missing"):
        got = read_back(saved(f"1 {-(2**63)}\n3 NA\n"), **options)
    assert got == [[1, -(2**63)], [3, 3]]


def test_among_names_a_word_stays_a_name_until_it_is_settled():
    saved("from,to\nZA,NA\nBW,NA\n")
    with pytest.warns(cgm.InputWarning, match="NA as a name in 2 cells; pass --missing NA"):
        assert read_back("in.txt") == [["ZA", "NA"], ["BW", "NA"]]
    assert read_back("in.txt", missing="none") == [["ZA", "NA"], ["BW", "NA"]]
    with pytest.warns(cgm.InputWarning, match="2 ids are missing"):
        assert read_back("in.txt", missing="NA,?") == [["ZA", "ZA"], ["BW", "BW"]]


@pytest.mark.parametrize("name", ["in.txt", "in.npy", "in.parquet"])
def test_a_number_can_mean_no_id(name):
    rows = [[1, 2], [3, 0], [0, 4], [0, 0]]
    np.savetxt("in.txt", rows, "%.1f")
    np.save("in.npy", rows)
    pd.DataFrame(rows, columns=["u", "v"]).to_parquet("in.parquet")
    with pytest.warns(cgm.InputWarning, match="4 ids are missing"):
        assert read_back(name, missing=[0]) == [[1, 2], [3, 3], [4, 4]]


def test_a_row_that_is_no_edge_needs_no_weight():
    def weights(machine):
        return cgm.read_graph(machine, "in.txt", weights="w").weights.local

    saved("w,from,to\n5,1,2\nNA,3,NA\n,,4\n")
    with pytest.warns(cgm.InputWarning, match="2 ids are missing"):
        assert Cluster(2).join(weights).tolist() == [5, 0, 0]
    saved("w,from,to\n5,1,2\nNA,3,4\n")
    assert str(Cluster(2).join(weights).tolist()) == "[5.0, nan]"


@pytest.mark.parametrize("row", ["1,", "1,NA"])
def test_a_query_needs_both_ids(row):
    def program(machine):
        return cgm.read_pairs(machine, "in.txt", cgm.Graph.from_edges(machine, [[1, 2]]).vertices)

    saved(f"1,2\n2,1\n{row}\n")
    with pytest.raises(cgm.InputError, match=r"line 3: .*column 2"):
        Cluster(2).run(program)


@pytest.mark.parametrize("read", [cgm.read_lists, cgm.read_forest])
@pytest.mark.parametrize("end", ["", ",", ",-1", ",-9999"])
@pytest.mark.parametrize(("a", "b"), [(1, 2), ("a", "b")])
def test_pointers_to_nowhere(read, end, a, b):
    assert pointers(read, saved(f"node,next\n{a},{b}\n{b}{end}\n")) == {a: b, b: b}


@pytest.mark.parametrize("read", [cgm.read_lists, cgm.read_forest])
@pytest.mark.parametrize("end", [-1, -9999, np.nan])
def test_arrays_that_point_nowhere(read, end):
    np.save("in.npy", [end, 0, end])
    assert pointers(read, "in.npy") == {0: 0, 1: 0, 2: 2}


def test_nan_in_pairs():
    np.save("in.npy", [[1, 2], [3, np.nan], [np.nan, np.nan], [np.nan, 4]])
    with pytest.warns(cgm.InputWarning, match="4 ids are missing"):
        assert read_back("in.npy") == [[1, 2], [3, 3], [4, 4]]


@pytest.mark.parametrize("ranks", [1, 2, 7])
def test_a_missing_child_leaves_its_parent_where_it_is(ranks):
    saved("child,parent\n,2\n2,1\n,5\nNA,5\n,2\n")
    with pytest.warns(cgm.InputWarning, match="4 ids are missing"):
        assert pointers(cgm.read_forest, "in.txt", ranks) == {1: 1, 2: 1, 5: 5}


def test_a_parent_with_a_row_of_its_own_is_a_name():
    with pytest.warns(cgm.InputWarning, match="NA as a name"):
        got = pointers(cgm.read_forest, saved("child,parent\nUS,NA\nNA,World\n"))
    assert got == {"US": "NA", "NA": "World", "World": "World"}


@pytest.mark.parametrize("ranks", [1, 4])
@pytest.mark.parametrize(
    ("one", "other"),
    [("+44", "44"), ("12e3", "12000"), ("007", "7"), ("7.0", "7"), ("1.0", "1.00"), ("-0", "0")],
)
def test_two_spellings_never_merge_in_silence(ranks, one, other):
    saved(f"from,to\n{one},90\n91,92\n{other},93\n")
    with pytest.warns(cgm.InputWarning, match=f"id {int(float(one))} is spelled .* --ids names"):
        read_back("in.txt", ranks)
    assert read_back("in.txt", ranks, ids="names")[::2] == [[one, "90"], [other, "93"]]


def test_a_column_of_floats_is_no_second_spelling():
    saved("child,parent\n1,\n2,1.0\n3,2.0\n")
    assert pointers(cgm.read_forest, "in.txt") == {1: 1, 2: 1, 3: 2}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("a", "b"), [(1, 2), ("a", "b")])
def test_joined_files(pack, a, b):
    part = f"\ufeffsource,target\r\n{a},{b}\r\n"
    for ranks in 1, 2, 9:
        with pytest.warns(cgm.InputWarning, match=r"comes again \(2 in all"):
            assert read_back(saved(pack(3 * part.encode())), ranks) == [[a, b]] * 3
    assert read_back(saved(pack("\ufeff1 2\n\ufeff3 4\n".encode()))) == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "syntax"),
    [
        ("1::2::a:b\n3 :: 4", Syntax("::")),
        ("1→2\n3→4", Syntax("→")),
        ("1 -> 2\n3->4", Syntax(" -> ")),
        ("1\x012\n3\x014\x01", Syntax("\x01")),
        ('"a \\"b\\", c",1,2\n"c:\\\\",3,4', Syntax(",", '"', columns=[1, 2], escapes=True)),
        ("---+---\n 1 | 2\n 3 | 4\n(2 Zeilen)\n", Syntax("|", ruled=True)),
        (
            "+-+-+\n|1|2|\n|3|4|\n+-+-+\n2 rows in set (0.00 sec)",
            Syntax("|", columns=[1, 2], ruled=True),
        ),
        ("-- --\n1 2\n3 4\n\n(2 rows affected)", Syntax(ruled=True)),
    ],
)
def test_separators_escapes_and_rules(text, syntax):
    parser = NumberParser(syntax)
    assert (parser.feed(text.encode()), parser.fault, parser._scanner.names) == (b"", "", 0)
    assert Cluster(1).join(parser.finish).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("word", ["NA", "NULL", "\\N"])
def test_an_expression_with_a_word_for_its_empty_cells(word):
    rows = "node,op,left,right,value\n1,*,2,3,?\n2,?,?,?,6\n3,?,?,?,7\n"
    path = saved(rows.replace("?", word), "in.csv")
    solved = cgm.solve(evaluate, path, ranks=2, simulate=True)
    assert solved.to_dict("values") == {1: 42, 2: 6, 3: 7}
