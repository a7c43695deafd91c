"""The command on series-parallel graphs."""

from argparse import Namespace
from functools import partial
from typing import Any

import cgm
from cgm import algorithms
from cgm.algorithms.gsp.nodes import KINDS
from cgm.containers.declared_tables import Table, made
from cgm.io.files.drafts import Staging, write_sections
from cgm.io.files.write_shares import Section
from cgm.io.writing import STANDARD_OUTPUT

from ..inputs import as_vertex
from .answer import Answer, method_of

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

    def verify() -> None:
        algorithms.verify_decomposition(graph, result)
        if best:
            algorithms.verify_optimum(graph, best)

    def tree() -> Table:
        # A .npy file holds numbers only, so there a kind is its position in "ESPG".
        numbered = {"kind": result.kinds} if options.output.lower().endswith(".npy") else {}
        return {**made(result.tables()["output"]), **numbered}

    tables = {"output": tree, **({"solution": best.tables()["output"]} if best else {})}
    return Answer(lambda: facts, tables, verify, {"dot": partial(_stage_dot, result)})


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
