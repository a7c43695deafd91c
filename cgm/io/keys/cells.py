"""The cells of key columns, which stay on the rank that read them.

A row of the table goes on to the numbering of its id with a *ticket* in their place: the rank and
the row's index there.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...containers.ids._strings import StringTable
from ...containers.ids.strings import Strings
from ...dtypes import Array
from ...errors import InputError
from ..tables.columns import TextCells, plain, spelled_objects

TICKET_BITS = 40
_ESCAPE = 0xFF  # in no UTF-8 text


class KeyColumn:
    """Lists of (rows, values). Texts are indices into `table`; `large` are uint64 from 2⁶³ on."""

    def __init__(self) -> None:
        self.integers: list[tuple[Array, Array]] = []
        self.large: list[tuple[Array, Array]] = []
        self.texts: list[tuple[Array, Array]] = []
        self.table = StringTable()
        self.is_binary = self.is_rounded = False

    def add(self, where: str, rows: Array, column: Any) -> None:
        if isinstance(column, TextCells):
            self.integers.append((rows[~column.is_text], column.numbers))
            self._add_texts(rows[column.is_text], column.texts)
        elif not isinstance(column, np.ndarray):
            self._add_arrow(where, rows, column)
        elif column.dtype.kind in "iuf":
            self._add_numbers(rows[~np.ma.getmaskarray(column)], np.ma.compressed(column))
        else:
            self._add_texts(rows, spelled_objects(where, column))

    def _add_texts(self, rows: Array, texts: Strings) -> None:
        self.texts.append((rows, self.table.look_up(texts.data, texts.offsets, True)))

    def _add_arrow(self, where: str, rows: Array, column: Any) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc

        column = _plain(column)
        if pa.types.is_nested(column.type) and "list" in str(column.type).partition("<")[0]:
            rows = rows.repeat(pc.list_value_length(column).fill_null(0).to_numpy())
            column = _plain(column.flatten())
        if pa.types.is_nested(column.type):
            raise InputError(f"{where} holds {column.type}; a key is a value or a list of values")
        if column.null_count:
            rows, column = rows[np.asarray(column.is_valid())], column.drop_null()
        if not len(column):
            return
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
            self._add_numbers(rows, column.to_numpy())
        else:
            is_binary = "binary" in str(column.type)
            self.is_binary |= is_binary
            column = column if is_binary else column.cast(pa.large_string())
            self._add_texts(rows, _escaped(column.cast(pa.large_binary())))

    def _add_numbers(self, rows: Array, values: Array) -> None:
        if values.dtype.kind == "f":
            self._add_floats(rows, values)
            return
        signed = values.astype(np.int64)
        if values.dtype == np.uint64:
            large = signed < 0
            self.large.append((rows[large], signed[large]))
            rows, signed = rows[~large], signed[~large]
        self.integers.append((rows, signed))

    def _add_floats(self, rows: Array, values: Array) -> None:
        """Whole floats are integers, as pandas stores those beside gaps. NaN is a gap."""
        exact_below, values = 2.0 ** (np.finfo(values.dtype).nmant + 1), values.astype(np.float64)
        self.is_rounded |= bool((np.abs(values) > exact_below).any())
        whole = (values == np.trunc(values)) & (np.abs(values) < 2.0**63)
        self.integers.append((rows[whole], values[whole].astype(np.int64)))
        others = ~whole & (values == values)
        self._add_texts(rows[others], Strings.of_numbers(values[others]))


class KeyCells:
    """What one rank has read of the key columns of these `names`."""

    def __init__(self, rank: int, names: Sequence[int | str]) -> None:
        self.names, self.columns = names, [KeyColumn() for _ in names]
        self.row_count, self._rank = 0, rank

    def add(self, place: str, columns: Sequence[Any]) -> Array:
        """The sink of a reading. It returns the batch's tickets."""
        count = len(getattr(columns[0], "is_text", columns[0]))
        rows = np.arange(self.row_count, self.row_count + count)
        self.row_count += count
        for name, own, column in zip(self.names, self.columns, columns, strict=True):
            own.add(f"{place}, column '{name}'", rows, column)
        return rows + (self._rank << TICKET_BITS)


def _plain(column: Any) -> Any:
    column = plain(column)
    return _plain(column.storage) if hasattr(column, "storage") else column


def _escaped(column: Any) -> Strings:
    """Any bytes as strings, which end in a zero byte and hold none."""
    offsets = np.frombuffer(column.buffers()[1], np.int64)[column.offset :][: len(column) + 1]
    data = np.frombuffer(column.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]
    offsets = offsets - offsets[0]
    if len(special := np.flatnonzero((data == 0) | (data == _ESCAPE))):
        data = np.insert(data, special, _ESCAPE)
        data[data == 0] = 1
        offsets += special.searchsorted(offsets)
    return Strings(np.insert(data, offsets[1:], 0), offsets + np.arange(len(offsets)))
