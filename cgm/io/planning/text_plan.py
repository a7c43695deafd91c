"""The plan for a delimited text: its dialect, which rows are titles and header, and the roles."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ...errors import InputError
from ..files.opening import Source, Start
from ..plan import Claims, Kind, Plan, Roles, Syntax
from ..request import Meaning, Request
from .cells import how_split, is_number, split
from .column_names import is_position
from .delimiters import has_padded_bars
from .header_row import column_names, find_header, names_in_comment
from .missing_words import missing_words
from .profiles import Profile, is_missing
from .roles import by_position, choose_roles
from .sample import Sample
from .text_sample import Row, TextSample, split_head

_SPARKS_WIDTH = 20  # to which show() cuts a cell
_MOST_HEADINGS = 8
_ANY_WIDTH = 1 << 16


def comment_marks(request: Request) -> str:
    given = request.overrides.get("comments")
    comments = "#%" if given is None else "" if given == "none" else given
    if not re.fullmatch(r"[!-/:-~]*", comments):
        raise InputError(f"comments start with punctuation or letters, not {comments!r}")
    return comments


def plan_text(source: Source, request: Request, format: str, earlier: Plan | None = None) -> Plan:
    """It looks only at the source's head, and at the plan of an `earlier` part."""
    doubts: list[str] = []
    given, skipped = request.overrides, request.overrides.get("skip_rows") or 0
    delimiter = given.get("delimiter")
    delimiter = _implied_delimiter(source, request, format) if delimiter is None else delimiter
    text = split_head(
        source, delimiter, given.get("quote"), comment_marks(request), skipped, doubts
    )
    if attribute := _attribute(request, text.rows):
        request = replace(request, weights=3)
    header, rows, start = _header_and_rows(source, text, request, doubts)
    names = _names(text, header, rows, request, doubts)
    width = max(len(names or ()), *(len(row.cells) for row in rows), 2) if text.rows else _ANY_WIDTH
    sample = Sample(source.path, names, width, [row.cells for row in rows])
    roles = choose_roles(sample, request if text.rows else by_position(request), doubts, earlier)

    ids = [cell for at in roles.id_columns[:2] for cell in sample.cells(at) if not is_missing(cell)]
    named = 2 * sum(map(is_number, ids)) < len(ids)
    is_guess = bool(header) and given.get("header") is None
    if given.get("comments") is None:
        remarks = text.preamble[:-1] if names and header is None else text.preamble
        doubts += _question_comments(replace(text, preamble=remarks), named or not rows)
    if given.get("columns") is None:
        _refuse_split_brackets(source.path, text, rows, roles.columns[0])
        if names is None and roles.columns[:2] == [0, 1]:
            doubts += _question_columns(source.path, text.delimiter, rows, named)
    if header and is_guess and named and set(header.cells) & set(ids):
        doubts.append(f"took line {header.first.number} as a header; --no-header reads it as data")
    if text.ruled and any(len(cell) == _SPARKS_WIDTH and cell.endswith("...") for cell in ids):
        doubts.append("some ids were cut short with '...' in printing, and may have become one")

    syntax = replace(_syntax(text, rows, roles, request, named), attribute=attribute)
    if (
        names
        and header
        and (text.delimiter or named)
        and not _ends_in_lists(text, rows, names, roles)
    ):
        syntax = replace(syntax, width=len(names) + text.bordered)
    if request.meaning is Meaning.MEMBER:
        syntax = replace(syntax, escapes=False, ruled=False, spaces_too=False)
    else:
        syntax = replace(syntax, headings=_headings(source, syntax, start, skipped))
    may_count = header is None and given.get("header") is None and not given.get("columns")
    claims = _claims(text, rows[0].cells if rows and may_count else [])
    return Plan(
        source.path,
        format,
        source.text_encoding,
        syntax,
        start,
        names or (),
        is_guess,
        roles,
        claims=claims,
        doubts=doubts,
        row_count=None if text.rows else 0,
    )


def _implied_delimiter(source: Source, request: Request, format: str) -> str | None:
    """By the file's name, or because its records have one column, whose blanks part nothing."""
    if format == "tsv" and b"\t" in source.head:
        first = next((line.text for line in source.lines() if "\t" in line.text), "")
        return None if has_padded_bars(first) else "\t"
    if request.meaning is not Meaning.RECORD:
        return None
    skipped = request.overrides.get("skip_rows") or 0
    lines = (line.text.strip() for line in source.lines() if line.number > skipped)
    first = next((line for line in lines if line and line[0] not in "#%"), "")
    is_one_word = re.fullmatch(r'\ufeff?("[^"]*"|[\w.-]+)', first)
    return ("\t" if format == "tsv" else ",") if is_one_word else None


