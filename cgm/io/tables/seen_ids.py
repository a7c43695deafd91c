"""The distinct ids that are no integers, among one rank's batches."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...containers.ids._strings import StringTable
from ...containers.ids._uuids import UuidTable
from ...containers.ids.strings import Packed, Strings
from ...dtypes import Array
from .columns import nulls_in, uuids_in

NO_UUID = -1


class SeenIds:
    """They are kept as words for as long as all are UUIDs."""

    def __init__(self, most: int = 0) -> None:
        self._uuids: UuidTable | None = UuidTable(most)
        self._texts, self.has_nulls = StringTable(), False

    def add_uuids(self, columns: Sequence[Any], indices: Array) -> bool:
        """Put the indices of two columns' UUIDs in those of `indices`, with NO_UUID for a null.

        Returns False, and does nothing, if there are other ids.
        """
        if self._uuids is None or any(isinstance(column, np.ndarray) for column in columns):
            return False
        filled = [column.drop_null() if column.null_count else column for column in columns]
        if (left := uuids_in(filled[0])) is None or (right := uuids_in(filled[1])) is None:
            return False
        if len(left) == len(right) == len(indices):
            self._uuids.add_pairs(left, right, indices)
            return True
        present = ~np.stack(list(map(nulls_in, columns)), axis=1)
        cells, found = np.empty((len(indices), 2, 2), np.uint64), np.empty(present.sum(), np.int64)
        cells[present[:, 0], 0], cells[present[:, 1], 1] = left, right
        self._uuids.add(cells[present], found)
        indices[:, :2], self.has_nulls = NO_UUID, True
        indices[:, :2][present] = found
        return True

    def add(self, texts: Strings) -> Array:
        self.leave_uuids()
        return self._texts.look_up(texts.data, texts.offsets, True)

    def leave_uuids(self) -> None:
        if (words := self.uuids()) is not None:
            self._uuids = None
            self.add(Packed(words))

    def uuids(self) -> Array | None:
        return None if self._uuids is None else self._uuids.contents()

    def texts(self) -> Strings:
        words = self.uuids()
        return Strings(*self._texts.contents()) if words is None else Packed(words).spelled
