"""TIFF images and stacks, of which each rank decodes only the strips or tiles of its slab."""

import logging
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import tifffile

from ...containers.image import Image
from ...dtypes import Array
from ...errors import CgmError, InputError
from ...primitives.collectives import broadcast_settings
from ..doubts import warn
from ..files.opening import reading
from .axes import CHANNELS, TIME, OtherAxis, refuse_further_axes
from .colours import settle_black
from .plan import Surveyed
from .slabs import BATCH_PIXELS, ImageRequest, windows
from .tiff_samples import COLOUR_MODELS, Samples

# A page, and the first line, the first column and the samples of a rectangle in it.
_Piece = tuple[Any, int, int, Array]
# tifffile's codes for axes. S is the samples of a pixel, and I and Q are not known.
_MAY_BE_SPACE, _MEANINGS = "XYZJKSIQ", {"T": TIME, "C": CHANNELS}


def survey_tiff(request: ImageRequest, paths: list[str]) -> Surveyed:
    machine = request.machine
    files, found, pixels, others = broadcast_settings(
        machine, machine.rank or _survey(request, paths)
    )
    planes, height, width = found["shape"]
    shape = (planes * files, height, width)[planes * files == 1 :]

    def decode() -> Image:
        image = request.blank(shape, np.dtype(found["pixels"]))
        for index, top, left, view in windows(image, planes * height):
            with _opened(paths[index], request) as stack:
                if stack.facts() != found:
                    raise InputError(f"{paths[index]} differs from {paths[0]} in shape or type")
                stack.fill(view, top, left)
        settle_black(machine, image.local, found["alpha"])
        return image

    has_floats = np.dtype(found["dtype"]).kind == "f"
    return Surveyed(shape, pixels, decode, has_floats, [OtherAxis(*axis) for axis in others])


def _survey(
    request: ImageRequest, paths: list[str]
) -> tuple[int, dict[str, Any], str, list[OtherAxis]]:
    """How many of the files to stack, what each must be like, and its pixels and other axes."""
    with _opened(paths[0], request) as stack:
        facts, members = stack.facts(), stack.files()
        for doubt in stack.doubts:
            warn(paths[0], doubt)
    request.pixel_type(facts["shape"], np.dtype(facts["dtype"]))
    if len(members) < 2:
        return len(paths), facts, stack.in_words, stack.other_axes
    if others := [path for path in paths if os.path.realpath(path) not in members]:
        raise InputError(f"{others[0]} is no part of the OME image in {paths[0]}; name one image")
    return 1, facts, stack.in_words, stack.other_axes


