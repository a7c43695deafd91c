"""Tables that would be read in a way that their authors did not mean, and clean ones like them."""

import shlex

import pandas as pd
import pytest

import cgm
from cgm import algorithms
from cgm.io import small_files
from sources import SOURCES, TYPED, solved
from support import read_back, run_cgm, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

NIL = "00000000-0000-0000-0000-000000000000"
KEYED = {"id": "id", "keys": "k"}


def parents(text):
    return cgm.solve(algorithms.tree_functions, saved(text), ranks=2, simulate=True).to_dict(
        "parent"
    )


@pytest.mark.parametrize("source", ["csv", "jsonl", "parquet", "pandas"])
@pytest.mark.parametrize(
    ("ids", "none"), [([1, 2, 3], 0), ([11, 12, 13], 9999), (list("abc"), "-"), (list("abc"), NIL)]
)
def test_a_stand_in_for_no_parent(source, ids, none):
    cells = {"id": ids, "parent": [none, none, ids[0]]}
    with pytest.warns(cgm.InputWarning, match=f"--missing.{none} "):
        solved(source, cells, algorithms.tree_functions)
    found = solved(source, cells, algorithms.tree_functions, missing=[none])
    assert found.parent.tolist() == [ids[0], ids[1], ids[0]]


@pytest.mark.parametrize("ranks", [1, 2, 7])
@pytest.mark.parametrize("none", [-1, -999, 0, 2**32 - 1])
def test_a_stand_in_among_edges(none, ranks):
    saved(f"from,to\n101,{none}\n102,103\n104,{none}\n")
    with pytest.warns(cgm.InputWarning, match=f"took {none} as a vertex in 2 rows"):
        read_back("in.txt", ranks)
    assert read_back("in.txt", ranks, missing="none")[0] == [101, none]


@pytest.mark.parametrize(
    "text",
    ["child,parent\n1,0\n2,0\n", "1 0\n2 0\n", "from,to\n1,0\n2,0\n", "id,parent\n0,\n1,0\n2,0\n"],
)
def test_a_root_called_0(text):
    assert parents(text) == {0: 0, 1: 0, 2: 0}


@pytest.mark.parametrize("source", SOURCES)
def test_blank_keys_join_nothing(source):
    cells = {"id": [1, 2, 3, 4, 5, 6], "k": [" ", " ", "\xa0", "\xa0", "a", "a"]}
    assert solved(source, cells, **KEYED).labels.tolist() == [1, 2, 3, 4, 5, 5]


@pytest.mark.parametrize("source", ["csv", "parquet"])
@pytest.mark.parametrize(
    "key", ["-", "Unknown", "000-000-0000", "n.a.", "none", "#REF!", 0, -1, 999999999]
)
def test_a_key_that_says_nothing(source, key):
    others = [5551234, 5551299, 5551234]
    cells = {"id": range(1, 6), "k": [key, *map(type(key), others), key]}
    with pytest.warns(cgm.InputWarning, match=f"took {key} as a key") as said:
        solved(source, cells, **KEYED)
    advised = shlex.split(str(said[0].message).split("--missing")[1][1:])[0]
    assert solved(source, cells, missing=advised, **KEYED).labels.tolist() == [1, 2, 3, 2, 5]


@pytest.mark.parametrize("keys", [[0, 0, 1, 2], [0, 0, 10, 20], ["a", "a", "-", "b"], list("0012")])
def test_keys_that_say_something(keys):
    assert solved("parquet", {"id": range(4), "k": keys}, **KEYED).count == 3


@pytest.mark.parametrize(
    ("source", "key"),
    [
        *(("csv", key) for key in ["4.00638E+12", "4,00638E+12", "1.23457e+06", 4006380000000]),
        *((source, key) for source in TYPED for key in [4.00638e12, 1.2345678901234567e18]),
    ],
)
def test_keys_that_were_rounded(source, key):
    with pytest.warns(cgm.InputWarning, match="round"):
        solved(source, {"id": [1, 2], "k": [key, key]}, **KEYED)


@pytest.mark.parametrize("cell", ["4.00638E+12", "1234567890123450000"])
def test_ids_that_were_rounded(cell):
    with pytest.warns(cgm.InputWarning) as said:
        read_back(saved(f"from,to\n{cell},1\n{cell},2\n"))
    assert any("round" in str(each.message) for each in said)


@pytest.mark.parametrize("key", ["1e+05", "1.234567890123000000e+12", "1000000000000"])
def test_round_numbers_that_were_not(key):
    assert solved("csv", {"id": [1, 2], "k": [key, key]}, **KEYED).count == 1


@pytest.mark.parametrize("source", SOURCES)
def test_edges_without_a_weight(source):
    cells = {"source": [1, 2, 3], "target": [2, 3, 3], "weight": [0.5, None, None]}
    with pytest.warns(cgm.InputWarning, match="1 edge has no weight"):
        solved(source, cells, algorithms.minimum_spanning_forest)


def test_the_command_says_so_too():
    done = run_cgm("components", saved("u,v,weight\n1,2,\n2,3,1\n"), "--min-weight", "0")
    assert (done.returncode, done.stderr.count("1 edge has no weight")) == (0, 1)


