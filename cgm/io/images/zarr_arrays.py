"""Zarr arrays in local folders. Each chunk is read by one rank."""

import itertools
import json
import math
import os
import re
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...containers.boxes import Box, Tiling, blocks_of, grid_of, retile, within
from ...containers.image import Image
from ...dtypes import Array
from ...errors import CgmError, InputError
from ...primitives.collectives import broadcast_settings
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ..doubts import warn
from ..files.opening import reading
from .axes import other_axes, refuse_further_axes
from .plan import Surveyed
from .slabs import BATCH_PIXELS, ImageRequest
from .zarr_meanings import axis_meanings, no_data_values, pyramids_in

_METADATA = ("zarr.json", ".zarray", ".zgroup")


def is_zarr(path: str) -> bool:
    return any(os.path.isfile(f"{path}/{name}") for name in _METADATA)  # noqa: PTH113 (no errors)


def require_local(path: str) -> None:
    if re.match(r"\w[\w+]+://", path):
        raise InputError(f"{path} is an address; an image must be a local file or folder")


def survey_zarr(request: ImageRequest) -> Surveyed:
    machine = request.machine
    path, axes, meanings, no_data = broadcast_settings(machine, machine.rank or _survey(request))
    with _whole(path, machine.rank):
        array = _finished(partial(_open_for_chunks, path))
    pixels = array.dtype.name + f", no data {' and '.join(map(str, no_data))}" * bool(no_data)
    shape, chunk = ([sizes[axis] for axis in axes] for sizes in (array.shape, array.chunks))
    refuse_further_axes(path, shape, others := other_axes(shape, meanings))
    dtype, chunks = request.pixel_type(shape, array.dtype), tiling_of(machine, shape, chunk)

    def decode() -> Image:
        image, boxes = request.blank(shape, dtype), chunks.boxes(machine.rank)
        own = sum(math.prod(map(len, box)) for box in boxes)
        require_memory(machine, (own + image.local.size) * dtype.itemsize, f"reading {path}")
        blocks = [np.empty([*map(len, box)], dtype) for box in boxes]
        with _whole(path, machine.rank):
            for box, view in _batches(boxes, blocks, chunk):
                place = dict(zip(axes, _slices(box), strict=True))
                index = tuple(place.get(axis, 0) for axis in range(array.ndim))
                values = _finished(partial(array.getitem, index))
                view[...] = _pixels(request, values, no_data)
        retile(chunks, blocks, *blocks_of(image), dtype)
        return image

    return Surveyed(shape, pixels, decode, array.dtype.kind == "f", others)


def _pixels(request: ImageRequest, stored: Array, no_data: list[float]) -> Array:
    if not no_data:
        return request.pixels(stored)
    with np.errstate(over="ignore"):  # NumPy rounds each to the stored type
        has_data = np.logical_and.reduce([stored != value for value in no_data])
    pixels = request.pixels(np.where(has_data, stored, stored.dtype.type(0)))
    return np.asarray(pixels * has_data)


def _survey(request: ImageRequest) -> tuple[str, list[int], list[str | None], list[float]]:
    """The array's folder, the axes that make the image, their meanings, and the no-data values."""
    path = request.path
    with _whole(path, 0):
        array = _open(path)
        if not hasattr(array, "chunks"):
            array = _open(path := str(Path(path, _image_in_group(path, array))))
        attributes, meanings = array.attrs.asdict(), axis_meanings(path, array)
        no_data = no_data_values(array)
    axes = list(range(array.ndim))
    for axis in [axis for axis in axes if array.shape[axis] == 1][: max(array.ndim - 3, 0)]:
        axes.remove(axis)
    if request.threshold is not None and {"scale_factor", "add_offset"} & set(attributes):
        warn(path, "--threshold was applied to the stored values, without their scale and offset")
    return path, axes, [meanings[axis] for axis in axes], no_data


def _image_in_group(path: str, group: Any) -> str:
    """The finest level of an OME-Zarr image, or else the only image."""
    if pyramids := pyramids_in(group.attrs):
        if len(pyramids) > 1:
            warn(path, f"only the first of its {len(pyramids)} images was read")
        return str(pyramids[0]["datasets"][0]["path"])
    members = dict(sorted(group.members()))
    found = [name for name, member in members.items() if getattr(member, "ndim", 2) > 1]
    if len(found) == 1 and hasattr(members[found[0]], "chunks"):
        return str(found[0])
    if not found:
        raise InputError(f"{path} is a Zarr group without an image")
    listed = ", ".join(found[:5]) + ", …" * (len(found) > 5)
    raise InputError(f"{path} is a Zarr group of {listed}; name one, as {Path(path, found[0])}")


def _open(path: str) -> Any:
    import zarr

    return zarr.open(_store(path), mode="r")


def _open_for_chunks(path: str) -> Awaitable[Any]:
    from zarr.api.asynchronous import open_array

    return open_array(store=_store(path), mode="r")


def _store(path: str) -> Any:
    """Given a string, zarr would take some for addresses."""
    from zarr.storage import LocalStore

    for file in filter(Path.is_file, (Path(path, name) for name in _METADATA)):
        metadata = json.loads(file.read_bytes())
        if "pickle" in str([metadata.get(key) for key in ("filters", "compressor", "codecs")]):
            raise InputError(f"{path} is pickled, and reading it could run code")
    return LocalStore(path, read_only=True)


def _finished(call: Callable[[], Awaitable[Any]]) -> Any:
    """The result of an asynchronous call, none of whose tasks outlives it.

    On zarr's own event loop, an error or a signal leaves tasks behind, which complain at exit.
    This loop has a thread to itself, since a notebook's already runs one.
    """
    import asyncio
    from concurrent.futures import ThreadPoolExecutor

    async def quietly() -> Any:
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        return await call()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: asyncio.run(quietly())).result()


@contextmanager
def _whole(path: str, rank: int) -> Iterator[None]:
    with reading(path, rank):
        try:
            yield
        except (CgmError, ImportError, MemoryError, PermissionError, Warning):
            raise
        except Exception as error:  # each codec has its own
            raise InputError(f"{path} is not a whole, readable Zarr array: {error}") from None


def tiling_of(machine: Machine, shape: Sequence[int], chunk: Sequence[int]) -> Tiling:
    return Tiling(shape, chunk, Layout.even(machine, math.prod(grid_of(shape, chunk))))


def _batches(
    boxes: list[Box], blocks: list[Array], chunk: list[int]
) -> Iterator[tuple[Box, Array]]:
    """Boxes of a few whole chunks, and their views, so that stored numbers take little room."""
    for box, block in zip(boxes, blocks, strict=True):
        sides = list(chunk)
        for axis in reversed(range(len(box))):
            times = max(4 * BATCH_PIXELS // math.prod(sides), 1)
            sides[axis] = min(sides[axis] * times, len(box[axis]))
        for part in cut(box, sides):
            yield part, block[within(part, box)]


def cut(box: Box, sides: Sequence[int]) -> Iterator[Box]:
    cuts = [
        [span[at : at + side] for at in range(0, len(span), side)]
        for span, side in zip(box, sides, strict=True)
    ]
    return itertools.product(*cuts)


def _slices(box: Box) -> tuple[slice, ...]:
    return tuple(slice(span.start, span.stop) for span in box)
