"""Recognising generalized series-parallel graphs, and building their decomposition trees."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cgm import BinaryForest, DistributedArray, Graph, VertexArray, Vertices
from cgm.toolkit import ENDS, Tables, fetch, tidied

from ..biconnectivity import ears
from ..entry import Sealed, require_method, takes_container
from ..reductions.shape import METHODS
from .building import build_trees
from .nodes import KINDS, Kind
from .terminals import between_cut_vertices, checked_terminals


@dataclass(frozen=True)
class Decomposition(Sealed):
    """A tree in `forest` for each generalized series-parallel component that has an edge.

    `kinds` gives each node's position in "ESPG": an edge; a series or a parallel composition; or
    its left child, with the right one hanging on a terminal. `terminals` has each node's two, in no
    particular order. `edges` are the graph's distinct edges, sorted, and a leaf's is in
    `edge_rows`.

    `in_gsp` tells for each vertex whether its component is generalized series-parallel. If the
    graph is not, `obstacle` is an edge in a block that is not series-parallel. All verdicts are for
    the `given_terminals`, if there are any.
    """

    _SEALED = ("forest", "kinds", "terminals", "edges", "edge_rows")

    forest: BinaryForest
    kinds: DistributedArray = field(metadata={"by": None})
    terminals: VertexArray
    edges: VertexArray
    edge_rows: DistributedArray = field(metadata={"by": None})
    in_gsp: DistributedArray
    gsp: bool
    gsp_components: int
    obstacle: tuple[int, int] | None = field(metadata={"ids": True})
    given_terminals: tuple[int, int] | None = field(metadata={"ids": True})
    _graph: Graph = field(repr=False)
    _input_checksum: object = field(repr=False)
    _hanging: int = field(repr=False)
    _may_be_chain: bool = field(repr=False)

    def is_two_terminal(self) -> bool:
        """Whether the graph can be built without G nodes, although this tree may have some.

        Collective. If the blocks form a chain, this finds them and decomposes the graph again.
        """
        if not self._may_be_chain or not self._hanging:
            return self._may_be_chain
        return self.given_terminals is None and _chain_is_in_series(self._graph)

    def reason(self) -> str | None:
        """The obstacle in words. Collective."""
        if self.obstacle is None:
            return None
        u, v = self._graph.vertices.names_of(self.obstacle).tolist()
        joined = ", once an edge joins the terminals" * (self.given_terminals is not None)
        return f"the block with the edge from {u!r} to {v!r} is not series-parallel{joined}"

    def tables(self) -> Tables:
        return {
            "output": lambda: {
                "node": self.kinds.layout,
                "kind": np.array(list(KINDS)).take(self.kinds.local),
                ("left", "right"): np.ma.masked_array(
                    self.forest.children, self.forest.children < 0
                ),
                ENDS: self.terminals,
            }
        }


def round_bound(ranks: int) -> int:
    """Open ears, and the sorts and fetches that nest them."""
    return ears.round_bound(ranks, open=True) + 130


@takes_container
def series_parallel(
    graph: Graph, *, terminals: Sequence[int | str] | None = None, method: str = "auto"
) -> Decomposition:
    """A graph is generalized series-parallel (GSP) if each of its blocks is series-parallel.

    It can then be built from single edges by joining two parts in series or in parallel, or hanging
    one on a terminal of the other. With `terminals`, two ids or names, their component must be
    built so that these are left as its terminals.

    O(log p) rounds and O((n + m)/p) memory, by Hsieh and Ho, "Parallel Decomposition of
    Generalized-Series-Parallel Graphs". The tree depends on p. Departure: the block-cut tree is not
    built, since the first ear of each block starts at the cut vertex above it. The method "paper"
    finds and roots the spanning forests without the reductions of "auto".

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 1], [3, 4]])
    >>> result = series_parallel(graph)
    >>> result.gsp, result.is_two_terminal(), np.bincount(result.kinds.local)
    (True, True, array([4, 1, 1, 1]))
    """
    machine, vertices = graph.machine, graph.vertices
    with machine.phase("series-parallel"):
        checksum = graph._checksum()
        require_method(method, METHODS)
        graph, pair = tidied(graph), checked_terminals(vertices, terminals)
        built = build_trees(graph, pair, method)
        with machine.phase("number"):
            in_gsp = built.tree.by_vertex(built.in_gsp)
            layout, (kinds, children, ends, rows) = built.numbered()
            ends = fetch(built.tree.layout, vertices.ids_of(built.tree.vertex), ends)
            is_root = built.tree.depth == 0
            counted = is_root, is_root & built.in_gsp, kinds == Kind.HANGING
            count, good, hanging = machine.share(*map(np.sum, counted)).sum(axis=0).tolist()
        return Decomposition(
            forest=BinaryForest(Vertices(layout), children),
            kinds=DistributedArray(layout, kinds),
            terminals=VertexArray(vertices, layout, ends),
            edges=vertices.id_array(graph.edges, graph.edge_layout),
            edge_rows=DistributedArray(layout, rows.astype(np.int64)),
            in_gsp=vertices.column(in_gsp),
            gsp=good == count,
            gsp_components=good,
            obstacle=_as_ids(vertices, built.obstacle),
            given_terminals=_as_ids(vertices, pair),
            _graph=graph,
            _input_checksum=checksum,
            _hanging=hanging,
            _may_be_chain=count == good == 1 and layout.size > 0 and built.may_be_chain(),
        )


def _as_ids(vertices: Vertices, pair: ArrayLike | None) -> tuple[int, int] | None:
    return None if pair is None else tuple(vertices.ids_of(pair).tolist())


def _chain_is_in_series(graph: Graph) -> bool:
    """The blocks must form a path, and each be series-parallel between its cut vertices."""
    with graph.machine.phase("two-terminal"):
        extended = between_cut_vertices(graph)
        if extended is None or extended.edge_count == graph.edge_count:
            return extended is not None
        return build_trees(extended, None).obstacle is None
