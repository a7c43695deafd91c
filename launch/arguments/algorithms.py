"""The grammar of the commands that read an input."""

import argparse
import re
from typing import Any

from .common import add_command, add_input_options, add_run_options
from .values import any_number, names_list, whole_number

_SEVERAL = "; several files, or a folder of parts, are one input"
_GRAPH = "an edge list, a square .npy matrix, or a graph in a format that --format lists" + _SEVERAL
_TREE = (
    "child and parent rows, undirected edges, Newick, nodes.dmp, or a .npy parent array" + _SEVERAL
)
_IMAGE = "a .npy, Zarr, NIfTI, PNG or TIFF image; several PNGs or TIFFs, or a folder, are a stack"
_LIST = "node and successor rows, or a .npy successor array" + _SEVERAL
_EXPRESSION = "CSV or TSV with the columns node, op, left, right and value" + _SEVERAL
_CONTRACTIONS = "contract", "bounded-contract", "deterministic-contract"
_VARIES = "There are several right answers, and which one is found depends on the ranks."


def add_algorithms(commands: Any) -> None:
    for add in (
        _components,
        _rank,
        _trees,
        _lca,
        _mst,
        _bipartite,
        _blocks,
        _ears,
        _evaluate,
        _chordal,
        _series_parallel,
        _label,
        _inspect,
        _convert,
    ):
        add(commands)


def _algorithm(
    command: argparse.ArgumentParser,
    kind: str,
    columns: str,
    former: str = "",
    *others: str,
    about_methods: str = "",
) -> Any:
    """Add the options that all algorithms have; returns the function that adds more.

    `former` is a second name of the method auto.
    """
    add = command.add_argument
    add("input", nargs="+", metavar="FILE", help=kind)
    add_run_options(command, columns)
    add("--verify", action="store_true", help="check the answer")
    about = "auto, the default, puts cheap reductions before the paper's algorithm, and paper none"
    about += f"; {former} is the same as auto" if former else ""
    methods = "auto", "paper", *filter(None, [former, *others])
    add("--method", choices=methods, help=about + about_methods)
    if kind is _GRAPH:
        either = command.add_mutually_exclusive_group().add_argument
        either("--multigraph", action="store_true", help="keep repeated edges as parallel ones")
        either("--no-multigraph", action="store_true", help="take them as one, without a warning")
    if kind is _TREE:
        add("--root", metavar="V", help="root V's tree at V")
    if kind is not _IMAGE:
        add_input_options(command, graph=kind is _GRAPH)
    return add


def _components(commands: Any) -> None:
    details = "Each is labelled by its smallest vertex."
    command = add_command(commands, "components", "connected components", details)
    clipped = *_CONTRACTIONS, "shrink"
    methods = "clipped", "shiloach-vishkin", *clipped, *(f"unclipped-{m}" for m in clipped)
    about = (
        "; for a .npy matrix, auto is shrink. The others are for study: clipped is the same as "
        "paper, then come the O(log n) baseline and forms of Phillips's contraction"
    )
    add = _algorithm(command, _GRAPH, "vertex, component", "", *methods, about_methods=about)
    add("--forest", metavar="FILE", help="also write a spanning forest")
    about = "go on with the phases when the rest would fit one rank"
    add("--no-clip", dest="clip", action="store_false", help=about)
    add = command.add_mutually_exclusive_group().add_argument
    add("--seed", type=whole_number(0), help="for bounded-contract; default: 0")
    add("--deterministic", action="store_true", help="bounded-contract without random choices")
    _records(command)


