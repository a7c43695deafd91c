"""Prefix and segmented scans, and looking at the row before or after."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array
from ..errors import InputError
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .collectives import all_gather, operands
from .local.arrays import run_starts, take
from .operations import Operation, closed, is_elementwise
from .routing import as_columns, pack, unpack


def scan(
    machine: Machine,
    rows: ArrayLike,
    operation: Operation = np.add,
    starts: ArrayLike | None = None,
) -> Array:
    """Each row combined with all rows before it, on this and lower ranks, in one round.

    The operation must be associative and need not commute. With `starts`, the scan begins
    afresh at each row where that is true.
    """
    with machine.phase("scan"):
        own = operands(as_columns([rows])[0], operation)
        operation = operation if operation is keep_left else closed(operation, own.dtype)
        flags = None if starts is None else np.asarray(starts, bool)
        if flags is not None and flags.shape != (len(own),):
            raise InputError("a segmented scan needs one flag for each row")
        scanned = _scan_locally(own, operation, flags)
        restarts = flags is not None and bool(flags.any())
        last = scanned[-1:]
        summary = pack([last, np.full(len(last), restarts), np.full(len(last), machine.rank)])
        totals, restarted, ranks = unpack(all_gather(machine, summary), 3)
        lower = ranks < machine.rank
        open_rows = int(flags.argmax()) if flags is not None and restarts else len(own)
        if lower.any() and open_rows:
            carry = _scan_locally(totals[lower], operation, restarted[lower])[-1:]
            head = scanned[:open_rows]
            head[...] = operation(np.broadcast_to(carry, head.shape), head)
        return scanned


def _scan_locally(rows: Array, operation: Operation, starts: Array | None) -> Array:
    if len(rows) < 2:
        return rows.copy()
    if starts is None and is_elementwise(operation):
        return operation.accumulate(rows)
    if starts is not None and operation is keep_left:
        return take(rows, np.maximum.accumulate(np.where(starts, np.arange(len(rows)), 0)))

    def joined(left: Array, right: Array, restart: Array | None) -> Array:
        if not len(right):
            return right
        both = operation(left, right)
        if restart is None:
            return both
        return np.where(restart.reshape(-1, *[1] * (rows.ndim - 1)), right, both)

    # Scan the pairs, then fill in between: linear work in log n vector steps.
    paired = len(rows) // 2 * 2
    pairs = joined(rows[:paired:2], rows[1::2], None if starts is None else starts[1::2])
    pair_starts = None if starts is None else starts[:paired:2] | starts[1::2]
    out = np.empty_like(rows)
    out[0] = rows[0]
    out[1::2] = _scan_locally(pairs, operation, pair_starts)
    out[2::2] = joined(out[1:-1:2], rows[2::2], None if starts is None else starts[2::2])
    return out


def neighbours(machine: Machine, rows: Array, outside: Any) -> tuple[Array, Array]:
    """One round: the row before each row and the row after it, with `outside` at the ends."""
    ends = rows[[0, -1]] if len(rows) else rows
    edges, ranks = unpack(all_gather(machine, pack([ends, np.full(len(ends), machine.rank)])), 2)
    padded = np.empty((len(rows) + 2, *rows.shape[1:]), rows.dtype)
    lower, higher = edges[ranks < machine.rank], edges[ranks > machine.rank]
    padded[0] = lower[-1] if len(lower) else outside
    padded[1:-1] = rows
    padded[-1] = higher[0] if len(higher) else outside
    return padded[:-2], padded[2:]


def segment_starts(machine: Machine, *columns: Array) -> Array:
    """One round: whether each row differs from the row before it, on whatever rank."""
    starts = run_starts(*columns)
    words = machine.share(len(starts), *(column[-1] if len(column) else 0 for column in columns))
    lower = words[: machine.rank][words[: machine.rank, 0] > 0]
    if len(lower) and len(starts):
        starts[0] = lower[-1, 1:].tolist() != [column[0] for column in columns]
    return starts


def number_marked(machine: Machine, marked: Array) -> tuple[Layout, Array]:
    """One round: the layout of the marked rows, and each row's number, or that of the last one."""
    marked = np.asarray(marked, bool)
    layout = Layout.of(machine, int(np.count_nonzero(marked)))
    numbers = np.cumsum(marked, dtype=layout.dtype)
    numbers += layout.start - 1
    return layout, numbers


def keep_left(left: Array, right: Array) -> Array:
    """The operation that spreads the first row of each segment over the segment."""
    return left
