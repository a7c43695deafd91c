"""From batches of typed columns to rows of ids, whatever source they came from."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...containers.ids.id_types import NAME, SIGNED, UNSIGNED, UNTYPED
from ...containers.ids.strings import Strings
from ...containers.ids.uuids import number_uuids
from ...containers.ids.vertices import Vertices
from ...containers.weights import WeightColumn, tagged
from ...dtypes import Array
from ...primitives.local.arrays import take
from ...runtime.memory import require_memory
from ..context import Context
from ..plan import Plan
from ..request import Meaning
from ..rows import Rows
from .columns import integers_of, plain, texts_of, type_of
from .id_parts import joined_id
from .missing import without_missing
from .seen_ids import NO_UUID, SeenIds
from .weights import lengths_of, weights_of

BATCH_ROWS = 1 << 16


class Batch(NamedTuple):
    """At most `BATCH_ROWS` rows of a plan's columns, from this `row` of a `place` on."""

    place: str
    row: int
    columns: Sequence[Any]


def read_batches(
    context: Context, plan: Plan, batches: Iterable[Batch], expected: int, is_whole: bool
) -> Rows:
    """This rank's batches, of about so many rows. They may be the `whole` input's."""
    width = len(plan.roles.columns)
    require_memory(context.machine, 8 * expected * width, f"reading {plan.path}")
    builder, filled = RowBuilder(context, plan, expected), 0
    values, is_key = np.empty((expected, builder.width), np.int64), np.zeros((expected, 2), bool)
    for batch in batches:
        if (stop := filled + len(batch.columns[0])) > len(values):
            values, is_key = (np.pad(array, ((0, stop), (0, 0))) for array in (values, is_key))
        builder.add(batch, values[filled:stop], is_key[filled:stop])
        filled = stop
    values, is_key = values[:filled], is_key[:filled]
    given = context.request.overrides
    may_number = is_whole and given.get("ids") != "numbers" and not given.get("missing")
    if may_number and (rows := builder.numbered_uuids(values)):
        return rows
    builder.finish(values, is_key)
    return builder.rows(values, is_key)


class RowBuilder:
    """Rows of two ids, and the sink's number if there are further columns.

    Unless their count is `expected`, they end in their tagged weights. A null becomes the empty
    name, which stands for a missing id as an empty cell of a text does.
    """

    def __init__(self, context: Context, plan: Plan, expected: int | None = None) -> None:
        self._context, self._plan = context, plan
        self._type, weighted = plan.id_type, plan.roles.weights is not None
        self._weights = WeightColumn(expected) if weighted and expected is not None else None
        self._has_tagged = weighted and expected is None
        self.width = 2 + bool(plan.roles.further) + 2 * self._has_tagged
        self._may_be_uuids = self._type.is_uuid or self._type in (NAME, UNTYPED)
        self._seen = SeenIds(2 * (expected or 0) * (self._type.is_uuid or self._type == NAME))
        self._has_keys = self._has_text = False
        names = plan.names_of(columns := plan.roles.columns)
        self._labels = {
            at: repr(name) if name else str(at + 1) for at, name in zip(columns, names, strict=True)
        }

    def add(self, batch: Batch, values: Array, is_key: Array) -> None:
        """Fill as many rows of `values` and `is_key`."""
        roles, columns = self._plan.roles, dict(zip(self._labels, batch.columns, strict=True))
        wheres = {at: f"{batch.place}, column {label}" for at, label in self._labels.items()}
        ids = {at: plain(columns[at]) for at in roles.id_columns}
        ends = [ids[roles.ids[0][0]], ids[roles.ids[-1][0]]]
        if self._may_be_uuids and self._seen.add_uuids(ends, values):
            is_key[:] = True
            self._has_text |= any(column.null_count < len(column) for column in ends)
            lacks_id = (values[:, 0] == NO_UUID) | (values[:, 1] == NO_UUID)
        else:
            lacks_id = np.zeros(len(values), bool)
            for side, parts in enumerate(roles.ids):
                own = [(wheres[at], batch.row, ids[at]) for at in parts]
                values[:, side], is_key[:, side], absent = self._ids(side, own)
                lacks_id |= absent
            if len(roles.ids) == 1:
                values[:, 1], is_key[:, 1] = values[:, 0], is_key[:, 0]
        if roles.further:
            assert self._context.sink is not None
            values[:, 2] = self._context.sink(batch.place, [columns[at] for at in roles.further])
        if roles.weights is not None:
            cells = wheres[roles.weights], batch.row, plain(columns[roles.weights])
            are_lengths = self._context.request.meaning is Meaning.LINK
            weights = lengths_of(*cells, lacks_id) if are_lengths else weights_of(*cells)
            if self._weights:
                self._weights.add(weights)
            else:
                values[:, -2:] = tagged(weights)

    def _ids(
        self, side: int, parts: list[tuple[str, int, Any]]
    ) -> tuple[Array, Array | bool, Array]:
        """Integers or indices of texts, which are the latter, and which ids are missing."""
        types = (self._type.parts or [self._type])[-len(parts) :]
        if not self._type.parts and (found := integers_of(*parts[0], self._type == UNSIGNED)):
            numbers, absent = found
            self._seen.leave_uuids()
            if not absent.any():
                return numbers, False, absent
            return np.where(absent, self._seen.add(Strings.of([""])), numbers), absent, absent
        own = [texts_of(*part, kind) for part, kind in zip(parts, types, strict=True)]
        texts = joined_id(self._context, side, own, parts[0][0])
        absent = texts.lengths() == 0
        is_text = type_of(parts[0][2]) not in (SIGNED, UNSIGNED, UNTYPED)
        self._has_text |= is_text and not absent.all()
        return self._seen.add(texts), True, absent

    def finish(self, values: Array, is_key: Array) -> None:
        """Collective: put the dictionary's keys among the ids, and agree on what they are."""
        ids = values[:, :2]
        if self._seen.has_nulls:
            ids[is_key & (ids == NO_UUID)] = self._seen.add(Strings.of([""]))
        texts = self._seen.texts()
        found = self._context.machine.share(len(texts), self._has_text).max(axis=0)
        self._has_keys, self._has_text = map(bool, found)
        if self._has_keys:
            ids[is_key] = take(self._context.names.add(texts, distinct=True), ids[is_key])

    def rows(self, values: Array, is_key: Array) -> Rows:
        weights = self._weights.values if self._weights else None
        if self._has_tagged:
            values, weights = values[:, :-2], values[:, -2:]
        id_type = UNTYPED if self._type == NAME else self._type
        id_type = NAME if self._has_text and not id_type.is_wide else id_type
        return Rows(values, None, is_key if self._has_keys else None, weights, id_type)

    def numbered_uuids(self, values: Array) -> Rows | None:
        """In place of `finish`, if these are all rows of an input and all ids turn out UUIDs."""
        machine, own = self._context.machine, self._seen.uuids()
        if not (self._type.is_uuid or self._type == NAME):
            return None
        others, nulls = machine.share(own is None, self._seen.has_nulls).max(axis=0)
        if others or own is None:
            return None
        self._seen, rows = SeenIds(), self.rows(values, values[:0])
        if nulls:
            rows = without_missing(self._context, rows, values[:, :2] == NO_UUID, self._plan.path)
        with machine.phase("number vertices"):
            layout, names, numbers = number_uuids(machine, own)
        pairs = take(numbers, rows.values[:, :2].ravel()).reshape(-1, 2)
        return rows.numbered(Vertices(layout, names=names, id_type=self._type), pairs)