def _records(command: argparse.ArgumentParser) -> None:
    # Left to itself, argparse takes thresholds such as -5,2 and -1e3 for options.
    command._negative_number_matcher = re.compile(r"-\.?\d")
    add = command.add_argument_group("clustering records").add_argument
    add("--weights", metavar="COLUMN", help="the pairs' scores; default: the file's own weights")
    about = "only pairs of at {} this weight join; several give a column each"
    add("--min-weight", type=names_list, metavar="T[,T...]", help=about.format("least"))
    add("--max-weight", type=names_list, metavar="T[,T...]", help=about.format("most"))
    add("--vertices", metavar="FILE", help="a table of records, each of which gets a cluster")
    add("--id", metavar="COLUMN", help="the records' ids, in --vertices or beside --keys")
    about = "the rows are records, which join if they share a value in one of these columns"
    add("--keys", type=names_list, metavar="A,B", help=about)
    add("--previous", metavar="FILE", help="an earlier -o table, whose clusters are extended")
    add("--sizes", metavar="FILE", help="also write (component, size)")
    add("--duplicates", metavar="FILE", help="also write the rows of all but each smallest vertex")


def _rank(commands: Any) -> None:
    details = "Every node has a row, and the last node of a list is its own successor."
    command = add_command(commands, "rank", "each node's distance to the end of its list", details)
    methods = "compression", "pointer-jumping"
    about = "; compression is the same as paper, and pointer-jumping the O(log n) baseline"
    add = _algorithm(command, _LIST, "node, rank", "", *methods, about_methods=about)
    add("--weights", metavar="COLUMN", help="the integer lengths of the links")


def _trees(commands: Any) -> None:
    command = add_command(commands, "tour", "the Euler tour of a forest")
    _algorithm(command, _TREE, "position, source, target", "euler-tour")
    command = add_command(commands, "tree", "parents, depths, orders and subtree sizes of a forest")
    _algorithm(command, _TREE, "vertex, parent, depth, preorder, postorder, size", "euler-tour")


def _lca(commands: Any) -> None:
    command = add_command(commands, "lca", "lowest common ancestors")
    add = _algorithm(command, _TREE, "u, v, lca", "range-minimum")
    add("queries", metavar="QUERIES", help="rows of two vertices")
    add("--query-columns", type=names_list, metavar="A,B", help="as --columns, for the queries")
    add("--query-header", action=argparse.BooleanOptionalAction, help="as --header, likewise")


def _mst(commands: Any) -> None:
    details = (
        "Of equal weights, the edge with the smaller ends wins. Rows are sorted by their ends."
    )
    command = add_command(commands, "mst", "a minimum spanning forest", details)
    add = _algorithm(command, _GRAPH, "source, target, weight", "boruvka")
    about = "the column that has them; default: the file's own, or the column called weight"
    add("--weights", metavar="COLUMN", help=about)
    add("--maximum", action="store_true", help="find the heaviest forest instead")


def _bipartite(commands: Any) -> None:
    details = "The sides mean something only in the components that are bipartite."
    command = add_command(commands, "bipartite", "the bipartiteness test", details)
    add = _algorithm(command, _GRAPH, "vertex, side", "parity")
    add("--odd-cycle", metavar="FILE", help="write the proof of a no")


def _blocks(commands: Any) -> None:
    about = "biconnected components, cut vertices and bridges"
    command = add_command(commands, "blocks", about, "Blocks count from 0.")
    add = _algorithm(command, _GRAPH, "source, target, block", "tarjan-vishkin")
    add("--bridges", metavar="FILE", help="also write the bridges")
    add("--cut-vertices", metavar="FILE", help="also write the cut vertices")
    add("--block-cut-tree", metavar="FILE", help="also write (block, vertex)")
    command = add_command(commands, "two-edge", "2-edge-connected components")
    add = _algorithm(command, _GRAPH, "vertex, component", "tarjan-vishkin")
    add("--bridges", metavar="FILE", help="also write the bridges")


def _ears(commands: Any) -> None:
    details = f"Ears count from 1, and bridges get 0. {_VARIES}"
    command = add_command(commands, "ears", "an ear decomposition", details)
    about = "; open is auto with --open"
    add = _algorithm(command, _GRAPH, "source, target, ear", "lca", "open", about_methods=about)
    add("--open", action="store_true", help="open ears, block by block")


def _evaluate(commands: Any) -> None:
    details = "An inner node has an op of + - * / and two children; a leaf has only a value."
    command = add_command(commands, "evaluate", "the value of every node of an expression", details)
    add = _algorithm(command, _EXPRESSION, "node, value", "contraction")
    add("--modulus", type=whole_number(2, 2**63 - 1), metavar="PRIME", help="exactly, modulo this")


