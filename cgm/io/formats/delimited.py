"""Delimited tables: plain edge lists such as SNAP's, CSV and TSV."""

from dataclasses import replace

import numpy as np

from ...containers.ids.id_types import NAME, UNTYPED, IdType
from ...dtypes import Array
from ...primitives.collectives import all_gather, reduce
from ...runtime.machine import Machine
from ..context import Context
from ..files.opening import Input, Start
from ..files.text_shares import read_text
from ..plan import Kind, Plan
from ..planning.cells import is_number
from ..planning.text_plan import plan_text
from ..request import Overrides
from ..rows import Rows
from ..tables.row_parser import Sighting, TableParser, split_off_keys


def read_table(context: Context, file: Input, known: Overrides | None = None) -> Rows:
    """What is `known` of the text counts as if the user had said it."""
    request = replace(context.request, overrides=context.request.overrides | (known or {}))
    plan = context.agree(
        plan_text(file.source, request, file.format, context.first_plan) if file.source else None
    )
    assert plan.syntax is not None
    parser = TableParser(context, plan)
    values = read_text(context.machine, file, Start(*plan.start), parser)
    if len(plan.roles.ids) == 1:
        values = np.concatenate([values[:, :1], values], axis=1)
    _question_rows(context, plan, parser, values)
    is_key, weights = split_off_keys(values) if parser.has_keys else None, None
    if plan.syntax.kinds[-1] == Kind.NUMBER:
        values, weights = values[:, :-2], values[:, -2:]
    elif plan.syntax.kinds[-1] == Kind.INTEGER:
        values, weights = values[:, :-1], values[:, -1]
    parts = [NAME] * request.two_sided + [UNTYPED] * len(plan.roles.ids[0])
    id_type = NAME if parser.has_text and not parts[1:] else IdType.of_parts(parts)
    return Rows(values, is_key=is_key, weights=weights, id_type=id_type)


def _question_rows(context: Context, plan: Plan, parser: TableParser, values: Array) -> None:
    """The doubts that need all rows."""
    machine, given, path = context.machine, context.request.overrides, plan.path
    counts = machine.share(len(values), parser.repeats, parser.cuts, parser.absences)
    count, repeats, cuts, absences = counts.sum(axis=0).tolist()
    comments, names = _first(machine, parser.doubtful_comments), _first(machine, parser.names)
    if comments.count and given.get("comments") is None:
        message = f"took line {comments.line} as a comment ({comments.count} such in all)"
        context.doubt(path, f"{message}; --comments none reads it as a row")
    if repeats:
        message = f"skipped the header where it comes again ({repeats} in all)"
        context.doubt(path, f"{message}; --no-header reads it as data")
    if cuts:
        context.doubt(path, "its footer says that only the top rows were printed")
    text, cells = names.text.decode(errors="replace"), len(plan.roles.ids) * count - absences
    is_odd = names.count and (2 * names.count < cells or is_number(text))
    if is_odd and parser.has_names and given.get("ids") is None:
        heads = (names.line, names.count) == (plan.start[1], 2) and not is_number(text)
        context.doubt(
            path,
            f"{text!r} on line {names.line} is not a 64-bit integer "
            f"({names.count} of {cells} ids are not), so all ids are read as names; "
            "--missing takes it as no id, and --ids numbers as an error"
            + f". If that line is a header, pass --skip-rows {names.line}"
            * heads,
        )
    if plan.claims.edges > count and not context.is_cut:
        message = f"its comment announces {plan.claims.edges} edges, but it has {count} rows"
        context.doubt(path, message)
    # Some files start with the numbers of vertices and edges.
    row = plan.claims.counts
    if count > 1 and any(count - 1 in (size, 2 * size) for size in row[1:]):
        largest = reduce(machine, values[:, :2].max(axis=1)[machine.rank == 0 :], np.maximum)
        if row[0] >= largest:
            context.doubt(
                path,
                f"took the first row, '{' '.join(map(str, row))}', as an edge, but it may count "
                "the vertices and edges; --header skips it",
            )


def _first(machine: Machine, sighting: Sighting) -> Sighting:
    """All ranks' sightings as one."""
    counts, lines = machine.share(sighting.count, sighting.line).T
    if not counts.any():
        return sighting
    first = np.where(counts > 0, lines, 2**62).argmin()
    text = all_gather(
        machine, np.frombuffer(sighting.text[:60] * int(machine.rank == first), np.uint8)
    )
    return Sighting(int(counts.sum()), int(lines[first]), text.tobytes())
