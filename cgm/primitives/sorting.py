"""Sample sort."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, index_type
from ..errors import InputError
from ..runtime.machine import Machine
from .local._rows import checked_indices
from .local._word_rows import split
from .local._words import append_field, extract_field
from .local.sorting import WORD_BITS, require_words, sort_rows
from .routing import Route, as_columns
from .splitters import choose_splitters, counts_between, sample_places


def sort(machine: Machine, *columns: ArrayLike, keys: int = 1) -> list[Array]:
    """Sort rows across the ranks by their first `keys` columns, stably, in three rounds.

    No rank gets more than about 2N/p rows, even if all keys are equal; or 3N/p above 64 ranks,
    where the samples are fewer.
    """
    with machine.phase("sort"):
        arrays = as_columns(columns)
        if not 1 <= keys <= len(arrays):
            raise InputError(f"keys must be from 1 to the number of columns, not {keys}")
        for key in arrays[:keys]:
            if key.ndim != 1 or key.dtype.kind not in "biufSU":
                raise InputError("sort keys must be one-dimensional arrays of numbers or strings")
            if key.dtype.kind == "f" and np.isnan(key).any():
                raise InputError("sort keys must not be NaN")
        arrays, count = sort_rows(arrays, keys), len(arrays[0])
        if machine.ranks == 1:
            return arrays
        places = sample_places(machine, count)
        samples = [key[places] for key in arrays[:keys]]
        *splitters, ranks, numbers = choose_splitters(machine, samples, count)
        ties = _tied_places(machine, ranks, numbers, places, count)
        counts = counts_between(machine, _rows_up_to(arrays[:keys], splitters, ties), count)
        arrays = Route(machine, counts).send(*arrays)
        return sort_rows(arrays, keys, spare=True)


def sort_words(machine: Machine, words: Array) -> Array:
    """Sort int64 words across the ranks, or rows of two or three of them, in three rounds.

    These need no sorting before they travel, which makes it faster than `sort`. The parts are
    about as even. The array may be overwritten.
    """
    with machine.phase("sort"):
        words = np.ascontiguousarray(require_words(words))
        if machine.ranks > 1:
            rows = words if words.ndim > 1 else words[:, None]
            places = sample_places(machine, len(rows), in_order=False)
            *splitters, ranks, numbers = choose_splitters(machine, [*rows[places].T], len(rows))
            counts = np.zeros(machine.ranks, np.int64)
            if len(rows):
                ties = _tied_places(machine, ranks, numbers, places, len(rows))
                rows, counts = split(rows, np.stack(splitters, axis=1), ties)
            shape = words.shape[1:]
            del words
            words = Route(machine, counts).send(rows)[0].reshape(-1, *shape)
            del rows
        return sort_rows([words], 1, spare=True)[0]


def _tied_places(
    machine: Machine, ranks: Array, numbers: Array, places: Array, count: int
) -> Array:
    """For each splitter, the last position here at which an equal row does not come after it.

    A row's rank and position break ties, so equal keys can be split between ranks.
    """
    ties, own = np.where(ranks < machine.rank, -1, count), ranks == machine.rank
    ties[own] = places[numbers[own]]
    return ties


def sort_pairs(
    machine: Machine, first: Array, second: Array, below: tuple[int, int]
) -> tuple[Array, Array]:
    """`sort` for two keys from 0 to below known bounds, which travel as one word if they fit."""
    first, second = as_columns([_key(first, below[0]), _key(second, below[1])])
    widths = [max(int(bound) - 1, 0).bit_length() for bound in below]
    if sum(widths) > WORD_BITS:
        first, second = sort(machine, first, second, keys=2)
        return first, second
    words = first.astype(np.int64)
    append_field(words, second, 0, widths[1])
    words = sort_words(machine, words)
    first, second = np.empty(len(words), first.dtype), np.empty(len(words), second.dtype)
    extract_field(words, first, 0, widths[1], widths[0])
    extract_field(words, second, 0, 0, widths[1])
    return first, second


def _key(values: Array, below: int) -> Array:
    """In a type that holds the other ranks' values too."""
    values = checked_indices(values, below)
    return values.astype(np.promote_types(values.dtype, index_type(below - 1)), copy=False)


def _rows_up_to(keys: Sequence[Array], values: Sequence[Array], ties: Array) -> Array:
    """How many of this rank's sorted rows are at most each splitter: p binary searches at once."""
    low, high = keys[0].searchsorted(values[0], "left"), keys[0].searchsorted(values[0], "right")
    if len(keys) == 1:
        return np.asarray((ties + 1).clip(low, high))
    while len(searching := np.flatnonzero(low < high)):
        middle = (low[searching] + high[searching]) // 2
        below = middle <= ties[searching]
        for key, value in zip(keys[:0:-1], values[:0:-1], strict=True):
            row, splitter = key[middle], value[searching]
            below = (row < splitter) | ((row == splitter) & below)
        low[searching[below]] = middle[below] + 1
        high[searching[~below]] = middle[~below]
    return low
