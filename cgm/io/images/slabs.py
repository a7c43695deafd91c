"""The share of an image that a rank is to fill."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...containers.boxes import from_columns
from ...containers.image import Image, as_pixels, is_thin, lines_of, require_image
from ...dtypes import Array
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ..files.listing import about

BATCH_PIXELS = 1 << 20


@dataclass(frozen=True)
class ImageRequest:
    """What `read_image` was asked. `path` is the first file."""

    machine: Machine
    path: str
    threshold: float | None
    split_lines: bool

    def pixel_type(self, shape: Sequence[int], stored: np.dtype) -> np.dtype:
        """The type of the pixels that stored numbers become, unless they make no image."""
        with about(self.path):
            require_image(shape, stored)
        return as_pixels(np.empty(0, stored), self.threshold).dtype

    def pixels(self, stored: Array) -> Array:
        with about(self.path):
            return as_pixels(stored, self.threshold)

    def rows(self, shape: Sequence[int]) -> tuple[Layout, int]:
        """The layout and the length of the rows of `Image.local`. Asked before it is filled."""
        if self.split_lines and is_thin(self.machine, shape):
            return Layout.even(self.machine, math.prod(shape)), 1
        return lines_of(self.machine, shape), shape[-1]

    def blank(self, shape: Sequence[int], dtype: np.dtype) -> Image:
        """One round: an image of zeros, if it fits the memory."""
        layout, length = self.rows(shape)
        require_memory(self.machine, layout.count * length * dtype.itemsize, f"reading {self.path}")
        return Image(shape, layout, np.zeros((layout.count, length), dtype))


def windows(image: Image, height: int) -> Iterator[tuple[int, int, int, Array]]:
    """This rank's pixels as rectangles in files of so many lines: file, top, left, and a view."""
    width, rest = image.shape[-1], image.local.reshape(-1)
    at = image.start * image.local.shape[1]
    while len(rest):
        (line, left), lines = divmod(at, width), len(rest) // width
        file, top = divmod(line, height)
        if left or not lines:
            view = rest[None, : width - left]
        else:
            view = rest[: min(lines, height - top) * width].reshape(-1, width)
        yield file, top, left, view
        at, rest = at + view.size, rest[view.size :]


def fill_from_array(
    request: ImageRequest, image: Image, read: Callable[[int, int], Array], by_column: bool
) -> None:
    """One round. `read(first, count)` gives stored numbers, and is asked for a stretch in order."""
    *across, width = image.shape
    if by_column:
        # A rank's share of the file is then some columns of all lines.
        columns, lines = Layout.even(image.machine, width), math.prod(across)
        own, first = np.empty(columns.count * lines, image.local.dtype), columns.start * lines
    else:
        own, first = image.local.reshape(-1), image.start * image.local.shape[1]
    for at in range(0, len(own), BATCH_PIXELS):
        values = read(first + at, min(BATCH_PIXELS, len(own) - at))
        own[at : at + len(values)] = request.pixels(values)
    if by_column:
        spread = _as_lines if image.local.shape[1] == width else from_columns
        spread(own.reshape(columns.count, *across[::-1]).T, columns, image)
    else:
        image.machine.share()  # for an error in some rank's pixels


def _as_lines(block: Array, columns: Layout, image: Image) -> None:
    """`from_columns` for whole lines, without a step for each rank."""
    lines = image.layout
    received, counts, _ = lines.machine.exchange(block.reshape(-1), lines.counts * columns.count)
    # Even blocks have two widths at most, the wider first.
    narrow, wide_blocks = divmod(columns.size, len(counts))
    wide, rest = np.split(received, [counts[:wide_blocks].sum()])
    left, right = np.split(image.local, [wide_blocks * (narrow + 1)], axis=1)
    for target, pieces, blocks, width in (
        (left, wide, wide_blocks, narrow + 1),
        (right, rest, len(counts) - wide_blocks, narrow),
    ):
        side_by_side = pieces.reshape(blocks, lines.count, width).swapaxes(0, 1)
        target.reshape(side_by_side.shape)[...] = side_by_side
