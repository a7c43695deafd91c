"""NumPy's .npy files, of which each rank reads its own rows."""

import functools
import io
import math
from dataclasses import dataclass, field, replace
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from ...containers.ids.dictionary import Dictionary
from ...containers.ids.id_types import SIGNED, UNSIGNED, IdType, joined_parts
from ...containers.ids.strings import Strings
from ...containers.pointers import NOWHERE
from ...containers.weights import as_weights
from ...dtypes import Array, as_integers
from ...errors import InputError
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ..files.opening import Input, Source
from ..request import OWN_WEIGHTS, Overrides, Request, Rows, warn
from ..tables.column_choice import choose_columns, parts_per_id
from ..tables.missing import integers_among, missing_words, without_missing
from .matrices.dense import square_rows

MAGIC = npy_format.MAGIC_PREFIX


@dataclass(frozen=True)
class NpyHeader:
    shape: list[int]
    by_column: bool
    dtype: str
    offset: int
    columns: list[int] = field(default_factory=list)

    def read(self, file: IO[bytes], first: int, count: int) -> Array:
        """So many of the values, in the order in which they are stored."""
        file.seek(self.offset + first * np.dtype(self.dtype).itemsize)
        return np.fromfile(file, self.dtype, count)

    def read_rows(self, file: IO[bytes], rows: slice) -> Array:
        """Of a square array. Stored by column it gives its transpose, which is the same graph."""
        size = self.shape[0]
        return self.read(file, rows.start * size, (rows.stop - rows.start) * size).reshape(-1, size)

    def is_matrix(self, overrides: Overrides) -> bool:
        """Two rows of two integers are edges, unless a threshold says otherwise."""
        kind, shape = np.dtype(self.dtype).kind, self.shape
        if len(shape) != 2 or shape[0] != shape[1] or overrides.get("columns"):
            return False
        return shape[0] != 2 or kind == "b" or overrides.get("threshold") is not None


def read_header(source: Source) -> NpyHeader:
    path, head = source.path, io.BytesIO(source.head)
    if source.size is None:
        raise InputError(f"{path}: a .npy array must be a plain file, not compressed or a pipe")
    try:
        old = npy_format.read_magic(head) == (1, 0)
        read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, by_column, dtype = read(head)
    except (ValueError, SyntaxError, TokenError) as error:
        raise InputError(f"{path} is not a valid .npy file: {error}") from None
    if dtype.kind not in "biuf":
        raise InputError(f"{path} holds values of type {dtype}, and not integers or floats")
    if min(shape, default=0) < 0:
        raise InputError(f"{path} is not a valid .npy file: it has the shape {shape}")
    needed = head.tell() + math.prod(shape) * dtype.itemsize
    if source.size < needed:
        raise InputError(f"{path} is truncated: it has {source.size} of {needed} bytes")
    if source.size > needed:
        raise InputError(f"{path} has {source.size - needed} more bytes after its array")
    return NpyHeader(list(shape), by_column, dtype.str, head.tell())


def _inspect(source: Source, request: Request) -> NpyHeader:
    header, path = read_header(source), source.path
    own_weights = request.weighted and list(request.extra_columns) == [OWN_WEIGHTS]
    if header.is_matrix(request.overrides):
        if own_weights and np.dtype(header.dtype).kind == "b":
            raise InputError(f"{path} is a matrix of Booleans, which has no weights")
        if own_weights or not (request.extra_columns or request.weighted):
            return header
    shape, wanted, extra = (
        tuple(header.shape),
        request.overrides.get("columns"),
        request.extra_columns,
    )
    if request.overrides.get("threshold") is not None:
        raise InputError(f"{path} has shape {shape}, and --threshold applies to a square matrix")
    if np.dtype(header.dtype).kind == "b":
        raise InputError(f"{path} holds values of type bool, and ids must be integers")
    if len(shape) == 2 and shape[0] == 2 != shape[1] and not (wanted or extra):
        # Sources above targets, as PyTorch Geometric's edge_index has them.
        if shape[1] == 3:
            warn(path, "took its two rows as sources and targets; --columns 1,2 reads two edges")
        shape = shape[::-1]
        header = replace(header, shape=list(shape), by_column=not header.by_column)
    if len(shape) not in (1, 2) or (shape[1:] not in ((), (2,)) and not (wanted or extra)):
        raise InputError(
            f"{path} has shape {shape}; one dimension, (m, 2), (2, m) or a square is needed, "
            "or --columns to choose two columns"
        )
    if len(shape) == 1 and request.records and not extra:
        shape = (*shape, 1)
        header = replace(header, shape=list(shape))
    if len(shape) == 1 and (wanted or extra):
        raise InputError(f"{path} is one-dimensional, so it has no columns to choose")
    if parts_per_id(request, None) > 1 and (extra or np.dtype(header.dtype).kind not in "iu"):
        raise InputError(
            f"{path}: an array's ids of several columns are integers, without further columns"
        )
    if extra and request.records:
        raise InputError(f"{path} is an array, and --keys takes a table of records")
    columns = choose_columns(path, request, None, shape[1]) if shape[1:] else []
    return replace(header, columns=columns)


