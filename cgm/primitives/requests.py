"""Concurrent reads and combining writes, with O(N/p) words through every rank."""

import math
from collections.abc import Sequence

import numpy as np

from ..dtypes import Array, as_integers
from ..errors import InputError
from ..runtime.layout import Layout
from ..runtime.machine import Word
from .addressing import address
from .local._rows import checked_indices, take_inside
from .local._words import fold_at
from .local.arrays import FOLD_SIGNS, contiguous, distinct, fold_places, has_fold_kernel, put, take
from .operations import Operation
from .routing import Route, few_remote


class Requests:
    """Brings indices, and optionally a value with each, to the ranks that own them.

    A rank sends each distinct index once, with its values folded by `operation`. That alone
    still lets p ranks ask one owner for its whole block. So the header says whether any
    owner would be flooded, and if so the requests first meet at relay ranks, chosen by a
    hash of the index, which forward each index once.

    Sending and answering take two rounds as a rule, and at most six.

    `indices` are those that arrived here, each at most once per sender, and `values` theirs.
    Unless `exact`, a sender may leave in a few repeats, which saves looking for them.
    """

    def __init__(
        self,
        layout: Layout,
        indices: Array,
        values: Array | None = None,
        operation: Operation | None = None,
        control: Sequence[Word] = (),
        *,
        exact: bool = True,
    ) -> None:
        self._layout = layout
        self._operation = operation
        indices = checked_indices(indices, layout.size) if layout.by_position else indices
        self._shape = indices.shape
        self.hops: list[tuple[Route, Array | None]] = []
        given = [np.ascontiguousarray(indices, layout.dtype).reshape(-1)]
        if values is not None:
            given.append(_one_for_each(values, indices.size))
        direct, columns, places = self._addressed(given, exact)
        room = 2 * layout.largest_count + 8 * layout.machine.ranks
        arrived = direct.send_unless_flooding(room, *columns, control=control)
        self.control = direct.control
        if arrived is None:
            if not self._exact:
                _, columns, places = self._addressed(given, exact=True)
            relay = Route.by_hash(layout.machine, columns[0])
            self.hops.append((relay, places))
            direct, columns, places = self._addressed(relay.send(*columns), exact=True)
            arrived = direct.send(*columns)
        self.hops.append((direct, places))
        self.indices, self.values = arrived[0], arrived[-1]

    def by_distinct_index(self) -> Array:
        """From now on rows go and come once per distinct index. Returns each request's row."""
        hop, places = self.hops[0]
        assert places is not None
        self.hops[0], self._shape = (hop, None), (int(hop.counts.sum()),)
        return places

    def merged(self) -> tuple[Array, Array]:
        """The distinct positions asked for in this rank's block, and the folded values."""
        (indices, values), _ = self._merged([self.indices, self.values])
        return indices - self._layout.start, values

    def send(self, values: Array, operation: np.ufunc) -> tuple[Array, Array]:
        """Send other values with the same indices; returns what `merged` then does."""
        values = _one_for_each(values, math.prod(self._shape))
        for hop, places in self.hops:
            if places is not None:
                values = fold_places(int(hop.counts.sum()), places, values, operation)
            (values,) = hop.send(values)
        self.values, self._operation = values, operation
        return self.merged()

    def reply_merged(self) -> Array:
        """Give every request the fold of all ranks' values for its index."""
        if self._operation is None:
            raise InputError("only requests with values and an operation have a merged reply")
        (_, values), places = self._merged([self.indices, self.values])
        return self.reply(take_inside(values, places))

    def answer(self, block: Array, control: Sequence[Word] = ()) -> Array:
        """Give every request the owner's row of `block`."""
        self._layout.require_block(block)
        return self.reply(take(block, self.indices, self._layout.start), control)

    def reply(self, rows: Array, control: Sequence[Word] = ()) -> Array:
        """Send a row back for each of `indices`; equal indices must get equal rows."""
        for hop, places in reversed(self.hops):
            (rows,) = hop.reply(rows, control=control)
            rows = rows if places is None else take_inside(rows, places)
            self.control = hop.control
        return rows.reshape(self._shape + rows.shape[1:])

    def _addressed(self, columns: list[Array], exact: bool) -> tuple[Route, list[Array], Array]:
        indices, counts, places, self._exact = address(self._layout, columns[0], exact)
        values = [fold_places(len(indices), places, part, self._operation) for part in columns[1:]]
        return Route(self._layout.machine, counts), [indices, *values], places

    def _merged(self, columns: list[Array]) -> tuple[list[Array], Array]:
        indices, places = distinct(columns[0])
        values = [fold_places(len(indices), places, part, self._operation) for part in columns[1:]]
        return [indices, *values], places


