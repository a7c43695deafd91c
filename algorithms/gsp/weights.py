"""The weights of an optimisation, lined up with the vertices and the distinct edges."""

from dataclasses import dataclass

import numpy as np

from cgm import DistributedArray, Graph, InputError, Machine, reduce, sort
from cgm.toolkit import Array, Layout, first_row, move, neighbours, segment_starts

from .problems import Problem


@dataclass(frozen=True)
class Weights:
    vertices: Array
    edges: Array

    @classmethod
    def of(
        cls,
        graph: Graph,
        edges: Layout,
        problem: Problem,
        by_vertex: DistributedArray | None,
        by_edge: DistributedArray | None,
    ) -> "Weights":
        vertices = graph.vertices.layout
        if by_edge is None and problem.chooses_edges:
            by_edge = graph.weights
        if by_vertex is not None and not any(problem.final.values()):
            raise InputError("this problem chooses edges, so vertex weights do not apply")
        if by_edge is not None and not problem.chooses_edges:
            raise InputError("this problem chooses vertices, so edge weights do not apply")
        return cls(
            np.ones(vertices.count, np.int64)
            if by_vertex is None
            else _checked(by_vertex, vertices),
            np.ones(edges.count, np.int64)
            if by_edge is None
            else _by_distinct_edge(graph, by_edge, edges),
        )

    def total(self, machine: Machine, vertices: Array, edges: Array) -> int | float:
        chosen = np.concatenate([self.vertices[vertices], self.edges[edges]])
        value: int | float = chosen.dtype.type(reduce(machine, chosen)).item()
        return value


def _checked(weights: DistributedArray, layout: Layout) -> Array:
    machine, own = layout.machine, weights.local
    if len(weights) != layout.size or own.ndim != 1 or own.dtype.kind not in "biuf":
        raise InputError(f"{layout.size} weights are needed, of one number each")
    if np.isnan(own).any():
        raise InputError("some vertex or edge has no weight")
    is_real, size = own.dtype.kind == "f", reduce(machine, np.abs(own, dtype=float))
    if not size < (1e300 if is_real else 2.0**53):
        raise InputError("the weights must be finite, and integers must add up to less than 2^53")
    return move(weights.layout, layout, own.astype(float if is_real else np.int64))[0]


def _by_distinct_edge(graph: Graph, weights: DistributedArray, edges: Layout) -> Array:
    machine, ends = graph.machine, graph.edges.T
    low, high, own = sort(
        machine, np.minimum(*ends), np.maximum(*ends), _checked(weights, graph.edge_layout), keys=2
    )
    kept = low != high
    if not graph.multigraph:
        first = segment_starts(machine, low, high)
        differs = np.flatnonzero(kept & ~first & (neighbours(machine, own, 0)[0] != own))[:1]
        if found := first_row(machine, np.stack([low[differs], high[differs]], axis=1)):
            u, v = graph.vertices.names_of(graph.vertices.ids_of(found)).tolist()
            raise InputError(
                f"the edge from {u!r} to {v!r} has two different weights; "
                "--multigraph makes them parallel edges"
            )
        kept &= first
    return move(Layout.of(machine, int(kept.sum())), edges, own[kept])[0]
