"""From keys to edges: each record is linked to the smallest one that shares a key with it.

A rank sends each of its distinct keys once, with the smallest record that has it, to the rank that
a hash of the key picks. Keys are compared whole there. So a key that all N records have costs p
words, and makes N − 1 edges.
"""

import re
import shlex
from collections.abc import Iterator, Sequence

import numpy as np

from ...containers.ids._strings import StringTable, hash_strings
from ...containers.ids.strings import Strings, send_strings
from ...dtypes import Array
from ...errors import InputError
from ...primitives._moves import hash_to_ranks
from ...primitives.collectives import reduce
from ...primitives.local.arrays import distinct, fold_places, select, take
from ...primitives.routing import Route
from ...runtime.machine import Machine
from ..keys._lists import split_lists
from ..keys.cells import TICKET_BITS, KeyCells, KeyColumn
from ..request import Overrides, Request, warn
from ..tables.missing import integers_among, missing_words
from .link_checking import check_numbers, check_texts

_ALWAYS_EMPTY = ["", "[]", "{}"]
_NUMBERS = re.compile(rb"(?>[-+]?+[0-9.]++(?>[eE][-+]?+[0-9]++)?+\0)*+")
_SEVERAL_VALUES = re.compile(rb"\0(\[[^\0,]*+,[^\0]*\]|\{[^\0,:]*+,[^\0]*\})\0")
_NULL_ITEMS = ["None", "null", "NULL", "nan", "NaN", "<NA>"]


def shared_key_links(
    machine: Machine,
    path: str,
    overrides: Overrides,
    cells: KeyCells,
    records: Array,
    tickets: Array,
    checked: bool,
) -> Array:
    """Pairs of vertex numbers. `records` are those of the rows that carry these `tickets`.

    If `checked`, the keys are matched a second time, in another way.
    """
    request = Request(overrides | {"ids": None})  # what the ids are says nothing about the keys
    with machine.phase("link keys"):
        route = Route.to_ranks(machine, tickets >> TICKET_BITS)
        rows, arrived = route.send(tickets & ((1 << TICKET_BITS) - 1), records)
        record_of = np.full(cells.row_count, -1, records.dtype)  # a row without an id keeps -1
        record_of[rows] = arrived
        links = [np.empty((0, 2), records.dtype)]
        for name, column in zip(cells.names, cells.columns, strict=True):
            where = f"{path}, column '{name}'"
            for holders, smallest in _groups(machine, where, request, column, record_of, checked):
                links.append(select(np.stack([holders, smallest], axis=1), holders != smallest))
        return np.concatenate(links)


def _groups(
    machine: Machine,
    where: str,
    request: Request,
    column: KeyColumn,
    record_of: Array,
    checked: bool,
) -> Iterator[tuple[Array, Array]]:
    """For each kind of cell: the records that have one, and the smallest with the same."""
    marks = integers_among(missing_words(request) or [])
    numbers = [_held(column.integers, record_of, marks), _held(column.large, record_of, [])]
    texts = _Texts(machine, *_held(column.texts, record_of, []), column.table)
    counts = machine.share(*(len(holders) for holders, _ in numbers), len(texts.holders))
    if column.unless_seen and not counts.any():
        raise InputError(column.unless_seen)
    has_numbers = counts[:, :2].max(axis=0)
    texts.drop(_ALWAYS_EMPTY[: 1 if column.is_binary else None])
    texts.settle(where, request, bool(has_numbers.any()), column.is_binary)
    if machine.total(len(texts.holders)):
        # Another part, or another line of JSON, may have the same number as a text.
        for (holders, values), kind in zip(numbers, (np.int64, np.uint64), strict=True):
            keys, places = distinct(values)
            texts.add(holders, Strings.of_numbers(keys.view(kind)), places)
        yield texts.holders, texts.smallest(where, checked)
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


