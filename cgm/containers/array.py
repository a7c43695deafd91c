"""An array whose rows are spread over the ranks in consecutive blocks."""

import copy
from collections.abc import Hashable
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..dtypes import Array, as_integers, first_outside
from ..errors import InputError
from ..primitives.collectives import all_gather, require_agreement
from ..primitives.operations import Operation, closed
from ..primitives.requests import fetch, store
from ..primitives.routing import as_columns, move
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .checks import checksum, failing_together


class DistributedArray:
    """Rank 0 holds the first rows, rank 1 the next, and so on.

    `local` is this rank's block, a NumPy array that may be changed in place, and `start`
    the index of its first row. Make one with `from_local`, `from_global` or `full`.
    """

    def __init__(self, layout: Layout, local: Array) -> None:
        self.layout = layout
        self.local = local

    @classmethod
    def from_local(cls, machine: Machine, rows: ArrayLike) -> "DistributedArray":
        """The array made of each rank's rows, which stay where they are. One round."""
        with machine.phase("distribute"):
            local = np.ascontiguousarray(as_columns([rows])[0])
            return cls(Layout.of(machine, len(local)), local)

    @classmethod
    def from_global(cls, machine: Machine, rows: ArrayLike) -> "DistributedArray":
        """Each rank copies its block of an array that all see, such as a memory map. One round."""
        (whole,) = as_columns([rows])
        layout = _agreed_layout(machine, len(whole))
        return cls(layout, np.array(whole[layout.start : layout.stop], order="C"))

    @classmethod
    def full(
        cls, machine: Machine, size: int, value: Any, dtype: DTypeLike | None = None
    ) -> "DistributedArray":
        """`size` copies of `value`, a number or a whole row, in even blocks. One round."""
        layout = _agreed_layout(machine, size)
        given = None if dtype is None else np.dtype(dtype)
        row = np.asarray(value, None if given is None else given.base)
        shape = given.shape if given is not None and given.shape else row.shape
        return cls(layout, np.full((layout.count, *shape), row))

    def __len__(self) -> int:
        return self.layout.size

    def __repr__(self) -> str:
        return f"DistributedArray(size={len(self)}, start={self.start}, local={self.local!r})"

    def __array__(self, *args: Any, **options: Any) -> NoReturn:
        raise InputError("a distributed array is no NumPy array; take its `local` or `gather()`")

    @property
    def machine(self) -> Machine:
        return self.layout.machine

    @property
    def start(self) -> int:
        return self.layout.start

    def with_local(self, rows: ArrayLike) -> "DistributedArray":
        """Another array with the same blocks. No communication."""
        local = np.ascontiguousarray(as_columns([rows])[0])
        if len(local) != self.layout.count:
            raise InputError(f"this rank's block has {self.layout.count} rows, not {len(local)}")
        return DistributedArray(self.layout, local)

    def rebalanced(self) -> "DistributedArray":
        """The same array in even blocks. One round, or none if they are even already."""
        even = Layout.even(self.machine, len(self))
        with failing_together(self.machine):
            block = self._block()
        return DistributedArray(even, move(self.layout, even, block)[0])

    def fetch(self, indices: ArrayLike) -> Array:
        """Concurrent read: the rows at this rank's `indices`. Two rounds; six under skew."""
        with self.machine.phase("fetch"):
            return fetch(self.layout, self._block(), self._indices(indices))

    def store(
        self, indices: ArrayLike, values: ArrayLike, operation: Operation | None = None
    ) -> None:
        """Combining write: fold `values` into the rows at `indices`. One round; four under skew.

        `operation` is a ufunc such as `np.minimum`, or any associative function of two arrays of
        rows. It need not commute: the old row comes first, and then the values in order of rank and
        position. Without an operation, the last of them replaces the row.
        """
        with self.machine.phase("store"):
            slots, row_shape = self._indices(indices), self._block().shape[1:]
            rows = np.broadcast_to(self._storable(values), slots.shape + row_shape)
            rows = rows.reshape(slots.size, *row_shape)
            operation = None if operation is None else closed(operation, rows.dtype)
            store(self.layout, self.local, slots.reshape(-1), rows, operation)

    def gather(self) -> Array:
        """The whole array on every rank, in one round. Only for arrays that one rank can hold."""
        return all_gather(self.machine, self.local)

    def _block(self, what: str = "a distributed array") -> Array:
        block, count = self.local, self.layout.count
        if not isinstance(block, np.ndarray) or not block.ndim:
            raise InputError(
                f"`local` of {what} must be a NumPy array of rows, not this {type(block).__name__}"
            )
        if len(block) != count:
            raise InputError(
                f"`local` of {what} has {len(block)} rows, but this rank's block has {count}; "
                "DistributedArray.from_local makes an array of other rows"
            )
        return as_columns([block])[0]

    def _checked(self, what: str = "a distributed array") -> Self:
        checked = copy.copy(self)
        checked.local = np.ascontiguousarray(self._block(what))
        return checked

    def _checksum(self) -> Hashable:
        return checksum(self.local)

    def _storable(self, values: ArrayLike) -> Array:
        given, dtype = np.asarray(values), self.local.dtype
        if given.size and dtype.kind in "biu":
            if given.dtype.kind not in "biu":
                raise InputError(f"cannot store {given.dtype} in an array of {dtype}")
            extremes = np.array([given.min(), given.max()])
            if extremes.astype(dtype).tolist() != extremes.tolist():
                raise InputError(f"values from {extremes[0]} to {extremes[1]} do not fit {dtype}")
        return given.astype(dtype, copy=False)

    def _indices(self, indices: ArrayLike) -> Array:
        checked = as_integers(indices, "indices")
        if (bad := first_outside(checked, len(self))) is not None:
            raise InputError(f"index {checked.flat[bad]} is outside an array of {len(self)} rows")
        return checked


def machine_of(array: DistributedArray, what: str) -> Machine:
    """The machine of an argument that should be a distributed array."""
    if not isinstance(array, DistributedArray):
        raise InputError(
            f"{what} must be a cgm.DistributedArray, not this {type(array).__name__}; "
            "DistributedArray.from_global makes one of whole data"
        )
    return array.machine


def _agreed_layout(machine: Machine, size: int) -> Layout:
    with machine.phase("distribute"):
        require_agreement(machine, size, "the size of a distributed array")
        if size < 0:
            raise InputError(f"an array cannot have {size} rows")
        return Layout.even(machine, size)
