"""Ears and blocks of a few edges within one rank.

The method is that of Schmidt, "A Simple Test on 2-Vertex- and 2-Edge-Connectivity".
"""

from typing import NamedTuple

import numpy as np

from cgm import Graph
from cgm.toolkit import Array, distinct, one_share

from ._chains import Search

MOST_EDGES = 1 << 29  # their ends are counted in 32 bits
# One rank searches so many vertices and edges in the time that all would need for their rounds.
_FEW = 1 << 17


def suits_one_rank(rest: Graph, whole: Graph) -> bool:
    """For what is left of an input."""
    share = one_share(whole.machine, len(whole.vertices) + whole.edge_count)
    return len(rest.vertices) + rest.edge_count <= min(_FEW, share)


class Chains(NamedTuple):
    """`edges`, `ends` and `pieces` hold positions in `vertices`, which are sorted.

    By edge: its ear, from 1, or 0 for a bridge or a loop; and its place along that. By ear: its
    ends, the upper one first, and the first ear of its block, from 0. By vertex: the top of its
    2-edge-connected piece.
    """

    vertices: Array
    edges: Array
    ears: Array
    places: Array
    ends: Array
    blocks: Array
    pieces: Array

    @classmethod
    def of(cls, edges: Array) -> "Chains":
        vertices, ends = distinct(edges.reshape(-1))
        edges = ends.astype(np.int32, copy=False).reshape(-1, 2)
        return cls(vertices, edges, *Search(edges, len(vertices)).chains())
