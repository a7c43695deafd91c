"""A 2-D image or 3-D volume, of which each rank holds a slab."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, above_threshold
from ..errors import InputError
from ..primitives.collectives import all_gather
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .checks import failing_together, shaped

THRESHOLD_ADVICE = "--threshold T makes the pixels above T foreground"


class Image:
    """An array of this `shape`, cut between its *lines*, which run along the last axis.

    `local` is this rank's even share of `array.reshape(-1, width)`, from line `start` on. So a slab
    may begin and end within a plane, and a volume with few planes still spreads over many ranks.
    If `read_image` was asked to split the lines and did, the rows are those of
    `array.reshape(-1, 1)`.
    """

    def __init__(self, shape: Sequence[int], layout: Layout, local: Array) -> None:
        self.shape = tuple(shape)
        self.layout = layout
        self.local = local

    @classmethod
    def from_global(
        cls, machine: Machine, array: ArrayLike, *, threshold: float | None = None
    ) -> "Image":
        """Each rank takes its slab of an array that all see, such as a memory map.

        With a `threshold`, pixels become whether they are above it. Without, floats must be whole
        numbers, or NaN for the background.
        """
        with machine.phase("build image"):
            whole = np.asarray(array)
            require_image(whole.shape, whole.dtype)
            layout, height = lines_of(machine, whole.shape), max(whole.shape[-2], 1)
            planes = whole.reshape(math.prod(whole.shape[:-2]), *whole.shape[-2:])
            if planes.flags.c_contiguous:
                lines = planes.reshape(layout.size, whole.shape[-1])[layout.start : layout.stop]
            else:
                lines = planes[np.divmod(layout.indices(), height)]
            pixels = as_pixels(lines, threshold)
            shapes = machine.share(*(*whole.shape, -1)[:3])
            if (shapes != shapes[0]).any():
                raise InputError("the shape of the image must be the same on all ranks")
            return cls(whole.shape, layout, pixels)

    def __repr__(self) -> str:
        return f"Image(shape={self.shape}, dtype={self.local.dtype})"

    @property
    def machine(self) -> Machine:
        return self.layout.machine

    @property
    def start(self) -> int:
        return self.layout.start

    def gather(self) -> Array:
        """The whole array on every rank, in one round. Only for images that one rank can hold."""
        with failing_together(self.machine):
            pixels = self._lines().reshape(-1)
        return all_gather(self.machine, pixels).reshape(self.shape)

    def _lines(self) -> Array:
        """`local`, if it still is this rank's part of an image of this `shape`."""
        shape, layout = self.shape, self.layout
        if len(shape) in (2, 3) and layout.size == math.prod(shape[:-1]):
            width = shape[-1]
        elif len(shape) in (2, 3) and layout.size == math.prod(shape):
            width = 1
        else:
            raise InputError(f"an image of {layout.size} lines cannot have the shape {shape}")
        return shaped(self.local, f"`local` of an image of shape {shape}", layout.count, width)

    def _checked(self) -> "Image":
        lines = self._lines()
        if lines.dtype.kind not in "biu":
            raise InputError(f"pixels must be integers or Booleans, not {lines.dtype}")
        if lines.shape[1] != self.shape[-1] and not is_thin(self.machine, self.shape):
            raise InputError(f"an image of shape {self.shape} cannot have split lines")
        return Image(self.shape, self.layout, as_pixels(lines, None))


def lines_of(machine: Machine, shape: Sequence[int]) -> Layout:
    return Layout.even(machine, math.prod(shape[:-1]))


def is_thin(machine: Machine, shape: Sequence[int]) -> bool:
    """Whether whole lines leave ranks without work, and there are more columns than lines."""
    return 0 < math.prod(shape[:-1]) < min(machine.ranks, shape[-1])


def require_image(shape: Sequence[int], dtype: np.dtype) -> None:
    if len(shape) not in (2, 3):
        raise InputError(f"an image has 2 or 3 dimensions, not the shape {tuple(shape)}")
    if dtype.kind not in "biuf":
        raise InputError(f"pixels must be numbers, not of type {dtype}")
    if shape[-1] >= 2**31:
        raise InputError(f"an image must be less than 2^31 pixels wide, not {shape[-1]}")


def as_pixels(values: Array, threshold: float | None) -> Array:
    """Contiguous integers or Booleans in this machine's byte order."""
    if threshold is not None:
        values = above_threshold(values, threshold)
    elif values.dtype.kind == "f":
        values = _whole_numbers(values)
    if values.dtype == bool and values.view(np.uint8).max(initial=0) > 1:
        values = values.view(np.uint8) != 0  # Pillow's true is 255
    return np.ascontiguousarray(values, values.dtype.newbyteorder("="))


def _whole_numbers(values: Array) -> Array:
    """Many programs store labels as floats. NaN is background, as it is with a threshold."""
    with np.errstate(invalid="ignore"):
        numbers = values.astype(np.int64 if values.itemsize > 4 else np.int32)
    limit = np.float64(2 ** (8 * numbers.itemsize - 1))  # beyond, the cast gives anything
    differ = (numbers != values) | (values >= limit)
    if not (are_nan := np.isnan(others := values[differ])).all():
        value = others[are_nan.argmin()]
        fault = "too large for a label" if value == np.floor(value) else "no whole number"
        raise InputError(f"a pixel is {value!s}, which is {fault}; {THRESHOLD_ADVICE}")
    numbers[differ] = 0
    return numbers
