"""Matrix Market files, sparse and dense."""

import re
from dataclasses import replace

import numpy as np

from ...containers.weights import Form, settled
from ...dtypes import Array, above_threshold
from ...errors import InputError
from ...primitives.routing import move
from ...runtime.layout import Layout
from ..context import Context
from ..files.line_parser import KernelParser
from ..files.opening import Input, Line, Source, Start
from ..files.text_shares import read_text
from ..plan import Syntax
from ..rows import Rows
from ..tables.row_parser import NumberParser
from ._line_kernels import parse_dense, parse_dense_weights
from .declared import (
    declared_rows,
    first_uncommented,
    no_weights,
    require_count,
    require_own_weights,
    shift_second_side,
    sizes_in,
    with_weights,
)
from .matrices.repeated_entries import summed_repeats
from .matrices.zeros import Zeros, doubt_rare_zeros, meaning_of_zeros

_BANNER = re.compile(
    r"\s*%+\s*MatrixMarket\s+matrix\s+(coordinate|array)"
    r"\s+(real|double|complex|(?:unsigned-)?integer|pattern)"
    r"(?:\s+(general|symmetric|skew-symmetric|hermitian))?\s*",
    re.IGNORECASE,
)


def read_matrix_market(context: Context, file: Input) -> Rows:
    """A stored entry of a sparse matrix is an edge, and so is a non-zero of a dense one."""
    machine, request = context.machine, context.request
    start, field, symmetry, rows, columns, *declared = file.inspect(machine, _matrix_header)
    start = Start(*start)
    if request.weighted and field == "pattern":
        raise no_weights(file.path, "it is a pattern matrix")
    if request.weighted and field == "complex":
        raise InputError(f"{file.path} is a complex matrix, and weights must be real numbers")
    threshold, weights = request.overrides.get("threshold"), None
    if threshold is not None and (declared or field == "complex"):
        raise InputError(f"{file.path}: --threshold applies to a dense matrix of real numbers")
    if declared:
        syntax = Syntax(comments="%", numbers_only=True, highest=[rows, columns])
        syntax = replace(with_weights(file.path, syntax, request), weights_required=True)
        edges = read_text(machine, file, start, NumberParser(syntax))
        require_count(context, file.path, start, declared[0], machine.total(len(edges)), "entries")
        if request.weighted and syntax.columns[-1] == 2:
            weights = settled(machine, edges[:, 2:], edges[:, :2])
            edges, weights, repeats = summed_repeats(machine, edges[:, :2], weights)
            if repeats:
                message = f"entries that repeat an earlier one's row and column ({repeats:,})"
                context.doubt(file.path, f"{message} were added to it, as SciPy does")
    else:
        require_own_weights(file.path, request)
        edges = _dense_entries(context, file, start, symmetry, rows, columns)
    if rows == columns:
        return declared_rows(machine, edges, rows, 1, weights)
    shift_second_side(context, file.path, edges, rows)
    return declared_rows(machine, edges, rows + columns, 1, weights)


def _matrix_header(source: Source) -> list[object]:
    lines = (line for line in source.lines() if line.text.strip())
    first = next(lines, Line(1, "", 0, 0))
    if not (banner := _BANNER.fullmatch(first.text)):
        raise InputError(
            f"{source.path}, line {first.number}: expected a banner such as "
            f"'%%MatrixMarket matrix coordinate real general', not {first.text[:60]!r}"
        )
    line = first_uncommented(source, lines, "%", "the sizes of its matrix")
    form = "rows columns" + " entries" * (banner[1].lower() == "coordinate")
    sizes = sizes_in(source.path, line, line.text.split(), (len(form.split()),), form)
    symmetry = (banner[3] or "general").lower()
    if symmetry != "general" and sizes[0] != sizes[1]:
        raise InputError(f"{source.path}, line {line.number}: a {symmetry} matrix must be square")
    return [line.after, banner[2].lower(), symmetry, *sizes]


def _dense_entries(
    context: Context, file: Input, start: Start, symmetry: str, rows: int, columns: int
) -> Array:
    """Values come column by column; of a symmetric matrix, only the lower triangle."""
    machine, request = context.machine, context.request
    weighted, threshold = request.weighted, request.overrides.get("threshold")
    needs_values = weighted or threshold is not None
    kernel = parse_dense_weights if needs_values else parse_dense
    values = read_text(
        machine, file, start, KernelParser(kernel, 1 + needs_values, "{} is not a number")
    )
    layout = Layout.of(machine, len(values))
    side = rows - (symmetry == "skew-symmetric")
    declared = rows * columns if symmetry == "general" else side * (side + 1) // 2
    require_count(context, file.path, start, declared, layout.size, "entries")
    if context.is_cut:  # the start of a dense matrix says too little
        return np.empty((0, 2), np.int64)
    is_edge, zeros = values[:, 0] != 0, Zeros.NO_EDGES
    if needs_values:
        numbers = np.where(values[:, 1] == Form.INTEGER, values[:, 0], values.view(float)[:, 0])
        if threshold is not None:
            is_edge = above_threshold(numbers, threshold) & ~(weighted & np.isinf(numbers))
        elif rows != columns:
            doubt_rare_zeros(machine, file.path, numbers)
        elif symmetry != "skew-symmetric":
            zeros = _meaning_of_zeros(file.path, layout, numbers, rows, symmetry != "general")
            is_edge |= (numbers == 0) & (zeros != Zeros.NO_EDGES)
    stored = np.flatnonzero(is_edge)
    positions = stored + layout.start
    if symmetry == "general":
        ends = [positions % max(rows, 1) + 1, positions // max(rows, 1) + 1]
    else:
        # Counted from the end, the columns of the triangle hold 1, 2, 3, … values.
        back = declared - 1 - positions
        column = ((np.sqrt(8.0 * back + 1) - 1) // 2).astype(np.int64)
        ends = [rows - (back - column * (column + 1) // 2), side - column]
    edges = np.column_stack([*ends, values[stored]] if weighted else ends)
    if zeros != Zeros.NO_EDGES:
        edges = edges[(edges[:, 2] != 0) | zeros.are_edges(ends[1], ends[0])]
    return edges


def _meaning_of_zeros(path: str, layout: Layout, numbers: Array, size: int, half: bool) -> Zeros:
    """Each rank takes whole columns, and shows them as the rows of the transpose."""
    machine, lengths = layout.machine, size - half * np.arange(size)
    starts, own = np.concatenate([[0], np.cumsum(lengths)]), Layout.even(machine, size)
    target = Layout.of(machine, int(starts[own.stop] - starts[own.start]))
    (numbers,) = move(layout, target, numbers)

    def read(rows: slice) -> Array:
        entries = np.zeros((rows.stop - rows.start, size))
        is_stored = np.arange(size) >= size - lengths[rows, None]
        entries[is_stored] = numbers[
            starts[rows.start] - target.start : starts[rows.stop] - target.start
        ]
        return entries

    return meaning_of_zeros(machine, path, size, read, half)
