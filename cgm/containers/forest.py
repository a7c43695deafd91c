"""A forest, given by parents or by undirected edges."""

import warnings
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array
from ..errors import InputError, InputWarning
from ..primitives.collectives import broadcast_settings
from ..primitives.requests import tally
from ..runtime.machine import Machine
from .array import DistributedArray, machine_of
from .checks import vertex_numbers
from .graph import Graph, balanced_graph, numbered_names, spread_pairs
from .ids.vertices import Vertices
from .pointers import mark_ends, pointers_from_array


class Forest:
    """`vertices`, and either this rank's `parents` or its undirected `edges`, as numbers.

    A root is its own parent. Each tree of undirected edges is rooted at its smallest vertex.
    `root`, a vertex number or None, overrides either for the tree that holds it. Cycles
    are found when an algorithm runs.
    """

    def __init__(
        self,
        vertices: Vertices,
        parents: Array | None = None,
        edges: Array | None = None,
        root: int | None = None,
    ) -> None:
        self.vertices = vertices
        self.parents = parents
        self._edges = edges
        self.root = root

    @classmethod
    def from_parents(cls, parents: DistributedArray) -> "Forest":
        """Vertices 0 … n − 1 with these parents; a root has itself, −1 or SciPy's −9999."""
        with machine_of(parents, "parents").phase("build forest"):
            return cls(*pointers_from_array(parents, "vertex", "parent"))

    @classmethod
    def from_edges(
        cls, machine: Machine, edges: ArrayLike, vertex_count: int | None = None
    ) -> "Forest":
        """From undirected edges, as in `Graph.from_edges`; loops and repeats are ignored."""
        graph = Graph.from_edges(machine, edges, vertex_count)
        return cls(graph.vertices, edges=graph.edges)

    @classmethod
    def from_pairs(cls, machine: Machine, pairs: ArrayLike) -> "Forest":
        """From (child, parent) rows; a root has itself or −1 as its parent, or has no row.

        If some vertex is a child twice, the rows are taken as undirected edges. If −1 is a
        child, it is a vertex like any other.
        """
        with machine.phase("build forest"):
            if named := numbered_names(machine, pairs, "child and parent pairs"):
                return forest_of_links(*named)
            rows = spread_pairs(machine, pairs, "child and parent pairs")[0].copy()
            mark_ends(machine, rows)
            return forest_of_links(*Vertices.appearing_in(machine, rows))

    def __repr__(self) -> str:
        return f"Forest(vertices={len(self.vertices)})"

    @property
    def machine(self) -> Machine:
        return self.vertices.layout.machine

    @property
    def edges(self) -> Array:
        """This rank's edges, in either form of forest; loops and repeats may occur."""
        if self._edges is None:
            assert self.parents is not None
            return np.stack([self.vertices.layout.indices(), self.parents], axis=1)
        return self._edges

    def rooted_at(self, root: int | str) -> "Forest":
        """The same forest, with the vertex of this id or name as its tree's root. Collective."""
        number = self.vertices.number_of(root, "the root")
        return Forest(self.vertices, self.parents, self._edges, number)

    def _checked(self) -> "Forest":
        layout, root = self.vertices.layout, self.root
        if root is not None and not (isinstance(root, Integral) and 0 <= root < layout.size):
            raise InputError(
                f"the forest's root is {root!r}, which is not a number in 0 … {layout.size - 1}; "
                "rooted_at takes an id or a name"
            )
        if self.parents is None and self._edges is not None:
            edges = vertex_numbers(self._edges, "the forest's edges", layout, None, 2)
            return Forest(self.vertices, edges=edges, root=root)
        parents = vertex_numbers(self.parents, "the forest's parents", layout, layout.count)
        return Forest(self.vertices, parents, root=root)


def forest_of_links(vertices: Vertices, links: Array) -> Forest:
    """From rows that are vertex numbers already."""
    machine, own = vertices.layout.machine, vertices.layout.indices()
    counts, parents = tally(vertices.layout, *links.T)
    repeated = machine.share((counts > 1).any())[:, 0]
    if not repeated.any():
        return Forest(vertices, np.where(counts, parents.astype(own.dtype), own))
    example = vertices.describe(np.argmax(counts > 1)) if repeated[machine.rank] else None
    example = broadcast_settings(machine, example, int(repeated.argmax()))
    reversed_counts, _ = tally(vertices.layout, links[:, 1], links[:, 0])
    swap = ". They look like parent and child, which --columns 2,1 reads"
    hint = "" if machine.total((reversed_counts > 1).any()) else swap
    if machine.rank == 0:
        warnings.warn(
            f"vertex {example} stands twice in the first column, "
            f"so the rows are read as undirected edges, not as child and parent{hint}",
            InputWarning,
            stacklevel=2,
        )
    return Forest(vertices, edges=balanced_graph(vertices, links).edges)
