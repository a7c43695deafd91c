"""Result tables. Each rank writes its own rows, except to one Parquet file and standard output."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np

from ..containers.declared_tables import Table, made
from ..containers.ids.id_types import IdColumn
from ..containers.ids.objects import agreed_type, as_id_array, spelled
from ..containers.ids.strings import Strings
from ..dtypes import Array
from ..errors import InputError
from ..primitives.collectives import all_gather, broadcast_settings
from ..primitives.routing import Route
from ..runtime.machine import Machine
from ..runtime.streams import write_bytes
from .extras import require_library
from .files.drafts import Staging, require_complete, staged, write_sections, writing
from .files.folder_drafts import is_parts_folder, part_name
from .files.visibility import await_file
from .files.write_shares import Section
from .formats.npy import npy_header
from .tables.result_columns import (
    Cells,
    Column,
    Floats,
    Integers,
    Names,
    as_cells,
    as_text,
    line_lengths,
    own_columns,
    with_parts_apart,
)

STANDARD_OUTPUT = "-"
_DELIMITERS = {".tsv": "\t", ".csv": ",", ".txt": "\t"}
_SUFFIXES = (*_DELIMITERS, ".npy", ".parquet")
_BATCH_ROWS = 1 << 15
_ROW_GROUP = 1 << 19
_KINDS = Integers, Floats, Names


def write_table(
    machine: Machine, path: str | os.PathLike[str], columns: Table | Callable[[], Table]
) -> None:
    """Write named columns of numbers or ids, rank 0's rows first. The suffix chooses the format.

    The file appears whole or not at all. The path "-" is TSV on standard output. Masked
    cells are left empty, or are -1 in a .npy file. The string "NAME.parquet/" is a folder with
    a part from each rank. `columns` may be one of a result's `tables()`.
    """
    with staged(machine, os.fspath(path)) as staging:
        table = _with_typed_ids(machine, own_columns(made(columns)))
        stage_table(machine, staging, os.fspath(path), table)


def _with_typed_ids(machine: Machine, table: Table) -> Table:
    """Columns of UUIDs, bytes, tuples or large integers get one type, also where they are empty."""
    if not machine.total(any(map(_holds_wide_ids, table.values()))):
        return table
    typed = dict(table)
    for name, column in table.items():
        if machine.total(_holds_wide_ids(column)):
            own = spelled(as_id_array(column, 1), f"the cells of '{name}'")
            id_type = agreed_type(machine, own.id_type, f"the cells of '{name}'")
            typed[name] = IdColumn(Strings(own.texts.data, own.texts.offsets), id_type)
    return typed


def _holds_wide_ids(column: Column) -> bool:
    if not isinstance(column, np.ndarray) or column.ndim != 1 or np.ma.is_masked(column):
        return False
    if column.dtype == np.uint64:
        return bool(column.max(initial=0) >= 2**63)
    return (
        column.dtype == object and len(column) > 0 and isinstance(column[0], bytes | tuple | UUID)
    )


def table_format(path: str, also: str = "") -> str:
    suffix = ".tsv" if path == STANDARD_OUTPUT else Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"cannot tell the format of {path}: end it in {', '.join(_SUFFIXES)}{also}"
        )
    if suffix == ".parquet":
        require_library("pyarrow", path)
    return suffix


def stage_table(machine: Machine, staging: Staging, path: str, table: Table) -> None:
    """Write the table to a draft, which is complete on return, for rank 0 to commit."""
    table = with_parts_apart(own_columns(table))
    suffix, names = table_format(path), list(table)
    columns = [as_cells(name, column) for name, column in table.items()]
    if len({len(column) for column in columns}) != 1:
        raise InputError("a table needs one or more columns of the same length")
    if path == STANDARD_OUTPUT:
        _print(machine, names, columns)
    elif is_parts_folder(path):
        _write_parquet_parts(machine, staging, path, names, columns)
    elif suffix == ".parquet":
        _write_parquet(machine, staging, path, names, columns)
    elif suffix == ".npy":
        if any(isinstance(column, Names) and not column.are_integers for column in columns):
            raise names_in_npy(path)
        has_floats = any(isinstance(c, Floats) and len(c) for c in columns)
        large = any(c.to_numpy().max(initial=0) >= 2**63 for c in columns if isinstance(c, Names))
        rows, floats, large = machine.share(len(columns[0]), has_floats, large).sum(axis=0).tolist()
        dtype = "<f8" if floats else "<u8" if large else "<i8"
        pieces = (_as_matrix(path, batch, dtype) for batch in _batches(columns))
        section = Section(8 * len(columns[0]) * len(names), pieces)
        write_sections(machine, staging, path, npy_header((rows, len(names)), dtype), [section])
    else:
        delimiter = _DELIMITERS[suffix]
        size = sum(int(line_lengths(batch, delimiter).sum()) for batch in _batches(columns))
        section = Section(size, (as_text(batch, delimiter) for batch in _batches(columns)))
        write_sections(machine, staging, path, _header(names, suffix), [section])


def names_in_npy(path: str) -> InputError:
    return InputError(f"{path} can hold only numbers, not names; write .tsv, .csv or .parquet")


def unsigned_in_npy(path: str) -> InputError:
    return InputError(
        f"{path} cannot hold ids from 2⁶³ beside negative numbers, floats or empty cells; "
        "write .tsv, .csv or .parquet"
    )


def _as_matrix(path: str, columns: Sequence[Cells], dtype: str) -> Array:
    arrays = [column.to_numpy() for column in columns]
    if dtype == "<u8" and any(array.min() < 0 for array in arrays):
        raise unsigned_in_npy(path)
    matrix = np.stack(arrays, axis=1, dtype=dtype, casting="unsafe")
    if dtype == "<f8" and any(
        a.dtype.kind != "f" and np.abs(a * 1.0).max() >= 2**53 for a in arrays
    ):
        raise InputError(f"{path} would round large integers beside floats; write .tsv or .parquet")
    return matrix


def _batches(columns: Sequence[Cells], rows: int | None = None) -> Iterator[list[Cells]]:
    rows = rows or _BATCH_ROWS
    for start in range(0, len(columns[0]), rows):
        yield [column.batch(slice(start, start + rows)) for column in columns]


def _header(names: Sequence[str], suffix: str) -> bytes:
    comment = "# " if suffix == ".txt" else ""
    return f"{comment}{_DELIMITERS[suffix].join(names)}\n".encode()


def _through_rank_zero(
    machine: Machine, columns: Sequence[Cells], rows: int | None = None
) -> Iterator[list[Cells]]:
    """All rows in batches on rank 0, which holds one rank's at a time: O(p) rounds."""
    if machine.rank == 0:
        yield from _batches(columns, rows)
    for turn in range(1, machine.ranks):
        route = Route.to_rank(machine, 0, len(columns[0]) * (machine.rank == turn))
        yield from _batches([column.sent(route) for column in columns], rows)


