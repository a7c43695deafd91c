"""`cgm rounds FILE.py:FUNCTION`."""

import json
import sys
from pathlib import Path

import pytest

from cgm.launch.cli import main
from cgm.launch.experiments.results import load_results
from support import saved

pytestmark = pytest.mark.usefixtures("scratch")

OWN = """from __future__ import annotations
import threading, cgm
from cgm import algorithms
UNPICKLABLE = threading.Lock()
def mine(graph: cgm.Graph, unused=None) -> OnlyForTypeCheckers:
    with UNPICKLABLE: pass
    return algorithms.connected_components(graph)
def bare(graph): pass
def wrong(graph: list[int]): pass
def unknown(graph: Graph): pass
def needy(graph: cgm.Graph, k): pass
if __name__ == "__main__":
    raise SystemExit(3)
"""
SMALL = ["--ranks", "3", "--sizes", "200", "--no-progress"]


@pytest.fixture(autouse=True)
def own_file(scratch, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    saved(OWN, "own.py")


def counts(capsys, *words):
    assert main(["rounds", *words, *SMALL, "--json"]) == 0, capsys.readouterr().err
    runs = json.loads(capsys.readouterr().out)["runs"]
    return [[run[key] for key in ("family", "items", "rounds", "max_h", "words")] for run in runs]


@pytest.mark.parametrize(
    ("kind", "body", "ours"),
    [
        ("Graph", "connected_components(x)", "components --methods auto"),
        ("Graph", "minimum_spanning_forest(x)", "mst"),
        ("Forest", "tree_functions(x)", "tree"),
        ("LinkedLists", "rank_lists(x)", "rank --methods auto"),
        ("Expression", "evaluate(x, modulus=2**61 - 1)", "evaluate"),
        ("Image", "label_regions(x)", "label"),
        ("AdjacencyMatrix", "matrix_components(x)", "matrix"),
    ],
)
def test_the_annotation_chooses_the_inputs(kind, body, ours, capsys):
    saved(f"import cgm, cgm.algorithms as a\ndef f(x: cgm.{kind}): a.{body}", "own.py")
    own = counts(capsys, "own.py:f", "--families", "all")
    assert own == counts(capsys, *ours.split(), "--families", "all")[: len(own)]


@pytest.mark.job
def test_real_ranks_and_a_neighbouring_module(capsys):
    Path("lab").mkdir()
    saved(OWN, "lab/beside_it.py")
    saved("from beside_it import mine", "lab/json.v2.py")
    assert counts(capsys, "lab/json.v2.py:mine", "--mpi") == counts(capsys, "own.py:mine")


def test_a_sweep_resumes_until_the_file_changes(capsys):
    before = counts(capsys, "own.py:mine", "--methods", "auto", "-o", "out.csv")
    assert counts(capsys, "./own.py:mine", "-o", "out.csv") == before
    assert len(Path("out.csv").read_text().splitlines()) == 2
    saved(OWN.replace("algorithms.connected_components(graph)", "None"), "own.py")
    assert counts(capsys, "own.py:mine", "-o", "out.csv")[0][2:] == [0, 0, 0]
    assert len(load_results("out.csv")) == 2


@pytest.mark.parametrize("beside", [[], ["components", "rank", "--methods", "auto"]])
def test_any_name_stays_text(beside, capsys):
    name = saved(OWN, '=é,"$\\oops$.py') + ":mine"
    counts(capsys, name, *beside, "-o", "out.csv", "--plot", "out.svg")
    assert next(iter(load_results("out.csv"))).algorithm == f"./{name}"
    # Of three panels. Alone it has their titles too; beside `components` it shares their axes.
    assert Path("out.svg").read_text().count("oops") == (3 if beside else 6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.py:mine", "cannot read absent.py"),
        ("own.py", "as FILE.py:FUNCTION"),
        ("own.py:", "as FILE.py:FUNCTION"),
        ("two\nlines.py:mine", "as FILE.py:FUNCTION"),
        ("own.py:mien", "own.py has no function 'mien'; it has mine, bare"),
        ("own.py:UNPICKLABLE", "has no function"),
        ("own.py:bare", "annotate its first parameter, graph, as one of cgm.Graph, cgm.Forest"),
        ("own.py:wrong", "annotate its first parameter"),
        ("own.py:unknown", "name 'Graph' is not defined"),
        ("own.py:needy", "missing a required argument: 'k'"),
        ("syntax.py:f", "syntax.py, line 2: SyntaxError"),
        ("raises.py:f", "raises.py, line 2: ModuleNotFoundError"),
    ],
)
def test_one_message_for_what_cannot_be_swept(name, cause, capsys):
    saved("pass\ndef f(:", "syntax.py")
    saved("pass\nimport no_such_module", "raises.py")
    assert main(["rounds", name, "-o", "out.csv"]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not Path("out.csv").exists()


def test_an_error_in_the_function_shows_its_line(capsys):
    saved("import cgm\ndef f(graph: cgm.Graph):\n    1 // graph.machine.rank", "own.py")
    assert main(["rounds", "own.py:f", *SMALL]) == 1
    assert 'File "own.py", line 3, in f' in capsys.readouterr().err
