"""Missing ids. A row that lacks one becomes a loop of its other id; one that lacks both goes."""

from dataclasses import replace

import numpy as np

from ...dtypes import Array
from ...errors import InputError
from ...primitives._moves import hash_to_ranks
from ...primitives.routing import Route
from ...runtime.machine import Machine
from ..context import Context
from ..request import Meaning, Request
from ..rows import Rows


def without_missing(
    context: Context, rows: Rows, absent: Array, path: str, unsaid: int | None = None
) -> Rows:
    """The rows, changed in place, without the ids that `absent` marks. One round if there are none.

    So many of this rank's are `unsaid`: plain ways to write a root, which need no warning. By
    default those are all parents.
    """
    machine, request = context.machine, context.request
    unsaid = int(absent[:, 1].sum()) * request.second_optional if unsaid is None else unsaid
    counts = machine.share(np.count_nonzero(absent), unsaid, np.count_nonzero(absent[:, 0]))
    count, unsaid, firsts = counts.sum(axis=0).tolist()
    if not count:
        return rows
    if request.meaning is Meaning.QUERY:
        raise InputError(f"{path}: {count} of its ids are missing, and every row needs two")
    if count > unsaid:
        context.doubt(
            path, _report(count - unsaid, request, request.second_optional and not firsts)
        )
    values, is_key = rows.values, rows.keys
    for side in 0, 1:
        for cells in values, is_key:
            np.copyto(cells[:, side], cells[:, 1 - side], where=absent[:, side])
    kept = ~(absent[:, 0] & absent[:, 1])
    if request.second_optional and firsts:
        kept[kept] = _needed(machine, values[kept, 0], is_key[kept, 0], absent[kept, 0])
    if rows.weights is not None:
        rows = replace(rows, weights=rows.weights[kept])
    return replace(rows, values=values[kept], is_key=None if rows.is_key is None else is_key[kept])


def _report(count: int, request: Request, of_parents: bool) -> str:
    count //= (
        2 if request.meaning is Meaning.RECORD else 1
    )  # a record's id is read as both ends of a loop
    message = f"{count} {'id is' if count == 1 else 'ids are'} missing"
    if of_parents:
        message = f"took NA, NULL, None or the like as no parent or successor in {count} rows"
    elif request.meaning is Meaning.RECORD:
        message += "; such a row is left out"
    else:
        message += "; the other id of such a row is a vertex, and the row is no edge"
    settled = request.overrides.get("missing") is not None
    return message if settled else f"{message}; --missing says which words mean no id"


def _needed(machine: Machine, ids: Array, is_key: Array, spare: Array) -> Array:
    """Two rounds. A vertex has one parent, so a `spare` row stays only if it has no other row."""
    cells = np.stack([ids, is_key, spare], axis=1, dtype=np.int64)
    needed = _first_or_given(cells)
    route = Route.to_ranks(machine, hash_to_ranks(cells[needed, 0], machine.ranks))
    needed[needed] = route.reply(_first_or_given(route.send(cells[needed])[0]))[0]
    return needed


def _first_or_given(cells: Array) -> Array:
    order = np.lexsort(cells.T[::-1])
    needed: Array = cells[:, 2] == 0
    needed[order[:1]] = True
    needed[order[1:]] |= (cells[order[1:], :2] != cells[order[:-1], :2]).any(axis=1)
    return needed
