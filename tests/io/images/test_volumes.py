import asyncio
import base64
import json
import struct
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import cgm
from cgm.io.images import png, zarr_writing
from cgm.launch.cli import main
from support import Cluster, clusters, run_cgm

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

VOLUME = np.random.default_rng(0).integers(0, 200, (6, 13, 17)).astype(np.uint8)


def read(path, ranks=5, **options):
    return Cluster(ranks).join(lambda machine: cgm.read_image(machine, path, **options))


def label(line, ranks=3):
    return main(["label", *line.split(), "-n", str(ranks), "--simulate"])


def save_slices(planes):
    Path("slices").mkdir()
    for number, plane in enumerate(planes, 8):
        Image.fromarray(plane).save(f"slices/z{number}.png")


def save_nifti(path, pixels):
    nibabel.save(nibabel.Nifti1Image(pixels, np.eye(4)), path)


@given(
    clusters,
    st.lists(st.tuples(st.integers(1, 6), st.integers(2, 7)), min_size=2, max_size=3),
    st.sampled_from([2, 3]),
    st.booleans(),
)
def test_zarr_in_any_chunks(cluster, axes, version, split):
    shape, chunks = zip(*axes, strict=True)
    pixels = np.arange(np.prod(shape)).reshape(shape).astype(">i2")
    zarr.create_array("in.zarr", data=pixels, chunks=chunks, zarr_format=version, overwrite=True)
    found = cluster.join(lambda machine: cgm.read_image(machine, "in.zarr", split_lines=split))
    np.testing.assert_array_equal(found, pixels)


def test_each_chunk_has_one_writer_and_one_reader(monkeypatch):
    monkeypatch.setitem(zarr_writing._CHUNK_SIDES, 3, 5)
    written, got, save, get = [], [], zarr_writing._save, zarr.storage.LocalStore.get
    monkeypatch.setattr(
        zarr_writing, "_save", lambda to, data: written.append(to) or save(to, data)
    )
    monkeypatch.setattr(
        zarr.storage.LocalStore,
        "get",
        lambda it, key, *a, **o: got.append(key) or get(it, key, *a, **o),
    )
    Cluster(7).run(lambda m: cgm.write_image(m, "out.zarr", cgm.Image.from_global(m, VOLUME)))
    np.testing.assert_array_equal(read("out.zarr", 11), VOLUME, strict=True)
    for keys in written, got:
        chunks = [key for key in keys if str(key)[-1].isdigit()]
        assert len(chunks) == len(set(chunks)) == 2 * 3 * 4


def test_zarr_groups_shards_and_no_data():
    levels = [{"axes": [{"name": name} for name in "tczyx"], "datasets": [{"path": "fine"}]}]
    group = zarr.create_group("in.zarr", attributes={"ome": {"multiscales": levels}})
    group.create_array(
        "fine", data=VOLUME[None, None], chunks=(1, 1, 2, 7, 9), shards=(1, 1, 4, 14, 9)
    )
    group.create_array("coarse", data=VOLUME[::2])
    np.testing.assert_array_equal(read("in.zarr"), VOLUME)
    group = zarr.create_group("map.zarr")
    group.create_array("x", data=np.arange(3))
    group.create_array("land", data=np.array([[1, -9, 2]]), attributes={"_FillValue": -9})
    assert read("map.zarr").tolist() == [[1, 0, 2]]
    group.create_array("sea", data=VOLUME)
    with pytest.raises(cgm.InputError, match="group of land, sea; name one"):
        read("map.zarr")


def test_a_zarr_output_appears_whole_or_not_at_all(monkeypatch):
    np.save("in.npy", VOLUME)
    for threshold, name in (50, "out.zarr"), (150, "out.zarr/"):
        assert label(f"in.npy --threshold {threshold} -o {name}") == 0

    def full(path, content):
        if path.name != "zarr.json":
            raise OSError(28, "No space left on device")
        path.write_bytes(content)

    monkeypatch.setattr(zarr_writing, "_save", full)
    assert label("in.npy -o out.zarr") != 0
    assert label("in.npy -o new.zarr") != 0
    np.testing.assert_array_equal(zarr.load("out.zarr"), ndimage.label(VOLUME > 150)[0])
    assert sorted(path.name for path in Path().iterdir()) == ["in.npy", "out.zarr"]


