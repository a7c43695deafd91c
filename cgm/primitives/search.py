"""A batched search for predecessors."""

import numpy as np

from ..dtypes import Array
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .routing import place
from .scans import keep_left, scan
from .sorting import sort


def predecessors(
    machine: Machine, members: tuple[Array, Array], queries: tuple[Array, Array]
) -> Array:
    """For each (group, value) query, the greatest member value of that group that is not above it.

    It is −1 if there is none. A sort and a scan: six rounds.
    """
    layout = Layout.of(machine, len(queries[0]))
    tickets = np.concatenate([np.full(len(members[0]), -1, layout.dtype), layout.indices()])
    groups, values = (np.concatenate(pair) for pair in zip(members, queries, strict=True))
    groups, values, tickets = sort(machine, groups, values, tickets, keys=3)
    asks = tickets >= 0
    before = np.stack([groups, np.where(asks, -1, values)], axis=1)
    group, found = scan(machine, before, keep_left, starts=~asks)[asks].T
    return place(layout, tickets[asks], np.where(group == groups[asks], found, -1))[0]
