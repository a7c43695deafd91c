import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import cgm
from support import Cluster

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

COLOURS = np.random.default_rng(0).integers(0, 256, (9, 11, 4)).astype(np.uint8)
GREY, BLACK = COLOURS[..., 0], 1 << 24


def read(path, **options):
    return Cluster(3).join(lambda machine: cgm.read_image(machine, path, **options))


def brightness(picture):
    return np.asarray(picture.convert("RGB")) @ [299, 587, 114] / 1000


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize(
    ("dtype", "text", "value"),
    [
        ("i2", "-9999", -9999),
        ("u1", "255.0", 255),
        ("u8", str(2**64 - 1), 2**64 - 1),
        ("f4", "3.40282e+38", np.finfo("f4").max),
        ("f4", "9.96921e36", 9.96921e36),
        ("f8", "nan", np.nan),
    ],
)
def test_no_data_is_background(dtype, text, value, compression):
    pixels, tags = np.array([[1, value, 2]], dtype), [(42113, "s", 0, text, True)]
    tifffile.imwrite("in.tif", pixels, extratags=tags, compression=compression)
    assert read("in.tif", threshold=-1e5).tolist() == [[True, False, True]]
    assert read("in.tif").tolist() == [[1, 0, 2]]


def test_no_data_out_of_range_or_in_one_channel_hides_nothing():
    tifffile.imwrite("in.tif", GREY, extratags=[(42113, "s", 0, "-9999", True)])
    np.testing.assert_array_equal(read("in.tif"), GREY, strict=True)
    pixels = np.array([[[255, 255, 255], [0, 0, 255]]], np.uint8)
    tifffile.imwrite("in.tif", pixels, photometric="rgb", extratags=[(42113, "s", 0, "255", True)])
    assert read("in.tif").tolist() == [[0, 255]]


@pytest.mark.parametrize("kind", ["white", "bilevel", "CMYK", "palette"])
def test_a_threshold_applies_to_what_is_shown(kind):
    white = {"photometric": "miniswhite", "metadata": None}
    if kind == "CMYK":
        Image.frombytes("CMYK", (11, 9), COLOURS.tobytes()).save("in.tif")
    elif kind == "palette":
        Image.fromarray(COLOURS[..., :3]).quantize(20).save("in.tif", compression="tiff_lzw")
    else:
        tifffile.imwrite("in.tif", GREY > 99 if kind == "bilevel" else GREY, **white)
    threshold = 0.5 if kind == "bilevel" else 80
    with Image.open("in.tif") as picture:
        np.testing.assert_array_equal(read("in.tif", threshold=threshold), brightness(picture) > 80)


@pytest.mark.parametrize("pixels", [GREY, GREY > 99], ids=["ImageJ", "Boolean"])
def test_a_mask_that_is_only_shown_inverted_keeps_its_values(pixels):
    tifffile.imwrite("in.tif", pixels, photometric="miniswhite", imagej=pixels is GREY)
    np.testing.assert_array_equal(read("in.tif"), pixels)
    with pytest.warns(cgm.InputWarning, match="stored values"):
        np.testing.assert_array_equal(read("in.tif", threshold=0), pixels > 0)


