"""NumPy's .npz archives: SciPy's sparse matrices, or arrays of edges.

Each rank keeps its own range of entries. To reach it in a packed archive, it unpacks what comes
before.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from tokenize import TokenError
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.lib import format as npy_format

from ...containers.weights import as_weights
from ...dtypes import Array, as_integers
from ...errors import InputError
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ..context import Context
from ..files.opening import Input
from ..planning.header_words import known_pair
from ..request import OWN_WEIGHTS
from ..rows import Rows
from ..tables.columns import exact_integers
from .declared import declared_rows, require_own_weights, shift_second_side
from .matrices.repeated_entries import summed_repeats

SIGNATURE = rb"(?s)PK\x03\x04.{26}\w+\.npy"
_CHUNK = 1 << 18
_USUAL_WEIGHTS = ["weight", "weights", "edge_weight"]


class _Member:
    """One array of the archive, to be read in ranges."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self._stream = archive.open(f"{name}.npy")
        old = npy_format.read_magic(self._stream) == (1, 0)
        read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        self.shape, self.by_column, self.dtype = read(self._stream)
        self.size, self._offset = math.prod(self.shape), self._stream.tell()
        stored = archive.getinfo(f"{name}.npy").file_size - self._offset
        if self.dtype.hasobject or stored != self.size * self.dtype.itemsize:
            raise ValueError(f"'{name}' is truncated, or holds Python objects")

    def read(self, first: int, stop: int) -> Array:
        """These values, in the order in which they are stored."""
        self._stream.seek(self._offset + first * self.dtype.itemsize)
        data = self._stream.read((stop - first) * self.dtype.itemsize)
        return np.frombuffer(data, self.dtype, stop - first)

    def at(self, positions: Array) -> Array:
        """The integers at positions that lie close together."""
        first, stop = (positions.min(), positions.max() + 1) if len(positions) else (0, 0)
        found: Array = as_integers(self.read(int(first), int(stop)), "indices")[positions - first]
        return found

    def rows(self, first: int, stop: int, axis: int) -> Array:
        """Pairs, of an array of shape (m, 2) if `axis` is 0 and (2, m) if it is 1."""
        if self.by_column == bool(axis):
            return self.read(2 * first, 2 * stop).reshape(-1, 2)
        starts = 0, self.shape[axis]
        return np.stack([self.read(start + first, start + stop) for start in starts], axis=1)


@contextmanager
def _opened(machine: Machine, file: Input) -> Iterator[ZipFile]:
    if file.size is None:
        raise InputError(f"{file.path}: a .npz archive must be a plain file, not packed or a pipe")
    try:
        with file.opened(machine) as stream, ZipFile(stream) as archive:
            yield archive
    except InputError:
        raise
    except (BadZipFile, KeyError, IndexError, ValueError, SyntaxError, TokenError) as error:
        raise InputError(f"{file.path} is not a valid .npz archive: {error}") from None


def read_npz(context: Context, file: Input) -> Rows:
    machine, request = context.machine, context.request
    with _opened(machine, file) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist()]
        if not {"format", "shape", "data"} <= set(names):
            found, size = _read_edges(machine, file.path, archive, names)
            if not request.weighted:
                return Rows(found)
            member = _weights_member(file.path, archive, names, str(request.weights), size)
            return Rows(
                found,
                weights=_weights(file.path, member.read(*_own_range(machine, file.path, size))),
            )
        require_own_weights(file.path, request)
        shape = _Member(archive, "shape")
        if shape.size != 2:
            raise InputError(f"{file.path} holds a sparse array of {shape.size} dimensions, not 2")
        rows, columns = shape.at(np.arange(2)).tolist()
        edges, kept = _entries(machine, file.path, archive, rows, columns)
        weights = None
        if request.weighted:
            data = _Member(archive, "data")
            weights = _weights(
                file.path, data.read(*_own_range(machine, file.path, data.size))[kept]
            )
        if min(rows, columns) < 0 or ((edges < 0) | (edges >= [rows, columns])).any():
            raise ValueError(f"an entry lies outside the shape {rows} × {columns}")
    machine.share()
    if weights is not None:
        edges, weights, _repeats = summed_repeats(machine, edges, weights)
        weights = np.minimum(weights, 1) if data.dtype.kind == "b" else weights
    if rows == columns:
        return declared_rows(machine, edges, rows, 0, weights)
    shift_second_side(context, file.path, edges, rows)
    return declared_rows(machine, edges, rows + columns, 0, weights)


