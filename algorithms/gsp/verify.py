"""Checking decomposition trees and optimal sets."""

import numpy as np

from cgm import BinaryForest, DistributedArray, Graph, InputError, scan, sort
from cgm.toolkit import (
    Array,
    Layout,
    fetch,
    move,
    neighbours,
    place,
    segment_starts,
    select,
    tally,
    tidied,
)

from ..biconnectivity.blocks import biconnected_components
from ..checking import (
    aligned,
    count_accepted,
    laid_out,
    require,
    require_rows,
    verification,
    verifier,
)
from ..connectivity.verify import verified_components
from ..expressions.numbering import BinaryNodes, Preorder
from .decomposition import Decomposition
from .nodes import NO_CHILD, Kind
from .optimisation import Optimum
from .problems import StateTables
from .terminals import between_cut_vertices, with_edge
from .verify_nesting import edges_of_unsound_blocks


@verifier
def verify_decomposition(graph: Graph, result: Decomposition) -> None:
    """Raise `VerificationError` unless the trees rebuild their components, and no other has one."""
    machine, vertices, layout = graph.machine, graph.vertices, graph.vertices.layout
    with verification(machine):
        result = laid_out(result, layout, "in_gsp")
        result = laid_out(result, result.forest.nodes.layout, "kinds", "terminals", "edge_rows")
        graph, in_gsp, parts = tidied(graph), result.in_gsp.local, verified_components(graph)
        labels = vertices.numbers_of(parts.labels.local)
        good = count_accepted(layout, labels, in_gsp)
        require(result.gsp_components == good, "the count is right")
        require(result.gsp == (good == parts.count), "the verdict is right")
        require_rows(result.edges, vertices.ids_of(graph.edges), "the edges are the graph's")
        root_ends = _replay(graph, result)
        extended, pair = graph, result.given_terminals
        if pair is not None:
            numbers = vertices.numbers_of(pair)
            extended = with_edge(graph, numbers)[0]
            rooted = machine.total((np.sort(root_ends) == np.sort(numbers)).all(axis=1).any())
            require(rooted == fetch(layout, in_gsp, numbers)[0], "a root has the given terminals")
        require(result.gsp == (result.obstacle is None), "exactly a no has an obstacle")
        if result.obstacle is not None:
            unsound = edges_of_unsound_blocks(extended)
            (proofs,) = tally(vertices.layout, fetch(layout, labels, unsound[:, 0]))
            require(in_gsp | (fetch(layout, proofs, labels) > 0), "the others are not GSP")
            named = (unsound == np.sort(vertices.numbers_of(result.obstacle))).all(axis=1)
            require(machine.total(named.any()) > 0, "the obstacle's block is not series-parallel")
        expected = result.gsp and parts.count == 1 and graph.edge_count > 0
        expected = expected and _is_one_chain(extended, pair is not None)
        require(result.is_two_terminal() == expected, "the verdict on two terminals is right")


def _is_one_chain(graph: Graph, one_block: bool) -> bool:
    blocks = biconnected_components(graph)
    if one_block or blocks.count == 1:
        return blocks.count == 1
    extended = between_cut_vertices(graph)
    if extended is None or len(blocks.cut_vertices) != blocks.count - 1:
        return False
    return not graph.machine.total(len(edges_of_unsound_blocks(extended)))


def _replay(graph: Graph, result: Decomposition) -> Array:
    """Returns the terminals of this rank's roots."""
    vertices, nodes, kinds = graph.vertices, result.kinds.layout, result.kinds.local
    ends, children = vertices.numbers_of(result.terminals.local), result.forest.children
    require((ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1]), "a node has two terminals")
    inner = kinds != Kind.EDGE
    require((children != NO_CHILD) == inner[:, None], "exactly the edges have no children")
    try:
        forest = BinaryForest.from_children(DistributedArray(nodes, children))
        roots = Preorder(BinaryNodes.of(forest)).roots
    except InputError:
        require(False, "the nodes form trees")
        raise
    rows = result.edge_rows.local[~inner]
    require((rows >= 0) & (rows < graph.edge_count), "every leaf has an edge")
    require(
        fetch(graph.edge_layout, graph.edges, rows) == np.sort(ends[~inner]),
        "a leaf has its edge's ends",
    )
    wanted = fetch(vertices.layout, result.in_gsp.local, graph.edges[:, 0])
    require(tally(graph.edge_layout, rows)[0] == wanted, "each edge is one leaf")

    own, below = ends[inner], fetch(nodes, ends, children[inner])
    kept = (below[:, :, :, None] == own[:, None, None]).any(axis=3)
    left, right = kept.sum(axis=2).T
    shared = (below[:, 0, :, None] == below[:, 1, None]).sum(axis=(1, 2))
    retired = np.where(kept, -1, below).max(axis=2)
    fits = np.select(
        [kinds[inner] == kind for kind in (Kind.PARALLEL, Kind.HANGING, Kind.SERIES)],
        [
            left + right == 4,
            (left == 2) & (right == 1),
            (left * right * shared == 1) & (retired[:, 0] == retired[:, 1]),
        ],
        False,
    )
    require(fits, "a node's terminals follow from its children's", nodes.indices()[inner])
    # Otherwise two parts would share a vertex that is not a terminal of both.
    gone = retired.max(axis=1)
    (times,) = tally(vertices.layout, np.concatenate([gone[gone >= 0], ends[roots].reshape(-1)]))
    require(times <= 1, "a vertex stops being a terminal only once", vertices.local)
    return ends[roots]


@verifier
def verify_optimum(graph: Graph, result: Optimum) -> None:
    """Raise `VerificationError` unless the set obeys its problem's tables, and has the value.

    That no set is better is not checked.
    """
    machine, vertices, tables = graph.machine, graph.vertices, StateTables(result.problem)
    with verification(machine):
        graph, states = tidied(graph), laid_out(result, vertices.layout, "states").states.local
        given = aligned(graph, result.edge_states)
        for numbers in states, given:
            require((numbers >= 0) & (numbers < tables.count), "all states are the problem's")
        edge_in_set, ids = tables.edge[tuple(given.T)], vertices.ids_of(graph.edges)
        require(edge_in_set >= 0, "an edge allows the states of its ends", ids)
        ends, given = sort(machine, graph.edges.reshape(-1), given.reshape(-1))
        first = segment_starts(machine, ends)
        merged = scan(machine, given, lambda one, other: tables.merge[one, other], first)
        last, reached = (
            neighbours(machine, first, True)[1],
            np.where(tables.alone[states], states, -1),
        )
        place(vertices.layout, ends[last], merged[last], into=[reached])
        feasible = (reached == states) & (tables.final[states] >= 0)
        require(feasible, "a vertex's edges leave it in a final state", vertices.local)
        in_set = tables.final[states] > 0
        require_rows(result.edges, ids, "the edges are the graph's")
        require_rows(result.chosen_vertices, vertices.local[in_set], "the set has these vertices")
        require_rows(result.chosen_edges, select(ids, edge_in_set > 0), "the set has these edges")
        weighed = Layout.of(machine, len(result._weights.edges))
        require(weighed.size == graph.edge_count, "every edge has a weight")
        value = result._weights.total(
            machine, in_set, move(graph.edge_layout, weighed, edge_in_set > 0)[0]
        )
        require(result.value == value, "the set has the stated value")
