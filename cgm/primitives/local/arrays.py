"""Array operations within one rank, faster or leaner than their NumPy spellings."""

import numpy as np

from ...dtypes import Array, index_type
from ...errors import InputError
from .._grouping import share_of_repeats, thin_out
from ..operations import Operation, fold_runs, is_elementwise
from ._distinct import KeyBitmap, extremes, locate_by_hash
from ._radix import sort_in_place
from ._rows import checked_indices
from ._rows import contiguous as contiguous
from ._rows import put as put
from ._rows import select as select
from ._rows import take as take
from ._words import fold_at

# A bitmap and its counts take a quarter of a byte per possible key: 16 bytes per key at most.
_BITMAP_SPAN_PER_KEY = 64
# From this share of repeats, it pays to thin keys out with a cache before all else.
MOSTLY_REPEATS = 0.4
FOLD_SIGNS: dict[Operation | None, int] = {np.minimum: -1, np.add: 0, np.maximum: 1}


def marks(count: int, slots: Array, first: int = 0) -> Array:
    """A Boolean array that is true at `slots - first`."""
    marked = np.zeros(count, bool)
    put(marked, slots, True, first)
    return marked


def run_starts(*columns: Array) -> Array:
    """Whether each row differs from the row before it."""
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in columns:
        if len(column) != len(starts):
            raise InputError(f"columns of {len(starts)} rows are needed, not of {len(column)}")
        starts[1:] |= column[1:] != column[:-1]
    return starts


class Distinct:
    """The distinct values of some integer keys, in increasing order."""

    def __init__(self, keys: Array) -> None:
        keys = np.ascontiguousarray(keys)
        low, high = extremes(keys)
        self._bitmap = self._kept_at = None
        if high - low > _BITMAP_SPAN_PER_KEY * len(keys) and _mostly_repeats(keys):
            keys, self._kept_at = thin_out(keys)
        self._keys = keys
        if high - low <= _BITMAP_SPAN_PER_KEY * len(keys):
            self._bitmap = KeyBitmap(low, high - low + 1)
            self._bitmap.mark(keys)
            self._bitmap.close()
            self.values = np.empty(self._bitmap.count, keys.dtype)
            self._bitmap.list_keys(self.values)
        else:
            ordered = keys.copy()
            sort_in_place(ordered)
            self.values = ordered[run_starts(ordered)]

    def places(self) -> Array:
        """The position of each key in `values`."""
        if self._bitmap is None:
            found = locate(self.values, self._keys)
            return found if self._kept_at is None else take(found, self._kept_at)
        places = np.empty(len(self._keys), index_type(len(self.values)))
        self._bitmap.locate(self._keys, places)
        return places


def _mostly_repeats(keys: Array) -> bool:
    return index_type(len(keys)) == np.int32 and share_of_repeats(keys) >= MOSTLY_REPEATS


def distinct(keys: Array) -> tuple[Array, Array]:
    """The distinct keys in increasing order, and each key's position among them."""
    found = Distinct(keys)
    return found.values, found.places()


def locate(members: Array, keys: Array) -> Array:
    """The position of each key among the distinct `members`, or -1."""
    common = np.promote_types(members.dtype, keys.dtype)
    places = np.empty(len(keys), index_type(len(members)))
    locate_by_hash(
        np.ascontiguousarray(members, common), np.ascontiguousarray(keys, common), places
    )
    return places


def has_fold_kernel(operation: Operation | None, values: Array) -> bool:
    """Whether `fold_at` takes these. Such a fold gives the same in any order."""
    known = isinstance(operation, np.ufunc) and operation in FOLD_SIGNS
    return known and values.dtype in (np.int8, np.int32, np.int64)


def combine(count: int, places: Array, values: Array, operation: Operation | None) -> Array:
    """Fold the values that share a place, in their order; with no operation the last one wins.

    Every place from 0 to `count - 1` must occur.
    """
    places = checked_indices(places, count)
    if places.shape != values.shape[:1] or not marks(count, places).all():
        raise InputError(f"each value needs a place, and each of the {count} places a value")
    return fold_places(count, places, values, operation)


def fold_places(count: int, places: Array, values: Array, operation: Operation | None) -> Array:
    """`combine`, for places that are known to be right."""
    out = np.empty((count, *values.shape[1:]), values.dtype)
    if operation is None or count == len(values):
        put(out, places, values)
    elif has_fold_kernel(operation, values):
        sign, limits = FOLD_SIGNS[operation], np.iinfo(values.dtype)
        out[...] = (0, limits.min, limits.max)[sign]
        fold_at(out.reshape(count, -1), places, values.reshape(len(values), -1), sign)
    elif is_elementwise(operation):
        first = fold_places(count, places[::-1], np.arange(len(values))[::-1], None)
        out, others = values[first], ~marks(len(values), first)
        operation.at(out, places[others], values[others])
    else:
        order = np.argsort(places, kind="stable")
        out = fold_runs(take(values, order), np.bincount(places), operation)
    return out


def fold(rows: Array, operation: Operation) -> Array:
    """The rows combined from left to right into one row, or none if there are none."""
    if len(rows) and is_elementwise(operation):
        return np.asarray(operation.reduce(rows, keepdims=True))
    while len(rows) > 1:
        paired = len(rows) // 2 * 2
        rows = np.concatenate([operation(rows[:paired:2], rows[1:paired:2]), rows[paired:]])
    return rows
