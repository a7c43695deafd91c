"""A solution's whole columns as a pandas, Arrow or Polars table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..containers.declared_tables import ENDS, Table, columns_by_name
from ..containers.ids.id_types import NAME, IdColumn
from ..errors import InputError
from ..io.extras import has_library
from ..io.tables.result_columns import as_strings, with_parts_apart
from .given_ids import GivenIds

Columns = dict[str, Any]


def declared_columns(table: Table) -> Columns:
    columns: Columns = {}
    for key, whole in table.items():
        if isinstance(whole, GivenIds):
            named = columns_by_name(key, whole.ids).items()
            columns |= {name: whole.naming.column(np.ascontiguousarray(ids)) for name, ids in named}
        elif isinstance(whole, range):
            columns[key] = np.arange(len(whole))
        elif whole.dtype.kind == "U" and whole.ndim == 1:
            columns[key] = IdColumn(as_strings(whole), NAME)
        else:
            columns |= columns_by_name(key, whole)
    return columns


def columns_of(name: str, field: Any, suffixes: Sequence[Any] = ()) -> Columns:
    """One column, or NAME_1, NAME_2 and so on for a field that has several."""
    are_ids = isinstance(field, GivenIds)
    values = field.ids if are_ids else field
    if not isinstance(values, np.ndarray) or values.ndim not in (1, 2):
        raise InputError(f"'{name}' is not an array of rows, so it cannot be a column")
    if values.ndim == 2:
        names = (f"{name}_{suffix}" for suffix in suffixes or range(1, values.shape[1] + 1))
        return declared_columns({tuple(names): field})
    groups = {"group": field.groups} if are_ids and field.groups is not None else {}
    return groups | (declared_columns({name: field}) if are_ids else {name: values})


def key_columns(field: Any) -> Columns:
    """For a list of vertices or of edges."""
    columns = columns_of("vertex", field)
    if list(columns) == ["vertex_1", "vertex_2"]:
        return dict(zip(ENDS, columns.values(), strict=True))
    return columns


def as_arrow(columns: Columns) -> Any:
    import pyarrow as pa

    arrays = {}
    for name, column in with_parts_apart(columns).items():
        try:
            arrays[name] = column.to_arrow() if isinstance(column, IdColumn) else pa.array(column)
        except (pa.ArrowException, OverflowError) as error:
            raise InputError(
                f"Arrow has no type for the column '{name}' ({error}); to_pandas() keeps objects"
            ) from None
    return pa.table(arrays)


def as_pandas(columns: Columns) -> Any:
    import pandas as pd

    def converted(column: Any) -> Any:
        if isinstance(column, IdColumn):
            by_arrow = column.id_type == NAME and has_library("pyarrow")
            return column.to_arrow().to_pandas() if by_arrow else column.to_numpy()
        if np.ma.isMaskedArray(column) and column.dtype.kind in "iu":
            wide = column.data.astype(np.uint64 if column.dtype == np.uint64 else np.int64)
            return pd.arrays.IntegerArray(wide, np.ma.getmaskarray(column))
        return column

    return pd.DataFrame({name: converted(c) for name, c in with_parts_apart(columns).items()})


def as_polars(columns: Columns) -> Any:
    import polars as pl

    if has_library("pyarrow"):
        return pl.from_arrow(as_arrow(columns))

    def converted(column: Any) -> Any:
        values = column.to_numpy() if isinstance(column, IdColumn) else column
        return values.tolist() if values.dtype.kind in "OT" or np.ma.is_masked(values) else values

    return pl.DataFrame({name: converted(c) for name, c in with_parts_apart(columns).items()})
