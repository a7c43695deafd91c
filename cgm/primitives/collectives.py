"""Broadcast, all-gather and reduction."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array
from ..errors import InputError
from ..runtime._headers import even_counts
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .local.arrays import fold
from .operations import Operation, closed, is_elementwise
from .routing import as_columns


def repeated(rows: Array, times: int) -> Array:
    """So many copies of the rows, end to end."""
    return rows[None].repeat(times, axis=0).reshape(times * len(rows), *rows.shape[1:])


def require_agreement(machine: Machine, value: int, what: str) -> None:
    """One round: refuse an argument that should be the same on all ranks and is not."""
    values = machine.share(value)[:, 0]
    if (differs := values != values[0]).any():
        other = differs.argmax()
        raise InputError(
            f"{what} must be the same on all ranks, "
            f"but is {values[0]} on rank 0 and {values[other]} on rank {other}"
        )


def all_gather(machine: Machine, rows: ArrayLike) -> Array:
    """Every rank's rows on every rank, in one round. For a few rows: h is their total."""
    with machine.phase("all-gather"):
        (own,) = as_columns([rows])
        counts = even_counts(machine.ranks * len(own), machine.ranks)
        return machine.exchange(repeated(own, machine.ranks), counts).rows


def first_row(machine: Machine, rows: Array) -> Any:
    """One round: the first row of the lowest rank that has any, as Python values; or None."""
    found = all_gather(machine, rows[:1])
    return found[0].tolist() if len(found) else None


def require_summable(machine: Machine, integers: Array, what: str) -> None:
    """One round."""
    if reduce(machine, np.abs(integers, dtype=float)) >= 2.0**62:
        raise InputError(f"the {what} are too large: their sum could overflow 64 bits")


def broadcast(machine: Machine, rows: ArrayLike, root: int = 0) -> Array:
    """The rows of rank `root` on every rank, in two rounds; the others pass the same type.

    A scatter and then an all-gather, so that k words cost h = k + p and not k·p.
    """
    with machine.phase("broadcast"):
        (own,) = as_columns([rows])
        if not 0 <= root < machine.ranks:
            raise InputError(f"there is no rank {root} among {machine.ranks}")
        own = np.ascontiguousarray(own if machine.rank == root else own[:0])
        flat = own.reshape(-1)
        piece, _, roots = machine.exchange(
            flat, Layout.even(machine, len(flat)).counts, control=[root]
        )
        if (roots != root).any():
            raise InputError("the root of a broadcast must be the same on all ranks")
        return all_gather(machine, piece).reshape(-1, *own.shape[1:])


def broadcast_settings(machine: Machine, settings: Any, root: int = 0) -> Any:
    """The root's small JSON value on every rank, in one round."""
    text = np.frombuffer(json.dumps(settings).encode() if machine.rank == root else b"", np.uint8)
    return json.loads(all_gather(machine, text).tobytes())


def operands(rows: Array, operation: Operation) -> Array:
    """The rows in the type of the result: a sum of Booleans is an integer, as in NumPy."""
    if not is_elementwise(operation):
        return rows
    return rows.astype(operation.accumulate(rows[:0]).dtype, copy=False)


def _gather_numbers(machine: Machine, rows: Array) -> Array:
    """`all_gather` in a common type: a function widens rows only on ranks that have several."""
    with machine.phase("all-gather"):
        (own,) = as_columns([rows])
        data, sizes, types = machine.exchange(
            repeated(np.frombuffer(own.tobytes(), np.uint8), machine.ranks),
            np.full(machine.ranks, own.nbytes),
            control=[int.from_bytes(own.dtype.str.encode(), "little")],
        )
        names = types.astype("<i8").view("S8").astype(str).ravel()
        parts = map(np.frombuffer, np.split(data, sizes.cumsum()[:-1]), names)
        return np.concatenate(list(parts)).reshape(-1, *own.shape[1:])


def reduce(
    machine: Machine, rows: ArrayLike, operation: Operation = np.add, empty: Any = None
) -> Any:
    """All ranks' rows combined in order by an associative operation, in one round.

    With no rows at all the result is `empty`, or else the operation's identity.
    """
    with machine.phase("reduce"):
        own = operands(as_columns([rows])[0], operation)
        is_ufunc = isinstance(operation, np.ufunc)
        joining = closed(operation, own.dtype) if is_ufunc else operation
        gather = all_gather if is_ufunc or own.dtype.kind not in "biufc" else _gather_numbers
        total = fold(gather(machine, fold(own, joining)), joining)
        if len(total):
            return total[0]
        result = getattr(operation, "identity", None) if empty is None else empty
        if result is None:
            raise InputError("there is nothing to reduce, and the operation has no identity")
        return result
