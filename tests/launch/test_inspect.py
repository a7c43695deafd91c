"""`cgm inspect`, and the summary's line about the input."""

import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile

from cgm.io import context, inputs
from cgm.io.files import opening
from cgm.launch.cli import main
from support import run_cgm, saved

pytestmark = pytest.mark.usefixtures("scratch")

PATH = [(i, i + 1) for i in range(1, 3000)]
FIRST = [[str(u), str(v)] for u, v in PATH[:5]]
ROWS = "".join(f"{u} {v}\n" for u, v in PATH)


@pytest.fixture
def inspect(capsys):
    def run(*words):
        assert main(["inspect", *words, "--json"]) == 0
        out, err = capsys.readouterr()
        assert not err
        return json.loads(out)

    return run


def test_a_table(inspect):
    saved("weight;from;to\n0,5;Zoë;bo\n1;bo;cy\n".encode("utf-16"), "in.csv")
    assert inspect("in.csv") == {
        "format": "csv",
        "files": 1,
        "encoding": "utf-16",
        "delimiter": ";",
        "quote": '"',
        "header": ["weight", "from", "to"],
        "shape": None,
        "pixels": None,
        "columns": [2, 3],
        "ids": "names",
        "row_count": 2,
        "rows": [["Zoë", "bo"], ["bo", "cy"]],
        "doubts": [],
    }
    assert inspect("in.csv", "--columns", "to,2")["rows"][0] == ["bo", "Zoë"]


def in_parts(name):
    Path(name).mkdir()
    saved(ROWS[:20], f"{name}/a.txt")
    saved(ROWS[20:], f"{name}/b.txt")


def as_metis(name):
    lines = [" ".join(str(v) for v in (u - 1, u + 1) if 0 < v <= 3000) for u in range(1, 3001)]
    saved("\n".join(["3000 2999", *lines]), name)


def zipped(name):
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("edges.txt", ROWS)


def after_an_empty_part(name):
    Path(name).mkdir()
    saved("", f"{name}/part-0.csv")
    saved("w to from\n" + "".join(f"1 {v} {u}\n" for u, v in PATH), f"{name}/part-1.csv")


BANNER = "%%MatrixMarket matrix coordinate pattern general\n3000 3000 2999\n"
FILES = {
    "snap.txt": lambda name: saved("# Nodes: 3000 Edges: 2999\n" + ROWS, name),
    "in.txt.gz": lambda name: saved(gzip.compress(ROWS.encode()), name),
    "notes.csv": lambda name: saved(
        "u,v,n\n" + ROWS.replace(" ", ",").replace("\n", ',"\n\n\n"\n'), name
    ),
    "in.mtx": lambda name: saved(BANNER + ROWS, name),
    "in.gr": lambda name: saved("p tw 3000 2999\n" + ROWS, name),
    "out.konect": lambda name: saved("% sym unweighted\n% 2999 3000 3000\n" + ROWS, name),
    "in.graph": as_metis,
    "in.npy": lambda name: np.save(name, PATH),
    "in.parquet": lambda name: pd.DataFrame(PATH, columns=["src", "dst"]).to_parquet(name),
    "parts": in_parts,
    "in.zip": zipped,
    "spark": after_an_empty_part,
}


@pytest.mark.parametrize("name", FILES)
def test_only_the_start_of_a_large_input_is_read(name, inspect, monkeypatch):
    FILES[name](name)
    whole = inspect(name)
    assert (whole["rows"], whole["row_count"], whole["doubts"]) == (FIRST, len(PATH), [])
    monkeypatch.setattr(opening, "HEAD_BYTES", 4096)
    monkeypatch.setattr(inputs, "START_BYTES", 4096)
    monkeypatch.setattr(context, "START_ROWS", 256)
    assert inspect(name) == whole | {"row_count": None}


def test_the_start_of_a_large_partition_has_its_column(inspect, monkeypatch):
    Path("hive/src=7").mkdir(parents=True)
    saved("dst,w\n" + ROWS.replace(" ", ","), "hive/src=7/part-0.csv")
    monkeypatch.setattr(opening, "HEAD_BYTES", 4096)
    found = inspect("hive")
    assert (found["columns"], found["rows"][0], found["row_count"]) == ([3, 1], ["7", "1"], None)


def test_a_large_nested_format_is_read_whole(inspect, monkeypatch):
    saved("(" + ",".join(f"leaf{i}" for i in range(2000)) + ")root;", "in.nwk")
    monkeypatch.setattr(opening, "HEAD_BYTES", 4096)
    found = inspect("in.nwk", "--tree")
    assert (found["format"], found["ids"], found["row_count"]) == ("newick", "names", 2001)


def test_an_image(inspect):
    tifffile.imwrite("in.tif", np.ones((2, 5), np.uint8))
    assert inspect("in.tif").items() >= {"format": "tiff", "shape": [2, 5]}.items()


def test_doubts_about_a_pipe_name_it():
    done = run_cgm("inspect", "-", "--json", input="who,whom\nann,bo\n")
    (doubt,) = json.loads(done.stdout)["doubts"]
    assert doubt.startswith("-: took the row 'who, whom' as data")


def test_a_refusal_follows_what_was_decided(capsys):
    assert main(["inspect", saved("from;to\n1;2\n3\n")]) == 2
    out, err = capsys.readouterr()
    assert "';'" in out
    assert "in.txt, line 3" in err


@pytest.mark.parametrize("ranks", ["1", "3"])
def test_the_summary_says_what_was_read_of_the_first_input(ranks, capsys):
    saved("parent,child\na,b\na,c\n", "tree.csv")
    assert main(["lca", "tree.csv", saved("b c\nc c\nb b\n"), "-n", ranks, "--simulate"]) == 0
    line = "csv; columns 2 (child), 1 (parent); 2 rows; ids are names\n"
    assert line in capsys.readouterr().out
