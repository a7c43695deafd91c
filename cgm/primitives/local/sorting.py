"""Sorting rows within one rank.

Plain words sort many times faster than indices do. So integer keys are packed into words, with
each row's position if other columns must follow.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dtypes import Array, index_type
from ...errors import InputError
from ._radix import sort_in_place
from ._word_rows import sort_word_rows
from ._words import append_field, extract_field
from .arrays import take

WORD_BITS = 63


class _Field(NamedTuple):
    values: Array
    low: int
    width: int

    @classmethod
    def of(cls, values: Array) -> "_Field":
        low = int(values.min())
        return cls(values, low, (int(values.max()) - low).bit_length())


def sort_rows(columns: Sequence[Array], keys: int, spare: bool = False) -> list[Array]:
    """Sort stably by the first `keys` columns, the first being the most significant.

    Columns that the caller can `spare` may be overwritten. The only column may also hold rows of
    two or three int64, which are then sorted as wholes.
    """
    count = len(columns[0])
    if not 1 <= keys <= len(columns) or any(len(column) != count for column in columns):
        raise InputError(f"columns of one length are needed, and {keys} of them as keys")
    if len(columns) == 1 and columns[0].ndim > 1:
        rows = np.array(require_words(columns[0]), order="C", copy=None if spare else True)
        sort_word_rows(rows)
        return [rows]
    if count < 2:
        return [column.copy() for column in columns]
    order = None
    if all(key.dtype in (np.int32, np.int64) for key in columns[:keys]):
        if len(columns) == 1:
            ordered = columns[0] if spare else columns[0].copy()
            sort_in_place(ordered)
            return [ordered]
        fields = [_Field.of(key) for key in columns[:keys]]
        if keys == len(columns) and sum(field.width for field in fields) <= WORD_BITS:
            return _sort_packed(fields)
        order = _stable_order(fields, count)
        if order is None and keys < 3:
            rows = np.stack([*columns[:keys], np.arange(count)], axis=1)
            sort_word_rows(rows)
            order = rows[:, -1]
    if order is None:
        order = np.lexsort(tuple(columns[:keys])[::-1])
    return [take(column, order) for column in columns]


def require_words(words: Array) -> Array:
    if words.dtype != np.int64 or words.shape[1:] not in ((), (2,), (3,)):
        raise InputError(
            f"words are int64, alone or in rows of 2 or 3; not {words.dtype} of {words.shape}"
        )
    return words


def _sort_packed(fields: Sequence[_Field], wanted: slice = slice(None)) -> list[Array]:
    words = np.zeros(len(fields[0].values), np.int64)
    for field in fields:
        append_field(words, *field)
    sort_in_place(words)
    columns = []
    for i in range(len(fields))[wanted]:
        columns.append(np.empty(len(words), fields[i].values.dtype))
        shift = sum(later.width for later in fields[i + 1 :])
        extract_field(words, columns[-1], fields[i].low, shift, fields[i].width)
    return columns


def _stable_order(fields: list[_Field], count: int) -> Array | None:
    """A radix sort whose digits are as many fields as fit a word beside the position."""
    positions = _Field(np.arange(count, dtype=index_type(count)), 0, (count - 1).bit_length())
    if any(field.width + positions.width > WORD_BITS for field in fields):
        return None
    order = None
    while fields:
        digit = [positions]
        while fields and fields[-1].width + sum(field.width for field in digit) <= WORD_BITS:
            field = fields.pop()
            digit.insert(
                0, field if order is None else field._replace(values=take(field.values, order))
            )
        (step,) = _sort_packed(digit, slice(-1, None))
        order = step if order is None else take(order, step)
    return order
