"""The commands that make inputs."""

from argparse import Namespace
from functools import partial

import numpy as np

import cgm
from cgm import generators
from cgm.containers.binary_forest import OPERATORS
from cgm.containers.ids.strings import Strings
from cgm.io.files.drafts import Staging
from cgm.io.formats.native import is_native, stage_native
from cgm.io.images.writing import stage_image
from cgm.io.rows import Rows
from cgm.io.writing import table_format
from cgm.primitives.local.arrays import marks
from cgm.primitives.requests import Requests
from cgm.toolkit import ENDS, Table

from .answer import Answer


def converted_format(path: str) -> object:
    return is_native(path) or table_format(path, also=", or .cgm")


def convert(rows: Rows, options: Namespace) -> Answer:
    vertices = rows.vertices
    assert vertices is not None
    layout = vertices.layout

    def native(staging: Staging, path: str) -> None:
        stage_native(layout.machine, staging, path, rows, options.weights or "")

    def table() -> Table:
        # In a table, only a loop keeps an isolated vertex.
        touched = marks(layout.count, Requests(layout, rows.values).indices, layout.start)
        loops = np.repeat(layout.indices()[~touched], 2).reshape(-1, 2)
        edges = vertices.id_array(np.concatenate([rows.values, loops]))
        ends = {("child", "parent") if options.tree else ENDS: edges}
        if rows.weights is None:
            return ends
        return {**ends, "weight": np.pad(rows.weights, (0, len(loops)))}

    return Answer(
        lambda: {"vertices": len(vertices), "rows": layout.machine.total(len(rows.values))},
        {"output": table},
        writers={"output": native} if is_native(options.output or "") else {},
    )


def _expression(machine: cgm.Machine, options: Namespace) -> Answer:
    nodes, children, operators, values = generators.random_expression(
        machine, options.leaves, options.shape, options.seed
    )
    leaf = children[:, 0] < 0
    table: Table = {
        "node": nodes,
        "op": Strings.of([*OPERATORS, ""]).take(np.where(leaf, len(OPERATORS), operators)),
        "left": np.ma.masked_array(children[:, 0], leaf),
        "right": np.ma.masked_array(children[:, 1], leaf),
        "value": np.ma.masked_array(values, ~leaf),
    }
    return Answer(lambda: {"rows": machine.total(len(nodes))}, {"output": table})


def generate(machine: cgm.Machine, options: Namespace) -> Answer:
    names, seed = ENDS, options.seed
    match options.kind:
        case "list":
            if options.lists > options.nodes:
                raise cgm.InputError(f"{options.nodes} nodes cannot form {options.lists} lists")
            names = ("node", "successor")
            rows = generators.random_lists(machine, options.nodes, options.lists, seed)
        case "tree":
            names = ("child", "parent")
            rows = generators.random_tree(machine, options.vertices, options.shape, seed)
        case "random":
            edges = options.edges or 8 * options.vertices
            rows = generators.random_graph(machine, options.vertices, edges, seed)
        case "chordal":
            if options.width >= options.vertices:
                raise cgm.InputError(f"a width of {options.width} needs more vertices than that")
            rows = generators.k_tree(machine, options.vertices, options.width, seed)
        case "series-parallel":
            rows = generators.random_gsp(machine, options.edges, options.hanging, seed)
        case "image":
            if len(options.shape) not in (2, 3):
                raise cgm.InputError("an image has 2 or 3 dimensions")
            image = generators.random_image(machine, options.shape, options.fill, seed)
            return Answer(
                lambda: {"shape": options.shape},
                {},
                writers={"output": partial(stage_image, image)},
            )
        case "expression":
            return _expression(machine, options)
        case "grid":
            rows = generators.grid(machine, options.side, options.keep, seed)
        case _:
            edges = options.edges or 16 << options.scale
            rows = generators.rmat(machine, options.scale, edges, seed)
    return Answer(lambda: {"rows": machine.total(len(rows))}, {"output": {names: rows}})
