"""What each command reads, computes, reports and writes."""

from argparse import Namespace
from dataclasses import replace

from cgm.io.images.writing import check_image_output, preview_format

from .. import inputs
from . import components, files, graphs, images, mst, series_parallel, trees
from .answer import Command

COMMANDS = {
    "components": Command(
        components.read, components.components, (12, 8), ("output", "forest", "sizes", "duplicates")
    ),
    "rank": Command(inputs.read_lists, trees.rank, (28, 0)),
    "tour": Command(inputs.read_forest, trees.tour, (80, 0)),
    "tree": Command(inputs.read_forest, trees.tree, (60, 0)),
    "lca": Command(inputs.read_queries, trees.lca, (40, 0)),
    "mst": Command(inputs.read_graph_with_weights, mst.solve, (4, 16)),
    "bipartite": Command(inputs.read_graph, graphs.bipartite, (44, 16), ("output", "odd_cycle")),
    "blocks": Command(
        inputs.read_graph_or_matrix,
        graphs.blocks,
        (44, 20),
        ("output", "bridges", "cut_vertices", "block_cut_tree"),
    ),
    "two-edge": Command(
        inputs.read_graph_or_matrix, graphs.two_edge, (44, 20), ("output", "bridges")
    ),
    "ears": Command(inputs.read_graph, graphs.ears, (44, 20)),
    "evaluate": Command(inputs.read_expression, trees.evaluate, (60, 0)),
    "chordal": Command(
        inputs.read_graph,
        graphs.chordal,
        (40, 24),
        ("output", "cliques", "elimination_tree", "witness"),
    ),
    "series-parallel": Command(
        inputs.read_weighted,
        series_parallel.decompose,
        (44, 20),
        ("output", "solution", "dot"),
        {"dot": series_parallel.dot_format},
    ),
    "label": Command(
        inputs.read_image,
        images.label,
        (5, 0),
        ("output", "regions", "preview"),
        {"output": check_image_output, "preview": preview_format},
    ),
    "convert": Command(inputs.read_any, files.convert, formats={"output": files.converted_format}),
    "generate": Command(lambda machine, options: (machine, None), files.generate),
}


def command_of(options: Namespace) -> Command:
    command = COMMANDS[options.command]
    if options.command == "generate" and options.kind == "image":
        return replace(command, formats={"output": check_image_output})
    return command
