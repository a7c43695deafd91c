"""Writing a Zarr array of version 3, each chunk by one rank.

zarr itself is not used for this: its threads write on after an error or a signal, and make the
folders anew when the draft has been removed.
"""

import itertools
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...containers.boxes import Box, blocks_of, retile, within
from ...containers.image import Image
from ...dtypes import Array
from ...errors import InputError
from ...primitives.collectives import broadcast_settings
from ..files.drafts import Staging, writing
from ..files.folder_drafts import repeated_if_replaced
from ..files.visibility import await_file
from .zarr_arrays import cut, tiling_of

_ARRAY_FILE = re.compile(r"zarr\.json|\.zarray|\.zattrs|\.DS_Store|(c|\d+)(\.\d+)*")
_CHUNK_SIDES = {2: 512, 3: 64}


@repeated_if_replaced
def require_replaceable(path: str) -> None:
    """A folder is replaced with all that is in it, so it must be just an array."""
    with writing(path):
        if Path(path).exists() and not Path(path).is_dir():
            raise InputError(f"cannot write {path}: it is not a folder")
        names = {name for _, folders, files in os.walk(path) for name in folders + files}
        if not names or (all(map(_ARRAY_FILE.fullmatch, names)) and _is_array(Path(path))):
            return
    raise InputError(f"cannot write {path}: the folder holds something other than one Zarr array")


def stage_zarr(image: Image, staging: Staging, path: str) -> None:
    """Three rounds. The chunks do not depend on the number of ranks."""
    machine, dtype, draft = image.machine, image.local.dtype, ""
    chunk = [max(min(size, _CHUNK_SIDES[len(image.shape)]), 1) for size in image.shape]
    if machine.rank == 0:
        draft = str(staging.create_folder(path, require_replaceable))
        with writing(path):
            _save(Path(draft, "zarr.json"), _metadata(image, chunk))
    draft, chunks = broadcast_settings(machine, draft), tiling_of(machine, image.shape, chunk)
    boxes = chunks.boxes(machine.rank)
    blocks = [np.empty([*map(len, box)], dtype) for box in boxes]
    retile(*blocks_of(image), chunks, blocks, dtype)
    if boxes:
        with writing(path, machine.rank):
            await_file(Path(draft, "zarr.json"))
            for box, block in zip(boxes, blocks, strict=True):
                for part in cut(box, chunk):
                    _save_chunk(Path(draft), part, block[within(part, box)], chunk)
    machine.share()


def _is_array(folder: Path) -> bool:
    with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
        return bool(json.loads((folder / "zarr.json").read_bytes())["node_type"] == "array")
    return (folder / ".zarray").is_file()


def _metadata(image: Image, chunk: list[int]) -> bytes:
    dtype = image.local.dtype
    metadata = {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [*map(int, image.shape)],
        "data_type": dtype.name,
        "fill_value": dtype.type(0).item(),
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [*map(int, chunk)]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "codecs": [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": {"level": 0, "checksum": False}},
        ],
        "attributes": {},
    }
    return json.dumps(metadata, indent=2).encode()


def _save_chunk(draft: Path, box: Box, pixels: Array, chunk: list[int]) -> None:
    """A chunk of zeros has no file, and one at the edge has its full size."""
    from numcodecs import Zstd  # type: ignore[import-untyped]

    if not pixels.any():
        return
    whole = np.zeros(chunk, pixels.dtype.newbyteorder("<"))
    whole[within(box, box)] = pixels
    key = ["c", *(str(span.start // side) for span, side in zip(box, chunk, strict=True))]
    _, *folders, file = itertools.accumulate(key, Path.joinpath, initial=draft)
    for folder in folders:
        with suppress(FileExistsError):
            folder.mkdir()
    _save(file, Zstd(level=0).encode(whole))


def _save(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a server may report a full disk or quota only now
