"""Exact optimisation, by one dynamic program over the decomposition tree."""

from dataclasses import dataclass, field

import numpy as np

from cgm import DistributedArray, Graph, InputError, VertexArray
from cgm.toolkit import ENDS, Tables, select

from ..entry import realigned, require_method, takes_container
from ..expressions import contraction
from .decomposition import Decomposition, series_parallel
from .dynamic_program import best_states
from .problems import PROBLEMS, Problem, StateTables
from .weights import Weights


@dataclass(frozen=True)
class Optimum:
    """The best `value`, and a set that has it: `chosen_vertices` and `chosen_edges`, as sorted ids.

    `states` gives each vertex the position of its state in `problem.states`: for a cut, its side.
    `edge_states` has, for each of the graph's distinct `edges`, the states that it gives its two
    ends.
    """

    value: int | float
    chosen_vertices: VertexArray
    chosen_edges: VertexArray
    states: DistributedArray
    edges: VertexArray
    edge_states: DistributedArray
    problem: Problem = field(metadata={"plain": True})
    _weights: Weights = field(repr=False)

    def tables(self) -> Tables:
        if self.problem.chooses_edges:
            return {"output": {ENDS: self.chosen_edges}}
        return {"output": {"vertex": self.chosen_vertices}}


def round_bound(ranks: int) -> int:
    """Given the decomposition."""
    return contraction.round_bound(ranks) + 75


@takes_container
def optimize(
    graph: Graph,
    problem: str | Problem,
    *,
    vertex_weights: DistributedArray | None = None,
    edge_weights: DistributedArray | None = None,
    decomposition: Decomposition | None = None,
) -> Optimum:
    """Solve "independent-set", "matching", "dominating-set", "max-cut" or a `Problem` of your own.

    Weights are integers or floats, one for each vertex in order of id, or for each row of
    `graph.edges`. By default they are 1, or for edges any `graph.weights`. A graph that is not
    generalized series-parallel raises `InputError`.

    Each node of the decomposition tree has a table of the best values for its terminals' states.
    Tree contraction fills them in, and one pass down reads off the set: O(log p) rounds and
    O((n + m)/p) memory. Hsieh and Ho, "Parallel Decomposition of Generalized-Series-Parallel
    Graphs", cite Bern, Lawler and Wong for the tables.

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 1], [3, 4]])
    >>> optimize(graph, "dominating-set").chosen_vertices.local
    array([3])
    """
    machine, vertices = graph.machine, graph.vertices
    with machine.phase("optimize"):
        if isinstance(problem, str):
            require_method(problem, PROBLEMS, "problem")
            problem = PROBLEMS[problem]
        tables, tree = StateTables(problem), decomposition or series_parallel(graph)
        if tree._graph.vertices is not vertices or tree._input_checksum != graph._checksum():
            raise InputError("the decomposition is that of another graph")
        if not tree.gsp:
            raise InputError(
                f"only a generalized series-parallel graph can be solved, and {tree.reason()}"
            )
        tree = realigned(
            tree, tree.forest.nodes.layout, "forest", "kinds", "terminals", "edge_rows"
        )
        tree = realigned(tree, tree._graph.edge_layout, "edges")
        weights = Weights.of(graph, tree.edges.layout, problem, vertex_weights, edge_weights)
        states, edge_states = best_states(tree, tables, weights, problem.maximize)
        in_set, edge_in_set = tables.final[states] > 0, tables.edge[tuple(edge_states.T)] > 0
        return Optimum(
            value=weights.total(machine, in_set, edge_in_set),
            chosen_vertices=vertices.of_ids(vertices.local[in_set]),
            chosen_edges=vertices.of_ids(select(tree.edges.local, edge_in_set)),
            states=vertices.column(states),
            edges=VertexArray(vertices, tree.edges.layout, tree.edges.local),
            edge_states=tree.edges.with_local(edge_states.astype(np.int64)),
            problem=problem,
            _weights=weights,
        )
