"""Zarr arrays in local folders. Each chunk is read or written by one rank."""

import base64
import itertools
import json
import math
import os
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...containers.boxes import Box, Tiling, blocks_of, grid_of, retile, within
from ...containers.image import Image, as_pixels
from ...dtypes import Array
from ...errors import CgmError, InputError
from ...primitives.collectives import broadcast_settings
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ..files.drafts import Staging, writing
from ..files.opening import reading
from ..files.visibility import await_file, descriptor
from ..request import warn
from .plan import Surveyed
from .slabs import BATCH_PIXELS, ImageRequest

_METADATA = ("zarr.json", ".zarray", ".zgroup")
_ARRAY_FILE = re.compile(r"zarr\.json|\.zarray|\.zattrs|\.DS_Store|(c|\d+)(\.\d+)*")
_CHUNK_SIDES = {2: 512, 3: 64}


def is_zarr(path: str) -> bool:
    return any(os.path.isfile(f"{path}/{name}") for name in _METADATA)  # noqa: PTH113 (no errors)


def require_local(path: str) -> None:
    if re.match(r"\w[\w+]+://", path):
        raise InputError(f"{path} is an address; an image must be a local file or folder")


def survey_zarr(request: ImageRequest) -> Surveyed:
    machine, threshold = request.machine, request.threshold
    path, axes, no_data = broadcast_settings(machine, machine.rank or _survey(request))
    with _whole(path, machine.rank):
        array = _open(path, "r")
    pixels = array.dtype.name + ("" if no_data is None else f", no data {no_data}")
    shape, chunk = ([sizes[axis] for axis in axes] for sizes in (array.shape, array.chunks))
    dtype, chunks = request.pixel_type(shape, array.dtype), _tiling(machine, shape, chunk)

    def decode() -> Image:
        image, boxes = request.blank(shape, dtype), chunks.boxes(machine.rank)
        own = sum(math.prod(map(len, box)) for box in boxes)
        require_memory(machine, (own + image.local.size) * dtype.itemsize, f"reading {path}")
        blocks = [np.empty([*map(len, box)], dtype) for box in boxes]
        with _whole(path, machine.rank):
            for box, view in _batches(boxes, blocks, chunk):
                place = dict(zip(axes, _slices(box), strict=True))
                values = array[tuple(place.get(axis, 0) for axis in range(array.ndim))]
                view[...] = as_pixels(values, threshold)
                if no_data is not None:
                    view[values == no_data] = 0
        retile(chunks, blocks, *blocks_of(image), dtype)
        return image

    return Surveyed(shape, pixels, decode)


def require_replaceable(path: str) -> None:
    """A folder is replaced with all that is in it, so it must be just an array."""
    with writing(path):
        if Path(path).exists() and not Path(path).is_dir():
            raise InputError(f"cannot write {path}: it is not a folder")
        occupied = Path(path).is_dir() and any(Path(path).iterdir())
        own = all(
            _ARRAY_FILE.fullmatch(name)
            for _, folders, files in os.walk(path)
            for name in folders + files
        )
    with suppress(InputError), _whole(path, 0):
        if not occupied or (own and hasattr(_open(path, "r"), "chunks")):
            return
    raise InputError(f"cannot write {path}: the folder holds something other than one Zarr array")


def stage_zarr(image: Image, staging: Staging, path: str) -> None:
    """Three rounds. The chunks do not depend on the number of ranks."""
    import zarr

    machine, dtype, draft = image.machine, image.local.dtype, ""
    chunk = [max(min(size, _CHUNK_SIDES[len(image.shape)]), 1) for size in image.shape]
    if machine.rank == 0:
        draft = str(staging.create_folder(path, require_replaceable))
        with writing(path):
            store = zarr.storage.LocalStore(draft)
            zarr.create_array(store, shape=image.shape, chunks=tuple(chunk), dtype=dtype)
            _flush(Path(draft, "zarr.json"))
    draft, chunks = broadcast_settings(machine, draft), _tiling(machine, image.shape, chunk)
    boxes = chunks.boxes(machine.rank)
    blocks = [np.empty([*map(len, box)], dtype) for box in boxes]
    retile(*blocks_of(image), chunks, blocks, dtype)
    if boxes:
        with writing(path, machine.rank):
            await_file(Path(draft, "zarr.json"))
            array = _open(draft, "r+")
            for box, view in _batches(boxes, blocks, chunk):
                array[_slices(box)] = view
            for number in range(chunks.cells.start, chunks.cells.stop):
                key = array.metadata.encode_chunk_key(np.unravel_index(number, chunks.grid))
                with suppress(FileNotFoundError):  # a chunk of zeros has no file
                    _flush(Path(draft, key))
    machine.share()