def test_a_fourth_band_is_no_alpha_and_lab_has_no_brightness():
    tifffile.imwrite("in.tif", COLOURS // 99, photometric="rgb", extrasamples=["unspecified"])
    with pytest.warns(cgm.InputWarning, match="neither colour nor alpha"):
        np.testing.assert_array_equal(read("in.tif"), COLOURS // 99 @ [2**16, 2**8, 1, 0])
    tifffile.imwrite("in.tif", COLOURS[..., :3], photometric="cielab")
    with pytest.raises(cgm.InputError, match="CIELAB"):
        read("in.tif", threshold=1)


def test_ome_images_are_not_glued():
    with tifffile.TiffWriter("in.ome.tif") as file:
        file.write(GREY)
        file.write(GREY // 2)
    with pytest.warns(cgm.InputWarning, match="first of its 2 images"):
        np.testing.assert_array_equal(read("in.ome.tif"), GREY, strict=True)


def test_an_ome_image_in_several_files_is_read_once():
    planes = "".join(
        f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="z{z}.ome.tif">urn:uuid:{z}</UUID></TiffData>'
        for z in range(4)
    )
    for z in range(4):
        text = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{z}"><Image ID="Image:0"><Pixels '
            'DimensionOrder="XYZCT" Type="uint8" SizeX="11" SizeY="9" SizeZ="4" SizeC="1" '
            f'SizeT="1">{planes}</Pixels></Image></OME>'
        )
        tifffile.imwrite(f"z{z}.ome.tif", COLOURS[..., z], description=text, metadata=None)
    for path in ".", "z1.ome.tif":
        np.testing.assert_array_equal(read(path), np.moveaxis(COLOURS, 2, 0))
    Path("z2.ome.tif").unlink()
    with pytest.raises(cgm.InputError, match="lacks planes"):
        read(".")


@pytest.mark.parametrize(
    ("mode", "key", "values"),
    [
        ("L", 2, [BLACK, 1, 0]),
        ("L", 0, [0, 1, 2]),
        ("L", 9, [0, 1, 2]),
        ("I;16", 2, [BLACK, 1, 0]),
        ("RGB", (2, 2, 2), [BLACK, 0x010101, 0]),
        ("P", 2, [BLACK, 1, 0]),
        ("P", b"\x80\x00", [BLACK, 0, 2]),
    ],
)
def test_a_transparent_colour_is_background(mode, key, values):
    Image.fromarray(np.array([[0, 1, 2]], np.uint8)).convert(mode).save("in.png", transparency=key)
    assert read("in.png").tolist() == [values]
    assert read("in.png", threshold=-1).tolist() == [[key == 9 or value > 0 for value in values]]


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_a_transparent_grey_of_few_bits(depth):
    chunks = {
        b"IHDR": struct.pack(">IIB4x", 2, 1, depth),
        b"tRNS": b"\0\1",
        b"IDAT": zlib.compress(bytes([0, 1 << 8 - depth])),
        b"IEND": b"",
    }
    with Path("in.png").open("wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        for name, data in chunks.items():
            file.write(len(data).to_bytes(4) + name + data + zlib.crc32(name + data).to_bytes(4))
    assert read("in.png").tolist() == [[0, BLACK]]


def test_large_notes_in_a_png_are_passed_over():
    notes = PngImagePlugin.PngInfo()
    notes.add_text("workflow", "x" * 2**21, zip=True)
    Image.fromarray(GREY).save("in.png", pnginfo=notes, icc_profile=bytes(2**21))
    np.testing.assert_array_equal(read("in.png"), GREY)


@pytest.mark.parametrize("tile", [None, (16, 16)])
def test_the_mask_of_a_geotiff_hides_pixels(tile):
    with tifffile.TiffWriter("in.tif") as file:
        file.write(GREY, metadata=None, tile=tile)
        file.write(GREY > 99, metadata=None, tile=tile, subfiletype=4, photometric="mask")
    np.testing.assert_array_equal(read("in.tif"), GREY * (GREY > 99), strict=True)
    np.testing.assert_array_equal(read("in.tif", threshold=-1), GREY > 99, strict=True)


@pytest.mark.parametrize("bands", [2, 4])
def test_a_further_band_of_a_grey_image_is_no_alpha(bands):
    stored = np.stack([GREY] * (bands - 1) + [GREY * 0], axis=-1)
    tifffile.imwrite("in.tif", stored, photometric="minisblack", planarconfig="contig")
    with pytest.warns(cgm.InputWarning, match="neither colour nor alpha"):
        np.testing.assert_array_equal(read("in.tif", threshold=99), GREY > 99)


@pytest.mark.parametrize("layout", [{"rowsperstrip": 2}, {"tile": (16, 16)}])
@pytest.mark.parametrize(("model", "count"), [("rgb", 3), ("rgb", 4), ("separated", 4)])
def test_colours_that_are_stored_apart_are_merged(model, count, layout):
    stored, options = COLOURS[..., :count], {"photometric": model, "metadata": None, **layout}
    tifffile.imwrite("mixed.tif", stored, planarconfig="contig", **options)
    tifffile.imwrite("apart.tif", np.moveaxis(stored, 2, 0), planarconfig="separate", **options)
    np.testing.assert_array_equal(read("apart.tif"), read("mixed.tif"), strict=True)
    split = Cluster(10).join(lambda m: cgm.read_image(m, "apart.tif", split_lines=True))
    np.testing.assert_array_equal(split, read("mixed.tif"))
