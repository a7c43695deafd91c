"""The edges of other libraries' graphs. Neither library is imported."""

from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from ..dtypes import Array
from ..errors import InputError
from .weights import as_weights


def scipy_edges(matrix: Any) -> tuple[int, Array]:
    """The number of vertices, and an edge per stored entry."""
    if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2:
        raise InputError(f"a two-dimensional sparse array is needed, not {type(matrix).__name__}")
    entries, (rows, columns) = matrix.tocoo(), matrix.shape
    edges = np.stack([entries.row, entries.col], axis=1, dtype=np.int64)
    if getattr(matrix, "format", None) == "bsr":  # its zeros only fill up the blocks
        edges = edges[entries.data != 0]
    if rows == columns:
        return rows, edges
    return rows + columns, edges + np.array([0, rows])


def scipy_summed(matrix: Any) -> Any:
    """With one entry for each place, since SciPy takes the sum of repeated ones as its value."""
    if not hasattr(matrix, "tocoo"):
        return matrix
    summed = matrix.tocoo(copy=True)
    stored = summed.nnz
    summed.sum_duplicates()
    if summed.nnz == stored:
        return matrix
    if matrix.format == "bsr":
        summed.eliminate_zeros()
    return summed


def scipy_weights(matrix: Any) -> Array:
    """In the order of `scipy_edges`."""
    data = matrix.tocoo().data
    return as_weights(data[data != 0] if getattr(matrix, "format", None) == "bsr" else data)


def networkx_weights(graph: Any, attribute: Any) -> Array:
    """In the order of `networkx_edges`. An edge without the attribute has a missing weight."""
    name = "weight" if attribute is True else attribute
    values = np.fromiter(map(itemgetter(2), graph.edges(data=name)), object)
    if len(values) and all(value is None for value in values):
        raise InputError(f"no edge has the attribute {name!r}; weights= names that of the weights")
    return as_weights(values, what=f"the weights in the attribute {name!r}")


def networkx_edges(graph: Any) -> tuple[list[Any], Array]:
    """The nodes, and the edges as pairs of positions among them."""
    nodes = list(graph)
    position = dict(zip(nodes, range(len(nodes)), strict=True))
    ends = map(position.__getitem__, chain.from_iterable(graph.edges()))
    return nodes, np.fromiter(ends, np.int64).reshape(-1, 2)