def _one_for_each(values: Array, requests: int) -> Array:
    if len(values) != requests:
        raise InputError(f"{requests} indices need as many values, not {len(values)}")
    return values


def fetch(layout: Layout, block: Array, indices: Array) -> Array:
    """The rows at `indices` of the array whose part here is `block`. Two rounds; at most six."""
    indices = as_integers(indices, "indices")
    flat = indices.reshape(-1)
    if (remote := few_remote(layout, flat)) is None:
        return Requests(layout, flat.reshape(indices.shape), exact=False).answer(block)
    rows = take_inside(block, flat, layout.start)
    put(rows, remote, Requests(layout, take(flat, remote), exact=False).answer(block))
    return rows.reshape(indices.shape + block.shape[1:])


def store(
    layout: Layout, block: Array, indices: Array, values: Array, operation: Operation | None
) -> None:
    """Fold `values` into the rows at `indices`, or else overwrite. One round; at most four."""
    indices = as_integers(indices, "indices")
    layout.require_block(block)
    if values.shape != (shape := (indices.size, *block.shape[1:])):
        raise InputError(f"the values to store must have the shape {shape}, not {values.shape}")
    if operation not in (None, np.minimum, np.maximum):
        # Values meet on the way, where a narrower type than the block's could overflow.
        values = values.astype(np.promote_types(values.dtype, block.dtype), copy=False)
    if operation is None:
        # Rows arrive in order of rank and position, so the last one wins.
        requests = Requests(layout, indices, values, exact=False)
        put(block, requests.indices, requests.values, layout.start)
    elif has_fold_kernel(operation, values) and block.dtype == values.dtype:
        flat = indices.reshape(-1)
        remote = few_remote(layout, flat)
        sent = (flat, values) if remote is None else (take(flat, remote), take(values, remote))
        requests = Requests(layout, *sent, operation, exact=False)
        if remote is not None:
            _fold_into(block, flat, values, operation, layout.start)
        _fold_into(block, requests.indices, requests.values, operation, layout.start)
    else:
        slots, values = Requests(layout, indices, values, operation).merged()
        if len(slots):
            put(block, slots, operation(take(block, slots), values))


def _fold_into(block: Array, indices: Array, rows: Array, operation: Operation, first: int) -> None:
    if block.size and len(rows):
        # The rows may be the block's own, which must be read as they were.
        rows = rows.copy() if np.may_share_memory(block, rows) else rows
        indices = indices.copy() if np.may_share_memory(block, indices) else indices
        table = contiguous(block)
        flat = table.reshape(len(table), -1)
        fold_at(flat, indices, rows.reshape(len(rows), -1), FOLD_SIGNS[operation], first)
        if table is not block:
            block[...] = table


def tally(layout: Layout, indices: Array, *columns: Array) -> list[Array]:
    """For each of this rank's indices: how many rows anywhere have it, and each column's sum."""
    sums = np.zeros((layout.count, 1 + len(columns)), np.int64)
    rows = np.stack([np.ones_like(indices), *columns], axis=1, dtype=np.int64)
    store(layout, sums, indices, rows, np.add)
    return list(sums.T)
