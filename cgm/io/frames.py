"""Tables in memory as a source: those of pandas, Polars and Arrow, and NumPy's arrays."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..dtypes import Array
from ..errors import InputError
from .context import Context
from .extras import has_library, require_library
from .plan import Plan
from .planning.header_words import dataset_columns
from .planning.roles import columns_to_sample
from .planning.sample import Sample, as_rows
from .planning.typed_plan import plan_typed
from .request import Request
from .rows import Rows
from .tables.columns import first_cells, plain, type_of
from .tables.row_builder import BATCH_ROWS, Batch, read_batches

NAME = "the table"
_OPTIONS = "columns", "ids", "missing", "two_sided"


@dataclass(frozen=True)
class Frame:
    """A table that all ranks see, and of which each touches only its own rows.

    Its `columns` are as their library has them. The last `levels` of them are pandas' index.
    """

    name: str
    header: Sequence[str] | None
    columns: Sequence[Any]
    length: int
    levels: int = 0
    plan: Plan | None = None
    _converted: dict[int, Any] = field(default_factory=dict, init=False)

    def planned(self, request: Request) -> "Frame":
        """With a plan, and only its columns, so that no others are sent to the ranks."""
        plan = self._plan(request)
        kept = {at: self._column(at) for at in plan.roles.columns}
        return replace(self, columns=list(map(kept.get, range(len(self.columns)))), plan=plan)

    def with_column(self, name: str, column: Any) -> tuple["Frame", int]:
        """Also the new column's number, from 1."""
        at = len(self.columns) - self.levels
        header = self.header and [*self.header[:at], name, *self.header[at:]]
        columns = [*self.columns[:at], column, *self.columns[at:]]
        return replace(self, header=header, columns=columns), at + 1

    def read(self, context: Context) -> Rows:
        own_plan = None if context.machine.rank else self.plan or self._plan(context.request)
        plan, share = context.agree(own_plan), context.share_of(self.length)
        columns = list(map(self._column, plan.roles.columns))

        def batches() -> Iterator[Batch]:
            for start in range(share.start, share.stop, BATCH_ROWS):
                rows = slice(start, min(start + BATCH_ROWS, share.stop))
                yield Batch(self.name, start, [_in_one_piece(column[rows]) for column in columns])

        return read_batches(context, plan, batches(), share.count, is_whole=True)

    def _plan(self, request: Request) -> Plan:
        given = [key for key, value in request.overrides.items() if value is not None]
        if unwanted := [key for key in given if key not in _OPTIONS]:
            raise InputError(f"'{unwanted[0]}' applies to files only")
        width = len(self.columns)
        if width < 2 and not request.overrides.get("columns"):
            raise InputError(f"{self.name} has {width} columns, and two are needed")
        bare = Sample(self.name, self.header, width, index=range(width - self.levels, width))
        cells = {at: first_cells(self.columns[at]) for at in columns_to_sample(bare, request)}
        named = [self.columns[at] for at in dataset_columns(self.header or ()) if at in cells]
        distinct = (each.unique() if hasattr(each, "unique") else np.unique(each) for each in named)
        sample = replace(
            bare,
            rows=as_rows(cells, width),
            types=[(self.name, lambda at: type_of(self._column(at)))],
            datasets={str(cell) for each in distinct for cell in first_cells(each)},
        )
        return plan_typed(sample, request, "table")

    def _column(self, at: int) -> Any:
        """As Arrow's where it has a type for the cells; else as NumPy's, with its gaps masked."""
        if at not in self._converted:
            column = self.columns[at]
            if self.plan is None:
                found = _as_arrow(column)
                column = masked(column) if found is None else found
            self._converted[at] = column
        return self._converted[at]


def _in_one_piece(column: Any) -> Any:
    """Chunks may have dictionaries of their own, which would not fit one type of index."""
    if not hasattr(column, "chunks"):
        return column
    import pyarrow as pa

    if column.num_chunks == 1:
        return column.chunk(0)
    return pa.concat_arrays(list(map(plain, column.chunks)))


