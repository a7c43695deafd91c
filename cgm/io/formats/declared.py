"""What the formats share that declare how many vertices and edges they have."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...containers.ids.vertices import Vertices
from ...containers.weights import settled
from ...dtypes import Array
from ...errors import InputError
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ..context import Context
from ..files.opening import Line, Source, Start
from ..plan import Kind, Syntax
from ..planning.column_names import is_position
from ..request import OWN_WEIGHTS, Request
from ..rows import Rows

_MOST_COLUMNS = 64


def declared_rows(
    machine: Machine, edges: Array, vertex_count: int, lowest: int = 1, weights: Array | None = None
) -> Rows:
    """Edges between ids that count from `lowest`. Any further columns are tagged weights."""
    layout = Layout.even(machine, vertex_count)
    numbers = np.empty((len(edges), 2), layout.dtype)
    np.subtract(edges[:, :2], lowest, out=numbers, casting="unsafe")
    if edges.shape[1] > 2:
        weights = settled(machine, edges[:, 2:], numbers)
    return Rows(numbers, Vertices(layout, lowest=lowest), undirected=True, weights=weights)


def no_weights(path: str, cause: str) -> InputError:
    return InputError(f"{path} has no weights, since {cause}; --weights needs a file that has some")


def require_own_weights(path: str, request: Request) -> None:
    """For a format with one weight per edge, and no names for it."""
    if request.weighted and str(column := request.weights).lower() != OWN_WEIGHTS:
        raise InputError(f"{path} has no column '{column}'; --weights weight takes its own weights")


def with_weights(path: str, syntax: Syntax, request: Request, column: int = 2) -> Syntax:
    """For rows with their own weight in this `column`, if one is wanted. A number picks another."""
    if (wanted := request.weights) is None:
        return syntax
    if not is_position(wanted):
        require_own_weights(path, request)
    elif not 2 <= (column := int(wanted) - 1) < _MOST_COLUMNS:
        raise InputError(f"{path} has its weights in column 3 or soon after, not in {wanted}")
    return replace(syntax, columns=[0, 1, column], kinds=[Kind.ID, Kind.ID, Kind.NUMBER])


def require_some_weight(machine: Machine, path: str, rows: Array, request: Request) -> None:
    """For a format whose rows need not have one."""
    if request.weighted:
        count, weighted = machine.share(len(rows), bool(rows[:, 3].any())).sum(axis=0)
        if count and not weighted:
            raise no_weights(path, "its rows end before them")


def first_uncommented(source: Source, lines: Iterator[Line], comments: str, what: str) -> Line:
    for line in lines:
        if line.text.strip() and line.text.lstrip()[0] not in comments:
            return line
    source.require_complete()
    raise InputError(f"{source.path} ends before {what}")


def sizes_in(
    path: str, line: Line, words: list[str], counts: tuple[int, ...], form: str
) -> list[int]:
    if len(words) not in counts or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words):
        raise InputError(f"{path}, line {line.number}: expected '{form}', not {line.text[:60]!r}")
    return [int(word) for word in words]


def require_count(
    context: Context, path: str, start: Start, declared: int, found: float, what: str
) -> None:
    if found != declared and not context.is_cut:
        raise InputError(
            f"{path}, line {start.line - 1}: {declared} {what} are declared, "
            f"but {found:.15g} follow" + ("; the file may be truncated" if found < declared else "")
        )


def shift_second_side(context: Context, path: str, edges: Array, first_side: int) -> None:
    """Put the two id spaces of a bipartite graph one after the other."""
    edges[:, 1] += first_side
    message = f"the graph is bipartite, so id j of the second column is vertex {first_side} + j"
    context.doubt(path, message)
