"""Axes that are time or channels."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile

from cgm.launch.cli import main

zarr = pytest.importorskip("zarr")

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("always::cgm.InputWarning"),
]

FILM = np.ones((2, 5, 6), np.uint8)


@pytest.fixture
def check(capsys):
    def label(*words):
        assert main(["label", *words, "--json", "-n", "3", "--simulate"]) == 0
        printed = capsys.readouterr()
        return json.loads(printed.out)["regions"], printed.err.splitlines()

    def check(path, what):
        regions, warnings = label(path)
        assert (regions, len(warnings)) == (1, bool(what))
        assert not what or (f"2 {what}" in warnings[0] and "--connectivity 4" in warnings[0])
        assert label(path, "--connectivity", "4") == (2, [])

    return check


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, {}], ids=str)
@pytest.mark.parametrize(("axis", "what"), [("T", "time"), ("C", "channels"), ("Z", None)])
def test_tiff(kind, axis, what, check):
    tifffile.imwrite("in.tif", FILM, metadata={"axes": f"{axis}YX"}, **kind)
    check("in.tif", what)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    ("lead", "axes", "what"),
    [
        ((2, 1, 1), None, "time"),
        ((1, 2, 1), None, "channels"),
        ((1, 1, 2), None, None),
        ((2,), ["T", "Y", "X"], "time"),
        ((2,), [{"name": "when", "type": "time"}, "y", "x"], "time"),
        ((2,), [{"name": "view", "type": "angle"}, "y", "x"], "steps of 'view'"),
        ((2,), [{"name": "c", "type": "space"}, "y", "x"], None),
    ],
)
def test_ome_zarr_and_its_levels(lead, axes, what, version, check):
    said = {"multiscales": [{"datasets": [{"path": "0"}]} | ({"axes": axes} if axes else {})]}
    attributes = said if version == 2 else {"ome": said}
    group = zarr.create_group("in.zarr", attributes=attributes, zarr_format=version)
    group.create_array("0", data=FILM.reshape(*lead, 5, 6))
    check("in.zarr", what)
    check("in.zarr/0", what)


@pytest.mark.parametrize(
    ("name", "said", "what"),
    [
        ("valid_time", {}, "time"),
        ("Bands", {}, "channels"),
        ("zeit", {"units": "days since 2001-01-01"}, "time"),
        ("l", {"axis": "T"}, "time"),
        ("z_t", {}, None),
        ("t", {"positive": "down"}, None),
        ("dim_0", {}, None),
    ],
)
def test_xarray(name, said, what, check):
    group = zarr.create_group("in.zarr")
    group.create_array("ice", data=FILM, dimension_names=[name, "y", "x"])
    group.create_array(name, data=np.arange(2), attributes=said)
    check("in.zarr", what)


@pytest.mark.parametrize(
    ("name", "what"),
    [("mask_t00{}", "time"), ("frame-{}", "time"), ("t1_z{}", None), ("ct{}", None), ("{}", None)],
)
def test_the_names_of_slices(name, what, check):
    Path("slices").mkdir()
    for number, plane in enumerate(FILM):
        tifffile.imwrite(f"slices/{name.format(number)}.tif", plane)
    check("slices", what)


def test_time_that_is_not_the_first_of_three_axes(capsys):
    zarr.create_array("last.zarr", data=FILM, dimension_names=["y", "x", "time"])
    assert main(["label", "last.zarr", "--connectivity", "4"]) == 0
    assert "6 time steps were read as an axis in space" in capsys.readouterr().err
    volumes = np.stack([FILM] * 7)
    zarr.create_array("four.zarr", data=volumes, dimension_names=[*"tzyx"])
    tifffile.imwrite("four.tif", volumes, imagej=True, metadata={"axes": "TZYX"})
    for name in "four.zarr", "four.tif":
        assert main(["label", name]) == 2
        assert "has 7 time steps" in capsys.readouterr().err
