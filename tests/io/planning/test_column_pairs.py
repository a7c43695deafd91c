"""The readings of a table are weighed against its header and its cells."""

import random
import warnings

import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cgm
from support import Cluster, read_back, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

NUMBERS = [[11, 25], [25, 37], [40, 58]]
NAMES = [["ann", "bo"], ["bo", "cy"], ["di", "ed"]]


def table(header, row, pairs, footer=""):
    """`row` is a pattern with the ends u and v, the row's number i, and a rising number j."""
    lines = [row.format(u=u, v=v, i=i + 1, j=4 * i + 3) for i, (u, v) in enumerate(pairs)]
    return saved("\n".join([header, *lines, footer]).strip("\n") + "\n")


@pytest.mark.parametrize("pairs", [NUMBERS, NAMES], ids=["numbers", "names"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("V1 V2", "{i} {u} {v}"),
        ("from\tto", "{j}\t{u}\t{v}"),
        ("from to weight", "{j} {u} {v} 0.5"),
        ("from,to", "{i},{u},{v}"),
        ('"","V1","V2"', '"{i}","{u}","{v}"'),
        (",0,1", "{j},{u},{v}"),
        (",target,weight", "{u},{v},0.5"),
        (",,score", "{u},{v},7"),
        (",0", "{u},{v}"),
        (",level_0,level_1,0", "{j},{u},{v},0.5"),
        ('"","row","col"', '"{j}",{u},{v}'),
        (",Unnamed: 0,a,b", "{i},{j},{u},{v}"),
        ('"";"from";"to";"w"', '"{i}";"{u}";"{v}";0,5'),
        ("e.src\te.dst", "{u}\t{v}"),
        (":START_ID(P),role,:END_ID(P)", "{u},x{i},{v}"),
        ("id,follower_id,followed_id", "{i},{u},{v}"),
        ("id,duplicate_of", "{u},{v}"),
        ("#node1\tnode2\tscore", "{u}\t{v}\t0.5"),
        ("Ends,,Values\nsource,target,weight", "{u},{v},0.5"),
        ("p,q,dataset_l,dataset_r,id_l,id_r", "0.5,0.5,d{i},d{j},{u},{v}"),
        ("id_l,id_r", "{u},{v}"),
        ("left,right", "{u},{v}"),
        ("id1\tid2", "{u}\t{v}"),
        ("nodeA nodeB", "{u} {v}"),
        ("_c0,_c1", "{u},{v}"),
        ("user_id,friend_id", "{u},{v}"),
        ("match_weight,unique_id_l,unique_id_r,city_l,city_r", "0.9,{u},{v},c{i},c{i}"),
        ("id1,id2,source,target", "{u},{v},2019-01-01,2019-01-02"),
        ("person,spouse,from,to", "{u},{v},2019-01-01,"),
        ("person,spouse,from,to", "{u},{v},1/2/2019,3/4/2020"),
        ("person,spouse,from,to", "{u},{v},199{i},2005"),
        ("time,source,target", "{i},{u},{v}"),
        ("subject,predicate,object", "{u},knows,{v}"),
        ("id,name,manager_id", "{u},Pat {i},{v}"),
        ("", "0.{i} {u} {v}"),
        ("", "2020-01-0{i},{u},{v}"),
        ("", "{u} -- {v}"),
        ("", "{u} knows {v}"),
        ("", "{u} {v} 0.{i}"),
        ("", "{u}\x01{v}\x01a, b"),
        ("", "{u}::{v}::5"),
        ("", "{u}||{v}"),
        ("note,src,dst", '"a \\"b\\", c",{u},{v}'),
        ("note,src,dst", '"C:\\dir\\",{u},{v}'),
    ],
)
def test_plain_cases_draw_no_warning(header, row, pairs):
    assert read_back(table(header, row, pairs)) == pairs


@pytest.mark.parametrize("pairs", [NUMBERS, NAMES], ids=["numbers", "names"])
@pytest.mark.parametrize(
    ("header", "row", "footer"),
    [
        (" a | b\n---+---", " {u} | {v}", "(3 rows)"),
        ("+---+---+\n| a | b |\n+---+---+", "| {u} | {v} |", "+---+---+\n3 rows in set (0.00 sec)"),
        ("+---+---+\n|  a|  b|\n+---+---+", "|{u}|{v}|", "+---+---+"),
        ("+---+---+", "| {u} | {v} |", "+---+---+"),
        ("| a | b |\n|:--|--:|", "| {u} | {v} |", ""),
        ("a    b\n---  ---", "{u}   {v}", ""),
        ("src|dst", "{u}|{v}", "(3 rows)"),
        ("a,b\n---,---", "{u},{v}", "\n(3 rows affected)"),
        ("COPY public.edges (src, dst) FROM stdin;", "{u}\t{v}", "\\."),
        ("mysql> select * from e;\n+---+---+\n| a | b |\n+---+---+", "| {u} | {v} |", "+---+---+"),
        ("```csv\nfrom,to", "{u},{v}", "```"),
    ],
)
def test_printed_tables(header, row, footer, pairs):
    assert read_back(table(header, row, pairs, footer)) == pairs
    assert read_back("in.txt", columns=[2, 1]) == [pair[::-1] for pair in pairs]


