"""From the indices that a rank asks for to its message for each owner."""

from typing import NamedTuple

import numpy as np

from ..dtypes import Array, index_type
from ..runtime._headers import longest_message
from ..runtime.layout import Layout
from ._grouping import group_by_owner, merge_repeats, share_of_repeats, thin_out
from .local._rows import take_inside
from .local.arrays import MOSTLY_REPEATS, distinct

# Below this share of repeats, sending them is cheaper than finding them.
_FEW_REPEATS = 1 / 16
# Up to so many rows in all per index, a bitmap of them is the fastest way to group the indices,
# or to group them without repeats.
_DENSE, _DENSE_IF_EXACT = 4, 12
_TABLE_PER_INDEX = 8


class Addressed(NamedTuple):
    """Indices in order of owner, how many each gets, and each request's place among them."""

    indices: Array
    counts: Array
    places: Array
    exact: bool = True  # whether no index stands twice


def address(layout: Layout, indices: Array, exact: bool) -> Addressed:
    """Each index goes once if `exact`, and also if a sample shows repeats or the counts skew."""
    count = len(indices)
    if layout.size <= _DENSE * count or not layout.by_position or index_type(count) != np.int32:
        return _sorted(layout, indices)
    repeats = share_of_repeats(indices)
    if repeats < MOSTLY_REPEATS:
        return _grouped(layout, indices, exact or repeats > _FEW_REPEATS)
    kept, places = thin_out(indices)
    found = _grouped(layout, kept, exact=True)
    return found._replace(places=take_inside(found.places, places))


def _sorted(layout: Layout, indices: Array) -> Addressed:
    values, places = distinct(indices)
    return Addressed(values, layout.split(values), places)


def _grouped(layout: Layout, indices: Array, exact: bool) -> Addressed:
    count, machine = len(indices), layout.machine
    table_pays = layout.largest_count <= _TABLE_PER_INDEX * count + 4096
    if exact and (layout.size <= _DENSE_IF_EXACT * count or not table_pays):
        return _sorted(layout, indices)
    grouped, places = np.empty(count, indices.dtype), np.empty(count, np.int32)
    counts = group_by_owner(indices, layout.offsets, places, grouped)
    # If no rank has a longer message, no owner can be flooded.
    if not exact and longest_message(counts, machine.rank) <= 2 * count // machine.ranks + 8:
        return Addressed(grouped, counts, places, exact=False)
    if not table_pays:
        return _sorted(layout, indices)
    grouped, merged = merge_repeats(grouped, counts, layout.offsets, layout.largest_count)
    return Addressed(
        grouped, counts, places if len(grouped) == count else take_inside(merged, places)
    )
