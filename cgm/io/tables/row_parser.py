"""Turning one rank's pieces of a delimited text into rows of integers and names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...containers.ids._spellings import parse_unsigned
from ...containers.ids._strings import StringTable
from ...containers.ids.strings import Strings
from ...dtypes import Array
from ...errors import InputError
from ...primitives.local.arrays import take
from ...runtime.machine import Machine
from ..context import Context
from ..files.line_parser import LONGEST_NAME, LineParser, excerpt, padded
from ..plan import Kind, Plan, Syntax
from ..planning.cells import how_split
from ..request import Meaning
from ._row_scanner import TableScanner
from .columns import TextCells
from .id_parts import positions_among, whole_ids

# Cells kept as text stand in the rows as _MARK + their index, below all that are plain integers.
_MARK, _FIRST_PLAIN = -(2**63), -(2**62)
EMPTY = _FIRST_PLAIN - 1
_OPEN_QUOTE = 4
_NOT_UTF8 = "this is not UTF-8, so it was read as Windows-1252; --encoding names another"
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_FAULTS = {
    1: "{cell} in column {column} is not a 64-bit integer",
    2: "the id {cell} is outside the declared range, 1 to {highest}",
    3: "column {column} is missing",
    5: "the quote in column {column} is not closed at the end of a cell; "
    "--quote none reads quotes as text",
    6: f"the name in column {{column}} is longer than the limit of {LONGEST_NAME} bytes",
    7: "column {column} holds a zero byte; this is not text",
    8: "the row has more cells than the header; a cell that holds the delimiter needs quotes, "
    "and --quote says which",
    9: "a line cannot start with {cell}",
    10: "{cell} in column {column} is not one of + - * /",
    11: "{cell} in column {column} is not a number",
    12: "column {column} has no value",
    13: "quotes enclose lines that look like rows; "
    "--quote none reads them as rows, and --quote '\"' as one cell",
}


@dataclass
class Sighting:
    """How often something was seen, and where first."""

    count: int = 0
    line: int = 0
    text: bytes = b""
    located: bool = False

    def add(self, count: int, line: int, text: bytes = b"") -> None:
        if not self.count:
            self.line, self.text = line, text
        self.count += count


class NumberParser(LineParser):
    """For a text whose cells are all numbers."""

    def __init__(self, syntax: Syntax, width: int | None = None) -> None:
        self._syntax, self._scanner = syntax, TableScanner(syntax, LONGEST_NAME)
        self._scanned_width = len(syntax.kinds) + (syntax.kinds[-1] == Kind.NUMBER)
        self.quote = syntax.quote.encode() if syntax.delimiter else b""
        super().__init__(width or self._scanned_width)

    def parse(self, text: bytes) -> int:
        return self._scan(text, self.room(len(text) // 2 + 1))[0]

    def _scan(self, text: bytes, out: Array) -> tuple[int, Strings]:
        """The bytes used, and the cells that are kept as text."""
        (buffer, length), scanner, syntax = padded(text), self._scanner, self._syntax
        kept = np.empty(length, np.uint8)
        status, position = scanner.parse(buffer, length, out, kept)
        self.count += scanner.rows
        self.lines += scanner.lines
        if status not in (0, _OPEN_QUOTE):
            self.fault = _FAULTS[status].format(
                cell=excerpt(text, position, syntax.delimiter or " \t"),
                column=scanner.column + 1,
                highest=(syntax.highest or [0, 0])[min(scanner.column, 1)],
            )
            self.fault += ". " + how_split(text, position, syntax.delimiter, syntax.quote)
        return position, Strings(kept[: scanner.kept_bytes])

    def record_ends(self, text: bytes, inside: bool) -> tuple[Array, bool]:
        return self._scanner.find_records(*padded(text), inside)


class TableParser(NumberParser):
    """Its rows have the ids, the sink's number if there are further columns, and the weight."""

    def __init__(self, context: Context, plan: Plan) -> None:
        assert plan.syntax is not None
        self._context, self._plan, kinds = context, plan, plan.syntax.kinds
        self._id_count = kinds.count(Kind.ID) + kinds.count(Kind.OPTIONAL_ID)
        self._further = slice(self._id_count, self._id_count + kinds.count(Kind.TEXT))
        self.has_keys = self.has_names = self.has_text = False
        width = len(kinds) + (kinds[-1] == Kind.NUMBER) - max(kinds.count(Kind.TEXT) - 1, 0)
        super().__init__(plan.syntax, width)

    def restart(self, expected_bytes: int) -> None:
        super().restart(expected_bytes)
        self._kept, self._is_recoded = StringTable(), False
        self.names, self.doubtful_comments = Sighting(), Sighting()
        self.repeats = self.cuts = self.absences = 0

    def parse(self, text: bytes) -> int:
        scanner, line, further = self._scanner, self.lines, self._plan.roles.further
        rows = self.room(len(text) // 2 + 1)
        out = np.empty((len(text) // 2 + 1, self._scanned_width), np.int64) if further else rows
        used, cells = self._scan(text, out)
        out = out[: scanner.rows]
        if scanner.names:
            first = cells.part(slice(scanner.first_name_cell, scanner.first_name_cell + 1))
            self.names.add(scanner.names, line + scanner.first_name_line, first.data[:-1].tobytes())
        self.doubtful_comments.add(scanner.doubts, line + scanner.first_doubt_line)
        self.repeats += scanner.repeats
        self.cuts += scanner.cuts
        self.absences += scanner.absences
        if further:
            cells = self._hand_on(out, cells, rows[: len(out)])
        if len(cells):
            indices = self._kept.look_up(cells.data, cells.offsets, True)
            _replace_marks(rows[: len(out), : self._id_count], indices)
        return used

    def _hand_on(self, scanned: Array, cells: Strings, rows: Array) -> Strings:
        """Give the further columns to the sink, and fill `rows`. Returns the cells of the ids."""
        batch, sink = [], self._context.sink
        assert sink is not None
        for values in scanned.T[self._further]:
            is_text = values < EMPTY
            texts = cells.take(values[is_text] - _MARK)
            recoded = _recoded(texts)
            self._is_recoded |= recoded is not texts
            batch.append(TextCells(values[~is_text], recoded, is_text))
        ids, after = scanned[:, : self._id_count], scanned[:, self._further.stop :]
        is_text = ids < EMPTY
        own = cells.take(ids[is_text] - _MARK)
        ids[is_text] = _MARK + np.arange(len(own))
        rows[...] = np.column_stack([ids, sink(self._plan.path, batch), after])
        return own

    def start_at_line(self, line: int) -> None:
        for sighting in self.names, self.doubtful_comments:
            if sighting.count and not sighting.located:
                sighting.line, sighting.located = sighting.line + line, True

    def finish(self, machine: Machine) -> Array:
        """The marks become those of the dictionary's keys, which mean the same on all ranks."""
        rows, count, context = super().finish(machine), self._id_count, self._context
        names, self._kept = Strings(*self._kept.contents()), StringTable()
        if context.request.meaning is Meaning.MEMBER:
            names = self._as_written(machine, names)
        has_names = not _are_unsigned(names, self._syntax.missing or [])
        facts = machine.share(len(names), has_names, self._is_recoded).max(axis=0)
        self.has_keys, self.has_names, is_recoded = map(bool, facts)
        if is_recoded:
            context.doubt(self._plan.path, _NOT_UTF8)
        if self.has_keys:
            names = as_utf8(context, self._plan.path, names)
        if context.request.two_sided or any(parts[1:] for parts in self._plan.roles.ids):
            cells, is_text = rows[:, :count], rows[:, :count] < EMPTY
            np.subtract(cells, _MARK, out=cells, where=is_text)
            ids, names = whole_ids(context, self._plan, cells, is_text, names)
            rows, count = np.concatenate([ids + _MARK, rows[:, count:]], axis=1), ids.shape[1]
            self.has_keys, self.has_names = True, False
        if self.has_keys:
            _replace_marks(rows[:, :count], context.names.add(names, distinct=True))
        return rows

    def _as_written(self, machine: Machine, names: Strings) -> Strings:
        """One round. In a table of ours, an id that is not written as an integer is, is a name."""
        raw = names.data.tobytes()
        self.has_text = (
            machine.total(bool(re.search(rb"\0(?!-?[1-9][0-9]*\0|\Z)", b"\0" + raw))) > 0
        )
        if self._syntax.delimiter != ",":
            return names
        # Take off the apostrophe that keeps a spreadsheet from running a name as a formula.
        bare = re.sub(rb"(?<![^\0])'(?=[' \n]*[-=+@\t\r])", b"", raw)
        return Strings(np.frombuffer(bare, np.uint8))


def _are_unsigned(texts: Strings, missing: Sequence[str]) -> bool:
    """Whether all that are no words for a missing id spell unsigned integers."""
    words = ["", *missing]
    for some in texts.part(slice(len(words) + 1)), texts:  # names show at once, as a rule
        rest = some.take(np.flatnonzero(positions_among(some, words) < 0))
        if parse_unsigned(rest.data, rest.offsets) is None:
            return False
    return True


def _replace_marks(ids: Array, new_indices: Array) -> None:
    marked = ids < EMPTY
    if marked.all():
        ids[...] = take(new_indices, ids, _MARK) + _MARK
    else:
        ids[marked] = take(new_indices, ids[marked], _MARK) + _MARK


def split_off_keys(rows: Array) -> Array:
    """Turn the marks in finished rows into keys; returns where they are."""
    ids = rows[:, :2]
    marked: Array = ids < _FIRST_PLAIN
    np.subtract(ids, _MARK, out=ids, where=marked)
    return marked


def _is_utf8(texts: Strings) -> bool:
    raw = b"" if texts.data.max(initial=0) < 128 else texts.data.tobytes()
    return raw.decode(errors="ignore").encode() == raw


def _recoded(texts: Strings) -> Strings:
    """With each byte that is no UTF-8 read as Windows-1252, so that batches agree."""
    if _is_utf8(texts):
        return texts
    text = texts.data.tobytes().decode(errors="surrogateescape").translate(_WINDOWS)
    return Strings(np.frombuffer(text.encode(), np.uint8))


def as_utf8(context: Context, path: str, names: Strings) -> Strings:
    """One round: the names as they are if all ranks' are UTF-8, else read as Windows-1252."""
    if not context.machine.total(not _is_utf8(names)):
        return names
    context.doubt(path, _NOT_UTF8)
    try:
        return Strings(np.frombuffer(names.data.tobytes().decode("cp1252").encode(), np.uint8))
    except UnicodeDecodeError:
        raise InputError(f"{path} is neither UTF-8 nor Windows-1252; pass --encoding") from None