@pytest.mark.parametrize(
    ("header", "row", "pairs", "told"),
    [
        ("id1,id2,source,target", "{u},{v},crm,web", NUMBERS, "--columns 3,4 reads 'source'"),
        ("src_id,dst_id,src,dst", "{u},{v},n{u},n{v}", NUMBERS, "--columns 3,4"),
        ("source target", "{u} {v} 7", [[1, 2], [2, 3], [3, 4]], "one cell short.*--columns 2,3"),
        ("", "{u},{v},{v}0", [[i, i % 7] for i in range(20)], "--columns 2,3"),
        ("", "{u}:{v}", NUMBERS, "--delimiter"),
        ("a,b", "{u},{v}", NAMES, "as a header"),
        ("node,score", "{u},{v}", [["ann", "0.5"], ["bo", "0.7"]], "'score' as ids"),
        ("+--+--+\n|a|b|\n+--+--+", "|{u}|{v}|", [["x", "a name that was c..."]], "cut"),
    ],
)
def test_a_close_second_is_named(header, row, pairs, told):
    with pytest.warns(cgm.InputWarning, match=told):
        assert read_back(table(header, row, pairs)) == pairs


@pytest.mark.parametrize(
    "pairs",
    [
        [["std::map", "std::pair"], ["std::pair", "std::swap"]],
        [["fe80::1", "fe80::2"], ["fe80::2", "2001::7"]],
        [["v1", "v2"], ["v3", "v4"]],
        [["node1", "node2"], ["node3", "node4"]],
        [["rec1a", "rec1b"], ["rec2a", "rec2b"]],
        [["2020-01-01", "2020-01-02"], ["2020-01-02", "2020-01-03"]],
    ],
)
@pytest.mark.parametrize("row", ["{u} {v}", "{u},{v},1"])
def test_ids_that_look_like_headers_delimiters_or_dates(row, pairs):
    assert read_back(table("", row, pairs)) == pairs


def test_triples_with_numbered_relations_are_doubted():
    saved("".join(f"{i * 37 % 101} {i % 3} {i * 11 % 101}\n" for i in range(60)))
    with pytest.warns(cgm.InputWarning, match="--columns 1,3"):
        read_back("in.txt")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(1, 2)\n(2, 3)\n", r"line 1: .* brackets.* into \['\(1,', '2\)'\]"),
        ("(0, 0) (0, 1) {}\n(0, 0) (1, 0) {}\n", "brackets"),
        (" src │ dst\n─────┼─────\n 1 │ 2\n", "line 2: .* export it as CSV"),
    ],
)
def test_what_was_printed_for_the_eye_is_refused(text, cause):
    with warnings.catch_warnings(action="ignore"), pytest.raises(cgm.InputError, match=cause):
        read_back(saved(text))


def test_columns_that_describe_the_ends_do_not_replace_them():
    saved("1 5 Rome Oslo\n9 7 Oslo Rome\n")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert read_back("in.txt") == [[1, 5], [9, 7]]


def test_a_last_column_without_a_name():
    assert read_back(table("source target", "{u} {v} 0.5", NUMBERS)) == NUMBERS


def test_pandas_numbers_above_names():
    assert read_back(table("0\t1", "{u}\t{v}", NAMES)) == NAMES


def test_a_manager_given_by_name_goes_with_the_names():
    assert read_back(table("id,name,parent", "{i},{u},{v}", NAMES)) == NAMES


def test_the_column_of_weights_is_no_end():
    saved("8 4 5\n7 5 6\n")
    assert read_back("in.txt", weights=1) == [[4, 5], [5, 6]]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(("rows", "hint"), [("9 5\n9 6\n5 7", True), ("9 5\n9 6\n7 6", False)])
