"""McKay's graph6: a graph per line. Several are one graph, their vertices numbered on from 0."""

import re

import numpy as np

from ...dtypes import Array
from ...errors import InputError
from ...primitives.scans import scan
from ...runtime.machine import Machine
from ..context import Context
from ..files.line_parser import KernelParser
from ..files.opening import Input, Source, Start
from ..files.text_shares import read_text
from ..rows import Rows
from ._line_kernels import parse_graph6
from .declared import declared_rows

_HEADER = b">>graph6<<"
LONGEST_GRAPH = 64 << 20


def resembles_graph6(head: bytes) -> bool:
    def fits(line: bytes) -> bool:
        size = line[0] - 63
        return size == 63 or len(line) - 1 == (size * (size - 1) // 2 + 5) // 6

    lines = head[: 1 << 16].split()[:20]
    return bool(re.fullmatch(rb"[?-~\r\n]+", head[: 1 << 16]) and lines) and all(
        map(fits, lines[:-1] or lines)
    )


def read_graph6(context: Context, file: Input) -> Rows:
    """Edges by position within their graph, and a row (-1, size) after each; see `side_by_side`."""
    machine = context.machine

    def look(source: Source) -> int:
        head = source.head[source.first_byte :]
        if head.startswith((b":", b"&", b">>sparse6", b">>digraph6")):
            raise InputError(f"{source.path} is sparse6 or digraph6; only graph6 is read")
        return source.first_byte + len(_HEADER) * head.startswith(_HEADER)

    parser = KernelParser(parse_graph6, 2, "{} is not a whole graph6 string", bounds_rows=True)
    parser.longest_line = LONGEST_GRAPH
    return Rows(read_text(machine, file, Start(file.inspect(machine, look), 1), parser))


def side_by_side(machine: Machine, rows: Array) -> Rows:
    is_edge = rows[:, 0] >= 0
    sizes = np.where(is_edge, 0, rows[:, 1])
    edges = (rows + scan(machine, sizes)[:, None])[is_edge]
    return declared_rows(machine, edges, machine.total(sizes.sum()), lowest=0)
