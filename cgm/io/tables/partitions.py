"""Hive's partition columns: the rows in a folder named `source=7` have a cell that they omit."""

import re
from itertools import takewhile
from pathlib import PurePath
from urllib.parse import unquote

from ..context import Context
from ..files.line_parser import LONGEST_LINE
from ..files.opening import Source
from ..planning.cells import is_number, split
from ..planning.column_names import has_names
from ..planning.header_words import known_pair

_NULL = "__HIVE_DEFAULT_PARTITION__"
_DELIMITERS = "\t,;|\x01"
_SAMPLED_LINES = 20


def partition_values(path: str) -> dict[str, str]:
    """Those of the folders right above the file, outermost first."""
    upwards = takewhile(lambda folder: folder.find("=") > 0, reversed(PurePath(path).parts[:-1]))
    cells = (folder.split("=", 1) for folder in reversed(list(upwards)))
    return {unquote(key): "" if value == _NULL else unquote(value) for key, value in cells}


def typed_partitions(path: str) -> dict[str, int | str | None]:
    def typed(text: str) -> int | str | None:
        integer = re.fullmatch(r"(0|-?[1-9][0-9]{0,18})(\.0)?", text)
        return int(integer[1]) if integer and abs(int(integer[1])) < 2**63 else text or None

    return {key: typed(text) for key, text in partition_values(path).items()}


def add_partition_columns(context: Context, source: Source) -> None:
    """Write the partition's cells at the end of each row, if the request may need them."""
    if not (values := partition_values(source.path)):
        return
    lines = [line.text for _, line in zip(range(_SAMPLED_LINES), source.lines(), strict=False)]
    if not (lines := [line for line in lines if line.strip() and line[0] not in "#%"]):
        return
    given, wanted = context.request.overrides, context.request.asked_columns
    delimiter = _delimiter(lines[0], given.get("delimiter"))
    first = split(lines[0], delimiter.strip(" "))
    asked = [key for key in values if any(has_names([key], [column]) for column in wanted)]
    keys = [key for key in values if key not in first]
    pair = known_pair([*first, *keys])
    completes = pair is not None and max(pair) >= len(first) and not known_pair(first)
    if not keys or not (asked or len(first) == 1 or (completes and not given.get("columns"))):
        ends = [key for key in keys if _names_an_end(key)]
        if ends and not given.get("columns") and not known_pair(first):
            message = f"ignored the partition column '{ends[0]}'"
            context.doubt(source.path, f"{message}; --columns takes it by name")
        return
    has_header = given.get("header")
    if has_header is None:
        is_named = any(has_names(first, [column]) for column in wanted)
        is_known = pair is not None and min(pair) < len(first)
        above_numbers = len(lines) > 1 and is_number(split(lines[1], delimiter.strip(" "))[0])
        has_header = is_named or is_known or (above_numbers and not any(map(is_number, first)))
    # Without a header, one is needed only to find a column by its name.
    blanks = [f"column {number + 1}" for number in range(len(first))]
    new_header = b"" if has_header or not asked else _cells(blanks + keys, delimiter)[1:] + b"\n"
    cells = _cells([values[key] for key in keys], delimiter)
    first_cells = _cells(keys, delimiter) if has_header else cells
    source.edit(_Appender(new_header, first_cells, cells))


def _names_an_end(key: str) -> bool:
    others = "source", "target", "src", "dst", "from", "to", "child", "parent"
    return any(known_pair([key, other]) for other in others if not known_pair(["x", other]))


def _delimiter(line: str, given: str | None) -> str:
    if given is not None:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given or " ")
    bare = re.sub(r'"[^"]*"', "x", line)
    blank_between_numbers = len(bare.split()) > 1 and all(map(is_number, bare.split()))
    usual = " " if blank_between_numbers else ","
    return next((mark for mark in _DELIMITERS if mark in bare), usual)


def _cells(texts: list[str], delimiter: str) -> bytes:
    quoted = (
        text if re.fullmatch(r"[\w.-]*", text) else '"' + text.replace('"', '""') + '"'
        for text in texts
    )
    return "".join(delimiter + text for text in quoted).encode(errors="surrogateescape")


class _Appender:
    """Adds cells to each row of a text that comes in pieces, and other cells to the first."""

    _ROW = re.compile(rb'(?>"[^"]*+"|[^"\r\n]++)++(?=[\r\n])')
    _WHOLE_ROWS = re.compile(rb'(?>(?>"[^"]*+"|[^"\r\n]++)*+[\r\n])*+')

    def __init__(self, opening: bytes, first_cells: bytes, cells: bytes) -> None:
        self._opening, self._first_cells, self._cells = opening, first_cells, cells
        self._rest = b""

    def __call__(self, piece: bytes) -> bytes:
        text = self._rest + (piece or b"\n" * bool(self._rest))
        whole = self._WHOLE_ROWS.match(text)
        cut = whole.end() if whole else 0
        # A quote that stays open is left for the parser to refuse.
        is_stuck = not piece or len(text) - cut > LONGEST_LINE
        text, self._rest, stuck = text[:cut], text[cut:] * (not is_stuck), text[cut:] * is_stuck
        start, self._opening = self._opening, b""
        if self._first_cells and (first := re.match(rb"(?>\s|[#%].*)*+", text)):
            row = self._ROW.match(text, first.end())
            cut = row.end() if row else len(text)
            start, text = start + text[:cut], text[cut:]
            if row:
                start, self._first_cells = start + self._first_cells, b""
        return start + self._ROW.sub(rb"\g<0>" + self._cells.replace(b"\\", b"\\\\"), text) + stuck
