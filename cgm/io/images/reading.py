"""Reading an image, in whichever format."""

import gzip
import math
import re
import stat
import warnings
import zlib
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np

from ...containers.image import THRESHOLD_ADVICE, Image
from ...errors import InputError, InputWarning
from ...primitives.collectives import broadcast_settings
from ...runtime.job import STDIN_NAMES
from ...runtime.machine import Machine
from ..doubts import warn
from ..extras import require_library
from ..files.listing import Paths, as_paths, in_natural_order
from ..files.opening import Input, Source, reading
from ..formats.npy import MAGIC, NpyHeader, read_header
from ..formats.registry import PICTURES
from .axes import doubt_of
from .nifti import NIFTI_START, survey_nifti
from .plan import ImagePlan, Surveyed
from .slabs import ImageRequest, fill_from_array
from .stacks import axis_in_names, doubt_about, slices_in
from .zarr_arrays import is_zarr, require_local, survey_zarr

_LIBRARIES = {"png": "PIL", "tiff": "tifffile", "nifti": "nibabel", "zarr": "zarr"}
_HEAD_BYTES = 348
SAMPLE_PIXELS = 4 << 20  # a larger image is not decoded just to be inspected


def read_image(
    machine: Machine, path: Paths, *, threshold: float | None = None, split_lines: bool = False
) -> Image:
    """Read a .npy, Zarr, NIfTI, PNG or TIFF image. Several PNGs or TIFFs, or a folder, are a stack.

    With a `threshold`, pixels become whether they are above it. Without, floats must be whole
    numbers, or NaN for the background. Each rank reads its own share, except that rank 0 decodes a
    single PNG. With `split_lines`, a wide image with fewer lines than ranks is shared out by
    pixels, so that the rows of `local` have one each.
    """
    return load_image(machine, path, threshold=threshold, split_lines=split_lines)[0]


def load_image(
    machine: Machine,
    paths: Paths,
    *,
    threshold: float | None,
    split_lines: bool,
    planes_apart: bool = False,
) -> tuple[Image, ImagePlan]:
    """If the planes are to be labelled apart, it does not matter what the first axis means."""
    with machine.phase("read"):
        plan, found = _planned(machine, paths, threshold, split_lines, planes_apart)
        return found.decode(), plan


def inspect_image(machine: Machine, paths: Paths, threshold: float | None) -> ImagePlan:
    """For a machine of one rank. That an image lacks only a threshold is a warning here."""
    try:
        with machine.phase("read"):
            plan, found = _planned(machine, paths, threshold, False, False)
            if math.prod(plan.shape) <= SAMPLE_PIXELS:
                found.decode()
            elif found.has_floats and threshold is None:
                unchecked = "its floats must be whole numbers, which was not checked"
                warn(as_paths(paths)[0], f"{unchecked}; otherwise {THRESHOLD_ADVICE}")
    except InputError as error:
        if threshold is not None:
            raise
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            plan = inspect_image(machine, paths, 0)
        warnings.warn(str(error), InputWarning, stacklevel=1)
    return plan


def _planned(
    machine: Machine, given: Paths, threshold: float | None, split_lines: bool, planes_apart: bool
) -> tuple[ImagePlan, Surveyed]:
    paths = as_paths(given)
    paths, kind, size, header = broadcast_settings(machine, machine.rank or _survey(paths))
    request = ImageRequest(machine, paths[0], threshold, split_lines)
    if kind in _LIBRARIES:
        require_library(_LIBRARIES[kind], paths[0])
    if kind == "npy":
        found = _survey_array(request, Input(paths[0], kind, size, "", None), NpyHeader(**header))
    elif kind == "png":
        from .png import survey_png

        found = survey_png(request, paths)
    elif kind == "tiff":
        from .tiff import survey_tiff

        found = survey_tiff(request, paths)
    else:
        found = survey_zarr(request) if kind == "zarr" else survey_nifti(request)
    if machine.rank == 0:
        for axis in found.other_axes or axis_in_names(paths, found.shape):
            if not (planes_apart and axis.is_first):
                warn(paths[0], doubt_of(axis))
    return ImagePlan(kind, len(paths), tuple(found.shape), found.pixels), found


def is_image(path: str) -> bool:
    """Whether this file or folder has a format that only images have."""
    if is_zarr(path):
        return True
    with suppress(InputError, OSError):
        first = slices_in(path)[0]
        return first not in STDIN_NAMES and Path(first).is_file() and _kind_of(first) != "npy"
    return False


def _survey(given: list[str]) -> tuple[list[str], str, int, dict[str, object] | None]:
    for path in given:
        require_local(path)
        if is_zarr(path):
            if len(given) > 1:
                raise InputError(f"{path}: only TIFF and PNG files can be stacked")
            return given, "zarr", 0, None
    listed = [slices_in(path) for path in given]
    paths = [path for slices in listed for path in slices]
    path = paths[0]
    with reading(path):
        if path in STDIN_NAMES or not stat.S_ISREG((status := Path(path).stat()).st_mode):
            raise InputError(f"{path}: an image must be a plain file, not a pipe")
        kind = _kind_of(path)
    if len(paths) > 1 and kind not in ("tiff", "png"):
        raise InputError(f"{path}: only TIFF and PNG files can be stacked")
    if paths == sorted(paths) != in_natural_order(paths):
        warn(path, "the planes are stacked as given, not by their numbers; a folder would be")
    for name, slices in zip(given, listed, strict=True):
        if doubt := doubt_about(slices):
            warn(name, doubt)
    if kind != "npy":
        return paths, kind, status.st_size, None
    with ExitStack() as closer:
        header = read_header(Source(path, None, closer))
    if header.shape[2:] in ([3], [4]) and header.dtype == "|u1" and min(header.shape[:2]) > 16:
        warn(path, "the last axis was read as the width of a volume; save colours as PNG or TIFF")
    return paths, kind, status.st_size, vars(header)


def _kind_of(path: str) -> str:
    with Path(path).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for start, kind in (PICTURES | {re.escape(MAGIC): "npy", NIFTI_START: "nifti"}).items():
        if re.match(start, head):
            return kind
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as unpacked:
        if re.match(NIFTI_START, unpacked.read(_HEAD_BYTES)):
            return "nifti"
    raise InputError(f"{path} is not a .npy, TIFF, PNG, NIfTI or Zarr image{_what_else(head)}")


def _what_else(head: bytes) -> str:
    kinds = {
        rb"\xff\xd8\xff": "a JPEG",
        rb"\x1f\x8b": "compressed by gzip",
        rb"GIF8": "a GIF",
        rb"PK\x03\x04": "a zip archive",
        rb"(?s).{344}ni1\0|.{4}ni2\0": "the header of a NIfTI pair, to be saved as one .nii file",
    }
    found = [kind for start, kind in kinds.items() if re.match(start, head)]
    return "".join(f"; it is {kind}" for kind in found) if head else "; it is empty"


def _survey_array(request: ImageRequest, file: Input, header: NpyHeader) -> Surveyed:
    dtype = request.pixel_type(header.shape, stored := np.dtype(header.dtype))

    def decode() -> Image:
        image = request.blank(header.shape, dtype)
        with file.opened(request.machine) as opened:
            fill_from_array(request, image, partial(header.read, opened), header.by_column)
        return image

    return Surveyed(header.shape, stored.name, decode, stored.kind == "f")
