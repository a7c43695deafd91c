"""NumPy's .npy files, of which each rank reads its own rows."""

import functools
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from ...containers.ids.id_types import SIGNED, UNSIGNED
from ...containers.pointers import NOWHERE
from ...containers.weights import as_weights
from ...dtypes import Array, as_integers
from ...errors import InputError
from ...runtime.layout import Layout
from ...runtime.memory import require_memory
from ..context import START_BYTES, Context
from ..files.opening import Input, Source
from ..plan import Plan
from ..planning.missing_words import integers_among, missing_words
from ..planning.sample import Sample
from ..planning.typed_plan import plan_typed
from ..request import OWN_WEIGHTS, Meaning, Overrides, Request
from ..rows import Rows
from ..tables.columns import exact_integers
from ..tables.row_builder import BATCH_ROWS, Batch, read_batches
from .matrices.dense import square_rows

MAGIC = npy_format.MAGIC_PREFIX


@dataclass(frozen=True)
class NpyHeader:
    shape: list[int]
    by_column: bool
    dtype: str
    offset: int

    def read(self, file: IO[bytes], first: int, count: int) -> Array:
        """So many of the values, in the order in which they are stored."""
        file.seek(self.offset + first * np.dtype(self.dtype).itemsize)
        return np.fromfile(file, self.dtype, count)

    def read_rows(self, file: IO[bytes], rows: slice) -> Array:
        """Of a square array. Stored by column it gives its transpose, which is the same graph."""
        size = self.shape[0]
        return self.read(file, rows.start * size, (rows.stop - rows.start) * size).reshape(-1, size)

    def read_columns(self, file: IO[bytes], share: Layout, columns: Sequence[int]) -> Array:
        """This rank's rows of a table."""
        length, width = self.shape
        if self.by_column:
            starts = [column * length + share.start for column in columns]
            return np.stack([self.read(file, start, share.count) for start in starts], axis=1)
        rows = self.read(file, share.start * width, share.count * width).reshape(-1, width)
        return rows if list(columns) == list(range(width)) else rows[:, columns]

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


def _survey(source: Source, request: Request) -> tuple[NpyHeader, Plan]:
    """The plan gives no roles to the columns of a matrix, or of an array of one dimension."""
    header, path, doubts = read_header(source), source.path, []
    shape, dtype, wanted = tuple(header.shape), np.dtype(header.dtype), request.asked_columns
    own_weights = request.weights == OWN_WEIGHTS and request.meaning is not Meaning.LINK
    if header.is_matrix(request.overrides) and (own_weights or not request.weighted):
        if own_weights and dtype.kind == "b":
            raise InputError(f"{path} is a matrix of Booleans, which has no weights")
        if request.two_sided:
            raise InputError(f"{path} is an adjacency matrix, to which --two-sided does not apply")
        return header, Plan(path, "npy")
    if request.overrides.get("threshold") is not None:
        raise InputError(f"{path} has shape {shape}, and --threshold applies to a square matrix")
    if dtype.kind == "b":
        raise InputError(f"{path} holds values of type bool, and ids must be integers")
    if len(shape) == 2 and shape[0] == 2 != shape[1] and not wanted:
        # Sources above targets, as PyTorch Geometric's edge_index has them.
        if shape[1] == 3:
            doubts.append("took its two rows as sources and targets; --columns 1,2 reads two edges")
        shape, header = shape[::-1], replace(header, by_column=not header.by_column)
    if len(shape) not in (1, 2) or (shape[1:] not in ((), (2,)) and not wanted):
        raise InputError(
            f"{path} has shape {shape}; one dimension, (m, 2), (2, m) or a square is needed, "
            "or --columns to choose two columns"
        )
    if len(shape) == 1 and request.meaning is not Meaning.RECORD:
        if wanted or request.two_sided:
            raise InputError(f"{path} is one-dimensional, so it has no columns to choose")
        return header, Plan(path, "npy")
    length, width = (*shape, 1)[:2]
    id_type = UNSIGNED if dtype.name == "uint64" else SIGNED
    plan = plan_typed(Sample(path, None, width, types=[(path, lambda _: id_type)]), request, "npy")
    return replace(header, shape=[length, width]), replace(plan, doubts=[*doubts, *plan.doubts])


def read_npy(context: Context, file: Input) -> Rows:
    machine, request = context.machine, context.request
    found, own_plan = _survey(file.source, request) if file.source else (None, None)
    plan = context.agree(own_plan)
    header = NpyHeader(**file.inspect(machine, lambda _: vars(found)))
    if header.shape[1:] and not plan.roles.ids:
        context.is_cut = context.start_suffices and (file.size or 0) > START_BYTES
        size = 0 if context.is_cut else header.shape[0]
        with file.opened(machine) as stream:
            read_rows = functools.partial(header.read_rows, stream)
            return square_rows(machine, file.path, size, read_rows, request)
    share, columns = context.share_of(header.shape[0]), plan.roles.columns
    cells = len(columns) if header.by_column else math.prod(header.shape[1:])
    size = share.count * cells * np.dtype(header.dtype).itemsize
    require_memory(machine, size, f"reading {file.path}")
    with file.opened(machine) as stream:
        if not columns:
            values = header.read(stream, share.start, share.count)
            return _one_dimensional(values, share, request, file.path)
        rows = header.read_columns(stream, share, columns)
    return _table(context, plan, rows, share.start)


def _one_dimensional(values: Array, share: Layout, request: Request, path: str) -> Rows:
    """Weights by vertex, or pointers. One that is NaN, or that --missing names, leads nowhere."""
    if request.weighted:
        return Rows(share.indices()[:, None].repeat(2, axis=1), weights=as_weights(values))
    if marks := integers_among(missing_words(request) or []):
        values = np.where(np.isin(values, marks), share.indices(), values)
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), NOWHERE, values)
    return Rows(exact_integers(values, path, share.start))


def _table(context: Context, plan: Plan, rows: Array, first_row: int) -> Rows:
    """Pairs of integers are what the rows need already, so they are not copied."""
    roles, id_type = plan.roles, plan.id_type
    if id_type == UNSIGNED and not context.machine.total(rows.max(initial=0) >= 2**63):
        id_type = SIGNED
    if id_type == SIGNED and roles.pair and not roles.further and rows.dtype.kind != "f":
        weights = None if roles.weights is None else np.ascontiguousarray(as_weights(rows[:, 2]))
        return Rows(as_integers(rows[:, :2], f"{plan.path}: ids"), weights=weights)
    starts = range(0, len(rows), BATCH_ROWS)
    batches = (
        Batch(plan.path, first_row + at, list(rows[at : at + BATCH_ROWS].T)) for at in starts
    )
    return read_batches(
        context, replace(plan, declared_type=str(id_type)), batches, len(rows), False
    )


def npy_header(shape: tuple[int, ...], dtype: str) -> bytes:
    header = io.BytesIO()
    npy_format.write_array_header_1_0(
        header, {"descr": dtype, "fortran_order": False, "shape": shape}
    )
    return header.getvalue()