def _chordal(commands: Any) -> None:
    about = "the chordality test, with a perfect elimination ordering"
    command = add_command(commands, "chordal", about, f"Repeated edges count once. {_VARIES}")
    about = "; klein is the same as paper"
    add = _algorithm(command, _GRAPH, "position, vertex", "", "klein", about_methods=about)
    add("--cliques", metavar="FILE", help="also write the maximal cliques")
    add("--elimination-tree", metavar="FILE", help="also write (vertex, parent)")
    add("--witness", metavar="FILE", help="write a chordless cycle, the proof of a no")


def _series_parallel(commands: Any) -> None:
    about = "generalized series-parallel (GSP) graphs: decomposition trees and exact optimisation"
    details = (
        "A node's kind is E (an edge), S (series), P (parallel) or G (the right child hangs on a "
        f"terminal of the left). {_VARIES}"
    )
    command = add_command(commands, "series-parallel", about, details)
    add = _algorithm(command, _GRAPH, "node, kind, left, right, source, target", "hsieh-ho")
    add("--terminals", type=names_list, metavar="U,V", help="decompose with these terminals")
    add("--dot", metavar="FILE", help="draw a small tree for Graphviz")
    problems = ["independent-set", "matching", "dominating-set", "max-cut"]
    add("--solve", choices=problems, metavar="PROBLEM", help=", ".join(problems))
    add("--solution", metavar="FILE", help="write the best set of vertices or edges")
    add("--vertex-weights", metavar="FILE", help="rows of a vertex and its weight")
    add("--edge-weights", metavar="COLUMN", help="the column of the graph that has them")


def _label(commands: Any) -> None:
    details = (
        "A region's pixels have equal values, and 0 (black) is the background. A photograph or a "
        "smoothed drawing needs --threshold, and dark shapes on white need --background."
    )
    command = add_command(commands, "label", "the connected regions of an image or volume", details)
    add = _algorithm(command, _IMAGE, "", "runs")
    about = "neighbours per pixel: 4 (default) or 8 in 2-D; 6 (default), 18 or 26 in 3-D"
    about += ", where 4 or 8 label each plane on its own"
    add("--connectivity", type=int, choices=[4, 8, 6, 18, 26], metavar="K", help=about)
    about = "the foreground is the pixels whose value, or for colours brightness, is above T"
    add("--threshold", type=any_number, metavar="T", help=about)
    add("--background", action="store_true", help="label the regions of value 0 too")
    about = "drop the regions of fewer than N pixels: they get the label 0"
    add("--min-size", type=whole_number(0), default=1, metavar="N", help=about)
    add("--regions", metavar="FILE", help="write each region's value, size, box and centroid")
    add("--preview", metavar="FILE.png", help="draw the regions; of a volume, the middle plane")


def _inspect(commands: Any) -> None:
    about = "show how an input would be read, and every doubt about it"
    details = "It starts no ranks, and reads only the start of a large table."
    command = add_command(commands, "inspect", about, details)
    command.set_defaults(progress=False)
    add = command.add_argument
    add("input", nargs="+", metavar="FILE", help=_GRAPH)
    add("--json", action="store_true", help="print the report as JSON")
    add("--tree", action="store_true", help="the rows are child and parent")
    add("--weights", metavar="COLUMN", help="the column that has the weights")
    add_input_options(command, graph=True)


def _convert(commands: Any) -> None:
    about = "rewrite an input as a .cgm file, which loads fastest, or as a table"
    command = add_command(commands, "convert", about, "For the first, pass -o FILE.cgm.")
    command.add_argument("input", nargs="+", metavar="FILE", help=_GRAPH)
    add_run_options(command, "source, target", writes=True)
    command.add_argument("--tree", action="store_true", help="the rows are child and parent")
    command.add_argument(
        "--weights",
        nargs="?",
        const="weight",
        metavar="COLUMN",
        help="keep this column of weights; by default the file's own, or the one called weight",
    )
    add_input_options(command, graph=True)