def _header_and_rows(
    source: Source, text: TextSample, request: Request, doubts: list[str]
) -> tuple[Row | None, list[Row], Start]:
    titles, header = find_header(text, request, doubts)
    if titles and (header is None or text.rows[0].numbers):
        line = text.rows[titles].first.number
        doubts.append(
            f"took the rows before line {line} as titles; --skip-rows sets how many to skip"
        )
    rows = text.rows[titles + (header is not None) :]
    if header is None:
        return (
            None,
            rows,
            Start(rows[0].first.start, rows[0].first.number) if rows else source.end(),
        )
    # It comes again where files were joined.
    rows = [row for row in rows if header.numbers or row.cells != header.cells]
    return header, rows, header.last.after


def _syntax(
    text: TextSample, rows: list[Row], roles: Roles, request: Request, named: bool
) -> Syntax:
    given, weights = request.overrides, roles.weights
    kinds = [Kind.ID] * len(roles.id_columns) + [Kind.TEXT] * len(roles.further)
    if weights is not None:
        kinds.append(Kind.INTEGER if request.meaning is Meaning.LINK else Kind.NUMBER)
    gaps = Counter(len(row.cells) - 1 for row in text.rows).most_common(1)
    may_be_stray = gaps and given.get("quote") is None and len(text.delimiter) == 1
    return Syntax(
        delimiter=text.delimiter,
        quote=text.quote,
        escapes=text.escapes,
        comments=comment_marks(request),
        marked_rows=named and given.get("comments") is None,
        spaces_too=text.delimiter == "\t" and not named and request.meaning is not Meaning.RECORD,
        ruled=text.ruled,
        usual_gaps=gaps[0][0] if may_be_stray else 0,
        columns=[column + text.bordered for column in roles.columns],
        kinds=kinds,
        numbers_only=given.get("ids") == "numbers",
        second_optional=request.second_optional and bool(roles.pair),
        missing=missing_words(request),
        points="." if weights is None else _decimal_points(text.delimiter, rows, weights),
        weights_required=request.meaning is Meaning.WEIGHTED_EDGE,
    )


def _headings(source: Source, syntax: Syntax, start: Start, skipped: int) -> list[str]:
    """The titles and the header, which come again where files were joined."""
    marks, found = syntax.comments.encode(), []
    for line in source.lines():
        if line.number >= start.line:
            break
        text = source.head[line.start : line.after.byte].lstrip(b" ").rstrip(b"\r\n")
        # A header of numbers alone cannot be told from a row, unless the rows are of names.
        distinct = syntax.marked_rows or re.search(rb"[A-Za-z\x80-\xff]|^[,;]", text)
        is_comment = text[:1] in marks and not text[1:2].isalpha()
        if line.number > skipped and distinct and not is_comment and b"--" not in text:
            found.append(text.decode("latin-1"))
    return found[-_MOST_HEADINGS:]


def _claims(text: TextSample, first_row: list[str]) -> Claims:
    are_counts = all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in first_row)
    comments = "\n".join(line.text[:200] for line in text.preamble[:20])
    snap = re.search(r"Nodes: \d+ Edges: (\d+)", comments)
    return Claims(list(map(int, first_row)) if are_counts else [], int(snap[1]) if snap else 0)


def _ends_in_lists(text: TextSample, rows: list[Row], names: list[str], roles: Roles) -> bool:
    """Whether all cells that are too many stand in brackets, after those that are read."""
    if not text.delimiter or not (wide := [row for row in rows if any(row.cells[len(names) :])]):
        return False
    for row in wide:
        rest, count = text.delimiter.join(row.cells[max(roles.columns) + 1 :]), 1
        while count:
            rest, count = re.subn(r"[(\[{][^()\[\]{}]*[)\]}]", "", rest)
        if max(roles.columns) + 2 + rest.count(text.delimiter) != len(names):
            return False
    return True


def _attribute(request: Request, rows: list[Row]) -> str:
    """NetworkX's edge lists have rows such as 1 2 {'weight': 0.5}."""
    if request.weights is None or request.meaning is Meaning.LINK:
        return ""
    key = f"{request.weights!r}: "
    are_dictionaries = all("".join(row.cells[2:3]).startswith("{") for row in rows)
    return key if are_dictionaries and any(key in row.first.text for row in rows) else ""


