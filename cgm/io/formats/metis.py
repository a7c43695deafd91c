"""METIS adjacency lists. A long line is shared among ranks like any other text."""

import re

import numpy as np

from ...dtypes import Array
from ...errors import InputError
from ...primitives._moves import hash_to_ranks
from ...primitives.collectives import reduce
from ...primitives.scans import neighbours, scan
from ..context import Context
from ..files.line_parser import KernelParser
from ..files.opening import Input, Source, Start
from ..files.text_shares import read_text
from ..rows import Rows
from ._line_kernels import parse_adjacency
from .declared import (
    declared_rows,
    first_uncommented,
    no_weights,
    require_count,
    require_own_weights,
    sizes_in,
)

_LINE_END, _WEIGHT_ONLY = -1, 2**62


def read_metis(context: Context, file: Input) -> Rows:
    machine, request = context.machine, context.request
    start, vertices, declared, fmt, weights = file.inspect(machine, _header)
    start = Start(*start)
    require_own_weights(file.path, request)
    if request.weighted and not fmt % 10:
        raise no_weights(file.path, f"its fmt is {fmt:03}")
    parser = KernelParser(parse_adjacency, 3 if request.weighted else 1, "{} is not a number")
    parser.splits_lines = True
    cells = read_text(machine, file, start, parser)
    words = cells[:, 0]
    vertex = scan(machine, words == _LINE_END) + 1
    place = scan(machine, words >= 0, starts=words < 0) - 1
    lines = scan(machine, words < 0) + start.line

    def refuse(wrong: Array, cause: str) -> None:
        if wrong.any():
            at = wrong.argmax()
            raise InputError(f"{file.path}, line {lines[at]}: {cause.format(words[at])}")

    # DIMACS 10 marks graphs with loops or parallel edges by 100, and counts their entries.
    counts_entries = fmt == 100 and machine.total((words >= 0).sum()) == declared
    leading = (fmt >= 100 and not counts_entries) + (weights if fmt // 10 % 10 else 0)
    is_neighbour = (words >= 0) & (place >= leading) & ((place - leading) % (1 + fmt % 10) == 0)
    refuse((words >= 0) & (vertex > vertices), f"there are more lines than the {vertices} vertices")
    refuse(is_neighbour & (words == _WEIGHT_ONLY), f"a neighbour is not an id; fmt is {fmt:03}")
    outside = is_neighbour & ((words < 1) | (words > vertices))
    refuse(outside, f"the id {{}} is outside the declared range, 1 to {vertices}")
    edges = np.stack([vertex[is_neighbour], words[is_neighbour]], axis=1)
    entries, loops = machine.share(len(edges), (edges[:, 0] == edges[:, 1]).sum()).sum(axis=0)
    if not counts_entries and 2 * declared not in (entries, entries + loops):
        require_count(context, file.path, start, declared, (entries + loops) / 2, "edges")
    _require_symmetry(context, file.path, edges)
    if request.weighted:
        # A neighbour's weight is the next word, which the next rank may hold.
        following = neighbours(machine, words, _LINE_END)[1]
        refuse(is_neighbour & (following < 0), "the neighbour {} has no weight")
        parts = [neighbours(machine, cells[:, i], 0)[1][is_neighbour] for i in (1, 2)]
        edges = np.column_stack([edges, *parts])
        _require_symmetry(context, file.path, edges)
    return declared_rows(machine, edges[edges[:, 0] <= edges[:, 1]], vertices)


def _header(source: Source) -> list[object]:
    line = first_uncommented(source, source.lines(), "%", "its numbers of vertices and edges")
    form = "vertices edges [fmt [ncon]]"
    vertices, edges, fmt, weights, *_ = (
        *sizes_in(source.path, line, line.text.split(), (2, 3, 4), form),
        0,
        0,
    )
    if not re.fullmatch("[01]{1,3}", str(fmt)):
        raise InputError(
            f"{source.path}, line {line.number}: fmt has three binary digits, not {fmt}"
        )
    return [line.after, vertices, edges, fmt, weights or 1]


def _require_symmetry(context: Context, path: str, edges: Array) -> None:
    """Each edge is kept once, so one listed at a single end could be lost. Compare checksums."""
    u, v = edges.T[:2]
    keys = np.minimum(u, v) * 0x1E3779B97F4A7C15 + np.maximum(u, v)
    if weighted := edges.shape[1] > 2:
        keys = keys * 0x1E3779B97F4A7C15 + edges[:, 2]
    if reduce(context.machine, np.sign(u - v) * hash_to_ranks(keys, 2**31)) and not context.is_cut:
        if weighted:
            raise InputError(f"{path}: some edge has different weights at its two ends")
        raise InputError(
            f"{path}: some edge is listed at only one of its ends, but METIS needs both; "
            "for an edge list, pass --format edges"
        )
