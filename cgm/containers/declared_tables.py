"""The tables that a result declares in its method `tables()`, for files and for frames alike."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ..errors import InputError

# The table that `-o` writes, and that a solution gives unless it is asked for another.
MAIN = "output"
# The names of an edge's two columns.
ENDS = "source", "target"

# A column is an array, `Vertices` for their ids, or a `Layout` for the numbers of its rows.
# An array of several columns has a tuple of names.
Table: TypeAlias = Mapping[Any, Any]
# A table that takes time, memory or rounds is a function, which is called only if it is wanted.
Tables: TypeAlias = Mapping[str, Table | Callable[[], Table]]


def made(table: Table | Callable[[], Table]) -> Table:
    """Collective, if it is a function."""
    columns = table() if callable(table) else table
    if not isinstance(columns, Mapping) or not columns:
        raise InputError(f"a table is a dict of one or more columns by name, not {columns!r:.60}")
    return columns


def columns_by_name(key: Any, rows: Any) -> dict[str, Any]:
    """The one entry of a table, as a flat array for each name."""
    if not isinstance(key, tuple):
        return {key: rows}
    if (shape := getattr(rows, "shape", ()))[1:] != (len(key),):
        raise InputError(f"{key} need an array of {len(key)} columns, not one of shape {shape}")
    return dict(zip(key, rows.T, strict=True))
