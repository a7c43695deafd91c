from typing import Any

import numpy as np

from cgm.toolkit import Array

class VertexTable:
    """This rank's vertices, at first all roots. Arguments are contiguous, and of the table's type.

    A negative `parent`, ~r, says that r is the vertex's root, and a root is its own. Any other is
    a step towards a root that is not known yet. `least` is the smallest relative seen so far.
    """

    parent: Array
    least: Array

    def __init__(self, first: int, count: int, dtype: np.dtype[Any]) -> None: ...
    def hook(self, edges: Array) -> tuple[int, Array, Array]:
        """Point the first end of each edge, which must be here, at its neighbour of least hash.

        Moves the other edges to the front. Returns their number, the edges that became hooks in
        order of their first ends, and those ends' `least`.
        """

    def parents_of(self, asked: Array) -> Array:
        """Those of the vertices in the first column. A second column lowers their `least`."""

    def least_of(self, asked: Array) -> Array: ...
    def follow(
        self, hooks: Array, places: Array, answers: Array, last: bool
    ) -> tuple[Array, Array, Array]:
        """Take the answers as parents. After the `last` jump, who has no root is one again.

        Returns the hooks of those who have found none, their answers, and their `least`.
        """

    def move_to_roots(self, edges: Array, places: Array, answers: Array) -> int:
        """Replace ends by roots: the first from here, the second from `answers`.

        Drops loops and some repeats, and returns how many edges are left at the front.
        """

    def lower_least(self, hooks: Array, places: Array, answers: Array) -> None:
        """Give the first end of each hook its answer as `least`, if that is smaller."""
