from collections.abc import Sequence

from numpy.typing import ArrayLike

from ...dtypes import Array

def checked_indices(indices: ArrayLike, size: int, first: int = 0) -> Array:
    """Contiguous int32 or int64 indices. Raises unless all are in `first` … `first + size − 1`."""

def take(rows: Array, slots: Array, first: int = 0) -> Array: ...
def put(block: Array, slots: Array, rows: Array | float, first: int = 0) -> None: ...
def take_inside(rows: Array, slots: Array, first: int = 0) -> Array:
    """`take`, where a slot outside `rows` gives any row."""

def put_inside(block: Array, slots: Array, rows: Array, first: int = 0) -> None:
    """`put`, where a slot outside `block` is skipped."""

def select(rows: Array, mask: Array) -> Array: ...
def contiguous(rows: Array) -> Array:
    """The rows or a copy. NumPy would run an inner loop for every short row."""

def fill_records(records: Array, columns: Sequence[Array], slots: Array | None) -> None:
    """Write row i of all columns side by side to record `slots[i]`, or to record i."""

def split_records(records: Array, columns: list[Array], slots: Array | None) -> None:
    """The inverse of `fill_records`."""
