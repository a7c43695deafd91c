"""Naming the node at which successors fail to form lists."""

import numpy as np

from cgm import InputError, LinkedLists, Vertices
from cgm.toolkit import Array, Requests


def refuse_shared_successors(nodes: Vertices, successors: Array) -> None:
    """Collective: raise, on all ranks, if a node has more than one predecessor."""
    layout = nodes.layout
    targets = successors[successors != layout.indices()]
    slots, counts = Requests(layout, targets, np.ones(len(targets), np.int64), np.add).merged()
    if (counts > 1).any():
        at = np.argmax(counts > 1)
        raise InputError(
            f"node {nodes.describe(slots[at])} has {counts[at]} predecessors; "
            "in a list a node has at most one"
        )
    layout.machine.share()


def refuse_cycles(lists: LinkedLists, last: Array) -> int:
    """Raise if a ranking ended a cycle at one of this rank's nodes; else count its ends."""
    ends = np.flatnonzero(last == lists.nodes.layout.indices())
    cuts = ends[lists.successors[ends] != last[ends]]
    if len(cuts):
        raise InputError(
            f"node {lists.nodes.describe(cuts[0])} lies on a cycle, so it has no last node "
            "(the last node of a list is its own successor)"
        )
    return len(ends)
