"""Two columns of ids of different things."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm import algorithms
from cgm.launch.cli import main
from sources import SOURCES, solved
from support import read_back, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

ROWS = "\n1,2\n2,3\n3,5\n"


def clusters(found):
    members = {}
    for vertex, label in found.to_dict("labels").items():
        members.setdefault(label, set()).add(vertex)
    return set(map(frozenset, members.values()))


@pytest.mark.parametrize("source", SOURCES)
@settings(max_examples=4)
@given(
    st.lists(st.tuples(st.integers(-9, -2) | st.integers(0, 9), st.integers(0, 9)), min_size=2),
    st.integers(1, 9),
)
def test_sides_stay_apart_and_ids_unchanged(source, pairs, ranks):
    u, v = np.array(pairs).T
    found = solved(source, {"shop_id": u, "town_id": v}, ranks=ranks, two_sided=True)
    graph = nx.Graph([(("left", a), ("right", b)) for a, b in pairs])
    assert clusters(found) == set(map(frozenset, nx.connected_components(graph)))


@pytest.mark.parametrize("source", SOURCES)
def test_a_lone_id_keeps_its_side(source):
    cells = {"shop_id": [1, None, 2, 9], "town_id": [1, 2, 9, 1]}
    with pytest.warns(cgm.InputWarning, match="3 ids are missing"):
        found = solved(source, cells, two_sided=True, missing=[9])
    assert clusters(found) == {
        frozenset(each) for each in [{("left", 1), ("right", 1)}, {("right", 2)}, {("left", 2)}]
    }


def test_an_array_and_sides_of_two_types():
    np.save("in.npy", [[1, 1], [2, 1], [2, 3]])
    assert len(cgm.solve(algorithms.connected_components, "in.npy", two_sided=True).vertices) == 4
    found = solved("parquet", {"shop_id": [1, 2], "town_id": ["007", "1"]}, two_sided=True)
    assert found.vertices.tolist() == [
        ("left", "1"),
        ("right", "007"),
        ("left", "2"),
        ("right", "1"),
    ]


def test_the_result_names_the_sides_and_can_be_extended():
    saved("shop_id,town_id\n1,1\n2,2\n", "old.csv")
    saved("shop_id,town_id\n2,1\n", "new.csv")
    assert main(["components", "old.csv", "--two-sided", "-o", "old.tsv", "--verify"]) == 0
    assert (
        main(["components", "new.csv", "--two-sided", "--previous", "old.tsv", "-o", "a.csv"]) == 0
    )
    rows = Path("a.csv").read_text().split()[1:]
    assert rows == [f"{side},{id},left,1" for id in (1, 2) for side in ("left", "right")]


@pytest.mark.parametrize(
    "header",
    [
        *("ltable_id,rtable_id", "tableA_id,tableB_id", "Shop.id,Town.id", "userId,movieId"),
        *(
            "idDBLP,idACM",
            "user,item",
            "student,course",
            ":START_ID(Person),:END_ID(Film)",
            "id,group_id",
        ),
    ],
)
def test_equal_ids_of_different_things_draw_a_warning(header):
    saved(header + ROWS)
    with pytest.warns(cgm.InputWarning, match=r"equal ids \(2 of them\).*--two-sided"):
        read_back("in.txt")
    assert read_back("in.txt", two_sided=False) == [[1, 2], [2, 3], [3, 5]]
    assert read_back(saved(header + "\n1,3\n2,4\n")) == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    "header",
    [
        *("id_l,id_r", "user_id,friend_id", "buyer_id,seller_id", "Person.id,Person.id", "id1,id2"),
        *("from_user_id,to_user_id", "paper_id,cited_paper_id", "old_id,new_id", "id,cluster_id"),
        *(
            "pre_id,post_id",
            "user_id,target_id",
            "user_id,mentioned_id",
            "PULocationID,DOLocationID",
            "employee_id,manager_id",
            ":START_ID(P),:END_ID(P)",
        ),
    ],
)
def test_two_parts_of_one_kind_draw_none(header):
    assert read_back(saved(header + ROWS)) == [[1, 2], [2, 3], [3, 5]]


@pytest.mark.parametrize(
    ("algorithm", "name", "options"),
    [
        (algorithms.tree_functions, "in.txt", {}),
        (algorithms.connected_components, "in.sif", {}),
        (algorithms.connected_components, "in.txt", {"vertices": "in.txt", "id": 1}),
    ],
)
def test_where_there_are_no_sides(algorithm, name, options):
    with pytest.raises(cgm.InputError, match="--two-sided"):
        cgm.solve(algorithm, saved("1 2 3\n", name), two_sided=True, **options)


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.cgm"])
def test_a_converted_table_keeps_its_sides(name):
    assert main(["convert", saved("shop_id,town_id" + ROWS), "--two-sided", "-o", name]) == 0
    assert cgm.solve(algorithms.connected_components, name).count == 3


def test_a_stand_in_on_one_side():
    with pytest.warns(cgm.InputWarning, match="--missing=-1"):
        solved("csv", {"id": [1, 2, 3], "match": [-1, -1, 4]}, two_sided=True)
