"""JSON Lines: an object per row. The text is shared out like any other, and pyarrow parses it."""

import json
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ....dtypes import Array
from ....errors import InputError
from ....runtime.machine import Machine
from ...context import Context
from ...extras import require_library
from ...files.line_parser import LineParser
from ...files.opening import Input, Source, Start
from ...files.text_shares import read_text
from ...plan import Claims, Plan
from ...planning.column_names import has_names, is_position, parts_of
from ...planning.roles import by_position
from ...planning.sample import SAMPLED_ROWS, Sample, as_rows
from ...planning.typed_plan import plan_typed
from ...request import Meaning, Request
from ...rows import Rows
from ...tables.partitions import typed_partitions
from ...tables.row_builder import Batch, RowBuilder

SIGNATURE = rb'\s*\{[ \t]*"[^\r\n]*\}[ \t]*([\r\n]\s*\{|\s*\Z)'
_LIST = "list of "


def read_json_lines(context: Context, file: Input) -> Rows:
    require_library("pyarrow", file.path)
    own_plan, fields = _survey(file.source, context.request) if file.source else (None, None)
    plan = context.agree(own_plan)
    types, constants = file.inspect(context.machine, lambda _: fields)
    builder = RowBuilder(context, plan)
    parser = _Parser(builder, plan, types, constants)
    rows = read_text(context.machine, file, Start(*plan.start), parser)
    return builder.rows(np.ascontiguousarray(rows[:, :-2]), rows[:, -2:] > 0)


def _survey(source: Source, request: Request) -> tuple[Plan, tuple[list[str], dict[str, Any]]]:
    """Also the likely types of the fields to read, and the partition's cells."""
    records = []
    for line in islice((line for line in source.lines() if line.text.strip()), SAMPLED_ROWS):
        try:
            records.append(_record(line.text))
        except ValueError as error:
            raise InputError(f"{source.path}, line {line.number}: {error}") from None
    fields = list(dict.fromkeys(name for record in records for name in record))
    outer = {key: cell for key, cell in typed_partitions(source.path).items() if key not in fields}
    # Spark leaves out a field that is null, so a rare one may first come in a later row.
    unseen = [str(name) for name in request.further if not is_position(name)]
    if not records:
        source.require_complete()
        asked = [str(part) for each in request.asked_columns for part in parts_of(each, ())]
        unseen = asked if request.overrides.get("columns") else ["source", "target", *asked]
    unseen = [name for name in dict.fromkeys(unseen) if not has_names([*fields, *outer], [name])]
    header = [*fields, *unseen, *outer]
    cells = [[record.get(name, outer.get(name)) for record in records] for name in header]
    flat = sum(not any(isinstance(cell, list | dict) for cell in column[:1]) for column in cells)
    if flat < 2 - (request.meaning is Meaning.RECORD) or (len(records) == 1 and "nodes" in fields):
        raise InputError(
            f"{source.path} is JSON, but not JSON Lines with a field for each end of an edge; "
            f"its fields are {', '.join(fields[:20])}"
        )
    rows, partitions = as_rows(dict(enumerate(cells)), len(header)), list(map(header.index, outer))
    sample = Sample(source.path, header, len(header), rows, partitions=partitions)
    plan = replace(
        plan_typed(sample, request if records else by_position(request), "jsonl"),
        encoding=source.text_encoding,
        start=Start(source.first_byte, 1),
        claims=Claims(unseen=unseen if records else ()),
        row_count=None if records else 0,
    )
    return plan, ([_likely_type(cells[at]) for at in plan.roles.columns], outer)


def _likely_type(cells: list[Any]) -> str:
    if lists := [cell for cell in cells if isinstance(cell, list)]:
        return _LIST + _likely_type([item for cell in lists for item in cell]).removeprefix(_LIST)
    kinds = set(map(type, cells))
    return "string" if str in kinds else "double" if float in kinds else "int64"


def _arrow_type(name: str) -> Any:
    import pyarrow as pa

    item = pa.type_for_alias(name.removeprefix(_LIST))
    return pa.list_(item) if name.startswith(_LIST) else item


def _key_texts(name: str, cell: Any) -> list[str]:
    items = [item for item in (cell if isinstance(cell, list) else [cell]) if item is not None]
    if any(isinstance(item, list | dict) for item in items):
        raise ValueError(f"the field '{name}' is nested; a key is a value or a list of values")
    whole = (int(item) if isinstance(item, float) and item.is_integer() else item for item in items)
    return [item if isinstance(item, str) else json.dumps(item) for item in whole]


