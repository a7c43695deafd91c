"""The steps of Algorithm Decomposing GSP, of Hsieh and Ho."""

from dataclasses import dataclass

import numpy as np

from cgm import Graph, scan
from cgm.toolkit import Array, Layout, fetch, first_row, keep_left, place, select, store, tally

from ..biconnectivity.ear_walks import EarWalks
from ..connectivity.spanned import SpannedGraph
from ..trees.preorder import PreorderForest
from .hanging import Hanging
from .nesting import nest_ears
from .nodes import Nodes
from .slots import Slots
from .terminals import span_from_terminals


@dataclass(frozen=True)
class Built:
    """All nodes, with the slots that are `dropped`; the `heads` of the blocks; and the verdict."""

    tree: PreorderForest
    nodes: Nodes
    dropped: Array
    heads: Array
    in_gsp: Array
    obstacle: list[int] | None

    def numbered(self) -> tuple[Layout, list[Array]]:
        """The nodes of the GSP components, whose terminals are preorder numbers."""
        wanted = ~self.dropped
        if self.obstacle is not None:
            wanted &= fetch(self.tree.layout, self.in_gsp, self.nodes.slots.around[:, 0])
        return self.nodes.numbered(wanted)

    def may_be_chain(self) -> bool:
        """Whether no vertex is in three blocks."""
        layout = self.tree.layout
        blocks = tally(layout, self.heads)[0] + (self.tree.depth > 0)
        return not layout.machine.total((blocks > 2).any())


def build_trees(graph: Graph, pair: Array | None, method: str = "auto") -> Built:
    """A `pair` of terminals gets an edge, whose leaf and P node are dropped (Theorem 4.2)."""
    machine = graph.machine
    # 1. Open ears, which give the blocks too. An edge between the terminals comes first.
    spanning, added = span_from_terminals(graph, pair, method)
    tree, others, favoured = spanning.tree, spanning.other_ends(), added[~spanning.in_tree]
    walks = EarWalks.of(tree, others, True, method, None if pair is None else favoured)
    with machine.phase("lay out"):
        slots = Slots.of(spanning, walks, others)
        nodes, dropped = Nodes(slots), slots.rows == graph.edge_count
    # 2. Each block hangs on the tree edge above its head.
    with machine.phase("hang blocks"):
        cycles, starts = np.zeros(slots.layout.count, bool), select(slots.paths[:, 0], walks.closed)
        place(slots.layout, starts, np.ones(len(starts), bool), into=[cycles])
        hanging = Hanging(tree, nodes, cycles, dropped)
    # 3. The tree of each block.
    with machine.phase("nest ears"):
        astray, crossed = nest_ears(tree.layout, walks, nodes)
    # 4. Put them together.
    with machine.phase("hang blocks"):
        hanging.add_nodes()
    with machine.phase("verdict"):
        verdict = _verdict(spanning, slots, astray, crossed)
        return Built(tree, nodes, dropped, hanging.heads, *verdict)


def _verdict(
    spanning: SpannedGraph, slots: Slots, astray: Array, crossed: Array
) -> tuple[Array, list[int] | None]:
    """Which vertices, in preorder, are in GSP components; and an edge of some block that is not."""
    tree, machine = spanning.tree, slots.layout.machine
    good = np.ones(tree.layout.count, bool)
    if not machine.total(astray.any() or crossed.any()):
        return good, None
    faulty, starts = crossed.copy(), select(slots.paths[:, 0], astray)
    place(slots.layout, starts, np.ones(len(starts), bool), into=[faulty])
    culprits = select(slots.around, faulty)
    roots = scan(machine, tree.layout.indices(), keep_left, starts=tree.depth == 0)
    spoilt = fetch(tree.layout, roots, culprits[:, 0])
    store(tree.layout, good, spoilt, np.zeros(len(spoilt), bool), None)
    obstacle = first_row(machine, np.sort(fetch(tree.layout, tree.vertex, culprits[:1])))
    return fetch(tree.layout, good, roots), obstacle
