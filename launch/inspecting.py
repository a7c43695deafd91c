"""`cgm inspect`: how an input would be read."""

import json
from argparse import Namespace
from typing import Any

import cgm
from cgm.io.files.drafts import writing
from cgm.io.inspection import Inspection, inspect_input
from cgm.io.plan import Plan

from .inputs import request_for_any
from .summary import aligned_facts, columns_in_words

_DELIMITERS = {"": "blanks", "\t": "tab", "\x01": "ctrl-a"}


def run_inspect(options: Namespace) -> int:
    (found,) = cgm.run(inspect_input, options.input, request_for_any(options), simulate=True)
    # What was decided before an error often explains it.
    if found.error is None or (found.plan and not options.json):
        with writing("the report"):
            print(json.dumps(_as_dict(found)) if options.json else _readable(found), flush=True)
    if found.error is not None:
        raise found.error
    return 0


def _plan_of(found: Inspection) -> Plan:
    """An image has none of a table's."""
    assert found.plan is not None
    return found.plan if isinstance(found.plan, Plan) else Plan("", found.plan.format)


def _as_dict(found: Inspection) -> dict[str, Any]:
    plan = _plan_of(found)
    syntax = plan.syntax if plan.row_count != 0 or plan.header else None
    return {
        "format": plan.format,
        "files": found.files,
        "encoding": plan.encoding,
        "delimiter": syntax and syntax.delimiter,
        "quote": syntax and syntax.quote,
        "header": plan.header or None,
        "shape": found.shape,
        "pixels": getattr(found.plan, "pixels", None),
        "columns": [column + 1 for column in plan.roles.columns] or None,
        "ids": found.ids,
        "row_count": plan.row_count,
        "rows": found.rows,
        "doubts": found.doubts,
    }


def _readable(found: Inspection) -> str:
    plain, plan = _as_dict(found), _plan_of(found)
    delimiter, quote = plain["delimiter"], plain["quote"]
    count = "not counted: only the start was read" if found.rows else None
    facts = {
        "format": plan.format,
        "files": found.files if found.files > 1 else None,
        "encoding": plan.encoding,
        "delimiter": None if delimiter is None else _DELIMITERS.get(delimiter, repr(delimiter)),
        "quote": None if quote in (None, '"') else quote or "none",
        "header": ", ".join(plan.header) or (None if delimiter is None else "none"),
        "shape": found.shape and " x ".join(map(str, found.shape)),
        "pixels": plain["pixels"],
        "columns": columns_in_words(plan),
        "ids": found.ids,
        "rows": count if plan.row_count is None else plan.row_count,
    }
    listed = {
        "first rows": ["  ".join(map(_printable, row)) for row in found.rows],
        "doubts": found.doubts or ["none"] * (found.error is None),
    }
    facts |= {name: "\0".join(lines) or None for name, lines in listed.items()}
    known = {name: value for name, value in facts.items() if value is not None}
    return "\n".join(aligned_facts(known)).replace("\0", "\n" + " " * (max(map(len, known)) + 2))


def _printable(cell: str) -> str:
    return cell if cell.isprintable() and cell == cell.strip() else repr(cell)
