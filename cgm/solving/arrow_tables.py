"""Tables in memory as Arrow's columns, which are then read as those of a Parquet file are."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

from ..containers.ids.dictionary import Dictionary
from ..io.extras import require_library
from ..io.files.opening import Input
from ..io.formats.columnar.parts import BATCH_ROWS, read_parts
from ..io.ids import numbers_or_names
from ..io.request import Request, Rows
from ..runtime.machine import Machine

NAME = "the table"


@dataclass(frozen=True)
class ArrowFrame:
    """The columns that the `request` needs. Ranks map them, and each touches only its rows."""

    table: Any
    request: Request

    @classmethod
    def of(
        cls, names: Sequence[str], columns: Sequence[Any], request: Request
    ) -> "ArrowFrame | None":
        """None without pyarrow, or if a column has objects that Arrow has no plain type for."""
        if not has_arrow():
            return None
        import pyarrow as pa

        try:
            arrays = list(map(_as_arrow, columns))
        except (pa.ArrowException, ValueError, TypeError, OverflowError):
            return None
        plain = arrays[: len(arrays) - len(request.extra_columns)] if request.records else arrays
        if any(pa.types.is_nested(a.type) or pa.types.is_temporal(a.type) for a in plain):
            return None
        unique = [
            name if names.count(name) == 1 else f"{name} ({place})"
            for place, name in enumerate(names, 1)
        ]
        return cls(pa.table(arrays, unique), request)

    def __len__(self) -> int:
        return len(self.table)

    def rows(self, machine: Machine) -> Rows:
        """This rank's even share, as `read_rows` would return it."""
        dictionary, part = Dictionary(machine), _TablePart(self.table)
        whole = Input(NAME, "arrow", 0, "", None)
        request = replace(self.request, file_count=1)
        (rows,) = read_parts(lambda *_: nullcontext(part), machine, [whole], request, dictionary)
        return (
            rows if rows.vertices is not None else numbers_or_names(dictionary, rows, request, NAME)
        )


class _TablePart:
    def __init__(self, table: Any) -> None:
        self._table, self.schema, self.size = table, table.schema, len(table)

    def batches(
        self, names: list[str], first: int, stop: int, length: int = BATCH_ROWS
    ) -> Iterator[tuple[str, int, Any]]:
        for row in range(first, stop, length):
            piece = self._table.select(names).slice(row, min(length, stop - row))
            for batch in piece.combine_chunks().to_batches():
                yield NAME, row, batch

    def rows_before(self, unit: int) -> int:
        return unit


def has_arrow() -> bool:
    try:
        return find_spec("pyarrow") is not None
    except ImportError:
        return False


def _as_arrow(column: Any) -> Any:
    import pyarrow as pa

    if isinstance(column, pa.Array | pa.ChunkedArray):
        return column
    if hasattr(column, "is_null"):  # Polars
        if str(column.dtype) == "Object":
            raise TypeError("Arrow would get the objects' addresses")
        return pa.chunked_array(column)
    try:
        return pa.array(column, from_pandas=True)
    except OverflowError:  # Python's integers from 2⁶³ on, as hashes are
        are_lists = pa.types.is_list(pa.infer_type(column, from_pandas=True))
        kind = pa.list_(pa.uint64()) if are_lists else pa.uint64()
        return pa.array(column, kind, from_pandas=True)


def materialised(data: Any) -> Any:
    """A lazy frame or a stream of record batches as a table; anything else as it is."""
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):
        return data.collect()
    known = ("iloc", "column_names", "get_columns", "to_pylist", "is_null")
    # Looked up on the class, since a relation of DuckDB answers to any of its columns' names.
    if not hasattr(type(data), "__arrow_c_stream__") or any(hasattr(type(data), n) for n in known):
        return data
    require_library("pyarrow", NAME)
    import pyarrow as pa

    cells = pa.chunked_array(data)
    if not pa.types.is_struct(cells.type):
        return cells
    return pa.table(cells.flatten(), [field.name for field in cells.type])