def _question_texts(machine: Machine, where: str, texts: Strings, among_integers: bool) -> None:
    """One round: warn of a text that is compared whole, where its author hardly meant that."""
    raw, doubt = b"\0" + texts.data.tobytes(), ""
    if among_integers and b".0\0" in raw:
        doubt = "some keys end in .0 and some do not, and 7.0 does not match 7"
    elif (b"\0[" in raw or b"\0{" in raw) and (found := _SEVERAL_VALUES.search(raw)):
        shown = found[1][:60].decode(errors="replace")
        doubt = f"took {shown} as one key; for lists, write every cell like [a, b]"
    doubts = machine.share(bool(doubt))[:, 0]
    if doubt and machine.rank == doubts.argmax():
        warn(where, doubt)


class _Texts:
    """The records that hold a text, and the index of each one's text in a table."""

    def __init__(self, machine: Machine, holders: Array, keys: Array, table: StringTable) -> None:
        self._machine, self.holders, self._keys, self._table = machine, holders, keys, table

    def add(self, holders: Array, texts: Strings, places: Array) -> None:
        keys = take(self._table.look_up(texts.data, texts.offsets, True), places)
        self.holders = np.concatenate([self.holders, holders])
        self._keys = np.concatenate([self._keys, keys])

    def drop(self, words: Sequence[str]) -> None:
        if (found := self._among(words)).any():
            self.holders, self._keys = self.holders[~found], self._keys[~found]

    def settle(self, where: str, request: Request, has_numbers: bool, is_binary: bool) -> None:
        """Collective: split a column of lists, and drop the words that stand for no key."""
        machine, words = self._machine, missing_words(request) or []
        others = self._distinct(~self._among(words))[0]
        starts, ends = others.data[others.offsets[:-1]], others.data[others.offsets[1:] - 2]
        in_brackets = ((starts == ord("[")) & (ends == ord("]"))).all()
        no_lists = has_numbers or is_binary or not in_brackets
        no_numbers = not _NUMBERS.fullmatch(others.data.tobytes())
        plain, named, is_binary = machine.share(no_lists, no_numbers, is_binary).max(axis=0)
        if not plain:
            self.drop(words)
            self._split(where)
        elif not is_binary:
            _question_texts(machine, where, others, has_numbers and not named)
        if not named or request.overrides.get("missing") is not None:
            return self.drop(words)
        counts = np.array([[np.count_nonzero(self._among([word])) for word in words]], np.int64)
        totals = reduce(machine, counts).tolist()
        taken = [word for word, count in zip(words, totals, strict=True) if count > 1]
        if taken and machine.rank == 0:
            warn(
                where,
                f"took {', '.join(taken)} as a key, which joins the records that have it; pass "
                f"--missing {shlex.quote(','.join(taken))} if it means no key, or else "
                "--missing none",
            )
        return None

    def smallest(self, where: str, checked: bool) -> Array:
        """Three rounds: for each holder, the smallest record anywhere with the same text."""
        machine, (texts, places) = self._machine, self._distinct(slice(None))
        homes = hash_to_ranks(hash_strings(texts.data, texts.offsets), machine.ranks)
        route, met = Route.to_ranks(machine, homes), StringTable()
        arrived = send_strings(route, texts)
        slots = met.look_up(arrived.data, arrived.offsets, True)
        smallest = _smallest(route, self.holders, places, met.count, slots)
        if checked:
            check_texts(machine, where, texts, places, self.holders, smallest)
        return smallest

    def _among(self, words: Sequence[str]) -> Array:
        few = Strings.of(words)
        keys = self._table.look_up(few.data, few.offsets, False)
        return np.isin(self._keys, keys[keys >= 0])

    def _distinct(self, chosen: Array | slice) -> tuple[Strings, Array]:
        keys, places = distinct(self._keys[chosen])
        return Strings(*self._table.contents()).take(keys), places

    def _split(self, where: str) -> None:
        lists, places = self._distinct(slice(None))
        items, sizes = split_lists(lists.data, lists.offsets)
        counts = take(sizes, places)
        shifts = take(np.cumsum(sizes), places) - np.cumsum(counts)
        holders = self.holders.repeat(counts)
        self.holders, self._keys, self._table = holders[:0], self._keys[:0], StringTable()
        self.add(holders, Strings(items), shifts.repeat(counts) + np.arange(len(holders)))
        self.drop(["", *_NULL_ITEMS])
        if self._among(["..."]).any():
            raise InputError(f"{where}: some lists were cut short with '...' in printing")
