"""A table on each rank with a row for every index that it mentions, such as its edges' ends."""

import numpy as np

from ..dtypes import Array, index_type
from ..errors import InputError
from ..runtime.layout import Layout
from ._moves import chain_rows, close_chains, list_outside
from .local._rows import checked_indices
from .local.arrays import contiguous, put, take
from .requests import Requests


class Halo:
    """Row `places[i]` of a table stands for `indices[i]`. Making one sends requests.

    The table holds this rank's whole block, and ghosts of other ranks' rows. A kernel can then
    read and update it at will, with a round before and a round after; two each under skew.
    """

    def __init__(self, layout: Layout, indices: Array) -> None:
        flat = checked_indices(indices, layout.size).astype(layout.dtype, copy=False).reshape(-1)
        if 2 * layout.size <= len(flat):
            # A table of all rows is smaller than the indices, and they need no translation.
            self._own, places = slice(layout.start, layout.stop), flat
            others = np.delete(np.arange(layout.size, dtype=layout.dtype), self._own)
            self._requests = Requests(layout, others)
            self._requests.by_distinct_index()
        else:
            self._own, places = slice(0, layout.count), flat - layout.start
            remote = np.empty(len(flat), index_type(len(flat)))
            remote = remote[: list_outside(flat, layout.start, layout.count, remote)]
            self._requests = Requests(layout, take(flat, remote))
            ghosts = self._requests.by_distinct_index().astype(layout.dtype, copy=False)
            put(places, remote, ghosts + layout.count)
        self._layout = layout
        self.places = places.reshape(indices.shape)

    def read(self, block: Array) -> Array:
        """The table of the array whose part here is `block`."""
        return self._table(block, self._requests.answer(block))

    def fold(self, table: Array, operation: np.ufunc) -> Array:
        """This rank's block of the table, with all its ghosts on other ranks folded in.

        The table may be overwritten.
        """
        self._layout.require_block(table[self._own])
        slots, rows = self._requests.send(self._ghosts(table), operation)
        block = contiguous(table[self._own])
        put(block, slots, operation(take(block, slots), rows))
        return block

    def following(self, values: Array, open_at: int = -1) -> Array:
        """Arrange all ranks' mentions of each index in a ring: the value of the next of each.

        Values are not negative. The ring of `open_at` is a chain, whose last gets -1.
        """
        layout, hops, places = self._layout, self._requests.hops, self.places.reshape(-1)
        if values.shape != places.shape or values.min(initial=0) < 0:
            raise InputError(f"{len(places)} mentions need as many values, none of them negative")
        # On the way to the owner, each rank chains the values that meet, and sends the first on.
        table = np.full(layout.count + int(hops[0][0].counts.sum()), -1, values.dtype)
        places = checked_indices(places, len(table))
        chains = [(chain_rows(places, values, table), places)]
        (values,) = hops[0][0].send(self._ghosts(table))
        for hop, met in hops[1:]:
            assert met is not None
            firsts = np.full(hop.counts.sum(), -1, values.dtype)
            chains.append((chain_rows(met, values, firsts), met))
            (values,) = hop.send(firsts)
        own, slots = table[self._own], self._requests.indices - layout.start
        onward = chain_rows(slots, values, own)
        if layout.start <= open_at < layout.stop:
            own[open_at - layout.start] = -1
        # On the way back, the last of each chain learns what follows it.
        close_chains(onward, slots, own)
        for hop, _ in reversed(hops):
            (rest,), (onward, met) = hop.reply(onward), chains.pop()
            close_chains(onward, met, rest if chains else self._table(own, rest))
        return onward

    def _ghosts(self, table: Array) -> Array:
        return np.concatenate(
            [*map(contiguous, (table[: self._own.start], table[self._own.stop :]))]
        )

    def _table(self, block: Array, ghosts: Array) -> Array:
        return np.concatenate([ghosts[: self._own.start], block, ghosts[self._own.start :]])
