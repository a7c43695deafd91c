"""Excel's workbooks, through openpyxl.

A sheet has titles, headers and missing cells as a CSV file has, and no types of columns. So rank 0
turns it into CSV, which is then read like any other.
"""

import csv
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from io import BytesIO
from tempfile import NamedTemporaryFile
from typing import IO, Any
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from ....errors import InputError
from ...context import Context
from ...doubts import warn
from ...extras import require_library
from ...files.opening import Input, Source, reading
from ...rows import Rows
from ..delimited import read_table
from ..whole import require_small, whole_bytes, xml_parser

SIGNATURE = rb"(?s)PK\x03\x04.{26}(\[Content_Types\]\.xml|_rels/|docProps/|xl/)"
_STRICT = re.compile(rb"(=\s*[\"']http://)purl\.oclc\.org/ooxml/(\w+)/")
_DAMAGE = (BadZipFile, KeyError, IndexError, ValueError, TypeError, SyntaxError, zlib.error)


def read_xlsx(context: Context, file: Input) -> Rows:
    require_library("openpyxl", file.path)
    with ExitStack() as closer:
        source = None
        if file.source:
            with reading(file.path):
                text = closer.enter_context(NamedTemporaryFile("w", encoding="utf-8", newline=""))
                _write_csv(file.path, BytesIO(whole_bytes(file.source)), text)
                text.flush()
            source = Source(text.name, None, closer)
            source.path = file.path
        dealt = replace(file, size=None, line_break="\n", source=source)
        return read_table(context, dealt, {"delimiter": ",", "quote": '"'})


def _write_csv(path: str, stream: IO[bytes], text: IO[str]) -> None:
    """The first visible sheet that holds anything."""
    import openpyxl

    try:
        _require_harmless(path, stream)
        with ExitStack() as closer:
            # openpyxl warns of styles and extensions that it would lose in saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                _transitional(stream), read_only=True, data_only=True, keep_links=False
            )
            closer.enter_context(closing(book))
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if not book.sheetnames:
                raise InputError(f"{path} is an Excel workbook in which no sheet was found")
            filled = [sheet for sheet in visible if any(map(any, _rows(sheet)))]
            if len(filled) > 1:
                message = f"read the sheet {filled[0].title!r}, the first of {len(filled)}"
                warn(path, f"{message}; to read another, move it to the front")
            writer, width, size = csv.writer(text, lineterminator="\n"), 0, 0
            for cells in _unmerged(filled[0]) if filled else ():
                # A sheet does not store the empty cells that end a row.
                width = max(width, len(cells))
                size += writer.writerow(cells + [""] * (width - len(cells)) * any(cells))
                require_small(path, size)
    except _DAMAGE as error:
        raise InputError(f"{path} is not a whole Excel workbook: {error}") from None


def _require_harmless(path: str, content: IO[bytes]) -> None:
    with ZipFile(content) as archive:
        require_small(path, sum(member.file_size for member in archive.infolist()))
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError(f"{path} is an Office document, but not an Excel workbook")
        for member in archive.infolist():
            # Entities are declared before the first element; StopIteration ends the parse there.
            parser = xml_parser(path)
            parser.StartElementHandler = lambda *_: next(iter(()))
            with archive.open(member) as stream, suppress(StopIteration, ExpatError):
                parser.ParseFile(stream)


def _transitional(content: IO[bytes]) -> IO[bytes]:
    """Strict Open XML has namespaces of its own, in which openpyxl would find no sheet."""
    with ZipFile(content) as archive:
        links = (name for name in archive.namelist() if name.endswith(".rels"))
        if not any(_STRICT.search(archive.read(name)) for name in links):
            return content
        with ZipFile(usual := BytesIO(), "w") as copy:
            for name in archive.namelist():
                data = _STRICT.sub(rb"\1schemas.openxmlformats.org/\2/2006/", archive.read(name))
                copy.writestr(name, data)
    return usual


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some writers state them wrongly, which would cut rows off
    for row in sheet.iter_rows():
        cells = ["" if cell.data_type == "e" else _spelled(cell.value) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _unmerged(sheet: Any) -> Iterator[list[str]]:
    """A cell that spans rows, as pandas writes an index, stands in each of them."""
    from openpyxl.utils import range_boundaries

    # openpyxl lists merged cells only if it holds the whole sheet as objects.
    with sheet._get_source() as source:
        ranges = re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    starting: dict[int, list[tuple[int, int]]] = {}
    for column, top, _, bottom in (range_boundaries(found.decode()) for found in ranges):
        starting.setdefault(top, []).append((column - 1, bottom))
    spans: dict[int, tuple[int, str]] = {}
    for number, cells in enumerate(_rows(sheet), 1):
        spans = {column: span for column, span in spans.items() if number <= span[0]}
        for column, (_, text) in spans.items() if cells else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        for column, bottom in starting.get(number, ()):
            spans[column] = bottom, "".join(cells[column : column + 1])
        yield cells


def _spelled(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)
