"""The runs of equal pixels in consecutive lines, and which of them touch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgm import Image, InputError
from cgm.toolkit import Array, index_type

from ._runs import find_runs, join_runs, number_sets

# By dimensions and neighbours: the earlier lines that a line touches, as `join_runs` takes them.
_STEPS = {
    2: {4: [(0, -1, 0)], 8: [(0, -1, 1)]},
    3: {
        6: [(0, -1, 0), (-1, 0, 0)],
        18: [(0, -1, 1), (-1, 0, 1), (-1, -1, 0), (-1, 1, 0)],
        26: [(0, -1, 1), (-1, 0, 1), (-1, -1, 1), (-1, 1, 1)],
        4: [(0, -1, 0)],
        8: [(0, -1, 1)],
    },
}
# The planes of a turned volume follow each other along its second axis.
_WITHIN_TURNED_PLANES = {4: [(-1, 0, 0)], 8: [(-1, 0, 1)]}


def checked_connectivity(image: Image, connectivity: int | None) -> int:
    known = list(_STEPS[len(image.shape)])
    if connectivity is not None and connectivity not in known:
        raise InputError(
            f"the connectivity of a {len(image.shape)}-D image is "
            f"{' or '.join(map(str, sorted(known)))}, not {connectivity}"
        )
    return connectivity or known[0]


def steps_of(image: Image, connectivity: int, is_turned: bool) -> Array:
    if is_turned and len(image.shape) == 3 and connectivity in _WITHIN_TURNED_PLANES:
        return np.array(_WITHIN_TURNED_PLANES[connectivity])
    return np.array(_STEPS[len(image.shape)][connectivity])


@dataclass(frozen=True)
class Runs:
    """Line `first_line + i` has the runs from `offsets[i]` to `offsets[i + 1]`."""

    first_line: int
    offsets: Array
    spans: Array
    values: Array

    @classmethod
    def of(cls, image: Image, background: bool) -> "Runs":
        return cls(
            image.start, *find_runs(image.local.view(f"u{image.local.itemsize}"), background)
        )

    def lengths(self) -> Array:
        return np.asarray(np.subtract(self.spans[:, 1], self.spans[:, 0], dtype=np.int64))

    def lines(self) -> Array:
        """Each run's line."""
        return np.repeat(np.arange(len(self.offsets) - 1) + self.first_line, np.diff(self.offsets))

    def places_before_turning(self, shape: Sequence[int]) -> Array:
        """Where each run of a turned image of this shape starts, in the original's raster order."""
        column, plane = np.divmod(self.lines(), shape[1] if len(shape) == 3 else 1)
        return np.asarray((plane * shape[-1] + self.spans[:, 0]) * shape[0] + column)

    def sets(self, height: int, steps: Array) -> tuple[Array, int]:
        """Each run's connected set, numbered in raster order; and how many there are."""
        parent = np.arange(len(self.values), dtype=index_type(len(self.values)))
        join_runs(self.offsets, self.spans, self.values, self.first_line, height, steps, parent)
        return parent, number_sets(parent)
