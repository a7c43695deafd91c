"""The Euler tour of a forest."""

from dataclasses import dataclass

import numpy as np

from cgm import Forest, VertexArray
from cgm.toolkit import ENDS, Tables, place, select

from ..entry import require_method, takes_container
from ..lists.ranking import successors_round_bound
from .numbering import REDUCTIONS, search_parents
from .rooting import find_parents


@dataclass(frozen=True)
class EulerTour:
    """`arcs[i]` holds the (source, target) ids of the i-th step."""

    arcs: VertexArray

    def tables(self) -> Tables:
        return {"output": {"position": self.arcs.layout, ENDS: self.arcs}}


def round_bound(ranks: int, rooted: bool = True) -> int:
    """For tours and tree functions: one list ranking, or two if the forest must be rooted."""
    ranking = successors_round_bound(ranks)
    return ranking + 27 if rooted else 2 * ranking + 69


@takes_container
def euler_tour(forest: Forest, *, method: str = "auto") -> EulerTour:
    """An Euler tour walks every edge of a tree once in each direction.

    The trees follow one another in order of their roots. Each tour starts at the root and
    visits children in increasing order, so the result does not depend on p, nor on whether
    the forest came as parents or as edges. A cycle raises `InputError`.

    From parents at most 9⌈log₂ p⌉ + 46 rounds, from edges 18⌈log₂ p⌉ + 107; O(n/p) memory.
    This is Theorem 6 of Cáceres et al., "Efficient Parallel Graph Algorithms for Coarse
    Grained Multicomputers and BSP", with the construction of Tarjan and Vishkin, "Finding
    Biconnected Components and Computing Tree Functions in Logarithmic Parallel Time". The methods
    are those of `tree_functions`.

    >>> import cgm
    >>> forest = cgm.Forest.from_edges(cgm.Machine(), [[7, 5], [5, 6]])
    >>> euler_tour(forest).arcs.local.tolist()
    [[5, 6], [6, 5], [5, 7], [7, 5]]
    """
    vertices = forest.vertices
    with forest.machine.phase("tour"):
        require_method(method, REDUCTIONS)
        parents = find_parents(forest, method)
        visits = search_parents(vertices, parents, method).visits(vertices.layout.doubled())
        downward = np.stack([vertices.ids_of(parents), vertices.local], axis=1)
        positions = np.concatenate([visits.down, visits.up])
        (arcs,) = place(visits.layout, positions, np.concatenate([downward, downward[:, ::-1]]))
        arcs = select(arcs, arcs[:, 0] != arcs[:, 1])  # drop the roots' imagined arcs
        return EulerTour(vertices.of_ids(arcs))
