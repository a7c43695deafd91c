from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import cgm
from cgm.io.images.tiff_samples import Samples
from cgm.launch.cli import main
from support import Cluster

pytestmark = pytest.mark.usefixtures("scratch")

VOLUME = np.random.default_rng(0).integers(0, 300, (5, 37, 41)).astype(np.uint16)
COLOURS = np.random.default_rng(0).integers(0, 256, (37, 41, 3)).astype(np.uint8)


def read(path, ranks=7, **options):
    return Cluster(ranks).join(lambda machine: cgm.read_image(machine, path, **options))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<u2", ">i4", "?"])
@pytest.mark.parametrize("pixels", [VOLUME, VOLUME[0], VOLUME[0, :2, :3]], ids=lambda a: a.size)
def test_npy(pixels, dtype, order):
    np.save("in.npy", pixels.astype(dtype, order=order))
    np.testing.assert_array_equal(read("in.npy"), pixels.astype(dtype))
    np.testing.assert_array_equal(read("in.npy", threshold=0.5), pixels > 0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">", "imagej": True, "metadata": {"axes": "ZYX"}},
        {"bigtiff": True, "truncate": True},
        {"compression": "zlib", "rowsperstrip": 5, "predictor": True},
        {"compression": "lzw", "byteorder": ">", "metadata": None},
        {"tile": (16, 32)},
        {"tile": (2, 16, 16), "volumetric": True, "compression": "zlib"},
    ],
    ids=str,
)
def test_tiff(options):
    tifffile.imwrite("in.tif", VOLUME, photometric="minisblack", **options)
    np.testing.assert_array_equal(read("in.tif"), VOLUME, strict=True)


def test_a_rank_decodes_only_its_own_strips(monkeypatch):
    tifffile.imwrite("in.tif", np.ones((80, 9), np.uint8), compression="zlib", rowsperstrip=10)
    pieces, convert = [], Samples.pixels
    monkeypatch.setattr(Samples, "pixels", lambda it, s: pieces.append(len(s)) or convert(it, s))
    read("in.tif", ranks=4)
    assert [rows for rows in pieces if rows] == [10] * 8


@pytest.mark.filterwarnings("ignore:.*slices seem to be missing")
def test_slices_in_a_folder_or_appended_one_by_one_are_a_stack():
    Path("slices").mkdir()
    for number, plane in enumerate(VOLUME, 8):
        tifffile.imwrite(f"slices/z{number}.tif", plane)
        tifffile.imwrite("appended.tif", plane, append=True)
    np.testing.assert_array_equal(read("slices"), VOLUME)
    np.testing.assert_array_equal(read("appended.tif"), VOLUME)
    tifffile.imwrite("slices/z20.tif", VOLUME[0, 1:])
    with pytest.raises(cgm.InputError, match=r"z20\.tif differs from"):
        read("slices")


@pytest.mark.parametrize("name", ["in.png", "in.tif"])
def test_grey_bilevel_palette_and_colour(name):
    for pixels in VOLUME[0], COLOURS[..., 0], VOLUME[0] > 99:
        Image.fromarray(pixels).save(name)
        np.testing.assert_array_equal(read(name), pixels)
    (palette := Image.fromarray(COLOURS).quantize(20)).save(name)
    np.testing.assert_array_equal(read(name), palette)
    packed, alpha = COLOURS @ [2**16, 2**8, 1], (VOLUME[0] % 3).astype(np.uint8)
    Image.fromarray(COLOURS).save(name)
    np.testing.assert_array_equal(read(name), packed)
    np.testing.assert_array_equal(read(name, threshold=99), COLOURS @ [299, 587, 114] > 99_000)
    Image.fromarray(np.dstack([COLOURS, alpha])).save(name)
    np.testing.assert_array_equal(read(name), packed * (alpha > 0))


@pytest.mark.parametrize("name", ["out.npy", "out.tif"])
@pytest.mark.parametrize("pixels", [VOLUME[:3, :, :3], VOLUME[0] > 9], ids=["like RGB", "Boolean"])
def test_written_images_open_elsewhere(name, pixels):
    Cluster(4).run(lambda m: cgm.write_image(m, name, cgm.Image.from_global(m, pixels)))
    np.testing.assert_array_equal((np.load if "npy" in name else tifffile.imread)(name), pixels)