def _print(machine: Machine, names: Sequence[str], columns: Sequence[Cells]) -> None:
    with writing("standard output"):
        if machine.rank == 0:
            write_bytes(sys.stdout, _header(names, ".tsv"))
        for batch in _through_rank_zero(machine, columns):
            write_bytes(sys.stdout, as_text(batch, "\t").tobytes())
    machine.share()


def _parquet_writer(target: Any, schema: Any, columns: Sequence[Cells]) -> Any:
    """Ids repeat too seldom for a dictionary. UUIDs are too random even to pack, or for a range."""
    import pyarrow.parquet as pq

    usual = [
        name
        for name, column in zip(schema.names, columns, strict=True)
        if not (isinstance(column, Names) and column.are_uuids)
    ]
    packing = {name: "snappy" if name in usual else "none" for name in schema.names}
    return pq.ParquetWriter(
        target, schema, use_dictionary=False, write_statistics=usual, compression=packing
    )


def _write_parquet(
    machine: Machine, staging: Staging, path: str, names: list[str], columns: Sequence[Cells]
) -> None:
    with writing(path), ExitStack() as closer:
        if machine.rank == 0:
            import pyarrow as pa

            schema = pa.table([c.batch(slice(0)).to_arrow() for c in columns], names).schema
            writer = closer.enter_context(_parquet_writer(staging.create(path), schema, columns))
        for batch in _through_rank_zero(machine, columns, _ROW_GROUP):
            writer.write_table(pa.table([column.to_arrow() for column in batch], names))
    machine.share()


def _write_parquet_parts(
    machine: Machine, staging: Staging, path: str, names: list[str], columns: Sequence[Cells]
) -> None:
    """Four rounds. A rank without rows writes a part too, with the others' types."""
    import pyarrow as pa

    own = np.array([[_KINDS.index(type(column)) for column in columns]], np.int8)
    kinds = all_gather(machine, own[: len(columns[0])])
    if (kinds != kinds[:1]).any():
        raise InputError(f"cannot write {path}: a column's type differs between the ranks")
    created = machine.rank or (str(staging.create_folder(path)), own[0].tolist())
    draft, first_kinds = broadcast_settings(machine, created)
    types = pa.int64(), pa.float64(), pa.large_string()
    chosen = [types[kind] for kind in (kinds[0] if len(kinds) else first_kinds)]
    chosen = [
        column.id_type.to_arrow() if isinstance(column, Names) and kind == types[2] else kind
        for column, kind in zip(columns, chosen, strict=True)
    ]
    with writing(path, machine.rank):
        await_file(draft)
        with Path(draft, part_name(machine.rank)).open("xb") as file:
            with _parquet_writer(
                file, pa.schema(zip(names, chosen, strict=True)), columns
            ) as writer:
                for batch in _batches(columns, _ROW_GROUP):
                    writer.write_table(pa.table([column.to_arrow() for column in batch], names))
            file.flush()
            os.fsync(file)
            size = file.tell()
    sizes = machine.share(size)[:, 0].tolist()
    with writing(path):
        for rank, size in enumerate(sizes if machine.rank == 0 else ()):
            await_file(part := Path(draft, part_name(rank)))
            require_complete(part, size)
    machine.share()
