"""Folders of parts, in and out."""

import gzip
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgm
from cgm.io import small_files
from cgm.io.context import Context
from cgm.io.files import opening
from cgm.io.inputs import read_rows
from cgm.io.request import Request
from cgm.launch.cli import main
from support import Cluster, clusters, read_back

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]


def folder_of(files):
    folder = tempfile.mkdtemp(dir=".")
    for name, content in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        data = content.encode() if isinstance(content, str) else content
        path.write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return folder


def as_csv(rows):
    return "".join(f"{a},{b}\n" for a, b in [("source", "target"), *rows])


pairs = st.lists(st.lists(st.integers(0, 30), min_size=2, max_size=2), max_size=8)
suffixes = st.sampled_from([".csv", ".csv.gz", "", ".npy", ".binary"])


@given(clusters, st.lists(st.tuples(pairs, suffixes), min_size=1, max_size=7), st.booleans())
def test_any_mix_of_parts_reads_as_one_file_of_their_rows(cluster, tables, named):
    warnings.simplefilter("ignore", cgm.InputWarning)
    folder, whole = folder_of({}), []
    for number, (rows, suffix) in enumerate(tables):
        path = Path(folder, f"part-{5 * number}{suffix}")
        if suffix in (".npy", ".binary"):
            with path.open("wb") as file:
                np.save(file, np.array(rows := [[1, 2], [3, 4], [5, 6], *rows]))
        else:
            rows = [[f"v{a}", b] for a, b in rows] if named and number % 2 else rows
            text = as_csv(rows).encode()
            path.write_bytes(gzip.compress(text) if suffix.endswith("gz") else text)
        whole += rows
    single = folder_of({"whole.csv": as_csv(whole)})

    def numbered(path):
        return cluster.join(lambda machine: cgm.read_graph(machine, path).edges).tolist()

    assert read_back(folder, cluster.ranks) == read_back(single, 1)
    with mock.patch.multiple(small_files, SMALL_PLAIN_BYTES=0, SMALL_PACKED_BYTES=0):
        assert numbered(folder) == numbered(single)


def test_the_summary_has_the_columns_when_ranks_outnumber_parts(capsys):
    folder = folder_of({"1.csv": as_csv([[1, 2]]), "2.csv": as_csv([[3, 4]])})
    assert main(["components", folder, "-n", "9", "--simulate"]) == 0
    assert "columns 1 (source), 2 (target)" in capsys.readouterr().out


def test_a_refused_file_is_closed():
    folder, opened, real = folder_of({"a.csv": "1,2\n3\n"}), [], Path.open

    def noted(*args, **options):
        opened.append(real(*args, **options))
        return opened[-1]

    with mock.patch.object(Path, "open", noted), pytest.raises(cgm.InputError):
        cgm.read_graph(cgm.Machine(), folder)
    assert {file.closed for file in opened} == {True}


def test_weights_in_parts():
    folder = folder_of({"1.gz": "src,dst,w\n1,2,3\n", "2.gz": "w,src,dst\n0.5,2,4\n"})
    weights = Cluster(5).join(lambda m: cgm.read_graph(m, folder, weights="w").weights.local)
    assert weights.tolist() == [3, 0.5]


def test_cost_does_not_follow_the_number_of_parts():
    rows = np.arange(10**17, 10**17 + 25_600).reshape(-1, 2)

    def cost(count):
        pieces = enumerate(np.array_split(rows, count))
        folder = folder_of({f"{i}.csv.gz": as_csv(piece.tolist()) for i, piece in pieces})
        return Cluster(16).cost(lambda m: m, lambda m: read_rows(Context(m, Request({})), folder))

    few, many = cost(16), cost(64)
    assert many.rounds <= few.rounds + 1 <= 8
    assert sum(row.h for row in many) < rows.size / 16


