"""An adjacency matrix in blocks of rows, at one bit per entry."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, above_threshold
from ..errors import InputError
from ..primitives.collectives import require_agreement
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from ..runtime.memory import require_memory
from .checks import shaped
from .ids.vertices import Vertices

_BATCH_ENTRIES = 1 << 20


class AdjacencyMatrix:
    """The `vertices` 0 … n − 1, and this rank's rows as `bits`, 64 to a word from the lowest.

    An entry in either direction is an edge, and the diagonal is ignored.
    """

    def __init__(self, vertices: Vertices, bits: Array) -> None:
        self.vertices = vertices
        self.bits = bits

    @classmethod
    def from_global(
        cls, machine: Machine, matrix: ArrayLike, *, threshold: float | None = None
    ) -> "AdjacencyMatrix":
        """From a square array that all ranks see, such as a memory map; each reads its own rows.

        The edges are the entries above `threshold`, or without one those that are finite and not 0.
        """
        with machine.phase("build matrix"):
            whole = np.asarray(matrix)
            if whole.ndim != 2 or len(whole) != whole.shape[1] or whole.dtype.kind not in "biuf":
                raise InputError(
                    f"a square array of numbers is needed, not {whole.dtype} {whole.shape}"
                )
            require_agreement(machine, len(whole), "the size of the matrix")
            return packed_matrix(machine, len(whole), lambda rows: whole[rows], threshold)

    def __repr__(self) -> str:
        return f"AdjacencyMatrix(vertices={len(self.vertices)})"

    @property
    def machine(self) -> Machine:
        return self.vertices.layout.machine

    def _checked(self) -> "AdjacencyMatrix":
        size, count = len(self.vertices), self.vertices.layout.count
        bits = shaped(self.bits, "the matrix's bits", count, -(-size // 64))
        if bits.dtype != "<u8":
            raise InputError(f"the matrix's bits must be in words of uint64, not {bits.dtype}")
        if size % 64 and (bits[:, -1] >> size % 64).any():
            raise InputError(f"the matrix has bits set beyond its {size} columns")
        return AdjacencyMatrix(self.vertices, np.ascontiguousarray(bits))


def packed_matrix(
    machine: Machine, size: int, read: Callable[[slice], Array], threshold: float | None
) -> AdjacencyMatrix:
    layout, words = Layout.even(machine, size), -(-size // 64)
    require_memory(machine, 8 * words * layout.count, f"a matrix of {size:,} rows")
    bits = np.zeros((layout.count, words), "<u8")
    for rows in row_batches(layout):
        entries = read(slice(layout.start + rows.start, layout.start + rows.stop))
        if threshold is not None:
            entries = above_threshold(entries, threshold)
        elif entries.dtype.kind == "f":
            entries = np.isfinite(entries) & (entries != 0)
        packed = np.packbits(entries.astype(bool, copy=False), axis=1, bitorder="little")
        bits.view(np.uint8)[rows, : packed.shape[1]] = packed
    return AdjacencyMatrix(Vertices(layout), bits)


def unpacked_rows(matrix: AdjacencyMatrix) -> Iterator[tuple[Array, Array]]:
    """This rank's rows in batches: their vertices, and their entries as Booleans."""
    layout = matrix.vertices.layout
    for rows in row_batches(layout):
        entries = np.unpackbits(matrix.bits[rows].view(np.uint8), 1, layout.size, "little")
        yield np.arange(rows.start, rows.stop) + layout.start, entries.view(bool)


def listed_edges(matrix: AdjacencyMatrix) -> Array:
    """One round: an edge for each of this rank's entries."""
    dtype, count = matrix.vertices.layout.dtype, int(np.bitwise_count(matrix.bits).sum())
    require_memory(matrix.machine, 2 * dtype.itemsize * count, "listing the matrix's edges")
    edges, filled = np.empty((count, 2), dtype), 0
    for vertices, entries in unpacked_rows(matrix):
        rows, columns = np.nonzero(entries)
        edges[filled : filled + len(rows)] = np.stack([vertices[rows], columns], axis=1)
        filled += len(rows)
    return edges


def row_batches(layout: Layout) -> Iterator[slice]:
    step = _BATCH_ENTRIES // max(layout.size, 1) + 1
    return (slice(at, min(at + step, layout.count)) for at in range(0, layout.count, step))
