"""Sequential connectivity, for what one rank holds."""

from typing import Any

import numpy as np

from cgm.toolkit import Array, distinct, index_type

from ._union_find import flatten, join

_CACHED = 2**20  # about so many parents fit a cache


class UnionFind:
    """Disjoint sets of the vertices `first` … `first + size − 1`.

    Edges that come `in_order` of weight have ends all over memory, which are then fetched ahead.
    """

    def __init__(
        self, size: int, dtype: np.dtype[Any], first: int = 0, in_order: bool = False
    ) -> None:
        self._parent = np.arange(size, dtype=dtype)
        self._first = first
        self._scattered = in_order and size > _CACHED

    def join(self, edges: Array) -> Array:
        """Add the edges that lie inside; returns the positions of those that joined two sets."""
        dtype = np.promote_types(self._parent.dtype, index_type(len(edges)))
        parent = self._parent = self._parent.astype(dtype, copy=False)
        size, edges = len(parent), np.ascontiguousarray(edges, dtype)
        joined = np.empty(min(len(edges), size), dtype)
        return joined[: join(parent, edges, self._first, joined, self._scattered)]

    def smallest(self) -> Array:
        """For each vertex the smallest of its set, less `first`."""
        flatten(self._parent)
        return self._parent


def spanning_edges(edges: Array) -> Array:
    """The positions of a spanning forest of the edges, however large their vertex numbers."""
    vertices, ends = distinct(edges.reshape(-1))
    return UnionFind(len(vertices), ends.dtype).join(ends.reshape(-1, 2))
