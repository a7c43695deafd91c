"""The building blocks of cgm's own algorithms, for yours. With `cgm`, they are all that those use.

They work on plain NumPy arrays, and a `Layout` tells which rank holds which rows. Each checks the
indices that it is given. The manual's page on the toolkit has every cost, and examples.
"""

from .containers.boxes import turned_back, turned_if_thin
from .containers.declared_tables import ENDS, Table, Tables
from .containers.graph import distinct_edges, graph_on, tidied
from .containers.ids.vertices import MemberArray
from .containers.weights import needs_weights
from .dtypes import Array, as_integers, as_pairs, index_type
from .primitives.collectives import first_row, require_agreement
from .primitives.halo import Halo
from .primitives.local.arrays import (
    combine,
    distinct,
    fold,
    locate,
    marks,
    put,
    run_starts,
    select,
    take,
)
from .primitives.local.randomness import random_words
from .primitives.local.sorting import sort_rows
from .primitives.requests import Requests, fetch, store, tally
from .primitives.routing import Permutation, Route, move, owners, place
from .primitives.scans import keep_left, neighbours, number_marked, segment_starts
from .primitives.search import predecessors
from .primitives.sorting import sort_pairs, sort_words
from .runtime.layout import Layout, log_ranks, one_share

__all__ = [
    "ENDS",
    "Array",
    "Halo",
    "Layout",
    "MemberArray",
    "Permutation",
    "Requests",
    "Route",
    "Table",
    "Tables",
    "as_integers",
    "as_pairs",
    "combine",
    "distinct",
    "distinct_edges",
    "fetch",
    "first_row",
    "fold",
    "graph_on",
    "index_type",
    "keep_left",
    "locate",
    "log_ranks",
    "marks",
    "move",
    "needs_weights",
    "neighbours",
    "number_marked",
    "one_share",
    "owners",
    "place",
    "predecessors",
    "put",
    "random_words",
    "require_agreement",
    "run_starts",
    "segment_starts",
    "select",
    "sort_pairs",
    "sort_rows",
    "sort_words",
    "store",
    "take",
    "tally",
    "tidied",
    "turned_back",
    "turned_if_thin",
]
