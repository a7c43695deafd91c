"""From keys to edges: each record is linked to the smallest one that shares a key with it.

A rank sends each of its distinct keys once, with the smallest record that has it, to the rank that
a hash of the key picks. Keys are compared whole there. So a key that all N records have costs p
words, and makes N − 1 edges.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...containers.ids._strings import StringTable, hash_strings
from ...containers.ids.strings import Strings, send_strings
from ...dtypes import Array
from ...errors import InputError
from ...primitives._moves import hash_to_ranks
from ...primitives.local.arrays import distinct, fold_places, select, take
from ...primitives.routing import Route
from ..context import Context
from ..keys._lists import split_lists
from ..keys.cells import TICKET_BITS, KeyCells, KeyColumn
from ..planning.missing_words import integers_among, missing_words
from ..request import Request
from .key_checks import blanks_among, question_numbers, question_spellings, question_texts
from .link_checking import check_numbers, check_texts

_EMPTY_LISTS = ["[]", "{}"]
_NUMBERS = re.compile(rb"(?>[-+]?+[0-9.]++(?>[eE][-+]?+[0-9]++)?+\0)*+")
_NULL_ITEMS = ["None", "null", "NULL", "nan", "NaN", "<NA>"]


def shared_key_links(
    context: Context, path: str, cells: KeyCells, records: Array, tickets: Array, checked: bool
) -> Array:
    """Pairs of vertex numbers. `records` are those of the rows that carry these `tickets`.

    If `checked`, the keys are matched a second time, in another way.
    """
    machine, plan = context.machine, context.plan
    with machine.phase("link keys"):
        route = Route.to_ranks(machine, tickets >> TICKET_BITS)
        rows, arrived = route.send(tickets & ((1 << TICKET_BITS) - 1), records)
        record_of = np.full(cells.row_count, -1, records.dtype)  # a row without an id keeps -1
        record_of[rows] = arrived
        links = [np.empty((0, 2), records.dtype)]
        for name, column in zip(cells.names, cells.columns, strict=True):
            where = f"{path}, column '{name}'"
            held = machine.total(
                any(len(rows) for rows, _ in column.integers + column.large + column.texts)
            )
            if name in plan.claims.unseen and not held:
                fields = [field for field in plan.header if field not in plan.claims.unseen]
                raise InputError(
                    f"{plan.path} has no field '{name}'; its fields are {', '.join(fields)}"
                )
            for holders, smallest in _groups(context, where, column, record_of, checked):
                links.append(select(np.stack([holders, smallest], axis=1), holders != smallest))
        return np.concatenate(links)


def _groups(
    context: Context, where: str, column: KeyColumn, record_of: Array, checked: bool
) -> Iterator[tuple[Array, Array]]:
    """For each kind of cell: the records that have one, and the smallest with the same."""
    machine, given = context.machine, context.request.overrides
    words = missing_words(Request(given | {"ids": None})) or []  # ids say nothing about keys
    marks = integers_among(words)
    numbers = [_held(column.integers, record_of, marks), _held(column.large, record_of, [])]
    texts = _Texts(context, where, *_held(column.texts, record_of, []), column.table)
    facts = machine.share(*(len(holders) for holders, _ in numbers), column.is_rounded)
    *has_numbers, is_rounded = facts.max(axis=0)
    if is_rounded:
        context.doubt(where, "its floats are too large to be exact, so they may have been rounded")
    texts.settle(words, any(has_numbers), column.is_binary)
    if has_numbers[0]:
        question_numbers(context, where, numbers[0][1])
    if machine.total(len(texts.holders)):
        # Another part, or another line of JSON, may have the same number as a text.
        for (holders, values), kind in zip(numbers, (np.int64, np.uint64), strict=True):
            keys, places = distinct(values)
            texts.add(holders, Strings.of_numbers(keys.view(kind)), places)
        yield texts.holders, texts.smallest(checked)
        return
    for (holders, values), anywhere in zip(numbers, has_numbers, strict=True):
        if anywhere:
            keys, places = distinct(values)
            route = Route.to_ranks(machine, hash_to_ranks(keys, machine.ranks))
            met, slots = distinct(route.send(keys)[0])
            smallest = _smallest(route, holders, places, len(met), slots)
            if checked:
                check_numbers(machine, where, values, holders, smallest)
            yield holders, smallest


def _held(
    cells: list[tuple[Array, Array]], record_of: Array, missing: list[int]
) -> tuple[Array, Array]:
    """The records and the values of these cells, which are given up."""
    rows, values = (
        np.concatenate([np.empty(0, np.int64), *(part[side] for part in cells)]) for side in (0, 1)
    )
    cells.clear()
    holders = take(record_of, rows)
    kept = (holders >= 0) & ~np.isin(values, missing)
    return (holders, values) if kept.all() else (holders[kept], values[kept])


def _smallest(route: Route, holders: Array, places: Array, count: int, slots: Array) -> Array:
    """Two rounds. The holders' keys have `places` in the route, and arrived at so many `slots`."""
    (offers,) = route.send(fold_places(int(route.counts.sum()), places, holders, np.minimum))
    (least,) = route.reply(take(fold_places(count, slots, offers, np.minimum), slots))
    return take(least, places)


