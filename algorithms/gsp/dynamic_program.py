"""The best states of all vertices and edges: tables from the leaves up, and choices back down."""

import numpy as np

from cgm import InputError, all_gather
from cgm.toolkit import Array, fetch, log_ranks, owners, place, take

from ..expressions.contraction import contract_in_order
from ..expressions.numbering import BinaryNodes, Preorder
from ._max_plus import choose, compose_down
from .decomposition import Decomposition
from .max_plus import MaxPlus, composition_codes
from .problems import StateTables
from .weights import Weights


def best_states(
    tree: Decomposition, tables: StateTables, weights: Weights, maximize: bool
) -> tuple[Array, Array]:
    """The state of each vertex, and those that each distinct edge gives its two ends."""
    machine, algebra, sign = tree.kinds.machine, MaxPlus(tables), 1.0 if maximize else -1.0
    # 1. What each node does, and the tables of the leaves.
    with machine.phase("prepare"):
        program = _Program(tree, tables, sign * weights.vertices)
        values = program.leaf_tables(sign * weights.edges)
    # 2. All tables, from the leaves up.
    order = Preorder(BinaryNodes.of(tree.forest))
    values = contract_in_order(order, algebra, program.operations, values)
    with machine.phase("choose"):
        # 3. The best cell of each root, and from there down the cells that lead to it.
        inner, children = program.inner, program.children
        at_roots = program.best_cells(order.roots, values)
        below = fetch(order.layout, values, children)
        choices = choose(algebra.rules, take(program.operations, inner), below)
        cells = _cells_from_the_top(order, at_roots, inner, children, choices[:, :2])
        # 4. The states that those cells stand for.
        return program.vertex_states(order.roots, cells, choices), program.edge_states(cells)


class _Program:
    """This rank's nodes: their `ends`, and for the `inner` ones their children and operations."""

    def __init__(self, tree: Decomposition, tables: StateTables, vertex_gains: Array) -> None:
        nodes, vertices, rows = tree.kinds.layout, tree._graph.vertices, tree.edge_rows.local
        self._vertices, self._edges = vertices.layout, tree.edges.layout
        self._tables, self._vertex_gains = tables, vertex_gains
        self.ends = vertices.numbers_of(tree.terminals.local)
        self.inner, self._leaves = np.flatnonzero(rows < 0), np.flatnonzero(rows >= 0)
        self.children, self._rows = take(tree.forest.children, self.inner), rows[self._leaves]
        below = fetch(nodes, self.ends, self.children)
        codes, self._retired = composition_codes(take(self.ends, self.inner), below)
        gains = fetch(self._vertices, vertex_gains, np.maximum(self._retired, 0))
        self.operations = np.zeros((nodes.count, 2))
        self.operations[self.inner] = np.stack([codes, gains], axis=1)

    def leaf_tables(self, edge_gains: Array) -> Array:
        values = np.zeros((len(self.ends), self._tables.count**2))
        gains = fetch(self._edges, edge_gains, self._rows)
        values[self._leaves] = _gains(gains, self._tables.edge.reshape(-1))
        return values

    def best_cells(self, roots: Array, values: Array) -> Array:
        """A root's terminals are never retired, so their gains are still to be added."""
        gains = fetch(self._vertices, self._vertex_gains, take(self.ends, roots)).T
        first, second = (_gains(each, self._tables.final) for each in gains)
        totals = values[roots] + (first[:, :, None] + second[:, None]).reshape(-1, values.shape[1])
        return _best(totals)

    def vertex_states(self, roots: Array, cells: Array, choices: Array) -> Array:
        """That in which a vertex was retired, or that of a root's terminal; else it is alone."""
        tables, retiring = self._tables, np.flatnonzero(self._retired >= 0)
        retired_in = choices[retiring, 2, cells[self.inner[retiring]]]
        vertices = np.concatenate([self._retired[retiring], *take(self.ends, roots).T])
        found = np.concatenate([retired_in, *np.divmod(cells[roots], tables.count)])
        states = np.full(self._vertices.count, -1, np.int64)
        place(self._vertices, vertices, found, into=[states])
        alone = states < 0
        allowed = np.where(tables.alone, tables.final, -1)
        states[alone] = _best(_gains(self._vertex_gains[alone], allowed))
        return states

    def edge_states(self, cells: Array) -> Array:
        pairs = np.stack(np.divmod(cells[self._leaves], self._tables.count), axis=1)
        first, second = take(self.ends, self._leaves).T
        pairs = np.where((first < second)[:, None], pairs, pairs[:, ::-1])
        return place(self._edges, self._rows, pairs)[0]


def _best(gains: Array) -> Array:
    if np.isinf(gains.max(axis=1)).any():
        raise InputError("the problem has no solution on this graph")
    return np.asarray(gains.argmax(axis=1))


def _gains(weights: Array, in_set: Array) -> Array:
    return np.where(in_set < 0, -np.inf, weights[:, None] * in_set)


def _cells_from_the_top(
    order: Preorder, at_roots: Array, inner: Array, children: Array, maps: Array
) -> Array:
    """Each node's cell, where `maps` lead from a node's to its two children's. O(1) rounds.

    The nodes of a block of the preorder that have children in later blocks are one path, which
    hangs from one node of an earlier block. So p maps decide all paths, and those the rest.
    """
    layout, cells = order.layout, maps.shape[2]
    above, own = order.number.astype(np.int64), np.zeros((layout.count, cells), np.uint8)
    own[order.roots] = at_roots[:, None]
    parents = np.repeat(above[inner], 2)
    place(layout, children.reshape(-1), parents, maps.reshape(-1, cells), into=[above, own])
    above, own = order.permutation.arrange(above, own)
    compose_down(above, own, layout.start)
    links = all_gather(layout.machine, fetch(layout, own, above[-1:]))
    earlier = all_gather(layout.machine, owners(layout, above[-1:]))
    for _ in range(log_ranks(len(links))):
        links, earlier = np.take_along_axis(links, links[earlier], axis=1), earlier[earlier]
    on_path = own[:, links[layout.machine.rank, 0] if layout.count else 0]
    return order.permutation.restore(own[np.arange(layout.count), fetch(layout, on_path, above)])