def _decimal_points(delimiter: str, rows: list[Row], column: int) -> str:
    """Where commas begin fractions, a point would group thousands, so it is refused."""
    cells = [cell for row in rows for cell in row.cells[column : column + 1]]
    if any("." in cell for cell in cells):
        return "."
    commas = [cell for cell in cells if "," in cell]
    if delimiter == ";":
        return "," if commas else ".,"
    return "." if all(re.fullmatch(r"[-+]?[1-9]\d?\d?(,\d{3})+", c) for c in commas) else ","


def _names(
    sample: TextSample, header: Row | None, rows: list[Row], request: Request, doubts: list[str]
) -> list[str] | None:
    if header is None:
        return names_in_comment(sample, rows, request)
    wanted = request.overrides.get("columns")
    settled = wanted is not None and all(map(is_position, wanted))
    names, doubt = column_names(sample, header, rows)
    if doubt and not settled:
        doubts.append(doubt)
    return names


def _question_comments(sample: TextSample, named: bool) -> Iterator[str]:
    for line in sample.preamble:
        cells = split(line.text, sample.delimiter)
        several = len(cells) > 1 or (not sample.rows and re.search(r"[,;|]", line.text))
        if re.match(r"\s*[#%]\w", line.text) and several and (named or _is_error_cell(cells[0])):
            yield f"took line {line.number} as a comment; --comments none reads it as a row"
            return


def _refuse_split_brackets(path: str, text: TextSample, rows: list[Row], column: int) -> None:
    """Such as Python's tuples, which are printed edges or the vertices of NetworkX's grids."""
    cut = re.compile(r"\([^)]*")
    if rows and all(
        cut.fullmatch("".join(row.cells[column:][:1])) and re.search(r'^[^"]*\)', row.first.text)
        for row in rows
    ):
        line = rows[0].first
        raise InputError(
            f"{path}, line {line.number}: an id is cut inside its brackets; remove them, or quote "
            "the ids. "
            + how_split(line.text.encode(errors="replace"), 0, text.delimiter, text.quote)
        )


def _is_error_cell(cell: str) -> bool:
    """Such as #N/A and #DIV/0!, which spreadsheets write."""
    return bool(re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cell))


def _is_matrix(rows: list[Row]) -> bool:
    """Square as far as the sample shows, and with no ids but 0 and 1."""
    width = len(rows[0].cells)
    bits = all(re.fullmatch(r"[01](\.0*)?(e\+00)?", cell) for row in rows for cell in row.cells[:2])
    return (
        bits
        and width > 3
        and all(row.numbers == width for row in rows)
        and (width == len(rows) or width > len(rows) > 8)
    )


def _question_columns(path: str, delimiter: str, rows: list[Row], named: bool) -> Iterator[str]:
    """Where the first two columns of a table without a header may be the wrong ones."""
    extras = [row.cells[2:] for row in rows if row.cells[2:] and not row.cells[2].startswith("{")]
    widths, advice = {row.filled for row in rows} - {1}, ""
    first = rows[0].cells if rows and (delimiter == "," or (delimiter and extras)) else []
    if first[1:] and first == list(map(str, range(len(first)))):
        yield f"took the row '{', '.join(first[:3])}' as data; pass --header if pandas wrote it"
    if not extras:
        return
    if _is_matrix(rows):
        raise InputError(
            f"{path} looks like an adjacency matrix, which must be saved as .npy; "
            "if its first two columns are edges, pass --columns 1,2"
        )
    columns = [{row.cells[i] for row in rows} for i in (0, 1) if len(extras) == len(rows) > 1]
    ragged = len(widths) > 1 and all(cells[0].isdigit() for cells in extras)
    constant = any(len(column) == 1 and not is_number(min(column)) for column in columns)
    if constant and Profile(extras, 0).may_be_ids:
        advice = "one of them never changes; --columns chooses others"
    elif named and not all(is_number(cells[0]) for cells in extras if cells[0]):
        advice = (
            "a name that holds the delimiter needs quotes"
            if len(widths) > 1 or not delimiter
            else ""
        )
    elif ragged or max(widths) > 8 or min(widths) == len(rows) > 3:
        advice = "for METIS's adjacency lists pass --format metis, and save a matrix as .npy"
    if advice:
        yield f"read the first two columns and ignored the others; {advice}"
