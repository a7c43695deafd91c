"""A batched search for predecessors."""

import numpy as np

from ..dtypes import Array, as_integers
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .routing import as_columns, place
from .scans import keep_left, scan
from .sorting import sort


def predecessors(
    machine: Machine, members: tuple[Array, Array], queries: tuple[Array, Array]
) -> Array:
    """For each (group, value) query, the greatest member value of that group that is not above it.

    It is −1 if there is none. A sort and a scan: six rounds.
    """
    members, queries = _pairs(members, "members"), _pairs(queries, "queries")
    layout = Layout.of(machine, len(queries[0]))
    tickets = np.concatenate([np.full(len(members[0]), -1, layout.dtype), layout.indices()])
    groups, values = (np.concatenate(pair) for pair in zip(members, queries, strict=True))
    groups, values, tickets = sort(machine, groups, values, tickets, keys=3)
    asks = tickets >= 0
    before = np.stack([groups, np.where(asks, -1, values)], axis=1)
    group, found = scan(machine, before, keep_left, starts=~asks)[asks].T
    return place(layout, tickets[asks], np.where(group == groups[asks], found, -1))[0]


def _pairs(columns: tuple[Array, Array], what: str) -> tuple[Array, Array]:
    groups, values = as_columns([as_integers(column, what) for column in columns])
    return groups, values
