"""Folders whose log says which files count."""

import json
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from support import read_back

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

OLD, NEW, LATER, LOST = "k=1/old.parquet", "k=1/a b.parquet", "k=2/c.parquet", "k=3/d.parquet"
UUID = "0a1b2c3d-0000-4000-8000-0123456789ab"
MAP = pa.map_(pa.string(), pa.string())
ACTION = pa.struct(
    {
        "add": pa.struct(
            {
                "path": pa.string(),
                "partitionValues": MAP,
                "deletionVector": pa.struct({"cardinality": pa.int64()}),
            }
        ),
        "remove": pa.struct({"path": pa.string()}),
        "metaData": pa.struct({"configuration": MAP}),
        "protocol": pa.struct(
            {"minReaderVersion": pa.int32(), "readerFeatures": pa.list_(pa.string())}
        ),
        "sidecar": pa.struct({"path": pa.string()}),
    }
)


def placed(name):
    (path := Path("t", name)).parent.mkdir(parents=True, exist_ok=True)
    return path


def parts(*names):
    for number, name in enumerate(names):
        pq.write_table(pa.table({"src": [number], "dst": [9]}), placed(name))


def add(name, **more):
    return {"add": {"path": name.replace(" ", "%20"), "partitionValues": {"k": name[2]}, **more}}


def log(version, ending, *actions):
    path = placed(f"_delta_log/{version:020}.{ending}" if version != "" else f"_delta_log/{ending}")
    if path.suffix == ".json":
        path.write_text("\n".join(map(json.dumps, actions)))
    else:
        pq.write_table(pa.Table.from_struct_array(pa.array(actions, ACTION)), path)


def sources(path):
    return [source for source, _ in read_back(path)]


def refused(path, cause):
    with pytest.raises(cgm.InputError, match=cause):
        read_back(path)


def test_a_delta_table_and_the_folders_in_it(monkeypatch):
    parts(OLD, NEW, LATER, LOST)
    log(0, "json", add(OLD))
    log(1, "json", add(NEW), {"remove": {"path": OLD}}, add(LATER))
    Path("link").symlink_to("t/k=1")
    placed("notes/mine.csv").write_text("7,8\n")
    assert sources("t") == [1, 2]
    assert sources("t/k=1") == sources("link") == sources([f"t/{NEW}"]) == [1]
    assert sources("t/notes") == sources("t/notes/mine.csv") == [7]
    refused("t/k=3", "no files there")
    with pytest.warns(cgm.InputWarning, match="old.parquet: was read, but .* replaced"):
        assert sources([f"t/{OLD}", f"t/{NEW}"]) == [0, 1]
    monkeypatch.chdir("t/k=1")
    assert sources(".") == [1]


@pytest.mark.parametrize(
    "checkpoint",
    [
        {"parquet": [add(NEW), add(LOST), {"remove": {"path": OLD}}]},
        {f"{1:010}.{2:010}.parquet": [add(NEW)], f"{2:010}.{2:010}.parquet": [add(LOST)]},
        {f"{UUID}.json": [add(NEW), add(LOST)]},
        {f"{UUID}.parquet": [{"sidecar": {"path": "side.parquet"}}]},
    ],
)
def test_checkpoints(checkpoint):
    parts(OLD, NEW, LATER, LOST)
    log(5, "checkpoint.parquet", add(OLD))
    for ending, actions in checkpoint.items():
        log(10, f"checkpoint.{ending}", *actions)
    log("", "_sidecars/side.parquet", add(NEW), add(LOST))
    assert sources("t") == [1, 3]
    log(11, "json", add(LATER), {"remove": {"path": LOST}})
    log(11, f"checkpoint.{1:010}.{2:010}.parquet", add(LATER))
    assert sources("t") == [1, 2]
    log(13, "json", add(OLD))
    refused("t", "lacks commits")


@pytest.mark.parametrize("ending", ["json", "checkpoint.parquet"])
@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (add(NEW, deletionVector={"cardinality": 1}), "deletion vectors"),
        ({"metaData": {"configuration": {"delta.columnMapping.mode": "id"}}}, "column mapping"),
        ({"protocol": {"minReaderVersion": 4}}, "reader version 4"),
        ({"protocol": {"minReaderVersion": 3, "readerFeatures": ["novel"]}}, "feature novel"),
        (add("s3://bucket/a"), "outside its folder"),
    ],
)
def test_what_is_refused_by_name(ending, action, cause):
    parts(OLD, NEW)
    log(0, ending, add(OLD), action)
    refused("t", cause)
    refused("t/k=1", cause)
    with pytest.warns(cgm.InputWarning, match=cause):
        assert sources(f"t/{NEW}") == [1]


@pytest.mark.parametrize("ending", ["json", "checkpoint.parquet"])
def test_a_damaged_log(ending):
    placed(f"_delta_log/{0:020}.{ending}").write_text('{"add": 7}')
    refused("t", "not a whole (commit|checkpoint)")


@pytest.mark.parametrize(
    ("mark", "kind"),
    [
        ("metadata/v1.metadata.json", "Iceberg"),
        (f"metadata/00001-{UUID}.gz.metadata.json", "Iceberg"),
        ("metadata/snap-81-1-a.avro", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
    ],
)
def test_tables_whose_log_is_not_read(mark, kind):
    parts("data/2020/a.parquet")
    placed("metadata/survey.metadata.json").write_text("{}")
    assert sources("t/data") == [0]
    placed(mark).write_text("{}")
    for folder in "t", "t/data", "t/data/2020":
        refused(folder, kind)
    with pytest.warns(cgm.InputWarning, match=kind):
        assert sources("t/data/2020/a.parquet") == [0]


def test_the_marks_of_databricks():
    # Unmarked, replaced, committed, a failed attempt at that, and never committed.
    names = [f"part-{i}-tid-{tid}-x.c000.parquet" for i, tid in enumerate([1, 2, 3, 3, 4])]
    parts(*names)
    for transaction in 2, 3, 4:
        placed(f"_started_{transaction}").touch()
    placed("_committed_2").write_text(json.dumps({"added": names[1:2], "removed": []}))
    placed("_committed_3").write_text(json.dumps({"added": names[2:3], "removed": names[1:2]}))
    assert sources("t") == sources(shutil.make_archive("all", "zip", ".", "t")) == [0, 2]
    with pytest.warns(cgm.InputWarning, match="never committed"):
        assert sources(f"t/{names[4]}") == [4]
    placed("_committed_4").write_text('{"add')
    refused("t", "not a whole commit")


def test_the_log_of_a_spark_stream():
    parts(OLD, NEW, LATER)
    for batch, name in ("9.compact", NEW), ("10", LATER):
        entry = {"path": f"s3a://bucket/out/{name}".replace(" ", "%20"), "action": "add"}
        placed(f"_spark_metadata/{batch}").write_text(f"v1\n{json.dumps(entry)}")
    assert (sources("t"), sources("t/k=1")) == ([1, 2], [1])
    placed(LATER).unlink()
    refused("t", "lacks c.parquet")
