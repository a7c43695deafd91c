"""Sending rows to the ranks that should have them."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, as_integers, first_outside, index_type
from ..errors import InputError
from ..runtime._headers import column_maximum, column_total, longest_message
from ..runtime.layout import Layout
from ..runtime.machine import Machine, Word
from ._grouping import find_owners, group_by_owner, group_by_rank, mostly_inside
from ._moves import count_filled, hash_to_ranks, list_outside
from .local._rows import checked_indices, fill_records, put_inside, split_records, take_inside
from .local.arrays import contiguous, put, take

# Decides from all ranks' control words whether a round's rows move.
Vote = Callable[[Array], bool]


def as_columns(columns: Sequence[ArrayLike]) -> list[Array]:
    """Arrays of one length, whose rows can be sent."""
    arrays = [np.asarray(column) for column in columns]
    if not arrays or any(array.ndim == 0 or len(array) != len(arrays[0]) for array in arrays):
        shapes = [array.shape for array in arrays]
        raise InputError(f"one or more columns of the same length are needed, not shapes {shapes}")
    for array in arrays:
        if array.dtype.hasobject or array.dtype.kind == "T":
            raise InputError(f"a column of type {array.dtype} holds pointers and cannot be sent")
    return arrays


def pack(columns: Sequence[Array], slots: Array | None = None) -> Array:
    """Columns as one array of records, with row i at `slots[i]`."""
    if len(columns) == 1 and slots is None:
        return columns[0]
    if len(columns) == 1:
        records: Array = np.empty(columns[0].shape, columns[0].dtype)
    else:
        records = np.empty(
            len(columns[0]), _record_type(*((c.dtype, c.shape[1:]) for c in columns))
        )
    fill_records(records, columns, slots)
    return records


@functools.lru_cache(256)
def _record_type(*fields: tuple[np.dtype[Any], tuple[int, ...]]) -> np.dtype[Any]:
    return np.dtype([(f"_{i}", *field) for i, field in enumerate(fields)])


def unpack(records: Array, count: int, slots: Array | None = None) -> list[Array]:
    """The inverse of `pack`, for `count` columns."""
    if count == 1:
        return [contiguous(records) if slots is None else take_inside(records, slots)]
    length, types = len(records if slots is None else slots), records.dtype
    columns = [np.empty(length, types[i]) for i in range(count)]
    split_records(records, columns, slots)
    return columns


def _fields(records: Array, count: int) -> list[Array]:
    return [records] if count == 1 else [records[f"_{i}"] for i in range(count)]


def owners(layout: Layout, indices: Array) -> Array:
    """The rank that holds each index."""
    indices = checked_indices(indices, layout.size)
    return find_owners(indices.reshape(-1), layout.offsets).reshape(indices.shape)


def few_remote(layout: Layout, indices: Array) -> Array | None:
    """The positions of the indices that other ranks own, if a sample shows few of them.

    This rank's own can then bypass the round, which saves several passes over them.
    """
    if not mostly_inside(indices, layout.start, layout.count):
        return None
    positions = np.empty(len(indices), index_type(len(indices)))
    return positions[: list_outside(indices, layout.start, layout.count, positions)]


class Route:
    """A pattern of messages that can be used again, and in reverse for replies.

    The first `counts[0]` rows go to rank 0, the next `counts[1]` to rank 1, and so on. After each
    round, `control` has a row of control words from each rank, and `incoming` how many rows each
    rank sent here. On one rank, what arrives may be the very array that was sent.
    """

    def __init__(self, machine: Machine, counts: Array) -> None:
        self.machine = machine
        self.counts = counts
        self.slots: Array | None = None  # where each row stands in the messages, if not in order
        self.incoming = np.zeros(machine.ranks, np.int64)
        self.control = np.empty((machine.ranks, 0), np.int64)

    @classmethod
    def to_rank(cls, machine: Machine, rank: int, count: int) -> "Route":
        """So many rows, all to one rank."""
        counts = np.zeros(machine.ranks, np.int64)
        counts[checked_indices([rank], machine.ranks)] = count
        return cls(machine, counts)

    @classmethod
    def to_ranks(cls, machine: Machine, destinations: Array) -> "Route":
        """Each row to a rank of its own."""
        ranks = checked_indices(destinations, machine.ranks).astype(np.int32, copy=False)
        slots = np.empty(ranks.size, index_type(ranks.size))
        route = cls(machine, group_by_rank(ranks.reshape(-1), machine.ranks, slots))
        route.slots = slots
        return route

    @classmethod
    def by_hash(cls, machine: Machine, keys: Array) -> "Route":
        """Rows of equal integer keys meet at one rank, and distinct keys spread evenly."""
        return cls.to_ranks(machine, hash_to_ranks(as_integers(keys, "keys"), machine.ranks))

    @classmethod
    def to_owners(cls, layout: Layout, indices: Array) -> "Route":
        """Each row to the owner of its index. If many rows may share one, use `Requests`."""
        indices = checked_indices(indices, layout.size)
        if layout.machine.ranks == 1:
            return cls(layout.machine, np.array([len(indices)]))
        slots = np.empty(len(indices), index_type(len(indices)))
        route = cls(layout.machine, group_by_owner(indices, layout.offsets, slots))
        route.slots = slots
        return route

    def send(
        self, *columns: Array, control: Sequence[Word] = (), only_if: Vote | None = None
    ) -> list[Array]:
        """One round: the columns that arrive, in order of sender.

        `only_if` sees all ranks' control words first. If it says no, which it must do on all ranks
        or on none, no row moves.
        """
        return unpack(send_records(self, columns, control, only_if), len(columns))

    def send_unless_flooding(
        self,
        room: int,
        *columns: Array,
        growth: int = 2,
        control: Sequence[Word] = (),
        only_if: Vote | None = None,
    ) -> list[Array] | None:
        """`send` in one round or two, with up to five control words. None if no row has moved.

        A rank is flooded if the others send it more rows than its `room`, and more than `growth`
        times as many as any rank sends.
        """
        machine, records = self.machine, pack(columns, self.slots)
        wanted = safe = False
        most = 0

        def surely_safe(words: Array) -> bool:
            nonlocal wanted, safe, most
            wanted = only_if is None or only_if(words[:, 3:])
            most = growth * column_maximum(words, 0) + 8 * machine.ranks * (growth > 0)
            # No rank receives more than the sum of everybody's longest message.
            safe = column_total(words, 1) <= max(most, ~column_maximum(words, 2))
            return wanted and safe

        header = len(records), longest_message(self.counts, machine.rank), ~room, *control
        rows, self.incoming, words = machine.exchange(
            records, self.counts, control=header, operation="request", only_if=surely_safe
        )
        self.control = words[:, 3:]
        if wanted and not safe:
            # The first header told each rank what it was about to get.
            flooded = self.incoming.sum() - self.incoming[machine.rank] > max(most, room)
            rows, _, words = machine.exchange(
                records, self.counts, control=[flooded], operation="request", only_if=_nobody
            )
            safe = _nobody(words)
        return unpack(rows, len(columns)) if wanted and safe else None

    def reply(self, *columns: Array, control: Sequence[Word] = ()) -> list[Array]:
        """One round: answer each row received. The answers come in the order of the rows sent."""
        records, _, self.control = self.machine.exchange(
            pack(columns), self.incoming, control=control, operation="reply"
        )
        if self.slots is not None and len(records) != len(self.slots):
            raise InputError("rows must be sent before they can be answered")
        return unpack(records, len(columns), self.slots)


def _nobody(words: Array) -> bool:
    return not column_maximum(words, 0)


def send_records(
    route: Route,
    columns: Sequence[Array],
    control: Sequence[Word] = (),
    only_if: Vote | None = None,
) -> Array:
    """`Route.send`, with what arrives left packed."""
    records, route.incoming, route.control = route.machine.exchange(
        pack(columns, route.slots),
        route.counts,
        control=control,
        operation="route",
        only_if=only_if,
    )
    return records


def route(machine: Machine, destinations: ArrayLike, *columns: ArrayLike) -> list[Array]:
    """Send row i of every column to rank `destinations[i]`, in one round.

    Returns the columns received, ordered by sender and then as they were sent.
    """
    with machine.phase("route"):
        ranks, *arrays = as_columns([as_integers(destinations, "destinations"), *columns])
        if ranks.ndim != 1 or not arrays:
            raise InputError("route needs a destination for each row, and at least one column")
        if (bad := first_outside(ranks, machine.ranks)) is not None:
            raise InputError(f"there is no rank {ranks[bad]} among {machine.ranks}")
        return Route.to_ranks(machine, ranks).send(*arrays)


class Permutation:
    """Moves row i to `indices[i]`, where no two rows of any ranks go, and back. A round each."""

    def __init__(self, layout: Layout, indices: Array) -> None:
        self._layout, self._indices = layout, as_integers(indices, "indices")
        self._remote = few_remote(layout, self._indices)
        self._route = Route.to_owners(layout, self._sent(self._indices))
        self._arrived: Array | None = None

    def arrange(self, *columns: Array, into: Sequence[Array] = ()) -> list[Array]:
        """This rank's block of each column. If rows may stay empty, give the blocks to fill."""
        count, start = self._layout.count, self._layout.start
        records = send_records(self._route, [*map(self._sent, (self._indices, *columns))])
        arrived, *received = _fields(records, 1 + len(columns))
        self._arrived = arrived = contiguous(arrived)
        if not into:
            self._require_every_row(arrived)
        blocks = list(into) or [np.empty((count, *c.shape[1:]), c.dtype) for c in columns]
        for block, column, rows in zip(blocks, columns, received, strict=True):
            self._layout.require_block(block)
            if self._remote is not None:
                put_inside(block, self._indices, column, start)
            put_inside(block, arrived, rows, start)
        return blocks

    def restore(self, block: Array) -> Array:
        """After `arrange`: the rows at `indices`."""
        self._layout.require_block(block)
        if self._arrived is None:
            raise InputError("rows must be arranged before they can be restored")
        (answers,) = self._route.reply(take_inside(block, self._arrived, self._layout.start))
        if self._remote is None:
            return answers
        rows = take_inside(block, self._indices, self._layout.start)
        put(rows, self._remote, answers)
        return rows

    def _sent(self, column: Array) -> Array:
        return column if self._remote is None else take(column, self._remote)

    def _require_every_row(self, arrived: Array) -> None:
        layout, given = self._layout, len(arrived)
        bits = np.zeros(layout.count // 64 + 1, np.uint64)
        filled = count_filled(bits, arrived, layout.start, layout.count)
        if self._remote is not None:
            given += len(self._indices) - len(self._remote)
            filled = count_filled(bits, self._indices, layout.start, layout.count)
        if not filled == given == layout.count:
            raise InputError(
                f"the indices are no permutation: {given} of them fill {filled} "
                f"of the {layout.count} rows from {layout.start} on"
            )


def place(
    layout: Layout, indices: Array, *columns: Array, into: Sequence[Array] = ()
) -> list[Array]:
    """One round: `Permutation(layout, indices).arrange(*columns, into=into)`."""
    return Permutation(layout, indices).arrange(*columns, into=into)


def move(source: Layout, target: Layout, *columns: Array) -> list[Array]:
    """The same rows in the same order, under another layout: one round at most."""
    if source.size != target.size:
        raise InputError(f"{source.size} rows cannot move to a layout of {target.size}")
    for column in columns:
        source.require_block(column)
    if np.array_equal(source.offsets, target.offsets):
        return list(columns)
    counts = np.diff(np.clip(target.offsets, source.start, source.stop))
    rank = source.machine.rank
    first, staying = int(counts[:rank].sum()), int(counts[rank])
    if 2 * staying <= source.count:
        return Route(source.machine, counts).send(*columns)
    # The rows that stay bypass the round, which saves copying them twice more.
    counts[rank] = 0
    route, stop = Route(source.machine, counts), first + staying
    arrived = route.send(*(np.concatenate([column[:first], column[stop:]]) for column in columns))
    before = int(route.incoming[:rank].sum())
    return [
        np.concatenate([rows[:before], column[first:stop], rows[before:]], dtype=column.dtype)
        for column, rows in zip(columns, arrived, strict=True)
    ]


def rebalance(machine: Machine, *columns: ArrayLike) -> list[Array]:
    """Even out the number of rows per rank and keep their order, in at most two rounds."""
    with machine.phase("rebalance"):
        arrays = as_columns(columns)
        layout = Layout.of(machine, len(arrays[0]))
        return move(layout, Layout.even(machine, layout.size), *arrays)
