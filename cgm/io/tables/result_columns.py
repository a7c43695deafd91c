"""The columns of a result table, and how each kind looks in each format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...containers.array import DistributedArray
from ...containers.declared_tables import Table, columns_by_name
from ...containers.ids.id_types import NAME, SIGNED, UNSIGNED, IdColumn, IdType
from ...containers.ids.strings import Packed, Strings, send_strings
from ...containers.ids.vertices import VertexArray, Vertices, is_text
from ...dtypes import Array, as_integers
from ...errors import InputError
from ...primitives.routing import Route
from ...runtime.layout import Layout
from ._printing import measure_integers, measure_names, write_integers, write_names


@dataclass(frozen=True)
class Integers:
    values: Array
    empty: Array

    @classmethod
    def of(cls, name: str, column: ArrayLike) -> "Integers":
        values, mask = np.asarray(np.ma.getdata(column)), np.ma.getmask(column)
        if values.ndim != 1 or (values.size and values.dtype.kind not in "biu"):
            raise InputError(f"the column '{name}' must hold one number or name per row")
        if values.dtype.kind == "u":
            values = as_integers(values, f"the column '{name}'")
        return cls(values, np.broadcast_to(mask, values.shape))

    def __len__(self) -> int:
        return len(self.values)

    def batch(self, rows: slice) -> "Integers":
        return Integers(np.ascontiguousarray(self.values[rows], np.int64), self.empty[rows])

    def sent(self, route: Route) -> "Integers":
        """The rows received, after sending as many from the front as the route takes."""
        own = self.batch(slice(route.counts.sum()))
        return Integers(*route.send(own.values, own.empty))

    def measure(self, delimiter: str, widths: Array) -> None:
        measure_integers(self.values, self.empty.view(np.uint8), widths)

    def write(self, delimiter: str, cursors: Array, text: Array) -> None:
        write_integers(self.values, self.empty.view(np.uint8), cursors, text)

    def to_numpy(self) -> Array:
        return np.where(self.empty, -1, self.values)

    def to_arrow(self) -> Any:
        import pyarrow as pa

        if self.empty.any():
            return pa.array(self.values, pa.int64(), mask=np.array(self.empty))
        # pa.array would import pandas, which takes longer than writing millions of rows.
        content = pa.py_buffer(np.ascontiguousarray(self.values, np.int64))
        return pa.Array.from_buffers(pa.int64(), len(self), [None, content])


@dataclass(frozen=True)
class Names:
    """Names, or the texts of other ids. An empty one is an empty cell."""

    strings: Strings
    id_type: IdType = NAME

    def __len__(self) -> int:
        return len(self.strings)

    def batch(self, rows: slice) -> "Names":
        return Names(self.strings.part(rows), self.id_type)

    def sent(self, route: Route) -> "Names":
        own = self.strings.part(slice(route.counts.sum()))
        if isinstance(own, Packed):
            return Names(Packed(*route.send(own.words)), self.id_type)
        return Names(send_strings(route, own), self.id_type)

    def measure(self, delimiter: str, widths: Array) -> None:
        measure_names(self.strings.data, self.strings.offsets, ord(delimiter), widths)

    def write(self, delimiter: str, cursors: Array, text: Array) -> None:
        write_names(self.strings.data, self.strings.offsets, ord(delimiter), cursors, text)

    @property
    def are_integers(self) -> bool:
        return self.id_type in (SIGNED, UNSIGNED)

    @property
    def are_uuids(self) -> bool:
        return isinstance(self.strings, Packed) and self.strings.words.ndim == 2

    def to_numpy(self) -> Array:
        """For integers. An empty cell is -1."""
        if isinstance(self.strings, Packed) or (present := self.strings.lengths() > 0).all():
            return IdColumn(self.strings, self.id_type).to_numpy()
        values = np.full(len(self), -1, object)
        values[present] = Names(self.strings.take(present.nonzero()[0]), self.id_type).to_numpy()
        return values

    def to_arrow(self) -> Any:
        return IdColumn(self.strings, self.id_type).to_arrow()


@dataclass(frozen=True)
class Floats:
    """Written with the fewest digits that read back as the same number."""

    values: Array

    def __len__(self) -> int:
        return len(self.values)

    def batch(self, rows: slice) -> "Floats":
        return Floats(self.values[rows])

    def sent(self, route: Route) -> "Floats":
        return Floats(*route.send(self.values[: route.counts.sum()]))

    @cached_property
    def _text(self) -> Names:
        return Names(Strings.of_numbers(self.values))

    def measure(self, delimiter: str, widths: Array) -> None:
        self._text.measure("\t", widths)  # as in TSV: a minus sign is no formula

    def write(self, delimiter: str, cursors: Array, text: Array) -> None:
        self._text.write("\t", cursors, text)

    def to_numpy(self) -> Array:
        return self.values

    def to_arrow(self) -> Any:
        import pyarrow as pa

        return pa.array(self.values)


Cells = Integers | Floats | Names


Column = ArrayLike | Strings | IdColumn


def own_columns(table: Table) -> dict[str, Column]:
    """This rank's rows of a declared table, with ids as the input gave them. Collective."""
    columns: dict[str, Column] = {}
    for key, column in table.items():
        if isinstance(column, Vertices):
            columns[key] = column.own_column()
        elif isinstance(column, Layout):
            columns[key] = column.indices()
        elif isinstance(column, VertexArray):
            named = columns_by_name(key, column.local).items()
            columns |= {name: column.vertices.column_of(ids) for name, ids in named}
        else:
            rows = column.local if isinstance(column, DistributedArray) else column
            columns |= columns_by_name(key, rows)
    return columns


def with_parts_apart(table: Mapping[str, Column]) -> dict[str, Column]:
    """Ids of several columns become the columns NAME_1, NAME_2 and so on."""
    apart: dict[str, Column] = {}
    for name, column in table.items():
        if isinstance(column, IdColumn) and column.id_type.parts:
            apart |= {f"{name}_{at}": part for at, part in enumerate(column.parts(), 1)}
        else:
            apart[name] = column
    return apart


def as_strings(texts: Array) -> Strings:
    """Single ASCII letters, as for the kinds of nodes, take no loop."""
    if texts.dtype == "U1":
        codes = np.ascontiguousarray(texts).view(np.uint32)
        if codes.min(initial=1) > 0 and codes.max(initial=0) < 128:
            return Strings(codes.astype("<u2").view(np.uint8), 2 * np.arange(len(codes) + 1))
    return Strings.of(texts.tolist())


def as_cells(name: str, column: Column) -> Cells:
    if isinstance(column, IdColumn):
        return Names(column.texts, column.id_type)
    if isinstance(column, Strings):
        return Names(column)
    values = np.asanyarray(column)
    if values.ndim == 1 and is_text(values):
        return Names(as_strings(values))
    if values.ndim == 1 and values.dtype.kind == "f":
        return Floats(values.astype(np.float64, copy=False))
    return Integers.of(name, values)


def line_lengths(columns: Sequence[Cells], delimiter: str) -> Array:
    widths = np.full(len(columns[0]), len(columns))
    for column in columns:
        column.measure(delimiter, widths)
    return widths


def as_text(columns: Sequence[Cells], delimiter: str) -> Array:
    lengths = line_lengths(columns, delimiter)
    text, cursors = np.full(lengths.sum(), ord(delimiter), np.uint8), np.cumsum(lengths) - lengths
    for column in columns:
        column.write(delimiter, cursors, text)
        cursors += 1
    text[cursors - 1] = ord("\n")
    return text
