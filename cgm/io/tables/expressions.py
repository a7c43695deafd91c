"""Expressions: tables with the columns node, op, left, right and value."""

import numpy as np

from ...containers.binary_forest import NO_CHILD, Expression, checked_children, checked_expression
from ...containers.ids.vertices import Vertices
from ...dtypes import Array
from ...errors import InputError
from ...primitives.local.arrays import select
from ...primitives.requests import tally
from ..context import Context
from ..files.opening import Input, Source, Start
from ..files.text_shares import read_text
from ..plan import Kind, Plan, Syntax
from ..planning.column_names import find_column
from ..planning.missing_words import USUAL_WORDS
from ..planning.sample import Sample
from ..planning.text_plan import comment_marks
from ..planning.text_sample import split_head
from ..request import Request
from ..rows import Rows
from .row_parser import EMPTY, TableParser, split_off_keys

COLUMNS = ("node", "op", "left", "right", "value")
WHAT_AN_EXPRESSION_IS = f"an expression is CSV or TSV with the columns {', '.join(COLUMNS)}"
_KINDS = [Kind.ID, Kind.OPTIONAL_ID, Kind.OPTIONAL_ID, Kind.OPERATOR, Kind.NUMBER]

# A node becomes a link to each child, or to itself, so that ids are numbered like any graph's. A
# link also carries one of these tags, and a leaf's value or an inner node's operator.
_LEFT, _RIGHT, _INTEGER, _FLOAT, _NO_VALUE, _NO_OPERATOR, _NO_CHILD = range(7)
_COMPLAINTS = {
    _NO_VALUE: "has neither a value nor an operator",
    _NO_OPERATOR: "needs one of + - * / and two children, or else only a value",
    _NO_CHILD: "has an operator, and a child is missing",
}


def _as_links(rows: Array) -> Array:
    node, left, right, operator, value, form = rows.T
    childless, leaf = (left == EMPTY) | (right == EMPTY), operator == EMPTY
    sound = ~leaf & ~childless & (operator < 0)
    tags = np.select(
        [sound, ~leaf & (operator < 0), ~leaf | (left != EMPTY) | (right != EMPTY), form == 0],
        [_LEFT, _NO_CHILD, _NO_OPERATOR, _NO_VALUE],
        _INTEGER + form - 1,
    )
    first = [node, np.where(sound, left, node), tags, np.where(sound, ~operator, value)]
    second = [node, right, np.full(len(node), _RIGHT), node * 0]
    links = np.stack([*first, *second], axis=1).reshape(-1, 4)
    return select(links, np.stack([np.ones_like(sound), sound], axis=1).reshape(-1))


def read_links(context: Context, file: Input) -> Rows:
    plan = context.agree(_plan(file.source, context.request, file.format) if file.source else None)
    parser = TableParser(context, plan)
    links = _as_links(read_text(context.machine, file, Start(*plan.start), parser))
    return Rows(links, is_key=split_off_keys(links) if parser.has_keys else None)


def _plan(source: Source, request: Request, format: str) -> Plan:
    given, comments, doubts = request.overrides, comment_marks(request), list[str]()
    skipped = given.get("skip_rows") or 0
    sample = split_head(
        source, given.get("delimiter"), given.get("quote"), comments, skipped, doubts
    )
    wanted = given.get("columns") or COLUMNS
    if len(wanted) != len(COLUMNS):
        raise InputError("an expression has five columns: node, op, left, right and value")
    if not sample.rows:
        raise InputError(f"{source.path} has no rows; an expression needs at least one node")
    if not sample.delimiter:
        raise InputError(f"{source.path}: it has no commas or tabs, and {WHAT_AN_EXPRESSION_IS}")
    header = next((row for row in sample.rows[:20] if row.filled >= len(COLUMNS)), sample.rows[0])
    names, start = header.cells, header.last.after
    if given.get("header") is False:
        names, start = list(map(str, wanted)), Start(header.first.start, header.first.number)
    table = Sample(source.path, names, max(len(header.cells), len(COLUMNS)))
    node, op, left, right, value = (find_column(table, column) for column in wanted)
    if len({node, op, left, right, value}) < len(COLUMNS):
        raise InputError(f"{source.path}: the same column is asked for twice")
    columns = [column + sample.bordered for column in (node, left, right, op, value)]
    # R and databases have a word for an empty cell, which a leaf's operator gives away.
    gaps = {cell for row in sample.rows for cell in row.cells[op : op + 1] if cell in USUAL_WORDS}
    syntax = Syntax(
        sample.delimiter,
        sample.quote,
        sample.escapes,
        comments,
        ruled=sample.ruled,
        columns=columns,
        kinds=_KINDS,
        numbers_only=given.get("ids") == "numbers",
        missing=sorted(gaps) or None,
    )
    return Plan(source.path, format, source.text_encoding, syntax, start, doubts=doubts)


def assemble(nodes: Vertices, links: Array, tags: Array, payloads: Array) -> Expression:
    """The expression of links between node numbers."""
    machine, first = nodes.layout.machine, tags != _RIGHT
    rows, tag, payload, left, right = tally(
        nodes.layout,
        links[:, 0],
        first,
        tags * first,
        payloads,
        (links[:, 1] + 1) * (tags == _LEFT),
        (links[:, 1] + 1) * ~first,
    )[1:]
    if (rows != 1).any():
        at = np.argmax(rows != 1)
        why = f"has {rows[at]} rows" if rows[at] else "is missing: it is a child, but has no row"
        raise InputError(f"node {nodes.describe(at)} {why}")
    if (tag > _FLOAT).any():
        raise InputError(f"node {nodes.describe(tag.argmax())} {_COMPLAINTS[tag.max()]}")
    children = checked_children(nodes, np.stack([left, right], axis=1) + NO_CHILD)
    values = np.where(tag == _LEFT, 0, payload)
    if machine.total(np.count_nonzero(tag == _FLOAT)):
        values = np.where(tag == _FLOAT, values.view(np.float64), values)
    operators = np.where(tag == _LEFT, payload, 0).astype(np.int8)
    return checked_expression(nodes, children, operators, values)
