"""Batched searches: for pairs, and for edges."""

import numpy as np

from cgm import Machine, scan, sort
from cgm.toolkit import (
    Array,
    Layout,
    fetch,
    index_type,
    keep_left,
    place,
    segment_starts,
    select,
    sort_pairs,
)


def absent_pairs(machine: Machine, members: Array, queries: Array, below: int) -> Array:
    """Which of this rank's (k, 2) queries are among no rank's members. Values are below `below`.

    Five rounds if all are present, which a sort of bare words shows; else twelve.
    """
    first = np.concatenate([members[:, 0], queries[:, 0]])
    second = np.concatenate([members[:, 1], queries[:, 1]], dtype=index_type(2 * below)) * 2
    second[len(members) :] += 1
    ordered = sort_pairs(machine, first, second, (below, 2 * below))
    leading = segment_starts(machine, ordered[0], ordered[1] >> 1)
    if not machine.total((leading & (ordered[1] & 1 == 1)).any()):
        return np.zeros(len(queries), bool)
    layout = Layout.of(machine, len(queries))
    tickets = np.concatenate([np.full(len(members), -1, layout.dtype), layout.indices()])
    first, second, tickets = sort(machine, first, second >> 1, tickets, keys=3)
    absent = scan(machine, tickets >= 0, keep_left, segment_starts(machine, first, second))
    return place(layout, tickets[tickets >= 0], absent[tickets >= 0])[0]


def edges_within(layout: Layout, chosen: Array, edges: Array) -> Array:
    """A fetch: the edges both of whose ends are among the vertices that `chosen` marks."""
    first, second = fetch(layout, chosen, edges).T
    return select(edges, first & second)
