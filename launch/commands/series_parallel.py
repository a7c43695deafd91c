"""The command on series-parallel graphs."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import cgm
from cgm import algorithms
from cgm.algorithms.gsp.nodes import KINDS
from cgm.containers.ids.strings import Strings
from cgm.io.files.drafts import Staging, write_sections
from cgm.io.files.write_shares import Section
from cgm.io.writing import STANDARD_OUTPUT, Table

from ..inputs import as_vertex
from .answer import Answer, Output, method_of
from .tables import edge_table, vertex_table

MOST_DRAWN_NODES = 10_000
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "&": "&amp;"})


def decompose(given: tuple[cgm.Graph, cgm.DistributedArray | None], options: Namespace) -> Answer:
    graph, vertex_weights = given
    terminals = options.terminals and [as_vertex(graph.vertices, one) for one in options.terminals]
    result, best = (
        algorithms.series_parallel(graph, terminals=terminals, method=method_of(options)),
        None,
    )
    facts: dict[str, Any] = {
        "gsp": result.gsp,
        "gsp_components": result.gsp_components,
        "two_terminal": result.is_two_terminal(),
    }
    if result.obstacle is not None:
        facts["reason"] = result.reason()
    if options.solve:
        best = algorithms.optimize(
            graph,
            options.solve,
            vertex_weights=vertex_weights,
            edge_weights=graph.weights,
            decomposition=result,
        )
        facts["optimum"] = best.value

    def tree() -> Table:
        left, right = np.ma.masked_less(result.forest.children, 0).T
        # A .npy file holds numbers only, so there a kind is its position in "ESPG".
        kinds, lettered = result.kinds.local, not options.output.lower().endswith(".npy")
        return {
            "node": result.kinds.layout.indices(),
            "kind": Strings.of(list(KINDS)).take(kinds.astype(np.int32)) if lettered else kinds,
            "left": left,
            "right": right,
            **edge_table(result.terminals),
        }

    def solution() -> Table:
        assert best is not None
        if best.problem.chooses_edges:
            return edge_table(best.chosen_edges)
        return vertex_table(best.chosen_vertices)

    def verify() -> None:
        algorithms.verify_decomposition(graph, result)
        if best:
            algorithms.verify_optimum(graph, best)

    outputs: dict[str, Output] = {
        "output": tree,
        "solution": solution,
        "dot": lambda: partial(_stage_dot, result),
    }
    return Answer(lambda: facts, outputs, verify)


def dot_format(path: str) -> None:
    if path == STANDARD_OUTPUT:
        raise cgm.InputError("--dot needs the name of a file")


def _stage_dot(result: algorithms.Decomposition, staging: Staging, path: str) -> None:
    nodes, machine = result.kinds.layout, result.kinds.machine
    if nodes.size > MOST_DRAWN_NODES:
        raise cgm.InputError(f"--dot draws up to {MOST_DRAWN_NODES:,} nodes, not {nodes.size:,}")
    lines = []
    columns = nodes.indices(), result.kinds.local, result.forest.children, result.terminals.names()
    for node, kind, children, ends in zip(*(column.tolist() for column in columns), strict=True):
        label = f"{KINDS[kind]}\n{ends[0]}, {ends[1]}".translate(_DOT_ESCAPES)
        lines.append(f'  {node} [label="{label}", shape={"ellipse" if kind else "box"}];\n')
        lines += [f"  {node} -> {child};\n" for child in children if child >= 0]
    lines += ["}\n"] * (machine.rank == machine.ranks - 1)
    section = Section.of("".join(lines).encode())
    write_sections(machine, staging, path, b"digraph {\n  ordering=out;\n", [section])
