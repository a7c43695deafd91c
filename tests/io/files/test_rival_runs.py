"""Runs that write one folder at the same time."""

import itertools
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import cgm

zarr = pytest.importorskip("zarr")

pytestmark = pytest.mark.usefixtures("scratch")


def write(name, value):
    machine = cgm.Machine()
    if name.endswith(".zarr"):
        cgm.write_image(machine, name, cgm.Image.from_global(machine, [[value]]))
    else:
        cgm.write_table(machine, name, {"a": [value]})


@pytest.mark.parametrize("name", ["out.parquet/", "out.zarr"])
@pytest.mark.parametrize("pause", [0, 1, 2])
def test_a_rival_may_come_between_any_two_steps(name, pause, monkeypatch):
    """The rival moves the folder aside before one call, and puts in its own `pause` calls later."""
    target, calls, moment = Path(name), 0, -9

    def with_rival(plain):
        def call(*args, **options):
            nonlocal calls
            if any(isinstance(arg, str | Path) and target.name in Path(arg).parts for arg in args):
                calls += 1
                if calls == moment:
                    with suppress(OSError):
                        rename(target, f"aside{moment}")
                if calls == moment + pause:
                    with suppress(OSError):
                        rename(f"aside{moment}", target)
            return plain(*args, **options)

        return call

    rename = os.rename
    write(name, 0)
    for step in itertools.count(1):
        calls, moment = 0, step
        with monkeypatch.context() as patch:
            for function in "stat", "access", "listdir", "scandir", "rename":
                patch.setattr(os, function, with_rival(getattr(os, function)))
            write(name, step)
        found = zarr.load(name) if name.endswith(".zarr") else pq.read_table(name)["a"]
        assert np.ravel(found).tolist() == [step]
        assert not list(Path().glob(".*"))
        if calls < step:
            break


def test_the_earlier_folder_returns_if_the_draft_cannot_follow(monkeypatch):
    def failing(folder, target, plain=Path.rename):
        if folder.suffix == ".partial" and not target.exists():
            raise OSError(5, "Input/output error")
        return plain(folder, target)

    write("out.zarr", 1)
    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(cgm.OutputError):
        write("out.zarr", 2)
    assert (zarr.load("out.zarr").item(), [*map(str, Path().iterdir())]) == (1, ["out.zarr"])