@pytest.mark.parametrize(
    "text",
    [
        "#FID1\tIID1\tFID2\tIID2\tK\n0\t11\t0\t12\t0.2\n0\t11\t0\t13\t0.3\n0\t12\t0\t13\t0.1\n",
        "#score,p,q\n0.5,11,12\n0.1,11,13\n0.7,12,13\n",
        "LINK,A,B,cost\n1,11,12,6\n2,11,13,4\n3,12,13,6\n",
        "no,n1,n2\n11,11,12\n12,11,13\n13,12,13\n",
        "p\t|\tq\t|\t\n11\t|\t12\t|\t\n11\t|\t13\t|\t\n12\t|\t13\t|\t\n",
        "# source -> target\n11 12 134\n11 13 370\n12 13 475\n",
        "p,q,kind\n11,12,p\n11,13,q\n12,13,p\n",
    ],
)
def test_the_ends_are_found(text):
    assert read_back(saved(text)) == [[11, 12], [11, 13], [12, 13]]


def test_a_header_in_a_comment_has_names_and_may_come_again():
    part = "#query\thit\tbits\na\tb\t7\n"
    found = cgm.solve(algorithms.minimum_spanning_forest, saved(part), weights="bits")
    assert found.weight == 7
    with pytest.warns(cgm.InputWarning, match="header where it comes again"):
        assert read_back(saved(2 * part)) == [["a", "b"]] * 2


def test_ids_that_are_unique_only_within_a_family():
    saved("#FID1\tIID1\tFID2\tIID2\nf\t1\tg\t1\nf\t2\tg\t1\n")
    with pytest.warns(cgm.InputWarning, match=r"--columns FID1\+IID1,FID2\+IID2"):
        read_back("in.txt")


@pytest.mark.parametrize(
    ("header", "row"),
    [("id,name,kind,isPartOf", "{0},n{0},k,{1}"), ("id,title,level,box", "{0},n{0},{2},{1}")],
)
def test_the_parent_is_the_column_that_leads_to_rows(header, row):
    rows = [row.format(*cells) for cells in [(1, "", 0), (2, 1, 1), (3, 1, 1), (4, 2, 2)]]
    assert parents("\n".join([header, *rows])) == {1: 1, 2: 1, 3: 1, 4: 2}


@pytest.mark.parametrize("top", [",a,b,c\n", "tool 0.8,a,b,c\n", "a,b,c\n", "3\n", ""], ids=repr)
def test_a_matrix_with_labels_is_refused(top):
    with pytest.raises(cgm.InputError, match="matrix with labels"):
        read_back(saved(top + "a,0,1,2\nb,1,0,3\nc,2,3,0\n"))


def test_a_matrix_with_labels_from_pandas():
    frame = pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]], list("abc"), list("abc"))
    frame.to_parquet("in.parquet")
    for data in frame, frame.reset_index(), "in.parquet":
        with pytest.raises(cgm.InputError, match="matrix with labels"):
            cgm.solve(algorithms.connected_components, data)


@pytest.mark.parametrize(
    "text", [",V1,V2,V3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", "a,b,c\n1,0.5,0\n0.5,1,0.2\n0,0.2,1\n"]
)
def test_a_symmetric_matrix_is_refused_whatever_its_labels(text):
    with pytest.raises(cgm.InputError, match="matrix with labels"):
        read_back(saved(text))


def test_small_counts_are_no_parents():
    text = "kid,mum,litter\n2,1,2\n3,1,3\n4,2,2\n5,2,3\n6,3,2\n"
    with pytest.warns(cgm.InputWarning, match="read the columns 'kid' and 'mum'"):
        assert parents(text) == {1: 1, 2: 1, 3: 1, 4: 2, 5: 2, 6: 3}


def test_a_counter_before_two_columns_that_are_named_alike():
    pairs = [[i * i % 31, 7 * i % 29] for i in range(200)]
    saved("OBJECTID,FNODE,TNODE\n" + "".join(f"{i},{u},{v}\n" for i, (u, v) in enumerate(pairs)))
    assert read_back("in.txt") == pairs


@pytest.mark.parametrize("small", [0, 1 << 20])
def test_parts_with_one_header_have_the_same_roles(small, monkeypatch):
    monkeypatch.setattr(small_files, "SMALL_PLAIN_BYTES", small)
    rows = ["1,55501,\n2,71234,1\n3,60021,1\n4,90210,2\n", "5,10115,1\n6,80331,2\n7,20095,3\n"]
    paths = [saved("id,zip,within\n" + part, f"{at}.csv") for at, part in enumerate(rows)]
    found = cgm.solve(algorithms.tree_functions, paths, ranks=9, simulate=True)
    assert found.parent.tolist() == [1, 1, 1, 2, 1, 2, 3]


def test_an_index_that_groups_the_rows_holds_no_ends():
    frame = pd.DataFrame({"p": [10, 20, 50], "q": [20, 30, 60], "weight": [0.5, 1.5, 2.5]})
    grouped = pd.concat([frame[:2], frame[2:]], keys=[1, 2], names=["day"])
    with pytest.warns(cgm.InputWarning, match="not its index"):
        found = cgm.solve(algorithms.minimum_spanning_forest, grouped)
    assert found.edges.tolist() == [[10, 20], [20, 30], [50, 60]]