def _survey(request: ImageRequest) -> tuple[str, list[int], float | None]:
    """The array's folder, the axes that make the image, and the no-data value."""
    path = request.path
    names: list[str] = []
    with _whole(path, 0):
        array = _open(path, "r")
        if not hasattr(array, "chunks"):
            name, names = _image_in_group(path, array)
            array = _open(path := str(Path(path, name)), "r")
        metadata, attributes = array.metadata.to_dict(), array.attrs.asdict()
    names = names or metadata.get("dimension_names") or attributes.get("_ARRAY_DIMENSIONS") or []
    axes = list(range(array.ndim))
    for axis in [axis for axis in axes if array.shape[axis] == 1][: max(array.ndim - 3, 0)]:
        axes.remove(axis)
    for axis, name in enumerate(names):
        if axis in axes and array.shape[axis] > 1 and name in ("c", "channel", "band"):
            warn(path, f"its {array.shape[axis]} channels were read as an axis of a volume")
    if request.threshold is not None and {"scale_factor", "add_offset"} & set(attributes):
        warn(path, "--threshold was applied to the stored values, without their scale and offset")
    return path, axes, _no_data(array, attributes)


def _no_data(array: Any, attributes: dict[str, Any]) -> float | None:
    # xarray and GDAL keep the no-data value of version 2 as the fill value.
    filled = array.fill_value if "_ARRAY_DIMENSIONS" in attributes else None
    given = attributes.get("_FillValue", attributes.get("missing_value", filled))
    if isinstance(given, str):  # in version 3, xarray gives the bytes of a float
        with suppress(ValueError, struct.error):
            (given,) = struct.unpack("<d", base64.b64decode(given))
    value = np.asarray(given)
    return value.item() if value.dtype.kind in "iuf" and not value.ndim else None


def _image_in_group(path: str, group: Any) -> tuple[str, list[str]]:
    """The finest level of an OME-Zarr image and the names of its axes, or else the only image."""
    if pyramids := group.attrs.get("ome", group.attrs).get("multiscales"):
        if len(pyramids) > 1:
            warn(path, f"only the first of its {len(pyramids)} images was read")
        axes = pyramids[0].get("axes", [])
        names = [axis["name"] if isinstance(axis, dict) else axis for axis in axes]
        return pyramids[0]["datasets"][0]["path"], names
    members = dict(sorted(group.members()))
    found = [name for name, member in members.items() if getattr(member, "ndim", 2) > 1]
    if len(found) == 1 and hasattr(members[found[0]], "chunks"):
        return found[0], []
    if not found:
        raise InputError(f"{path} is a Zarr group without an image")
    listed = ", ".join(found[:5]) + ", …" * (len(found) > 5)
    raise InputError(f"{path} is a Zarr group of {listed}; name one, as {Path(path, found[0])}")


def _open(path: str, mode: Any) -> Any:
    import zarr

    for file in filter(Path.is_file, (Path(path, name) for name in _METADATA)):
        metadata = json.loads(file.read_bytes())
        if "pickle" in str([metadata.get(key) for key in ("filters", "compressor", "codecs")]):
            raise InputError(f"{path} is pickled, and reading it could run code")
    # Given a string, zarr would take some for addresses.
    return zarr.open(zarr.storage.LocalStore(path, read_only=mode == "r"), mode=mode)


@contextmanager
def _whole(path: str, rank: int) -> Iterator[None]:
    with reading(path, rank):
        try:
            yield
        except (CgmError, MemoryError, PermissionError, Warning):
            raise
        except Exception as error:  # each codec has its own
            raise InputError(f"{path} is not a whole, readable Zarr array: {error}") from None


def _tiling(machine: Machine, shape: Sequence[int], chunk: Sequence[int]) -> Tiling:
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
        cuts = [
            [span[at : at + side] for at in range(0, len(span), side)]
            for span, side in zip(box, sides, strict=True)
        ]
        for part in itertools.product(*cuts):
            yield part, block[within(part, box)]


def _slices(box: Box) -> tuple[slice, ...]:
    return tuple(slice(span.start, span.stop) for span in box)


def _flush(path: Path) -> None:
    """A server may report a full disk or quota only now."""
    with descriptor(path, os.O_RDONLY) as file:
        os.fsync(file)
