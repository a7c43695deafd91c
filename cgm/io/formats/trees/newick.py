"""Newick trees. Rank 0 scans the text in bounded chunks, and all ranks work out the parents."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ....containers.ids.dictionary import AMBIGUOUS, NameIndex
from ....containers.ids.strings import Strings, send_strings
from ....containers.ids.vertices import Vertices
from ....dtypes import Array
from ....errors import InputError
from ....primitives.routing import Route, place
from ....primitives.search import predecessors
from ....runtime.layout import Layout
from ....runtime.machine import Machine
from ...context import Context
from ...files import text_shares
from ...files.line_parser import LONGEST_LINE, LONGEST_NAME, excerpt
from ...files.opening import Input, Source
from ...rows import Rows
from ...tables.row_parser import as_utf8
from ..declared import no_weights, require_own_weights
from ._newick import NewickScanner

_UNFINISHED = 2
_FAULTS = {
    1: "{} is out of place, with {} parentheses open",
    2: "the quote or comment at {} is not closed",
    3: "{} is not a branch length",
}
# (number, depth) of nodes; (latest node, depth) of labels; the labels; and
# (latest node, depth, tagged weight) of branch lengths, if they are wanted.
_Events = tuple[Array, Array, Strings, Array]


def resembles_newick(head: bytes) -> bool:
    """Not so an edge list of pairs such as (0, 1), whose lines close all that they open."""
    if not re.match(rb"(?>\s*\[[^\]]*\])*+\s*\(", head):
        return False
    lines = head[: 1 << 16].strip().splitlines()
    return len(lines) == 1 or b";" in lines[0][-3:] or lines[0].count(b"(") != lines[0].count(b")")


def read_trees(
    newick_of: Callable[[Source], Iterator[bytes]], context: Context, files: Iterable[Input]
) -> list[Rows]:
    """(child, parent) rows. Nodes are numbered as they begin, which is preorder."""
    machine, request = context.machine, context.request
    nothing = np.empty((0, 2), np.int64)
    parts: list[_Events] = [(nothing, nothing, Strings.of([]), np.empty((0, 4), np.int64))]
    count = 0
    for file in files:
        require_own_weights(file.path, request)
        scanner = NewickScanner(request.weighted)
        events = (
            _scan(file.path, scanner, newick_of(file.source), count) if file.source else iter(())
        )
        first = len(parts)
        while dealt := _deal(machine, next(events, None), parts[0], request.weighted):
            parts.append(dealt)
        nodes, labelled, labels, lengths = _joined([parts[0], *parts[first:]])
        parts[first:] = [(nodes, labelled, as_utf8(context, file.path, labels), lengths)]
        if request.weighted and not machine.total(len(lengths)):
            raise no_weights(file.path, "it has no branch lengths")
        count += machine.total(len(nodes))
    nodes, labelled, labels, lengths = _joined(parts)

    # A parent is the latest node one level up; labels and lengths go to the latest of their level.
    layout, below = Layout.even(machine, count), nodes[:, 1] > 0
    queries = np.concatenate([nodes[below] - [0, 1], labelled, lengths[:, :2]])
    found = predecessors(machine, (nodes[:, 1], nodes[:, 0]), (queries[:, 1], queries[:, 0]))
    parents = nodes[:, 0].copy()
    parents[below], owners, measured = np.split(found, np.cumsum([below.sum(), len(labelled)]))
    (parents,) = place(layout, nodes[:, 0], parents)
    names = _unique_names(layout, owners, labels)
    links = np.stack([layout.indices(), parents.astype(layout.dtype)], axis=1)
    weights = _by_node(layout, measured, lengths[:, 2:]) if request.weighted else None
    return [Rows(links, Vertices(layout, names=names), weights=weights)]


def _by_node(layout: Layout, nodes: Array, lengths: Array) -> Array:
    """Tagged weights, of which those of the other nodes are missing."""
    nodes, lengths = Route.to_owners(layout, nodes).send(nodes, np.ascontiguousarray(lengths))
    weights = np.zeros((layout.count, 2), np.int64)
    weights[nodes - layout.start] = lengths
    return weights


def _chunks(source: Source) -> Iterator[bytes]:
    return source.chunks(source.first_byte, text_shares.DEALT_BYTES // 4)


read_newick = partial(read_trees, _chunks)


def _scan(
    path: str, scanner: NewickScanner, chunks: Iterator[bytes], earlier_nodes: int
) -> Iterator[_Events]:
    rest, final = b"", False
    while not final:
        chunk = next(chunks, None)
        final, rest = chunk is None, rest + (chunk or b"")
        first = earlier_nodes + scanner.nodes
        text = np.frombuffer(rest, np.uint8)
        status, used, depths, labelled, data, lengths = scanner.scan(text, final)
        labels, rest, fault = Strings(data), rest[used:], ""
        if status and (status != _UNFINISHED or final):
            fault = _FAULTS[status].format(excerpt(rest, 0), scanner.depth)
        elif len(rest) > LONGEST_LINE or labels.lengths().max(initial=0) > LONGEST_NAME:
            fault = f"a label is longer than {LONGEST_NAME} bytes, or a comment than {LONGEST_LINE}"
        elif final and scanner.depth:
            fault = f"the text ends with {scanner.depth} parentheses open; it may be truncated"
        if fault:
            raise InputError(f"{path}, line {scanner.lines + 1}: {fault}")
        nodes = np.stack([first + np.arange(len(depths)), depths], axis=1)
        lengths[:, 0] += earlier_nodes
        yield nodes, labelled[:, ::-1] + [earlier_nodes, 0], labels, lengths


def _deal(
    machine: Machine, events: _Events | None, nothing: _Events, weighted: bool
) -> _Events | None:
    nodes, labelled, labels, lengths = events or nothing
    route = Route(machine, Layout.even(machine, len(nodes)).counts)
    (nodes,) = route.send(nodes, control=[events is not None])
    if not route.control.any():
        return None
    if weighted:
        (lengths,) = Route(machine, Layout.even(machine, len(lengths)).counts).send(lengths)
    route = Route(machine, Layout.even(machine, len(labelled)).counts)
    return nodes, route.send(labelled)[0], send_strings(route, labels), lengths


def _joined(parts: list[_Events]) -> _Events:
    nodes, labelled, labels, lengths = zip(*parts, strict=True)
    return (
        np.concatenate(nodes),
        np.concatenate(labelled),
        Strings.concatenated(labels),
        np.concatenate(lengths),
    )


def _unique_names(layout: Layout, owners: Array, labels: Strings) -> Strings:
    """This rank's block of names: the label, and [number] after one that is empty or repeated."""
    route = Route.to_owners(layout, owners)
    slots = route.send(owners)[0] - layout.start
    choices = np.zeros(layout.count, np.int64)
    choices[slots] = np.arange(1, len(slots) + 1)
    names = Strings.concatenated([Strings.of([""]), send_strings(route, labels)]).take(choices)
    unclear = (NameIndex(layout, names).find(names) == AMBIGUOUS) | (names.lengths() == 0)
    # Interleave label, "[", number and "]", and drop the zero bytes between them.
    numbers = Strings.of_numbers(layout.indices()[unclear])
    pool, marks = (
        Strings.concatenated([names, numbers, Strings.of("[]"), Strings.of([""])]),
        len(names) + len(numbers),
    )
    choices = np.full((layout.count, 4), marks + 2)
    choices[:, 0] = np.arange(layout.count)
    choices[unclear, 1:] = marks, 0, marks + 1
    choices[unclear, 2] = len(names) + np.arange(len(numbers))
    pieces = pool.take(choices.reshape(-1))
    kept = pieces.data != 0
    kept[pieces.offsets[4::4] - 1] = True
    return Strings(pieces.data[kept])
