"""Writing an image, each rank its own slab; and a small picture of labels."""

import io
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ...containers.image import Image
from ...errors import InputError
from ...primitives.local.randomness import random_words
from ...primitives.routing import Route
from ...runtime.machine import Machine
from ..extras import require_library
from ..files.drafts import Staging, staged, write_sections, writing
from ..files.write_shares import Section
from ..formats.npy import npy_header
from .slabs import windows
from .zarr_arrays import require_local
from .zarr_writing import require_replaceable, stage_zarr

PREVIEW_SIDE = 1024


def write_image(machine: Machine, path: str | os.PathLike[str], image: Image) -> None:
    """Write a .npy array, an uncompressed TIFF or a Zarr folder. It appears whole or not at all."""
    with staged(machine, os.fspath(path)) as staging:
        stage_image(image, staging, os.fspath(path))


def image_format(path: str) -> str:
    suffix = Path(path).suffix.lower()
    require_local(path)
    if suffix not in (".npy", ".tif", ".tiff", ".zarr"):
        raise InputError(
            f"cannot tell the format of the image {path}: end it in .npy or .tif, or .zarr"
        )
    if suffix != ".npy":
        require_library("zarr" if suffix == ".zarr" else "tifffile", path)
    return suffix


def check_image_output(path: str) -> None:
    """Refuse a name of no known format, or of a folder that must not be replaced."""
    if image_format(path) == ".zarr":
        require_replaceable(path)


def stage_image(image: Image, staging: Staging, path: str) -> None:
    machine, lines, header, trailer = image.machine, image._lines(), b"", b""
    if machine.rank == 0:
        check_image_output(path)
    if image_format(path) == ".zarr":
        stage_zarr(image, staging, path)
        return
    if image_format(path) == ".npy":
        header = npy_header(image.shape, lines.dtype.str)
    elif not all(image.shape):
        raise InputError(f"{path} cannot hold an image without pixels; write .npy")
    elif machine.rank == 0:
        header, trailer = _tiff_frame(image.shape, lines.dtype)
    write_sections(machine, staging, path, header, [Section.of(lines), Section.of(trailer)])


def _tiff_frame(shape: tuple[int, ...], dtype: np.dtype[Any]) -> tuple[bytes, bytes]:
    """What a TIFF has before its pixels, and after them: the directories of further planes."""
    import tifffile

    dtype = np.dtype(np.uint8) if dtype.kind == "b" else dtype
    file: Any = _SparseFile()
    place = tifffile.imwrite(
        file, shape=shape, dtype=dtype, photometric="minisblack", returnoffset=True
    )
    assert place is not None
    start, stop = place[0], place[0] + math.prod(shape) * dtype.itemsize
    return file.between(0, start), file.between(stop, file.size)


class _SparseFile(io.RawIOBase):
    """A file in memory, in which what is skipped takes no room."""

    def __init__(self) -> None:
        self.size = self._position = 0
        self._writes: list[tuple[int, bytes]] = []

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def write(self, data: Any) -> int:
        written = bytes(data)
        self._writes.append((self._position, written))
        self._position += len(written)
        self.size = max(self.size, self._position)
        return len(written)

    def between(self, start: int, stop: int) -> bytes:
        content = bytearray(stop - start)
        for offset, data in self._writes:
            first, last = max(offset, start), min(offset + len(data), stop)
            if first < last:
                content[first - start : last - start] = data[first - offset : last - offset]
        return bytes(content)


def preview_format(path: str) -> None:
    if Path(path).suffix.lower() != ".png":
        raise InputError(f"a preview is a PNG file, so {path} must end in .png")
    require_library("PIL", path)


def stage_preview(labels: Image, staging: Staging, path: str) -> None:
    """The image, or a volume's middle plane, thinned out to fit; each label has its own colour."""
    machine, (height, width) = labels.machine, labels.shape[-2:]
    if not all(labels.shape):
        raise InputError(f"{path} cannot show an image without pixels")
    step = -(-max(height, width) // PREVIEW_SIDE)
    middle, shown = math.prod(labels.shape[:-2]) // 2, [np.empty(0, labels.local.dtype)]
    for plane, top, left, view in windows(labels, height):
        if plane == middle:
            shown.append(view[-top % step :: step, -left % step :: step])
    own = np.concatenate(shown, axis=None)
    seen = Route.to_rank(machine, 0, len(own)).send(own)[0].reshape(-1, -(-width // step))
    if machine.rank == 0:
        from PIL import Image as Picture

        colours = random_words(seen, 0, 0)[..., None].view(np.uint8)[..., :3] // 4 * 3 + 64
        with writing(path):
            Picture.fromarray(colours * (seen != 0)[..., None]).save(staging.create(path), "PNG")
    machine.share()