def read_npy(machine: Machine, source: Input, request: Request, dictionary: Dictionary) -> Rows:
    header = NpyHeader(**source.inspect(machine, lambda head: _inspect(head, request)))
    path = source.path
    if len(header.shape) == 2 and not header.columns:
        with source.opened(machine) as file:
            read_rows = functools.partial(header.read_rows, file)
            return square_rows(machine, path, header.shape[0], read_rows, request)
    layout, dtype = Layout.even(machine, header.shape[0]), np.dtype(header.dtype)
    cells = math.prod(header.shape[1:2]) if not header.by_column else len(header.columns)
    require_memory(machine, layout.count * cells * dtype.itemsize, f"reading {path}")
    with source.opened(machine) as file:
        read = functools.partial(header.read, file)
        if not header.columns:
            rows = read(layout.start, layout.count)
        elif header.by_column:
            starts = [column * layout.size + layout.start for column in header.columns]
            rows = np.stack([read(start, layout.count) for start in starts], axis=1)
        else:
            width = header.shape[1]
            rows = read(layout.start * width, layout.count * width).reshape(-1, width)
            if header.columns != list(range(width)):
                rows = rows[:, header.columns]
    if parts_per_id(request, None) > 1:
        return _rows_of_parts(rows, dictionary, path)
    if rows.ndim == 1 and not request.weighted:
        rows = _without_gaps(rows, request, layout.start)
    elif rows.ndim == 2 and dtype.kind == "f":
        return _rows_of_floats(machine, rows, request, path, layout.start)
    if rows.ndim == 2 and dtype.name == "uint64" and machine.total(rows.max(initial=0) >= 2**63):
        count = min(rows.shape[1] - request.weighted, 2)
        bits, others = rows[:, :count].astype(np.uint64).view(np.int64), rows[:, count:]
        if request.weighted:
            found = _weighted(bits, others[:, -1])
        else:
            found = Rows(np.concatenate([bits, as_integers(others, f"{path}: weights")], axis=1))
        return replace(found, id_type=UNSIGNED, has_bits=True, origin=path)
    if request.weighted:
        ids = layout.indices()[:, None] if rows.ndim == 1 else rows[:, :-1]
        weights = rows if rows.ndim == 1 else rows[:, -1]
        return _weighted(exact_integers(ids, path, layout.start), weights)
    return Rows(exact_integers(rows, path, layout.start))


def _rows_of_parts(rows: Array, dictionary: Dictionary, path: str) -> Rows:
    """The first half of the columns is one id, and the second half the other."""
    parts = rows.reshape(-1, rows.shape[1] // 2).T
    keys = dictionary.add(joined_parts(list(map(Strings.of_numbers, parts)), path)).reshape(-1, 2)
    id_type = IdType.of_parts([UNSIGNED if rows.dtype.name == "uint64" else SIGNED] * len(parts))
    return Rows(keys, is_key=np.ones(keys.shape, bool), id_type=id_type, origin=path)


def _weighted(ids: Array, weights: Array) -> Rows:
    pairs = ids if ids.shape[1] == 2 else ids.repeat(2, axis=1)
    return Rows(pairs, weights=np.ascontiguousarray(as_weights(weights)))


def _without_gaps(pointers: Array, request: Request, first_row: int) -> Array:
    """An entry that is NaN, or that --missing names, points at itself."""
    if marks := integers_among(missing_words(request) or []):
        pointers = np.where(
            np.isin(pointers, marks), first_row + np.arange(len(pointers)), pointers
        )
    if pointers.dtype.kind == "f":
        pointers = np.where(np.isnan(pointers), NOWHERE, pointers)
    return pointers


def _rows_of_floats(
    machine: Machine, rows: Array, request: Request, path: str, first_row: int
) -> Rows:
    """NaN is a missing id or weight. A row that lacks an id needs no length."""
    ids = rows[:, : min(rows.shape[1] - request.weighted, 2)]
    absent = np.isnan(ids)[:, [0, -1]]
    cells = ids if request.weighted else rows
    if absent.any():
        cells = np.where(np.isnan(cells) & absent.any(axis=1, keepdims=True), 0, cells)
    values = exact_integers(cells, path, first_row)
    found = _weighted(values, rows[:, -1]) if request.weighted else Rows(values)
    roots = np.count_nonzero(absent[:, 1]) * request.parent_optional
    return without_missing(machine, found, absent, request, path, int(roots))


def exact_integers(rows: Array, where: str, first_row: int) -> Array:
    """Floats will do, below the size from which they may be ids that were rounded."""
    if rows.dtype.kind == "f":
        limit = 2.0 ** min(np.finfo(rows.dtype).nmant + 1, 62)
        if not (exact := (rows == np.trunc(rows)) & (np.abs(rows) < limit)).all():
            at = np.argwhere(~exact)[0]
            raise InputError(
                f"{where}, row {first_row + at[0]}: {rows[tuple(at)]} is not an exact integer"
            )
        rows = rows.astype(np.int64)
    return as_integers(rows, f"{where}: ids")


def npy_header(shape: tuple[int, ...], dtype: str) -> bytes:
    header = io.BytesIO()
    npy_format.write_array_header_1_0(
        header, {"descr": dtype, "fortran_order": False, "shape": shape}
    )
    return header.getvalue()
