"""The O(p²)-ruling set of Cáceres et al."""

from dataclasses import dataclass

import numpy as np

from cgm import DistributedArray, LinkedLists, VertexArray
from cgm.toolkit import marks

from ..entry import takes_container
from .compression import HOPS, NEXT, Compression
from .validity import refuse_shared_successors


@dataclass(frozen=True)
class RulingSet:
    """Which nodes are `rulers`; for each of those the id of the `next` and the `gap` to it.

    Other nodes, and last ones, have themselves as `next` and a gap of 0.
    """

    rulers: DistributedArray
    next: VertexArray
    gap: DistributedArray
    count: int


def gap_bound(ranks: int) -> int:
    """Step k widens a gap by at most 16p short links, each under 2ᵏ⁺¹; and 2ᴸ < 2p."""
    return 128 * ranks**2


@takes_container
def ruling_set(lists: LinkedLists) -> RulingSet:
    """A ruling set selects nodes that are neither close together nor far apart.

    Rulers are at least max(p, 2) links apart, and no node is more than 128p² links before
    the next one. Every last node is a ruler, so there are at most n/p rulers besides those.
    Cycles are allowed, and get at least one ruler each. Results are laid out like
    `lists.nodes`.

    O(log p) rounds and O(n/p) memory, by the deterministic list compression of Cáceres et
    al., "Efficient Parallel Graph Algorithms for Coarse Grained Multicomputers and BSP",
    repaired as compression.py describes.

    >>> import cgm
    >>> successors = cgm.DistributedArray.from_global(cgm.Machine(), [1, 2, 2])
    >>> ruling_set(cgm.LinkedLists.from_successors(successors)).rulers.local[2]
    np.True_
    """
    nodes, layout = lists.nodes, lists.nodes.layout
    with lists.machine.phase("ruling set"):
        refuse_shared_successors(nodes, lists.successors)
        own = layout.indices()
        pointers = np.where(lists.successors == own, ~own, lists.successors)
        links = np.stack([pointers, np.zeros_like(own)], axis=1)
        compression = Compression(layout, links, pointers >= 0, own)
        count = compression.jump()  # tells the nodes before the last ones that they are
        compression.compress(count, enough=0)
        pointers, hops = compression.nodes[:, NEXT], compression.nodes[:, HOPS]
        rulers = marks(layout.count, compression.rulers) | (pointers == ~own)
        following = np.where(rulers, np.maximum(pointers, ~pointers), own)
        return RulingSet(
            nodes.column(rulers),
            nodes.id_array(following, layout),
            nodes.column(np.where(following == own, 0, hops)),
            lists.machine.total(np.count_nonzero(rulers)),
        )