class _Texts:
    """The records that hold a text, and the index of each one's text in a table."""

    def __init__(
        self, context: Context, where: str, holders: Array, keys: Array, table: StringTable
    ) -> None:
        self._context, self._machine, self._where = context, context.machine, where
        self.holders, self._keys, self._table = holders, keys, table

    def add(self, holders: Array, texts: Strings, places: Array) -> None:
        keys = take(self._table.look_up(texts.data, texts.offsets, True), places)
        self.holders = np.concatenate([self.holders, holders])
        self._keys = np.concatenate([self._keys, keys])

    def drop(self, words: Sequence[str]) -> None:
        if (found := self._among(words)).any():
            self.holders, self._keys = self.holders[~found], self._keys[~found]

    def settle(self, words: list[str], has_numbers: bool, is_binary: bool) -> None:
        """Collective: split a column of lists, and drop blanks and the words that mean no key."""
        machine, texts = self._machine, Strings(*self._table.contents())
        self.drop([""] if is_binary else ["", *_EMPTY_LISTS, *blanks_among(texts)])
        others = self._distinct(~self._among(words))[0]
        starts, ends = others.data[others.offsets[:-1]], others.data[others.offsets[1:] - 2]
        in_brackets = ((starts == ord("[")) & (ends == ord("]"))).all()
        no_lists = has_numbers or is_binary or not in_brackets
        no_numbers = not _NUMBERS.fullmatch(others.data.tobytes())
        plain, named, is_binary = machine.share(no_lists, no_numbers, is_binary).max(axis=0)
        if not plain:
            self.drop(words)
            self._split()
        if not named or self._context.request.overrides.get("missing") is not None:
            self.drop(words)
        if not is_binary:
            if plain:
                question_spellings(self._context, self._where, others, has_numbers and not named)
            question_texts(self._context, self._where, self._table, self._keys)

    def smallest(self, checked: bool) -> Array:
        """Three rounds: for each holder, the smallest record anywhere with the same text."""
        machine, (texts, places) = self._machine, self._distinct(slice(None))
        homes = hash_to_ranks(hash_strings(texts.data, texts.offsets), machine.ranks)
        route, met = Route.to_ranks(machine, homes), StringTable()
        arrived = send_strings(route, texts)
        slots = met.look_up(arrived.data, arrived.offsets, True)
        smallest = _smallest(route, self.holders, places, met.count, slots)
        if checked:
            check_texts(machine, self._where, texts, places, self.holders, smallest)
        return smallest

    def _among(self, words: Sequence[str]) -> Array:
        few = Strings.of(words)
        keys = self._table.look_up(few.data, few.offsets, False)
        return np.isin(self._keys, keys[keys >= 0])

    def _distinct(self, chosen: Array | slice) -> tuple[Strings, Array]:
        keys, places = distinct(self._keys[chosen])
        return Strings(*self._table.contents()).take(keys), places

    def _split(self) -> None:
        lists, places = self._distinct(slice(None))
        items, sizes = split_lists(lists.data, lists.offsets)
        counts = take(sizes, places)
        shifts = take(np.cumsum(sizes), places) - np.cumsum(counts)
        holders = self.holders.repeat(counts)
        self.holders, self._keys, self._table = holders[:0], self._keys[:0], StringTable()
        self.add(holders, Strings(items), shifts.repeat(counts) + np.arange(len(holders)))
        self.drop(["", *_NULL_ITEMS])
        if self._among(["..."]).any():
            raise InputError(f"{self._where}: some lists were cut short with '...' in printing")