@contextmanager
def _opened(path: str, request: ImageRequest) -> Iterator["_Stack"]:
    """tifffile only logs much of the damage that it finds, and would go on without those pages."""
    thread, logger = threading.get_ident(), logging.getLogger("tifffile")

    def refuse(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.ERROR:
            damage.append(record.getMessage())
        return False

    damage: list[str] = []
    logger.addFilter(refuse)
    try:
        with reading(path, request.machine.rank), tifffile.TiffFile(path) as file:
            stack = _Stack(path, file, request.threshold)
            if damage:
                stack.files()  # says more plainly that a file is missing
                raise ValueError(damage[0])
            yield stack
    except (CgmError, MemoryError, Warning):
        raise
    except Exception as error:  # each codec has its own
        raise InputError(f"{path} is not a whole, readable TIFF file: {error}") from None
    finally:
        logger.removeFilter(refuse)


def _mask_of(file: Any, key: Any) -> Any:
    """The page in which GDAL marks the pixels that have data, if the file has just one image."""
    pages = [one.keyframe for one in file.series if not one.keyframe.is_reduced]
    fits = len(pages) == 2 and pages[1].is_mask and pages[1].shape == key.shaped[2:4]
    return pages[1] if fits else None


class _Stack:
    """The planes of one file, or of the OME image that it describes."""

    def __init__(self, path: str, file: Any, threshold: float | None) -> None:
        self._path, self._file, self._threshold, first = path, file, threshold, file.series[0]
        self._key = key = first.keyframe
        self._separate, self._depth, self._height, self._width, self._channels = key.shaped
        single = len(first.pages) == 1 and self._depth == 1
        # tifffile marks any array of 3 or 4 planes as colour, so in its files the mark says little.
        coloured = key.photometric in COLOUR_MODELS and key.dtype == np.uint8 and not file.is_shaped
        self._banded = self._separate > 1 and coloured and single
        if self._banded:
            self._separate, self._channels = 1, self._separate
        self._samples = Samples(path, key, threshold, not self._banded)
        self._mask = _mask_of(file, key) if single and self._separate == 1 else None
        images = [one for one in file.series if self._mask is None or not one.keyframe.is_mask]
        self.in_words = f"{self._samples}{', masked' * (self._mask is not None)}"
        self.doubts = self._samples.doubts
        # Pages that were written one by one are a series each. In OME, a series is an image.
        alike = not file.is_ome and all(
            (one.shape, one.dtype) == (key.shape, first.dtype) for one in images
        )
        self._series = images if alike else [first]
        if len(self._series) < len(images):
            self.doubts.append(f"only the first of its {len(images)} images was read")
        self.other_axes = [OtherAxis(self._separate, CHANNELS)] * (self._separate > 1)
        for code, size in zip(first.axes, first.shape, strict=True):
            is_colour = code == "C" and size == self._channels
            if size > 1 and code not in _MAY_BE_SPACE and not is_colour:
                named = f"steps of '{tifffile.TIFF.AXES_NAMES.get(code, code)}'"
                what, is_first = _MEANINGS.get(code, named), code not in first.axes[-2:]
                if (axis := OtherAxis(size, what, is_first)) not in self.other_axes:
                    self.other_axes.append(axis)
        if sum(size > 1 for size in first.shape) - (self._channels > 1) > 3:
            refuse_further_axes(path, first.shape, self.other_axes)
            raise InputError(f"{path} has the axes {first.axes} {first.shape}; 2 or 3 are needed")
        self._lines = math.prod(first.shape) // (self._width * self._channels)

    def facts(self) -> dict[str, Any]:
        planes = len(self._series) * self._lines // self._height
        return {
            "shape": [planes, self._height, self._width],
            "channels": self._channels,
            "alpha": self._samples.has_alpha,
            "dtype": self._key.dtype.str,
            "pixels": self._samples.pixels(
                np.empty((0, self._channels), self._key.dtype)
            ).dtype.str,
        }

    def files(self) -> set[str]:
        """Those over which an OME image is spread."""
        pages = list(self._series[0].pages) if self._file.is_ome else []
        if any(page is None for page in pages):
            raise InputError(f"{self._path} lacks planes of its OME image, or the files with them")
        return {os.path.realpath(name) for name in {page.parent.filehandle.path for page in pages}}

    def fill(self, view: Array, top: int, left: int) -> None:
        """Read the rectangle that starts at this line and column."""
        samples, stop, columns = self._samples, top + len(view), range(left, left + view.shape[1])
        for index in range(top // self._lines, -(-stop // self._lines)):
            series, first = self._series[index], index * self._lines
            lines = range(max(top - first, 0), min(stop - first, self._lines))
            plain = not self._file.is_ome or len(self.files()) == 1
            read = self._plain if plain and series.dataoffset is not None else self._decoded
            read = self._merged if self._banded else read
            for page, line, x, piece in read(series, lines, columns):
                if page is not samples.page:
                    samples = Samples(self._path, page, self._threshold, not self._banded)
                place = view[first + line - top :, x - left :]
                place[: len(piece), : piece.shape[1]] = samples.pixels(piece)

        if self._mask is not None:
            view *= self._band(self._mask, 0, range(top, stop), columns) != 0

    def _merged(self, series: Any, lines: range, columns: range) -> Iterator[_Piece]:
        """The channels of a page that stores one after another."""
        page = series.pages[0]
        bands = [self._band(page, band, lines, columns) for band in range(self._channels)]
        step = BATCH_PIXELS // len(columns) + 1
        for at in range(0, len(lines), step):
            piece = np.stack([band[at : at + step] for band in bands], axis=-1)
            yield series.keyframe, lines[at], columns.start, piece

    def _band(self, page: Any, band: int, lines: range, columns: range) -> Array:
        found = np.zeros((len(lines), len(columns)), page.dtype)
        for _, line, x, piece in self._of_page(page, -band * self._height, lines, columns):
            place = found[line - lines.start :, x - columns.start :]
            place[: len(piece), : piece.shape[1]] = piece[..., 0]
        return found

    def _plain(self, series: Any, lines: range, columns: range) -> Iterator[_Piece]:
        """Several lines must be whole ones."""
        dtype, handle = series.dtype.newbyteorder(self._file.byteorder), self._file.filehandle
        length = len(columns) * self._channels
        step = BATCH_PIXELS // length + 1
        for line in lines[::step]:
            first = (line * self._width + columns.start) * self._channels
            handle.seek(series.dataoffset + first * dtype.itemsize)
            samples = handle.read_array(dtype, min(step, lines.stop - line) * length)
            samples = samples.reshape(-1, len(columns), self._channels)
            yield series.keyframe, line, columns.start, samples

    def _decoded(self, series: Any, lines: range, columns: range) -> Iterator[_Piece]:
        per_page = self._separate * self._depth * self._height
        for number in range(lines.start // per_page, -(-lines.stop // per_page)):
            page = series.pages[number]
            # tifffile keeps the other files of an OME image closed.
            if elsewhere := (handle := page.parent.filehandle).closed:
                handle.open()
            try:
                yield from self._of_page(page, number * per_page, lines, columns)
            finally:
                if elsewhere:
                    handle.close()

    def _of_page(self, page: Any, first: int, lines: range, columns: range) -> Iterator[_Piece]:
        key, handle, height = page.keyframe, page.parent.filehandle, self._height
        start, stop = lines.start, lines.stop
        for index, size in enumerate(page.databytecounts):
            _, (sample, z, y, x, _), (depth, rows, width, _) = key.decode(None, index)
            top = first + (sample * self._depth + z) * height + y
            left, right = max(x, columns.start), min(x + width, columns.stop)
            if (
                not size
                or left >= right
                or top >= stop
                or top + (depth - 1) * height + rows <= start
            ):
                continue
            handle.seek(page.dataoffsets[index])
            block = key.decode(handle.read(size), index, jpegtables=page.jpegtables)[0]
            for layer, plane in enumerate(block[: self._depth - z, : height - y]):
                line = top + layer * height
                piece = plane[max(start - line, 0) : max(stop - line, 0), left - x : right - x]
                if len(piece):
                    yield key, max(line, start), left, piece
