"""Ids of several columns, and those of two sides, whose first part is the side."""

from collections.abc import Sequence

import numpy as np

from ...containers.ids._strings import StringTable
from ...containers.ids.id_types import joined_parts
from ...containers.ids.strings import Strings
from ...dtypes import Array
from ...primitives.local.arrays import distinct
from ..context import Context
from ..plan import SIDES, Plan
from ..planning.missing_words import missing_words
from ._row_scanner import integers_in

_BATCH_ROWS = 1 << 16


def positions_among(texts: Strings, words: Sequence[str]) -> Array:
    """Negative for a text that is none of the distinct words."""
    table, listed = StringTable(), Strings.of(words)
    table.look_up(listed.data, listed.offsets, True)
    return table.look_up(texts.data, texts.offsets, False)


def joined_id(context: Context, side: int, parts: Sequence[Strings], where: str) -> Strings:
    """The texts of the ids on one side of some rows."""
    if len(parts) == 1 and not context.request.two_sided:
        return parts[0]
    if context.request.overrides.get("missing") is not None:
        words = missing_words(context.request) or ()
        parts = [_blanked(part, positions_among(part, words) >= 0) for part in parts]
    if context.request.two_sided:
        parts = [Strings.of([SIDES[side]]).take(np.zeros(len(parts[0]), np.int32)), *parts]
    return joined_parts(parts, where)


def _blanked(texts: Strings, gaps: Array) -> Strings:
    return texts.take(np.flatnonzero(~gaps)).spread(~gaps)


def whole_ids(
    context: Context, plan: Plan, cells: Array, is_text: Array, texts: Strings
) -> tuple[Array, Strings]:
    """One round: for each id of each row, an index into the distinct ids, which come second.

    `cells` are integers, or where `is_text`, indices into `texts`. The usual words for a missing id
    count only in a column of numbers.
    """
    words = ["", *(missing_words(context.request) or ())]
    columns, gaps, has_names = [], [], []
    for column, marked in zip(cells.T, is_text.T, strict=True):
        numbers, at_numbers = distinct(column[~marked])
        slots, at_slots = distinct(column[marked])
        own = Strings.concatenated([texts.take(slots), Strings.of_numbers(numbers)])
        places = np.empty(len(column), np.int64)
        places[marked], places[~marked] = at_slots, at_numbers + len(slots)
        gaps.append(positions_among(own, words) >= 0)
        others = own.take(np.flatnonzero(~gaps[-1][: len(slots)]))
        has_names.append(integers_in(others.data, others.offsets) is None)
        columns.append((own, places))
    for at, named in enumerate(context.machine.share(*has_names).max(axis=0)):
        if not named:
            columns[at] = _blanked(columns[at][0], gaps[at]), columns[at][1]
    by_position, ids = dict(zip(plan.roles.id_columns, columns, strict=True)), plan.roles.ids
    seen, rows = StringTable(), np.empty((len(cells), len(ids)), np.int64)
    for start in range(0, len(cells), _BATCH_ROWS):
        batch = slice(start, start + _BATCH_ROWS)
        for side, positions in enumerate(ids):
            parts = [
                own.take(places[batch]) for own, places in map(by_position.__getitem__, positions)
            ]
            whole = joined_id(context, side, parts, plan.path)
            rows[batch, side] = seen.look_up(whole.data, whole.offsets, True)
    return rows, Strings(*seen.contents())