def _as_arrow(column: Any) -> Any:
    is_numpy = isinstance(column, np.ndarray)
    if (is_numpy and column.dtype.kind in "biuf") or not has_library("pyarrow"):
        return None
    if str(getattr(column, "dtype", "")) == "Object":  # Polars would give the objects' addresses
        return None
    import pyarrow as pa

    if isinstance(column, pa.Array | pa.ChunkedArray):
        return column
    try:
        if hasattr(column, "is_null"):  # Polars
            is_huge = str(column.dtype).endswith("Int128")  # which Arrow lacks
            return pa.chunked_array(column.cast(str) if is_huge else column)
        try:
            return pa.array(column, from_pandas=True)
        except OverflowError:  # Python's integers from 2⁶³ on, as hashes are
            are_lists = pa.types.is_list(pa.infer_type(column, from_pandas=True))
            return pa.array(
                column, pa.list_(pa.uint64()) if are_lists else pa.uint64(), from_pandas=True
            )
    except (pa.ArrowException, ValueError, TypeError, OverflowError):
        return None


def masked(column: Any) -> Array:
    """The nulls go first, since they would turn large integers into rounded floats."""
    if hasattr(column, "isna"):
        absent, present = np.asarray(column.isna()), np.asarray(column.dropna())
    elif hasattr(column, "is_null"):
        drop = column.drop_null if hasattr(column, "drop_null") else column.drop_nulls
        absent, present = np.asarray(column.is_null(), bool), np.asarray(drop())
    else:
        absent, present = np.ma.getmaskarray(column), np.ma.compressed(column)
    if present.ndim > 1 or absent.ndim > 1:
        raise InputError(f"{NAME}: a cell holds a list, and not one value")
    values = np.zeros(len(absent), present.dtype if len(present) else np.int64)
    values[~absent] = present
    if values.dtype.kind == "O":
        types: Any = np.frompyfunc(type, 1, 1)(values)
        for kind in set(types):
            if issubclass(kind, Collection) and not issubclass(kind, str | bytes):
                raise InputError(f"{NAME}: a cell holds a {kind.__name__}, and not one value")
            if kind.__name__ in ("NoneType", "NAType", "NaTType"):
                absent = absent | np.isin(types, np.array([kind]))
        values = np.where(absent, 0, values)
    return np.ma.masked_array(values, absent | (values != values))


def frame_of(data: Any, name: str = NAME, needed: int = 2) -> Frame | None:
    """None for what has no labelled columns. With fewer than `needed`, its index comes first."""
    levels: list[tuple[Any, Any]] = []
    if hasattr(data, "get_level_values") and data.nlevels > 1:
        own = _levels(data)
    elif hasattr(data, "iloc"):
        table = data.to_frame() if data.ndim == 1 else data
        own, levels = list(table.items()), _levels(table.index)
        if len(own) < needed:
            own, levels = levels + own, []
        elif len(levels) == 1 and table.index.name is None:
            levels = []
    elif hasattr(data, "column_names"):
        own = list(zip(data.column_names, data.columns, strict=True))
    elif hasattr(data, "get_columns"):
        own = list(zip(data.columns, data.get_columns(), strict=True))
    elif isinstance(data, np.ndarray) and data.dtype.names:
        own = [each for label in data.dtype.names for each in _subfields(label, data[label])]
    else:
        return None
    header = [
        label if isinstance(label, str) and label else f"column {at}"
        for at, (label, _) in enumerate(own, 1)
    ]
    header += [
        label if isinstance(label, str) else f"__index_level_{at}__"
        for at, (label, _) in enumerate(levels)
    ]
    has_names = bool(levels) or any(isinstance(label, str) and label for label, _ in own)
    columns = [column for _, column in own + levels]
    return Frame(name, header if has_names else None, columns, len(data), len(levels))


def _levels(index: Any) -> list[tuple[Any, Any]]:
    return [(label, index.get_level_values(at).to_series()) for at, label in enumerate(index.names)]


def _subfields(label: str, values: Array) -> list[tuple[str, Array]]:
    """A field may hold a pair, as those of dedupe's scores do, or fields of its own."""
    if values.dtype.names:
        return [each for name in values.dtype.names for each in _subfields(name, values[name])]
    if values.shape[1:] == (2,):
        return [(f"{label}_{at}", column) for at, column in enumerate(values.T, 1)]
    return [(label, values)]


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
