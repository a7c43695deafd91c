"""Cutting a line into cells, for samples and messages. All rows are cut by `TableScanner`."""

import csv
import re

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SHOWN_BYTES, _SHOWN_CELLS = 120, 8


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def split(text: str, delimiter: str, quote: str = '"') -> list[str]:
    if not quote:
        return [cell.strip() for cell in text.split(delimiter or None)]
    if not delimiter:
        mark = re.escape(quote)
        return [
            cell.strip(quote)
            for cell in re.findall(rf"{mark}[^{mark}]*{mark}(?![^ \t])|[^ \t]+", text)
        ]
    if len(delimiter) > 1:
        cells = split(text.replace(delimiter, "\x1e"), "\x1e", quote)
        return [cell.replace("\x1e", delimiter) for cell in cells]
    try:
        reader = csv.reader([text], delimiter=delimiter, quotechar=quote, skipinitialspace=True)
        return [cell.strip() for cell in next(reader, [])]
    except (csv.Error, ValueError):
        return split(text, delimiter, "")


def how_split(text: bytes, position: int, delimiter: str, quote: str) -> str:
    """The end of a refusal: the line that holds `position`, and its cells."""
    start = max(text.rfind(b"\n", 0, position), text.rfind(b"\r", 0, position)) + 1
    raw = re.split(rb"[\r\n]", text[start : start + _SHOWN_BYTES + 1])[0]
    line = raw[:_SHOWN_BYTES].decode(errors="replace") + "…" * (len(raw) > _SHOWN_BYTES)
    cells = line.split(delimiter) if delimiter[1:] else split(line, delimiter, quote)
    shown = ", ".join([*map(repr, cells[:_SHOWN_CELLS]), *["…"] * (len(cells) > _SHOWN_CELLS)])
    where = repr(delimiter) if delimiter else "blanks"
    return f"The line {line!r} was split at {where} into [{shown}]"
