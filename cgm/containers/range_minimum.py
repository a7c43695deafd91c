"""Batched range-minimum queries on a distributed array."""

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, as_integers
from ..errors import InputError
from ..primitives.collectives import all_gather
from ..primitives.local.arrays import put, select, take
from ..primitives.requests import fetch
from ..primitives.routing import Route, owners
from ..runtime.layout import Layout
from ._range_minimum import build_table, fold_between, range_minima, running_minima
from .array import DistributedArray, machine_of


class RangeMinimum:
    """Answers batches of queries for the minimum of `values[start:stop]` in O(1) rounds.

    A range that spans ranks is two reads, of a suffix minimum and of a prefix minimum,
    and a look at the p block minima, which all ranks keep. A range within one block goes to
    its owner. A block that draws too many is copied to helpers in proportion to its demand.
    """

    def __init__(self, values: DistributedArray) -> None:
        with machine_of(values, "values").phase("range minimum"):
            self._layout, block = values.layout, values._block()
            if block.ndim != 1 or block.dtype.kind not in "biuf" or block.dtype == np.uint64:
                raise InputError("range minima need one signed integer or float per row")
            if block.dtype.kind == "f" and np.isnan(block).any():
                raise InputError("range minima are not defined for NaN")
            self._dtype = block.dtype
            wide = np.promote_types(block.dtype, np.int32)
            self._block = block = block.astype(wide)
            self._table = build_table(block)
            if values.machine.ranks > 1:
                self._prefix, self._suffix = running_minima(block)
                self._spans = _spans(self._layout, all_gather(values.machine, self._suffix[:1]))

    def query(self, starts: ArrayLike, stops: ArrayLike) -> Array:
        """The minimum of each of this rank's non-empty ranges. Collective."""
        layout = self._layout
        with layout.machine.phase("range minimum"):
            low, high = self._checked(as_integers(starts, "starts"), as_integers(stops, "stops"))
            if layout.machine.ranks == 1:
                minima = range_minima(self._block, self._table, low, high, 0)
            else:
                left, right = owners(layout, low), owners(layout, high - 1)
                minima, inside = np.empty(len(low), self._block.dtype), left == right
                found = self._inside_blocks(*(select(a, inside) for a in (low, high, left)))
                put(minima, np.flatnonzero(inside), found)
                across = np.flatnonzero(~inside)
                found = self._across_blocks(*(take(a, across) for a in (low, high, left, right)))
                put(minima, across, found)
            return minima.astype(self._dtype, copy=False)

    def _checked(self, low: Array, high: Array) -> tuple[Array, Array]:
        if low.ndim != 1 or low.shape != high.shape:
            raise InputError("starts and stops must be one-dimensional and of the same length")
        bad = (low < 0) | (high <= low) | (high > self._layout.size)
        if bad.any():
            raise InputError(
                f"the range {low[bad][0]}:{high[bad][0]} is empty, "
                f"or outside an array of {self._layout.size} rows"
            )
        dtype = self._layout.dtype
        return np.ascontiguousarray(low, dtype), np.ascontiguousarray(high, dtype)

    def _across_blocks(self, low: Array, high: Array, left: Array, right: Array) -> Array:
        layout = self._layout
        minima = np.minimum(fetch(layout, self._suffix, low), fetch(layout, self._prefix, high - 1))
        fold_between(minima, self._spans, left, right)
        return minima

    def _inside_blocks(self, low: Array, high: Array, blocks: Array) -> Array:
        layout, machine = self._layout, self._layout.machine
        # 1. Number each block's queries across the ranks.
        grouping = Route.to_ranks(machine, blocks)
        census = Route(machine, np.ones(machine.ranks, np.int64))
        (demand,) = census.send(grouping.counts)
        (earlier,) = census.reply(np.cumsum(demand) - demand, control=[demand.sum()])
        loads = census.control[:, 0]
        quota = max(int(layout.counts.max()), -(-int(loads.sum()) // machine.ranks), 1)
        helpers = np.maximum(loads - 1, 0) // quota
        if not helpers.any():
            starts, stops = grouping.send(low, high)
            minima = range_minima(self._block, self._table, starts, stops, layout.start)
            return grouping.reply(minima)[0]
        # 2. The owner takes the first quota of them, and a helper each further one.
        turn = (
            take(earlier - np.cumsum(grouping.counts) + grouping.counts, blocks) + grouping.slots
        ) // quota
        first_helper = np.cumsum(helpers) - helpers
        route = Route.to_ranks(
            machine, np.where(turn, take(first_helper, blocks) + turn - 1, blocks)
        )
        starts, stops = route.send(low, high)
        # 3. There are fewer than p helpers, so a rank copies at most one block.
        helped = np.repeat(np.arange(machine.ranks), helpers)[machine.rank : machine.rank + 1]
        first, stop = layout.offsets[helped[0] : helped[0] + 2] if len(helped) else (0, 0)
        copy = fetch(layout, self._block, np.arange(first, stop))
        own = (layout.start <= starts) & (starts < layout.stop)
        minima = np.empty(len(starts), self._block.dtype)
        minima[own] = range_minima(self._block, self._table, starts[own], stops[own], layout.start)
        minima[~own] = range_minima(copy, build_table(copy), starts[~own], stops[~own], int(first))
        return route.reply(minima)[0]


def _spans(layout: Layout, minima: Array) -> Array:
    """Row k has the minimum of 2ᵏ ranks from each on, given those of the ranks that have rows."""
    ranks = layout.machine.ranks
    nothing = np.inf if minima.dtype.kind == "f" else np.iinfo(minima.dtype).max
    spans = np.full((ranks.bit_length(), ranks), nothing, minima.dtype)
    spans[0, layout.counts > 0] = minima
    for level in range(len(spans) - 1):
        step = 1 << level
        np.minimum(spans[level, :-step], spans[level, step:], out=spans[level + 1, :-step])
    return spans