def test_rows_of_parent_and_child_get_the_flag(rows, hint, ranks):
    saved(rows)
    with pytest.warns(cgm.InputWarning, match="stands twice") as caught:
        Cluster(ranks).run(lambda machine: cgm.read_forest(machine, "in.txt"))
    assert ("--columns 2,1" in str(caught[0].message)) == hint


@st.composite
def graphs(draw):
    """Rows of random graphs, trees and stars; with dense, sparse or named ids; sorted or not."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    count, shape = rng.choice([6, 30, 400]), rng.choice(["dense", "sparse", "tree", "star"])
    size = max(count // 4, 5) if shape == "dense" else 2 * count
    ids = rng.choice([range(size), rng.sample(range(10**9), size), [f"u{i}" for i in range(size)]])
    ends = [rng.sample(range(size), 2) for _ in range(count)]
    if shape in ("tree", "star"):
        ends = [[i, rng.randrange(i) * (shape == "tree")] for i in range(1, count)]
    return [[ids[u], ids[v]] for u, v in (sorted(ends) if rng.random() < 0.5 else ends)], rng


HEADERS = [("source", "target"), ("From", "To"), ("id_l", "id_r"), ("node1", "node2")]


def frame_of(pairs, rng):
    frame = pd.DataFrame(pairs, columns=rng.choice(HEADERS))
    extras = {
        "weight": [rng.randrange(1, 50) for _ in pairs],
        "p": [rng.random() for _ in pairs],
        "seen": [f"2021-03-{rng.randrange(10, 29)}" for _ in pairs],
        "note": [rng.choice(['a "b", c', "x;y", ""]) for _ in pairs],
    }
    for name in rng.sample(list(extras), rng.randrange(4)):
        frame.insert(rng.randint(0, frame.shape[1]), name, extras[name])
    return frame


@settings(max_examples=3 * settings().max_examples)
@given(graphs())
def test_what_pandas_writes_comes_back(graph):
    pairs, rng = graph
    frame = frame_of(pairs, rng)
    frame.index = sorted(rng.sample(range(rng.choice([1, 3]) * len(pairs)), len(pairs)))
    options = {"sep": rng.choice(",;\t|\x01"), "index": rng.random() < 0.5}
    options |= rng.choice([{}, {"quoting": 1}, {"quoting": 2}, {"index_label": False}])
    options |= rng.choice([{}, {"lineterminator": "\r\n"}, {"encoding": "utf-16"}])
    options |= rng.choice([{}, {"decimal": ","}, {"float_format": "%.3e"}])
    frame.to_csv("in.csv", **options)
    assert read_back("in.csv", ranks=rng.choice([1, 3, 8])) == pairs


@given(graphs())
def test_what_pyarrow_writes_comes_back(graph):
    pairs, rng = graph
    frame = frame_of(pairs, rng)
    options = pyarrow.csv.WriteOptions(
        delimiter=rng.choice(",;\t|"), quoting_style=rng.choice(["needed", "all_valid"])
    )
    pyarrow.csv.write_csv(pa.table(frame), "in.csv", options)
    frame.sample(frac=1, random_state=0).to_parquet("shuffled.parquet")
    assert read_back("in.csv", ranks=2) == pairs
    assert sorted(read_back("shuffled.parquet", ranks=2)) == sorted(pairs)


@settings(max_examples=2 * settings().max_examples)
@given(graphs())
def test_what_networkx_writes_comes_back(graph):
    pairs, rng = graph
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from((u, v, rng.random()) for u, v in pairs)
    data, delimiter = rng.choice([False, True, ["weight"]]), rng.choice(" ,\t;")
    path = rng.choice(["in.txt", "in.edgelist.gz", "in.bz2"])
    if rng.random() < 0.25:
        nx.write_weighted_edgelist(graph, path, delimiter=delimiter)
    else:
        nx.write_edgelist(graph, path, delimiter=delimiter, data=data)
    assert read_back(path, ranks=rng.choice([1, 3, 8])) == [list(edge) for edge in graph.edges()]


@settings(max_examples=3 * settings().max_examples)
@given(graphs())
def test_without_a_header_integer_weights_stay_weights_and_an_index_is_never_silent(graph):
    pairs, rng = graph
    assume(len(pairs) >= 10)
    frame = pd.DataFrame(pairs)
    frame.assign(weight=[rng.randint(1, 9) for _ in pairs]).to_csv(
        "a.csv", header=False, index=False
    )
    frame.to_csv("b.csv", header=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert read_back("a.csv", ranks=1) == pairs
        caught.clear()
        right = read_back("b.csv", ranks=1) == pairs
    assert right or any("--columns" in str(warning.message) for warning in caught)
