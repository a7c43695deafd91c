"""The first rows of a delimited text, and its delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from ...errors import InputError
from ..files.opening import Line, Source
from ..request import warn
from .header_words import known_pair

SAMPLED_ROWS = 300
_DELIMITERS = "\t;,|"
_CONTROLS = "\x01\x1f"  # Hive's separator, and ASCII's
_RARE_DELIMITERS = ("::", "||", "|~|", "~|~", ":", "~", "^")
_SPELLED = {"tab": "\t", "\\t": "\t", "space": "", " ": ""}
_SPELLED |= dict.fromkeys(("ctrl-a", "^A", "\\001", "\\x01", "\\u0001"), "\x01")
_RULE = re.compile(r"(?=.*(---|===|-\+|--\||-:))[-+=|:,; \t]+")
_FOOTER = re.compile(r"\(\d+ [^|]*\)|\d+ rows? [^|]*|only showing top .*")
_LISTING_END = re.compile(r"\(\d+ rows?( affected)?\)|\\\.|```")
_LISTING_START = re.compile(r"(?i)\S+[>#] +(select|table|with) .*;|copy .* from stdin;|```\w+")
_BOX_RULE = re.compile(r"[\u2500-\u257f]{5,}")
_NO_ID = re.compile(r"#N/A[\s,;|]")  # a spreadsheet's missing cell starts no comment
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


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
class Sample:
    """`preamble` holds the comments before the first of the `rows`.

    A table that a database has printed is `ruled`; its rules, footer and borders are left out.
    """

    delimiter: str
    preamble: list[Line]
    rows: list[Row]
    escapes: bool = False
    ruled: bool = False
    underlined: bool = False  # whether a rule parts the first row from the others
    bordered: bool = False


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def take_sample(source: Source, delimiter: str | None, comments: str, skipped: int) -> Sample:
    preamble: list[Line] = []
    lines: list[Line] = []
    for marked in source.lines():
        line = marked._replace(text=marked.text.removeprefix("\ufeff"))
        text = line.text.strip()
        if line.number <= skipped or not (text.strip(_DELIMITERS + ' "') or lines):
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
    escapes = _has_escapes(source.head)
    if escapes:
        lines = [line._replace(text=_doubling_quotes(line.text)) for line in lines]
    rules = [bool(_RULE.fullmatch(line.text.strip())) for line in lines]
    ruled = any(rules[:2]) and not all(rules)
    underlined = ruled and rules[rules[0] :][:3] == [False, True, False]
    if ruled:
        lines = [line for line in lines if not _is_decoration(line.text.strip())]
    if delimiter is None:
        texts = [line.text for line in lines if line.text.strip()[:1] not in comments]
        barred = ruled and all("|" in text for text in texts[:2])
        delimiter = "|" if barred else _guess_delimiter(source.path, texts)
    delimiter = _SPELLED.get(delimiter, delimiter)
    _require_usable(delimiter)
    rows = [row for row in _rows(lines, delimiter) if row.filled]
    rows = [
        row for row in rows if row.first.text.lstrip()[:1] not in comments or row.cells[0] == "#N/A"
    ]
    bordered = ruled and delimiter == "|" and bool(rows) and rows[0].first.text.lstrip()[0] == "|"
    if bordered:
        rows = [
            replace(row, cells=row.cells[1 : -1 if not row.cells[-1] else None]) for row in rows
        ]
    return Sample(delimiter, preamble, rows, escapes, ruled, underlined, bordered)


def _require_usable(delimiter: str) -> None:
    several = len(delimiter) > 1 and re.search(r"[\w\s]", delimiter)
    if several or not delimiter.isascii() or re.search(r'^[-+\d]|["\r\n\0]', delimiter):
        raise InputError(
            f"the delimiter must be punctuation, 'tab', 'space' or 'ctrl-a', not {delimiter!r}"
        )


def _is_decoration(text: str) -> bool:
    return bool(_RULE.fullmatch(text) or _FOOTER.fullmatch(text))


def _has_escapes(head: bytes) -> bool:
    r"""Whether more quotes close if \" stands for one, as in Spark's CSV, than if "" does."""
    if b'\\"' not in head:
        return False
    lines = list(islice((line for line in head.splitlines() if b'\\"' in line), SAMPLED_ROWS))

    def sound(inside: bytes) -> int:
        cell = re.compile(rb'(?<![^\s,;|:\x01])"(?>%b)*+"(?![^\s,;|:\x01])' % inside)
        return sum(b'"' not in cell.sub(b"", line) for line in lines)

    return sound(rb'[^"\\]|\\.') > sound(rb'[^"]|""')


def _doubling_quotes(text: str) -> str:
    return re.sub(r'\\(["\\])', lambda match: match[1].replace('"', '""'), text)


