"""Checking list ranks."""

import numpy as np

from cgm import LinkedLists

from ..checking import laid_out, require, verification, verifier
from .ranking import ListRanks


@verifier
def verify_list_ranks(lists: LinkedLists, result: ListRanks) -> None:
    """Raise `VerificationError` unless each rank follows from the successor's. O(1) rounds."""
    with verification(lists.machine):
        result = laid_out(result, lists.nodes.layout, "ranks", "last")
        ids, ranks, last = lists.nodes.local, result.ranks.local, result.last.local
        lengths = 1 if lists.weights is None else lists.weights
        ends = lists.successors == lists.nodes.layout.indices()
        expected = np.where(ends, 0, result.ranks.fetch(lists.successors) + lengths)
        require(ranks == expected, "a rank is the successor's plus the link's length", ids)
        expected = np.where(ends, ids, result.last.fetch(lists.successors))
        require(last == expected, "a node has the last node of its successor", ids)
        require(lists.machine.total(ends.sum()) == result.count, "the lists are counted right")