@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "u8"])
@pytest.mark.parametrize("shape", [(0, 3), (600, 2), (3, 70, 65)])
def test_zarr_reads_what_is_written(shape, dtype):
    pixels = (np.random.default_rng(0).random(shape) * 1.1 // 1 * 99).astype(dtype)
    Cluster(3).run(lambda m: cgm.write_image(m, "out.zarr", cgm.Image.from_global(m, pixels)))
    np.testing.assert_array_equal(zarr.open_array("out.zarr")[...], pixels)


def test_a_rank_that_writes_on_does_not_bring_back_a_removed_draft():
    with pytest.raises(FileNotFoundError):
        zarr_writing._save_chunk(Path("draft"), (range(1), range(1)), np.ones((1, 1)), [1, 1])
    assert not any(Path().iterdir())


def test_no_task_outlives_the_reading_of_a_damaged_chunk():
    zarr.create_array("in.zarr", data=VOLUME, chunks=(1, 2, 9))
    Path("in.zarr/c/0/0/0").write_bytes(b"damage")
    (message,) = run_cgm("label", "in.zarr").stderr.splitlines()
    assert "not a whole, readable Zarr" in message


def test_zarr_is_read_within_an_event_loop():
    async def in_a_notebook():
        return cgm.read_image(cgm.Machine(), "in.zarr").gather()

    zarr.create_array("in.zarr", data=VOLUME)
    np.testing.assert_array_equal(asyncio.run(in_a_notebook()), VOLUME)


def test_every_no_data_value_of_a_zarr_array_counts():
    attributes = {"_ARRAY_DIMENSIONS": ["y", "x"], "missing_value": [7, 8]}
    options = {"fill_value": 9, "zarr_format": 2, "attributes": attributes}
    zarr.create_array("in.zarr", data=np.array([[6, 7, 8, 9]]), **options)
    assert read("in.zarr").tolist() == [[6, 0, 0, 0]]
    assert read("in.zarr", threshold=-1).tolist() == [[True, False, False, False]]


@pytest.mark.job
def test_zarr_on_mpi():
    pixels = np.random.default_rng(0).random((600, 600))
    zarr.create_array("in.zarr", data=pixels, chunks=(250, 250))
    line = "label in.zarr --threshold 0.5 -o out.zarr -n 3"
    assert run_cgm(*line.split()).returncode == 0
    np.testing.assert_array_equal(zarr.load("out.zarr"), ndimage.label(pixels > 0.5)[0])


@pytest.mark.parametrize("name", ["in.nii", "in.nii.gz"])
@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti(kind, name):
    header = kind.header_class(endianness=">")
    header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a note"))
    nibabel.save(kind(VOLUME[..., None], np.eye(4), header, dtype=np.int16), name)
    np.testing.assert_array_equal(read(name, 19), VOLUME)
    nibabel.save(kind(VOLUME * -2.5 + 99, np.eye(4), dtype=np.int16), name)
    np.testing.assert_array_equal(read(name, threshold=0), nibabel.load(name).get_fdata() > 0)


def test_each_rank_decodes_its_own_png_slices(monkeypatch):
    save_slices(VOLUME)
    np.testing.assert_array_equal(read("slices", 7), VOLUME, strict=True)
    opened, plain = [], png._without_notes
    monkeypatch.setattr(png, "_without_notes", lambda path: opened.append(path) or plain(path))
    read("slices", 3)
    assert len(opened) == len(set(opened)) == len(VOLUME)


def test_slices_with_other_palettes_need_a_threshold():
    for name, palette in ("a.png", [0] * 3 + [255] * 3), ("b.png", [255] * 3 + [0] * 3):
        (picture := Image.frombytes("P", (2, 1), b"\0\1")).putpalette(palette)
        picture.save(name)
    assert read(".", threshold=9).tolist() == [[[False, True]], [[True, False]]]
    with pytest.raises(cgm.InputError, match=r"b\.png differs from a\.png in palette"):
        read(".")


@pytest.mark.parametrize(
    "name", ["c.npy", "f.npy", "in.tif", "tiles.tif", "in.png", "slices", "in.zarr", "in.nii"]
)
def test_a_thin_image_is_shared_by_all_ranks(name):
    pixels, ranks = (np.random.default_rng(0).random((4, 8192)) < 0.5).view(np.uint8), 15
    np.save("c.npy", pixels)
    np.save("f.npy", np.asfortranarray(pixels))
    tifffile.imwrite("in.tif", pixels)
    tifffile.imwrite("tiles.tif", pixels, tile=(16, 512), compression="zlib")
    Image.fromarray(pixels).save("in.png")
    save_slices(pixels.reshape(2, 2, -1))
    save_nifti("in.nii", pixels)
    zarr.create_array("in.zarr", data=pixels, chunks=(3, 1000))
    for split, counts in (False, {0, 8192}), (True, {2184, 2185}):
        parts = Cluster(ranks).run(lambda m, s=split: cgm.read_image(m, name, split_lines=s).local)
        assert {part.size for part in parts} == counts
        np.testing.assert_array_equal(np.concatenate(parts, axis=None), pixels.ravel())


def test_the_command_on_a_thin_image(capsys):
    pixels = np.random.default_rng(0).random((4, 65536)) < 0.5
    np.save("in.npy", pixels)
    assert label("in.npy -o out.tif --json", 32) == 0
    assert json.loads(capsys.readouterr().out)["max_h"] <= pixels.size / 32
    np.testing.assert_array_equal(tifffile.imread("out.tif"), ndimage.label(pixels)[0])
    for p in 1, 9:
        line = f"in.npy --min-size 9 --verify -o {p}.npy --regions {p}.csv --preview {p}.png"
        assert label(line, p) == 0
    for suffix in "npy", "csv", "png":
        assert Path(f"1.{suffix}").read_bytes() == Path(f"9.{suffix}").read_bytes()
    assert np.bincount(np.load("9.npy").ravel()).min() == 9


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cut.nii", "ends before its last voxel"),
        ("cut.nii.gz", "not a whole NIfTI"),
        ("checksum.nii.gz", "CRC"),
        ("series.nii", "2 time steps"),
        ("slices", "z9.png differs from slices/z8.png in shape"),
        ("damaged.zarr", "not a whole, readable Zarr"),
        ("pickled.zarr", "is pickled"),
        ("file:///in.zarr", "local file or folder"),
        ("in.nii -o file:///out.zarr", "local file or folder"),
        ("in.nii -o group.zarr", "other than one Zarr array"),
        ("in.nii -o damaged.zarr --regions damaged.zarr/r.csv", "would hold another output"),
        ("damaged.zarr -o damaged.zarr", "also the input"),
    ],
)
def test_bad_input_gets_one_message(line, cause, capsys):
    for suffix in "nii", "nii.gz":
        save_nifti(f"in.{suffix}", VOLUME)
        Path(f"cut.{suffix}").write_bytes((content := Path(f"in.{suffix}").read_bytes())[:-99])
    Path("checksum.nii.gz").write_bytes(content[:-8] + bytes(4) + content[-4:])
    save_nifti("series.nii", np.stack([VOLUME] * 2, axis=-1))
    save_slices([VOLUME[0], VOLUME[1, 1:]])
    zarr.create_array("damaged.zarr", data=VOLUME, chunks=(3, 13, 17))
    Path("damaged.zarr/c/1/0/0").write_bytes(b"damage")
    zarr.create_array(
        "pickled.zarr", shape=(2, 2), dtype="u1", zarr_format=2, compressors={"id": "pickle"}
    )
    zarr.create_group("group.zarr")
    assert label(line) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


