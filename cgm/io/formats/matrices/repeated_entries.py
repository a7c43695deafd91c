"""The value of a sparse matrix at a place that is stored several times is the sum."""

import numpy as np

from ....dtypes import Array
from ....primitives.local.sorting import sort_rows
from ....primitives.routing import route
from ....primitives.scans import neighbours
from ....primitives.sorting import sort
from ....runtime.layout import Layout
from ....runtime.machine import Machine

_SCATTER = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)


def summed_repeats(machine: Machine, pairs: Array, values: Array) -> tuple[Array, Array, int]:
    """Each pair where it first stood, its sum, and the number of entries that went."""
    if _is_ascending(machine, pairs):
        return pairs, values, 0
    layout = Layout.of(machine, len(pairs))
    own = _summed(layout.indices(), pairs, values)
    if machine.ranks > 1:
        homes = (own[1].astype(np.uint64) @ _SCATTER >> 32) % machine.ranks
        own = _summed(*route(machine, homes.astype(np.int64), *own))
    if repeats := layout.size - machine.total(len(own[0])):
        _, pairs, values = sort(machine, *own)
    return pairs, values, repeats


def _is_ascending(machine: Machine, pairs: Array) -> bool:
    """By rows or by columns, as most files are. Then nothing repeats."""
    before, _ = neighbours(machine, pairs, -1)
    above, same = pairs > before, pairs == before
    orders = (bool((above[:, i] | same[:, i] & above[:, 1 - i]).all()) for i in (0, 1))
    return bool(machine.share(*orders).min(axis=0).any())


def _summed(places: Array, pairs: Array, values: Array) -> tuple[Array, Array, Array]:
    rows, columns, order = sort_rows([*np.ascontiguousarray(pairs.T), np.arange(len(pairs))], 2)
    starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(columns, prepend=-1))
    return places[order[starts]], pairs[order[starts]], np.add.reduceat(values[order], starts)