@pytest.mark.parametrize("ranks", [1, 2, 7])
def test_the_first_fault_is_named_with_its_part_and_line(ranks):
    files = {f"{i}.csv.gz": as_csv([[1, 2]] * 9) + "3\n" * (i > 2) for i in range(6)}
    with pytest.raises(cgm.InputError, match=r"3\.csv\.gz, line 11: column 2 is missing"):
        read_back(folder_of(files), ranks)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({f"{i}.gz": "1 2\n#3 4\n5 6\n" for i in range(5)}, "0.gz (and likewise 4 more): took"),
        ({"a.csv": "src,dst\n1,2\n", "b.csv": "from,to\n3,4\n"}, "different tables"),
        ({"a.csv": "src,dst\n1,2\n", "b.csv": "src,dst\nx,y\n"}, "some files hold names"),
        ({"src=1/a.csv": "2,3\n"}, "partition column 'src'"),
    ],
)
def test_a_doubt_about_parts_is_said_once(files, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_back(folder_of(files))
    assert [message in str(warning.message) for warning in caught] == [True]


def test_what_travels_with_data_is_skipped():
    others = ["README", "readme.txt", "LICENSE.txt", "a.md", "SHA256SUMS", "x.py", "a.csv~", "_x/a"]
    files = dict.fromkeys(others, "some words\n") | {"citations.txt": "1 2", "licenses.csv": "3,4"}
    assert read_back(folder_of(files)) == [[1, 2], [3, 4]]


def test_a_link_to_a_lost_part_is_refused():
    Path(folder := folder_of({"1.csv": "1,2"}), "2.csv").symlink_to("gone.csv")
    with pytest.raises(cgm.InputError, match=r"cannot read .*2\.csv"):
        read_back(folder)


@pytest.mark.parametrize("head_bytes", [40, 1000])
@pytest.mark.parametrize(
    ("files", "options", "rows"),
    [
        ({"source=1/a": "target\n2\n\n3", "source=4/a.gz": "target\r\n5\r\n"}, {}, "12 13 45"),
        ({"day=1/dst=7/a.csv": "w;src\n" + '"x\ny";2\n' * 9}, {}, "27 " * 9),
        ({"src=1/a.csv": "2\n3\n"}, {}, "21 31"),
        ({"k=1/a.csv": "2,8\n3,9\n"}, {"columns": ["k", 2]}, "18 19"),
        ({"k=a%2C/a.csv": "x,y\nb,c\n"}, {"columns": ["y", "k"]}, [["c", "a,"]]),
        ({"day=1/a.csv": "src,dst\n2,3\n", "day=2/a.csv": "4,5\n"}, {}, "23 45"),
    ],
)
def test_partition_columns(files, options, rows, head_bytes, monkeypatch):
    monkeypatch.setattr(opening, "HEAD_BYTES", head_bytes)
    wanted = [list(map(int, row)) for row in rows.split()] if isinstance(rows, str) else rows
    assert read_back(folder_of(files), **options) == wanted


def names_in(folder):
    return [entry.name for entry in Path(folder).iterdir()]


def write_parts(ranks, values):
    def program(machine):
        own = np.array_split(values, ranks)[-1 - machine.rank].tolist()[::-1]
        cgm.write_table(machine, "out.parquet/", {"a": own})

    Cluster(ranks).run(program)


@pytest.mark.parametrize("values", [[1, 2, 3], [0.5], ["x", "é"]])
def test_a_folder_of_parts_replaces_an_earlier_one(values):
    for ranks in 5, 1, 2:
        write_parts(ranks, values)
        assert (names_in("."), len(names_in("out.parquet"))) == (["out.parquet"], ranks)
        assert pq.read_table("out.parquet")["a"].to_pylist() == values[::-1]


def test_a_failure_leaves_the_earlier_folder_and_no_draft():
    write_parts(2, [1])
    full = OSError(28, "No space left on device")
    with mock.patch("os.fsync", side_effect=full), pytest.raises(cgm.OutputError, match="space"):
        write_parts(3, [2])
    assert names_in(".") == ["out.parquet"]
    assert pq.read_table("out.parquet")["a"].to_pylist() == [1]


def test_a_folder_with_other_things_is_never_replaced():
    write_parts(2, [1])
    Path("out.parquet/part-00000.parquet").touch()
    with pytest.raises(cgm.InputError, match=r"holds 'part-00000\.parquet'"):
        write_parts(2, [2])
    assert len(names_in("out.parquet")) == 3


def test_the_command_keeps_its_input_and_other_outputs_out_of_the_folder(capsys):
    source, words = folder_of({"a.csv": "1,2\n"}), ["-o", "out.parquet/", "-n", "2", "--simulate"]
    assert main(["components", source, *words]) == 0
    for others in (
        ["out.parquet"],
        ["out.parquet/cgm-part-00000.parquet"],
        [source, "--ledger", "out.parquet/ledger.json"],
    ):
        assert main(["components", *others, *words]) == 2
        assert "cannot write" in capsys.readouterr().err