def test_the_command_writes_labels_measures_and_a_picture():
    np.save("in.npy", [[0.9, 0.1, 0.8], [0.7, 0.2, np.nan]])
    line = "label in.npy --threshold 0.5 -o out.tif --regions out.csv --preview out.png --verify"
    assert main([*line.split(), "-n", "3", "--simulate"]) == 0
    assert tifffile.imread("out.tif").tolist() == [[1, 0, 2], [1, 0, 0]]
    assert Path("out.csv").read_text().split() == [
        "region,value,size,min_y,min_x,max_y,max_x,centroid_y,centroid_x",
        "1,1,2,0,0,1,0,0.5,0.0",
        "2,1,1,0,2,0,2,0.0,2.0",
    ]
    picture = np.asarray(Image.open("out.png")).tolist()
    assert picture[1][0] == picture[0][0] != picture[0][2] != picture[0][1] == [0, 0, 0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("label floats.npy", "--threshold"),
        ("label floats.tif", "--threshold"),
        ("label line.npy", "2 or 3 dimensions"),
        ("label whole.png --connectivity 6", "4 or 8, not 6"),
        ("label whole.png -o out.tsv", "end it in .npy or .tif"),
        ("label whole.png --preview out.jpg", "must end in .png"),
        ("label line.npy line.npy", "only TIFF and PNG"),
        ("label hyper.tif", "2 or 3 are needed"),
        ("label cut.png", "not a whole"),
        ("label cut.tif", "not a whole"),
        ("label cut-packed.tif", "not a whole"),
        ("label notes.txt", "not a .npy, TIFF, PNG"),
        ("label absent.tif", "cannot read absent.tif"),
        ("components whole.png", "cgm label"),
    ],
)
def test_bad_input_gets_one_message(line, cause, capsys):
    np.save("floats.npy", np.eye(2) / 2)
    np.save("line.npy", np.ones(3, int))
    tifffile.imwrite("floats.tif", np.eye(2) / 2)
    tifffile.imwrite("hyper.tif", np.ones((2, 2, 5, 5), np.uint8))
    tifffile.imwrite("whole.tif", VOLUME)
    tifffile.imwrite("whole-packed.tif", VOLUME, compression="zlib", metadata=None)
    Image.fromarray(COLOURS).save("whole.png")
    Path("notes.txt").write_text("1 2\n")
    for path in Path().glob("whole*"):
        content = path.read_bytes()
        Path(path.name.replace("whole", "cut")).write_bytes(content[: len(content) // 2])
    assert main([*line.split(), "-n", "3", "--simulate"]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


@pytest.mark.parametrize("name", ["in.png", "in.tif"])
@pytest.mark.parametrize("corner", [0, 255])
def test_black_is_a_colour_only_beside_transparency(name, corner):
    pixels = np.zeros((4, 2, 4), np.uint8)
    pixels[..., 3], pixels[0, 0, 0], pixels[3, 1, 3] = 255, 9, corner
    Image.fromarray(pixels).save(name)
    black = 0 if corner else 1 << 24
    assert read(name, 2).tolist() == [[9 << 16, black], *[[black] * 2] * 2, [black, 0]]


@pytest.mark.filterwarnings("ignore:.*slices seem to be missing")
def test_planes_in_the_order_of_a_shell_are_questioned():
    for number in 1, 2, 10:
        tifffile.imwrite(f"s{number}.tif", VOLUME[0])
    with pytest.warns(cgm.InputWarning, match="stacked as given"):
        read(["s1.tif", "s10.tif", "s2.tif"])
    Path("Thumbs.db").write_text("x")
    assert read(".").shape == (3, 37, 41)


def test_an_array_of_colours_is_questioned():
    np.save("in.npy", COLOURS)
    with pytest.warns(cgm.InputWarning, match="width of a volume"):
        assert read("in.npy").shape == COLOURS.shape