@pytest.mark.parametrize(
    "attributes",
    [{"_FillValue": base64.b64encode(struct.pack("<d", 1e20)).decode()}, {"missing_value": 1e20}],
)
def test_the_no_data_value_of_floats_in_zarr(attributes):
    zarr.create_array("in.zarr", data=np.array([[1, 1e20, 2]], "f4"), attributes=attributes)
    assert read("in.zarr", threshold=0).tolist() == [[True, False, True]]
    assert read("in.zarr").tolist() == [[1, 0, 2]]


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("name", ["notes.txt", ".notes", "c/0/notes.txt"])
def test_a_zarr_output_removes_no_foreign_file(name, late, monkeypatch):
    np.save("in.npy", VOLUME)
    zarr.create_array("out.zarr", data=VOLUME)
    foreign = Path("out.zarr", name)
    if late:
        monkeypatch.setattr(zarr_writing, "_save", lambda path, _: (path.touch(), foreign.touch()))
    else:
        foreign.touch()
    assert label("in.npy -o out.zarr") == 2
    assert foreign.exists()
    np.testing.assert_array_equal(zarr.load("out.zarr"), VOLUME)
    assert sorted(path.name for path in Path().iterdir()) == ["in.npy", "out.zarr"]


def test_sidecar_files_are_no_slices():
    save_slices(VOLUME)
    for name in "scan.log", "z8.png.aux.xml", "z9.pgw":
        Path("slices", name).write_text("1")
    np.testing.assert_array_equal(read("slices"), VOLUME)