def split(text: str, delimiter: str) -> list[str]:
    if not delimiter:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"(?![^ \t])|[^ \t]+', text)]
    if len(delimiter) > 1:
        cells = split(text.replace(delimiter, "\x1e"), "\x1e")
        return [cell.replace("\x1e", delimiter) for cell in cells]
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = text.split(delimiter)
    return [cell.strip() for cell in cells]


def _rows(lines: list[Line], delimiter: str) -> Iterator[Row]:
    open_cell = re.compile(rf'(^|{re.escape(delimiter)}) *"(?>[^"]|"")*+\Z')
    pending: list[Line] = []
    for line in lines:
        pending.append(line)
        text = "\n".join(part.text for part in pending)
        if not (delimiter and text.count('"') % 2 and open_cell.search(text)):
            yield Row(split(text, delimiter), pending[0], line)
            pending = []
    if pending:
        yield Row(split(pending[0].text, delimiter), pending[0], pending[0])


def _rare_delimiter(lines: list[str]) -> str | None:
    """Names hold such marks too, as std::map does, so the usual delimiters come first."""

    def is_regular(mark: str) -> bool:
        widths = Counter(len(line.split(mark or None)) for line in lines)
        width, count = widths.most_common(1)[0]
        return width > 1 and 4 * count > 3 * len(lines)

    for mark in _CONTROLS:
        if 2 * sum(mark in line for line in lines) > len(lines):
            return mark
    for mark in filter(is_regular, _RARE_DELIMITERS if lines else ()):
        rest = [line.replace(mark, "x") for line in lines]
        if 2 * sum(bool(re.search(r"[\s;,|]", line)) for line in rest) < len(lines):
            return None if lines[0].endswith(mark) or "://" in lines[0] else mark
        numbers = re.compile(rf"\d+{re.escape(mark)}\d+{re.escape(mark)}")
        # With blanks between them, two such names are the first two words.
        words = [line.split() for line in lines]
        blanks = all(len(row) == 2 or (row[1:] and mark in row[0]) for row in words)
        usual = blanks or any(all(other in line for line in rest) for other in _DELIMITERS)
        if len(mark) > 1 and (numbers.match(lines[-1]) or not usual):
            return mark
    return None


def _guess_delimiter(path: str, lines: list[str]) -> str:
    # What stands in quotes, parentheses or the braces of NetworkX's attributes says nothing.
    enclosed = r'(?<![^\s;,|\x01])"(?>[^"]|"")*+("|\Z)|\{.*\}|\([^()\n]*\)'
    bare = re.sub(enclosed, "x", "\n".join(lines)).split("\n")
    bare = [line.strip(" ") for line in bare if line.strip()]
    if rare := _rare_delimiter(bare):
        if rare in _RARE_DELIMITERS and len(rare) == 1:
            warn(path, f"took {rare!r} as the delimiter; --delimiter sets another")
        return rare
    for delimiter in [*_DELIMITERS, ""]:
        headers = [line for line in bare[:10] if known_pair(split(line, delimiter))]
        if headers and 2 * sum(len(split(line, delimiter)) > 1 for line in bare) > len(bare):
            return delimiter
    common = [
        mark for mark in _DELIMITERS if 2 * sum(mark in line for line in bare) >= len(bare) > 0
    ]
    if not common:
        return ""
    typical = [line for line in bare if common[0] in line]
    if any(re.match(r"\s*[-+]?\d+( [ \t]*|\t+ [ \t]*)[-+]?\d+(\s|$)", line) for line in bare):
        return ""
    if common[0] == "\t":
        # Tabs that line up numbers are padding; a header, or a third column, makes them cells.
        lined_up = any(re.fullmatch(r"\t*\d+\t\t+\d+\t*|\t+\d+\t+\d+\t*", line) for line in typical)
        return "" if lined_up and all(len(line.split()) == 2 for line in typical) else "\t"
    words = [line.split() for line in typical]
    if all(len(row) == 2 and row[0].count(common[0]) == row[1].count(common[0]) for row in words):
        warn(path, f"took blanks as the delimiter, not {common[0]!r}; --delimiter sets it")
        return ""
    if all(len(row) == 3 and common[0] not in row[0] + row[1] for row in words):
        common.append(" ")
    if (
        len(common) > 1
        and " " not in common
        and "," in common
        and all(re.search(r", |\d,\d+$", line) for line in typical)
    ):
        common.remove(",")
    everywhere = [mark for mark in common if all(mark in line for line in bare)]
    if len(everywhere) == 1 and len({line.count(everywhere[0]) for line in bare}) == 1:
        return everywhere[0]
    common.sort(key=lambda mark: (mark == " ", (typical[-1] + mark).index(mark)))
    if len(common) > 1 and not is_number(split(typical[-1], common[0])[0]):
        warn(path, f"took {common[0]!r} as the delimiter, not {common[1]!r}; --delimiter sets it")
    return common[0]
