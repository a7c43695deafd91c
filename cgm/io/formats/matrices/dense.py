"""The edges of a square array, and their weights."""

from collections.abc import Callable

import numpy as np

from ....containers.matrix import listed_edges, packed_matrix, unpacked_rows
from ....containers.weights import WeightColumn, as_weights
from ....dtypes import Array, above_threshold
from ....errors import InputError
from ....runtime.machine import Machine
from ....runtime.transports.single import SingleTransport
from ...request import Request
from ...rows import Rows
from .zeros import Zeros, meaning_of_zeros


def square_rows(
    machine: Machine, path: str, size: int, read: Callable[[slice], Array], request: Request
) -> Rows:
    """`read` gives any range of this rank's rows."""
    threshold = request.overrides.get("threshold")
    if request.weighted:
        return _weighted_rows(machine, path, size, read, threshold)
    matrix = packed_matrix(machine, size, read, threshold)
    return Rows(listed_edges(matrix), matrix.vertices, undirected=True)


def weighted_edges_of_square(array: Array, threshold: float | None = None) -> tuple[Array, Array]:
    """The edges and weights of a whole array in memory, as of a file. No masked entry is one."""
    if array.ndim != 2 or len(array) != array.shape[1] or array.dtype.kind not in "iuf":
        raise InputError(f"a square array of numbers is needed, not {array.dtype} {array.shape}")

    def read(rows: slice) -> Array:
        entries, mask = np.asarray(array[rows]), np.ma.getmask(array[rows])
        return np.where(mask, np.nan, entries) if np.ma.is_masked(array) else entries

    found = _weighted_rows(Machine(SingleTransport()), "the matrix", len(array), read, threshold)
    assert found.weights is not None
    return found.values, found.weights


def _weighted_rows(
    machine: Machine, path: str, size: int, read: Callable[[slice], Array], threshold: float | None
) -> Rows:
    zeros = meaning_of_zeros(machine, path, size, read) if threshold is None else Zeros.NO_EDGES

    def are_edges(rows: slice) -> Array:
        entries = read(rows)
        chosen = entries != 0 if threshold is None else above_threshold(entries, threshold)
        if zeros != Zeros.NO_EDGES:
            chosen |= zeros.are_edges(np.arange(rows.start, rows.stop)[:, None], np.arange(size))
        chosen &= np.isfinite(entries)
        return chosen

    matrix = packed_matrix(machine, size, are_edges, None)
    edges = listed_edges(matrix)
    weights = WeightColumn(len(edges))
    for vertices, chosen in unpacked_rows(matrix):
        weights.add(as_weights(read(slice(int(vertices[0]), int(vertices[-1]) + 1))[chosen]))
    return Rows(edges, matrix.vertices, undirected=True, weights=weights.values)