@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        ("raw/1 raw/2 mask/1 mask/2", "2 folders"),
        ("raw1 raw2 mask1 mask2", "both mask#.png and raw#.png"),
        ("z1 z2 preview", "both z#.png and preview.png"),
        ("z1c0 z1c1 z2c0 z2c1", "no one number"),
        ("z8 z9 z11", "missing between z9.png and z11.png"),
    ],
)
def test_slices_that_are_no_one_series_draw_a_warning(names, doubt):
    for name in names.split():
        (path := Path("slices", f"{name}.png")).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(VOLUME[0]).save(path)
    with pytest.warns(cgm.InputWarning, match=doubt):
        assert len(read("slices")) == len(names.split())


@pytest.mark.parametrize(
    ("name", "kind", "pixels"),
    [
        ("in.npy", "npy", "uint8"),
        ("in.zarr", "zarr", "uint8"),
        ("in.nii.gz", "nifti", "uint8"),
        ("in.tif", "tiff", "uint8 grey, no data 7"),
        ("slices", "png", "8-bit grey"),
    ],
)
def test_inspect_and_the_summary_say_what_was_read(name, kind, pixels, capsys):
    np.save("in.npy", VOLUME)
    zarr.create_array("in.zarr", data=VOLUME)
    save_nifti("in.nii.gz", VOLUME)
    tifffile.imwrite("in.tif", VOLUME, extratags=[(42113, "s", 0, "7", True)])
    save_slices(VOLUME)
    assert main(["inspect", name, "--json"]) == 0
    expected = {"format": kind, "shape": [6, 13, 17], "pixels": pixels, "doubts": []}
    assert json.loads(capsys.readouterr().out).items() >= expected.items()
    assert label(name) == 0
    assert f"{kind}; 6 x 13 x 17 pixels; {pixels}\n" in capsys.readouterr().out


def test_inspect_lists_doubts_and_leaves_a_large_image_undecoded(capsys):
    shape = [3, 10**6, 10**6]
    zarr.create_array("in.zarr", shape=shape, dtype="f4", dimension_names=["c", "y", "x"])
    assert main(["inspect", "in.zarr", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    channels, floats = found["doubts"]
    assert found["shape"] == shape
    assert "3 channels" in channels
    assert "--threshold" in floats
