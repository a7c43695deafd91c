"""Less usual forms that the formats allow."""

import re
from pathlib import Path
from zipfile import ZipFile

import networkx as nx
import openpyxl
import pytest

import cgm
from cgm.algorithms import connected_components, minimum_spanning_forest, tree_functions

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]


def test_gml_keys_that_differ_in_case():
    graph = nx.Graph()
    graph.add_nodes_from((name, {"ID": 7, "Label": "x"}) for name in "uvw")
    graph.add_edge("u", "w", weight=2, Weight=30, Source=1)
    nx.write_gml(graph, "in.gml")
    assert cgm.solve(connected_components, "in.gml").vertices.tolist() == list("uvw")
    for name, weight in ("weight", 2), ("Weight", 30):
        assert cgm.solve(minimum_spanning_forest, "in.gml", weights=name).weight == weight


def test_gml_in_capitals():
    Path("in.gml").write_text(
        "GRAPH [ NODE [ ID 1 ] NODE [ ID 2 ] EDGE [ SOURCE 1 TARGET 2 VALUE 4 ] ]"
    )
    assert cgm.solve(minimum_spanning_forest, "in.gml").weight == 4


def leaves(settings, matrix):
    data = f"BEGIN DATA; DIMENSIONS NTAX=2 NCHAR=4; FORMAT {settings}; MATRIX {matrix}; END;"
    Path("in.nex").write_text(f"#NEXUS\n{data}\nBEGIN TREES; TREE one = (2:1,1:1); END;")
    return cgm.solve(tree_functions, "in.nex").vertices.tolist()[1:]


@pytest.mark.parametrize(
    ("settings", "matrix"),
    [
        ("DATATYPE=DNA", "\nfly ACGT\n'a bee' AC GT\n"),
        ("INTERLEAVE", "\nfly AC\n'a bee' AC\n\nfly GT\n'a bee' GT\n"),
        ("INTERLEAVE=NO", "\nfly\nA{C G}\nGT [4]\n'a bee'\nAC\n(AG)T\n"),
        ("DATATYPE=CONTINUOUS", "fly 1.5 2 3 4 'a bee' 1 2 3 4.25"),
    ],
)
def test_nexus_taxa_in_a_matrix(settings, matrix):
    assert leaves(settings, matrix) == ["a bee", "fly"]


def test_nexus_taxa_that_are_unclear():
    with pytest.warns(cgm.InputWarning, match="keep their numbers"):
        assert leaves("TRANSPOSE", "\nc1 AC\nc2 AC\nc3 AC\nc4 AC\n") == ["2", "1"]


def test_strict_open_xml():
    book = openpyxl.Workbook()
    for row in ("from", "to"), ("x", "y"), ("z", "y"):
        book.active.append(row)
    book.save("usual.xlsx")
    usual = rb"schemas\.openxmlformats\.org/(spreadsheetml|officeDocument|drawingml)/2006"
    with ZipFile("usual.xlsx") as source, ZipFile("in.xlsx", "w") as strict:
        for name in source.namelist():
            data = re.sub(usual, rb"purl.oclc.org/ooxml/\1", source.read(name))
            strict.writestr(name, data.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert sorted(cgm.solve(connected_components, "in.xlsx").vertices.tolist()) == list("xyz")