def _record(line: str | bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    except UnicodeError:
        raise ValueError("the line is not UTF-8; --encoding names another encoding") from None
    except ValueError as error:
        cause = getattr(error, "msg", error)
        raise ValueError(f"the line is not one whole JSON object ({cause})") from None
    if not isinstance(record, dict):
        raise ValueError('each line must be an object, such as {"source": 1, "target": 2}')
    return record


class _Parser(LineParser):
    """Its rows end in two flags, which say whether each id is a key."""

    def __init__(
        self, builder: RowBuilder, plan: Plan, types: list[str], constants: dict[str, Any]
    ) -> None:
        super().__init__(builder.width + 2)
        self._builder, self._roles, self._constants = builder, plan.roles, constants
        self._fields = dict(zip(plan.names_of(plan.roles.columns), types, strict=True))

    def parse(self, text: bytes) -> int:
        try:
            self._add(self._regular_columns(text))
            self.lines += text.count(b"\n") or text.count(b"\r")
        except (ValueError, InputError):
            self._parse_by_line(text)
        return len(text)

    def _add(self, columns: list[Any]) -> None:
        out = self.room(len(columns[0]))[: len(columns[0])]
        self._builder.add(Batch("", 0, columns), out[:, :-2], out[:, -2:])
        self.count += len(out)

    def _regular_columns(self, text: bytes) -> list[Any]:
        import pyarrow as pa
        import pyarrow.json as pj

        if not text.lstrip().startswith(b"{"):
            raise ValueError("pyarrow needs an object to begin with")
        table = pj.read_json(
            pa.BufferReader(text),
            pj.ReadOptions(use_threads=False, block_size=len(text) + 1),
            pj.ParseOptions(
                explicit_schema=pa.schema((k, _arrow_type(v)) for k, v in self._fields.items()),
                unexpected_field_behavior="ignore",
            ),
        )
        table.validate(full=True)
        return [
            pa.repeat(self._constants[name], len(table))
            if name in self._constants
            else table[name].combine_chunks()
            for name in self._fields
        ]

    def _parse_by_line(self, text: bytes) -> None:
        """The slow way, for fields whose type changes, and to find the line of a fault."""
        rows = []
        for line in text.splitlines():
            try:
                if line.strip():
                    rows.append(self._cells(_record(line)))
            except ValueError as error:
                self.fault = str(error)
                return
            self.lines += 1
        try:
            if rows:
                self._add([_column(cells) for cells in zip(*rows, strict=True)])
        except (InputError, ValueError, OverflowError) as error:
            self.lines -= 1
            self.fault = f"here or shortly before: {str(error).removeprefix(', ')}"

    def _cells(self, record: dict[str, Any]) -> list[Any]:
        names, roles = self._fields, self._roles
        cells = [record.get(name, self._constants.get(name)) for name in names]
        cells = [None if cell == "" or cell != cell else cell for cell in cells]
        for role, (name, cell, at) in enumerate(zip(names, cells, roles.columns, strict=True)):
            if at in roles.further:
                cells[role] = _key_texts(name, cell)
            elif at == roles.weights:
                if type(cell) not in (int, float) and cell is not None:
                    raise ValueError(f"the field '{name}' is {json.dumps(cell)[:60]}, not a number")
            elif isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
                cells[role] = int(cell)
            elif isinstance(cell, int) and not -(2**63) <= cell < 2**64:
                cells[role] = str(cell)
            elif cell is not None and type(cell) not in (int, str):
                shown = json.dumps(cell)[:60]
                raise ValueError(f"the field '{name}' is {shown}, not an exact integer or a name")
        return cells

    def finish(self, machine: Machine) -> Array:
        rows = super().finish(machine)
        self._builder.finish(rows, rows[:, -2:] > 0)
        return rows


def _column(cells: tuple[Any, ...]) -> Any:
    import pyarrow as pa

    if str in map(type, cells):
        return pa.array([None if cell is None else str(cell) for cell in cells])
    if any(type(cell) is int and cell >= 2**63 for cell in cells):
        return pa.array(cells, pa.decimal128(38) if float not in map(type, cells) else None)
    return pa.array(cells)
