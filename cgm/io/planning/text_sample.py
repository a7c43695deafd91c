"""The first rows of a delimited text, without what is printed around them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...errors import InputError
from ..files.opening import Line, Source
from .cells import is_number, split
from .delimiters import DELIMITERS, given_delimiter, guess_delimiter
from .quoting import given_quote, guess_quote, has_escapes
from .sample import SAMPLED_ROWS

_RULE = re.compile(r"(?=.*(---|===|-\+|--\||-:))[-+=|:,; \t]+")
_FOOTER = re.compile(r"\(\d+ [^|]*\)|\d+ rows? [^|]*|only showing top .*")
_LISTING_END = re.compile(r"\(\d+ rows?( affected)?\)|\\\.|```")
_LISTING_START = re.compile(r"(?i)\S+[>#] +(select|table|with) .*;|copy .* from stdin;|```\w+")
_BOX_RULE = re.compile(r"[\u2500-\u257f]{5,}")
_NO_ID = re.compile(r"#N/A[\s,;|]")  # a spreadsheet's missing cell starts no comment


@dataclass(frozen=True)
class Row:
    cells: list[str]
    first: Line
    last: Line

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


@dataclass(frozen=True)
class TextSample:
    """`preamble` holds the comments before the first of the `rows`.

    A table that a database has printed is `ruled`; its rules, footer and borders are left out.
    """

    delimiter: str
    quote: str
    preamble: list[Line]
    rows: list[Row]
    escapes: bool = False
    ruled: bool = False
    underlined: bool = False  # whether a rule parts the first row from the others
    bordered: bool = False


def split_head(
    source: Source,
    delimiter: str | None,
    quote: str | None,
    comments: str,
    skipped: int,
    doubts: list[str],
) -> TextSample:
    """A `delimiter` or a `quote` of None is guessed."""
    preamble: list[Line] = []
    lines: list[Line] = []
    for marked in source.lines():
        line = marked._replace(text=marked.text.removeprefix("\ufeff"))
        text = line.text.strip()
        if line.number <= skipped or not (text.strip(DELIMITERS + ' "') or lines):
            continue
        if _LISTING_END.fullmatch(text) or (not lines and _LISTING_START.fullmatch(text)):
            continue
        if not lines and (hint := re.fullmatch(r'"?sep=(.)"?[;,]*', line.text, re.I)):
            delimiter = hint[1] if delimiter is None else delimiter
        elif not lines and text[0] in comments and not _NO_ID.match(text):
            preamble.append(line)
        else:
            lines.append(line)
        if len(lines) == SAMPLED_ROWS:
            break
    if not lines:
        source.require_complete()
    if boxed := next((line for line in lines[:3] if _BOX_RULE.fullmatch(line.text.strip())), None):
        raise InputError(
            f"{source.path}, line {boxed.number}: this table was drawn in a box for the screen, "
            "which may cut rows and ids; export it as CSV"
        )
    escapes = quote in (None, '"') and has_escapes(source.head)
    if escapes:
        lines = [line._replace(text=_doubling_quotes(line.text)) for line in lines]
    rules = [bool(_RULE.fullmatch(line.text.strip())) for line in lines]
    ruled = any(rules[:2]) and not all(rules)
    underlined = ruled and rules[rules[0] :][:3] == [False, True, False]
    if ruled:
        lines = [line for line in lines if not _is_decoration(line.text.strip())]
    texts = [line.text for line in lines if line.text.strip()[:1] not in comments]
    if delimiter is None:
        barred = ruled and all("|" in text for text in texts[:2])
        delimiter = "|" if barred else guess_delimiter(texts, doubts)
    delimiter = given_delimiter(delimiter)
    quote = (
        guess_quote(source.head, texts, delimiter, doubts) if quote is None else given_quote(quote)
    )
    rows = [row for row in _rows(lines, delimiter, quote) if row.filled]
    rows = [
        row for row in rows if row.first.text.lstrip()[:1] not in comments or row.cells[0] == "#N/A"
    ]
    bordered = ruled and delimiter == "|" and bool(rows) and rows[0].first.text.lstrip()[0] == "|"
    if bordered:
        rows = [
            replace(row, cells=row.cells[1 : -1 if not row.cells[-1] else None]) for row in rows
        ]
    return TextSample(delimiter, quote, preamble, rows, escapes, ruled, underlined, bordered)


def _is_decoration(text: str) -> bool:
    return bool(_RULE.fullmatch(text) or _FOOTER.fullmatch(text))


def _doubling_quotes(text: str) -> str:
    return re.sub(r'\\(["\\])', lambda match: match[1].replace('"', '""'), text)


def _rows(lines: list[Line], delimiter: str, quote: str) -> Iterator[Row]:
    mark = re.escape(quote or '"')
    open_cell = re.compile(rf"(^|{re.escape(delimiter)}) *{mark}(?>[^{mark}]|{mark * 2})*+\Z")
    pending: list[Line] = []
    for line in lines:
        pending.append(line)
        text = "\n".join(part.text for part in pending)
        if not (delimiter and quote and text.count(quote) % 2 and open_cell.search(text)):
            yield Row(split(text, delimiter, quote), pending[0], line)
            pending = []
    if pending:
        yield Row(split(pending[0].text, delimiter, quote), pending[0], pending[0])
