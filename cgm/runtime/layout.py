"""Which rank holds which part of a range of indices."""

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, index_type
from ..errors import InputError
from ._headers import even_counts, measure_blocks
from .machine import Machine

# An algorithm may finish on one rank once the rest is at most this many times N/p.
SHARE_FACTOR = 1.25


class Layout:
    """The indices 0 … `size` − 1 in consecutive blocks, one per rank, of so many `counts`.

    This rank has `count` of them, from `start` to before `stop`. `offsets` are the boundaries of
    all blocks, and `dtype` is the narrowest type that holds an index.
    """

    by_position = True  # whether `offsets` tell an index's owner, or only `split` does

    def __init__(self, machine: Machine, counts: ArrayLike) -> None:
        self.machine = machine
        self.counts = np.array(counts, np.int64)
        if self.counts.shape != (machine.ranks,):
            raise InputError(f"a layout needs a count for each of the {machine.ranks} ranks")
        self.offsets, self.size, self.start, self.count, self.largest_count = measure_blocks(
            self.counts, machine.rank
        )
        self.stop = self.start + self.count
        self.dtype = index_type(self.size)

    @classmethod
    def even(cls, machine: Machine, size: int) -> "Layout":
        """Blocks that differ by at most one index."""
        return cls(machine, even_counts(size, machine.ranks))

    @classmethod
    def of(cls, machine: Machine, count: int) -> "Layout":
        """One round: the layout in which this rank holds `count` indices."""
        return cls(machine, machine.share(count)[:, 0])

    def evened(self) -> "Layout":
        """The same indices in even blocks: this very layout, if it has those."""
        even = Layout.even(self.machine, self.size)
        return self if np.array_equal(self.counts, even.counts) else even

    def indices(self) -> Array:
        """This rank's indices."""
        return np.arange(self.start, self.stop, dtype=self.dtype)

    def doubled(self) -> "Layout":
        """The indices 2i and 2i + 1 where this layout has i."""
        return Layout(self.machine, 2 * self.counts)

    def require_block(self, block: Array) -> None:
        """Refuse an array that has not a row for each of this rank's indices."""
        if len(block) != self.count:
            raise InputError(f"this rank's block has {self.count} rows, not {len(block)}")

    def split(self, sorted_indices: Array) -> Array:
        """How many of the indices each rank holds."""
        cuts = self.offsets.astype(np.promote_types(self.dtype, sorted_indices.dtype))
        places = sorted_indices.searchsorted(cuts)
        return np.asarray(places[1:] - places[:-1])


def one_share(machine: Machine, size: int) -> int:
    """How many items of an input of this size one rank may be given."""
    return max(1, int(SHARE_FACTOR * size / machine.ranks))


def log_ranks(ranks: int) -> int:
    """⌈log₂ p⌉, the L of the round bounds."""
    return (ranks - 1).bit_length()
