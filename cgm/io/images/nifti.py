"""NIfTI volumes, with the axes i, j, k. The first varies fastest in the file."""

import gzip
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np

from ...containers.image import Image
from ...dtypes import Array
from ...errors import InputError
from ...primitives.collectives import broadcast_settings
from ..files.opening import reading
from .axes import TIME, other_axes, refuse_further_axes
from .plan import Surveyed
from .slabs import BATCH_PIXELS, ImageRequest, fill_from_array

NIFTI_START = rb"(?s).{344}n\+1\0|.{4}n\+2\0"


def survey_nifti(request: ImageRequest) -> Surveyed:
    machine, path = request.machine, request.path
    shape, name, offset, scaling = broadcast_settings(machine, machine.rank or _survey(path))
    stored = np.dtype(name)
    pixels = stored.name + (", times {:g} plus {:g}".format(*scaling) if scaling else "")
    meant = np.dtype(float) if scaling else stored
    dtype = request.pixel_type(shape, meant)

    def read(file: BufferedIOBase, first: int, count: int) -> Array:
        with _whole(path, machine.rank):
            file.seek(offset + first * stored.itemsize)
            if len(data := file.read(count * stored.itemsize)) < count * stored.itemsize:
                raise EOFError("it ends before its last voxel")
            # gzip compares its checksum only at the end.
            while first + count == math.prod(shape) and file.read(BATCH_PIXELS):
                pass
        values = np.frombuffer(data, stored)
        return _scaled(values, scaling, request.threshold is None) if scaling else values

    def decode() -> Image:
        image = request.blank(shape, dtype)
        with _opened(path, machine.rank) as file:
            fill_from_array(request, image, partial(read, file), True)
        return image

    return Surveyed(shape, pixels, decode, meant.kind == "f")


def _scaled(stored: Array, scaling: tuple[float, float], as_labels: bool) -> Array:
    """Writers stretch floats over the range of an integer type, which leaves a label such as 2 up
    to half a step off. Coarse steps are near some whole number anyway, so a tenth is the most.
    """
    slope, intercept = scaling
    values: Array = stored.astype(float) * slope + intercept
    if as_labels and stored.dtype.kind != "f":
        whole = np.rint(values)
        values = np.where(abs(values - whole) <= min(0.51 * abs(slope), 0.1), whole, values)
    return values


def _survey(path: str) -> tuple[list[int], str, int, tuple[float, float] | None]:
    import nibabel

    with _opened(path, 0) as file, _whole(path, 0):
        head = file.read(nibabel.Nifti2Header.sizeof_hdr)
    kind: Any = nibabel.Nifti2Header if head[4:7] == b"n+2" else nibabel.Nifti1Header
    try:
        header = kind(head[: kind.sizeof_hdr], check=False)
        shape, dtype = [int(size) for size in header.get_data_shape()], header.get_data_dtype()
        offset, scaling = header.get_data_offset(), header.get_slope_inter()
        if min(shape) < 0:
            raise ValueError(f"the shape is {tuple(shape)}")
    except Exception as error:  # nibabel's have no common base
        raise InputError(f"{path} has no valid NIfTI header: {error}") from None
    if dtype.kind not in "iuf":
        raise InputError(f"{path} holds {header.get_value_label('datatype')}; save one channel")
    while len(shape) > 3 and shape[-1] == 1:
        shape.pop()
    meanings = [TIME if axis == 3 else None for axis in range(len(shape))]
    refuse_further_axes(path, shape, other_axes(shape, meanings))
    unscaled = scaling in ((None, None), (1, 0))
    return shape, dtype.str, max(offset, kind.single_vox_offset), None if unscaled else scaling


def _opened(path: str, rank: int) -> BufferedIOBase:
    with reading(path, rank):
        with Path(path).open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        return gzip.open(path) if packed else Path(path).open("rb")


@contextmanager
def _whole(path: str, rank: int) -> Iterator[None]:
    with reading(path, rank):
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{path} is not a whole NIfTI file: {error}") from None
