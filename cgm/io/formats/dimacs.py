"""The DIMACS formats for paths, flows, cliques and colouring, and those of PACE."""

from ...errors import InputError
from ..context import Context
from ..files.opening import Input, Source, Start
from ..files.text_shares import read_text
from ..plan import Syntax
from ..rows import Rows
from ..tables.row_parser import NumberParser
from .declared import (
    declared_rows,
    first_uncommented,
    require_count,
    require_some_weight,
    sizes_in,
    with_weights,
)


def read_dimacs(context: Context, file: Input) -> Rows:
    machine, request = context.machine, context.request
    start, problem, vertices, declared = file.inspect(machine, _problem_line)
    start = Start(*start)
    # Lines that start with n, v, x or d describe vertices and parameters.
    syntax = Syntax(comments="cnvxd", tags=True, numbers_only=True, highest=[vertices] * 2)
    # An arc of a minimum-cost flow has two capacities before its cost.
    syntax = with_weights(file.path, syntax, request, 4 if problem == "min" else 2)
    edges = read_text(machine, file, start, NumberParser(syntax))
    count = machine.total(len(edges))
    if problem in ("edge", "edges", "col") and 2 * count == declared > 0:
        context.doubt(
            file.path, f"took its {declared} declared edges to count each of {count} twice"
        )
    else:
        require_count(context, file.path, start, declared, count, "edges")
    require_some_weight(machine, file.path, edges, request)
    return declared_rows(machine, edges, vertices)


def _problem_line(source: Source) -> list[object]:
    lines = source.lines()
    line = first_uncommented(source, lines, "c", "its 'p' line")
    tag, problem, *words = [*line.text.split(), ""][: max(len(line.text.split()), 2)]
    if problem in ("cnf", "wcnf", "hs", "htd"):
        raise InputError(f"{source.path}, line {line.number}: a '{problem}' problem is not a graph")
    count = 3 if problem == "ocr" else 2  # PACE's crossing problem gives the sizes of two sides
    form = "p problem vertices edges"
    sizes = sizes_in(source.path, line, words[:count] * (tag == "p"), (count,), form)
    if problem == "ocr" and len(words) > count:
        # With a cutwidth comes an order of the vertices, one per line.
        for _ in range(sum(sizes[:-1])):
            line = first_uncommented(source, lines, "c", "the end of its order of vertices")
    return [line.after, problem, sum(sizes[:-1]), sizes[-1]]