def _own_range(machine: Machine, path: str, size: int) -> tuple[int, int]:
    layout = Layout.even(machine, size)
    require_memory(machine, 16 * layout.count, f"reading {path}")
    return layout.start, layout.stop


def _weights(path: str, values: Array) -> Array:
    return as_weights(values.copy(), what=f"{path}: weights")


def _weights_member(path: str, archive: ZipFile, names: list[str], name: str, size: int) -> _Member:
    usual = _USUAL_WEIGHTS if name == OWN_WEIGHTS else [name]
    if (found := next((each for each in usual if each in names), None)) is None:
        raise InputError(
            f"{path} has no array '{name}', only {', '.join(names[:20])}; "
            "--weights names the array of weights"
        )
    member = _Member(archive, found)
    if member.size != size or member.shape[:1] != (size,):
        raise InputError(f"{path} has {size} edges, but weights of shape {member.shape}")
    return member


def _read_edges(
    machine: Machine, path: str, archive: ZipFile, names: list[str]
) -> tuple[Array, int]:
    """This rank's edges, and the number of all."""
    if pair := known_pair(names):
        ends = [_Member(archive, names[i]) for i in pair]
        if len(ends[0].shape) == 1 and ends[0].shape == ends[1].shape:
            first, stop = _own_range(machine, path, ends[0].size)
            sides = [exact_integers(end.read(first, stop), path, first) for end in ends]
            return np.stack(sides, axis=1, dtype=np.int64), ends[0].size
    chosen = names if len(names) == 1 else [n for n in names if n in ("edges", "edge_index")]
    member = _Member(archive, chosen[0]) if len(chosen) == 1 else None
    if member is None or len(member.shape) != 2 or 2 not in member.shape:
        raise InputError(
            f"{path} is a .npz archive of {', '.join(names[:20]) or 'nothing'}, but not a sparse "
            "matrix or one array of shape (m, 2) or (2, m); save the edges with numpy.save"
        )
    axis = int(member.shape[1] != 2 or (member.shape[0] == 2 and chosen == ["edge_index"]))
    first, stop = _own_range(machine, path, member.shape[axis])
    return exact_integers(member.rows(first, stop, axis).copy(), path, first), member.shape[axis]


def _entries(
    machine: Machine, path: str, archive: ZipFile, rows: int, columns: int
) -> tuple[Array, Array | slice]:
    """This rank's (row, column) pairs, and their places in its range of the data.

    Zeros that fill up blocks and diagonals are no entries.
    """
    kept: Array | slice = slice(None)
    kind = _Member(archive, "format").read(0, 1).astype(str)[0]
    data = _Member(archive, "data")
    first, stop = _own_range(machine, path, data.size)
    if kind == "coo" and "coords.npy" in archive.namelist():
        return as_integers(_Member(archive, "coords").rows(first, stop, 1).copy(), "indices"), kept
    if kind in ("bsr", "dia"):
        kept = np.flatnonzero(data.read(first, stop))
        flat = first + kept
        slots, *within = np.unravel_index(flat, data.shape, "F" if data.by_column else "C")
    else:
        slots = np.arange(first, stop)
    if kind == "coo":
        pair = [_Member(archive, name).at(slots) for name in ("row", "col")]
    elif kind == "dia":
        row, column = within[0] - _Member(archive, "offsets").at(slots), within[0]
        inside = (row >= 0) & (row < rows) & (column < columns)
        pair, kept = [row[inside], column[inside]], flat[inside] - first
    elif kind in ("csr", "csc", "bsr"):
        pair = [_lines(_Member(archive, "indptr"), slots), _Member(archive, "indices").at(slots)]
        if kind == "bsr":
            pair = [pair[i].astype(np.int64) * data.shape[1 + i] + within[i] for i in (0, 1)]
    else:
        raise ValueError(f"the sparse format '{kind}' is unknown")
    return np.stack(pair[::-1] if kind == "csc" else pair, axis=1, dtype=np.int64), kept


def _lines(pointers: _Member, slots: Array) -> Array:
    """The row, or column, in which each slot lies. No rank holds all the pointers at once."""
    if not len(slots):
        return slots
    low, high = int(slots.min()), int(slots.max())
    before, starts = 0, np.zeros(high - low + 1, np.int64)
    for first in range(0, pointers.size, _CHUNK):
        chunk = as_integers(pointers.read(first, min(first + _CHUNK, pointers.size)), "indptr")
        before += int((chunk < low).sum())
        np.add.at(starts, chunk[(chunk >= low) & (chunk <= high)] - low, 1)
        if chunk[-1] > high:
            break
    lines: Array = before - 1 + np.cumsum(starts)[slots - low]
    return lines
