"""Ways to share out the pixels of an image, and the round that leads from one to another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..dtypes import Array
from ..errors import InputError
from ..runtime.layout import Layout
from .image import Image, is_thin

Box = tuple[range, ...]


@dataclass(frozen=True)
class Tiling:
    """An image of this `shape` cut into cells, of which each rank has a stretch in raster order.

    Such a stretch is five boxes at most. A rank's *blocks* are the pixels of its boxes.
    """

    shape: Sequence[int]
    cell: Sequence[int]
    cells: Layout

    @property
    def grid(self) -> list[int]:
        return grid_of(self.shape, self.cell)

    def boxes(self, rank: int) -> list[Box]:
        start, stop = self.cells.offsets[rank : rank + 2].tolist()
        return [
            tuple(
                range(span.start * side, min(span.stop * side, size))
                for span, side, size in zip(box, self.cell, self.shape, strict=True)
            )
            for box in _stretch(start, stop, self.grid)
        ]

    def owners(self, boxes: list[Box]) -> list[int]:
        """In order, the ranks that may have pixels of these boxes."""
        found: set[int] = set()
        for box in boxes:
            corners = np.array([(span[0], span[-1]) for span in box]) // np.c_[list(self.cell)]
            cells = np.ravel_multi_index(tuple(corners), self.grid)
            first, last = self.cells.offsets.searchsorted(cells, side="right") - 1
            found.update((first + np.flatnonzero(self.cells.counts[first : last + 1])).tolist())
        return sorted(found)


def grid_of(shape: Sequence[int], cell: Sequence[int]) -> list[int]:
    return [-(-size // side) for size, side in zip(shape, cell, strict=True)]


def within(box: Box, outer: Box) -> tuple[slice, ...]:
    """Where a box lies in the block of a box around it."""
    pairs = zip(box, outer, strict=True)
    return tuple(slice(span.start - base.start, span.stop - base.start) for span, base in pairs)


def blocks_of(image: Image) -> tuple[Tiling, list[Array]]:
    """How the image is shared out, and views of this rank's pixels."""
    pixels = Layout(image.machine, image.layout.counts * image.local.shape[1])
    tiling = Tiling(image.shape, [1] * len(image.shape), pixels)
    rest, blocks = image.local.reshape(-1), []
    for box in tiling.boxes(image.machine.rank):
        block, rest = np.split(rest, [math.prod(map(len, box))])
        blocks.append(block.reshape([*map(len, box)]))
    return tiling, blocks


def retile(
    source: Tiling, blocks: list[Array], target: Tiling, out: list[Array], dtype: np.dtype
) -> None:
    """One round: fill the blocks `out` of one tiling from the `blocks` of another."""
    machine = source.cells.machine
    leaving = list(_overlaps(source, blocks, target, own_first=True))
    counts, sent = np.zeros(machine.ranks, np.int64), [np.empty(0, dtype)]
    for rank, part in leaving:
        if rank != machine.rank:
            counts[rank] += part.size
            sent.append(part)
    received = machine.exchange(np.concatenate(sent, axis=None), counts).rows
    staying = (part for rank, part in leaving if rank == machine.rank)
    for rank, part in _overlaps(target, out, source, own_first=False):
        if rank == machine.rank:
            part[...] = next(staying)
        else:
            part[...], received = received[: part.size].reshape(part.shape), received[part.size :]


def from_columns(block: Array, columns: Layout, image: Image) -> None:
    """One round: fill the image from each rank's `array[..., columns.start : columns.stop]`."""
    source = Tiling(image.shape, [*image.shape[:-1], 1], columns)
    retile(source, [block] * bool(columns.count), *blocks_of(image), block.dtype)


def turned_if_thin(image: Image) -> Image:
    """The image itself, unless it has too few lines for the ranks.

    Then, in one round, the image with its last axis first, so that ranks have whole columns of it.
    """
    if not is_thin(image.machine, image.shape):
        return image
    *across, width = image.shape
    columns, dtype = Layout.even(image.machine, width), image.local.dtype
    own = np.empty((columns.count, *across), dtype)
    target = Tiling(image.shape, [*across, 1], columns)
    retile(*blocks_of(image), target, [np.moveaxis(own, 0, -1)] * bool(columns.count), dtype)
    layout = Layout(image.machine, columns.counts * math.prod(across[:-1]))
    return Image((width, *across), layout, own.reshape(layout.count, across[-1]))


def turned_back(image: Image, like: Image) -> Image:
    """One round: undo a turn, and share out the pixels as those of `like` are."""
    if tuple(image.shape) != (like.shape[-1], *like.shape[:-1]):
        raise InputError(f"an image of shape {image.shape} is no turned one of {like.shape}")
    result = Image(like.shape, like.layout, np.empty(like.local.shape, image.local.dtype))
    block = np.moveaxis(image.local.reshape(-1, *image.shape[1:]), 0, -1)
    from_columns(block, Layout.even(image.machine, image.shape[0]), result)
    return result


def _overlaps(
    own: Tiling, blocks: list[Array], other: Tiling, own_first: bool
) -> Iterator[tuple[int, Array]]:
    """Views of what each rank has of these blocks in the other tiling. Both ends agree on order."""
    boxes = own.boxes(own.cells.machine.rank)
    for rank in other.owners(boxes):
        theirs = other.boxes(rank)
        pairs = [(i, j) for i in range(len(boxes)) for j in range(len(theirs))]
        for i, j in pairs if own_first else sorted(pairs, key=lambda pair: pair[1]):
            spans = zip(boxes[i], theirs[j], strict=True)
            common = tuple(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in spans)
            if all(common):
                yield rank, blocks[i][within(common, boxes[i])]


def _stretch(start: int, stop: int, grid: Sequence[int]) -> list[Box]:
    """The cells from `start` to `stop` in raster order, as boxes in that order."""
    if start >= stop:
        return []
    inner, size = grid[1:], math.prod(grid[1:])
    first, last = -(-start // size), stop // size

    def partial(layer: int) -> list[Box]:
        boxes = _stretch(max(start - layer * size, 0), min(stop - layer * size, size), inner)
        return [(range(layer, layer + 1), *box) for box in boxes]

    if first > last:
        return partial(last)
    whole = [(range(first, last), *map(range, inner))] * (first < last)
    return partial(first - 1) + whole + partial(last)
