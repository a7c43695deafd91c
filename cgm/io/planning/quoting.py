"""Which character encloses a text's cells, if any."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from ...errors import InputError
from .sample import SAMPLED_ROWS

_UNQUOTED_DELIMITERS = "\t", "|"  # many programs that write these know no quoting
_SEARCHED_BYTES, _JUDGED_LINES = 1 << 20, 8


def given_quote(word: str) -> str:
    if word != "none" and not re.fullmatch(r"""["'`~^$%*/|]""", word):
        raise InputError(f"the quote is a mark such as \" or ', or else 'none'; not {word!r}")
    return "" if word == "none" else word


def guess_quote(head: bytes, lines: Sequence[str], delimiter: str, doubts: list[str]) -> str:
    """`lines` are the first of the `head`, without comments."""
    if len(delimiter) != 1 or not lines:
        return '"'
    counts = [line.count(delimiter) for line in lines]
    if delimiter in _UNQUOTED_DELIMITERS and _are_stray(head, lines, counts, delimiter):
        doubts.append(
            "took quotes as ordinary characters, since they would join cells or rows; "
            "--quote none confirms that, and --quote '\"' lets them enclose cells"
        )
        return ""
    single, double = (_gaps(lines, delimiter, quote) for quote in "'\"")
    if single != counts == double and len(set(single)) == 1 and single[0]:
        if len(set(counts)) == 1:
            doubts.append("took ' as the quote; --quote sets another, or none")
        return "'"
    return '"'


def _gaps(lines: Sequence[str], delimiter: str, quote: str) -> list[int]:
    """How many delimiters each line has outside its quoted cells."""
    mark = re.escape(delimiter)
    cell = re.compile(rf"(?<![^{mark}]) *{quote}(?>[^{quote}]|{quote * 2})*+{quote} *(?![^{mark}])")
    return [(cell.sub("", line) if quote in line else line).count(delimiter) for line in lines]


def _are_stray(head: bytes, lines: Sequence[str], counts: list[int], delimiter: str) -> bool:
    """Whether lines that are whole rows as they stand would be so no more with quotes."""
    usual = Counter(counts).most_common(1)[0][0]
    if not usual or b'"' not in head:
        return False
    if set(counts) == {usual} and _gaps(lines, delimiter, '"') != counts:
        return True
    text, mark, found = b"\n" + head[:_SEARCHED_BYTES], delimiter.encode(), False
    for before in mark, b"\n":
        for opening in re.finditer(re.escape(before) + rb'"[^"\n]*(?=(\n[^"]*[^\n]*))', text):
            start = text.rfind(b"\n", 0, opening.start() + 1) + 1
            line, after = text[start : opening.end()], opening[1]
            if line.count(b'"') % 2 == 0 or line.startswith((b"#", b"%")):
                continue
            # Some programs leave out the last empty cells.
            rows = [line, *filter(bytes.strip, after.split(b"\n", _JUDGED_LINES)[:_JUDGED_LINES])]
            gaps = [row.count(mark) * (row[:1] != mark) for row in rows]
            if min(gaps) == 0 or gaps.count(usual) < min(len(rows), 2):
                return False
            found = True
    return found


def has_escapes(head: bytes) -> bool:
    r"""Whether more quotes close if \" stands for one, as in Spark's CSV, than if "" does."""
    if b'\\"' not in head:
        return False
    lines = list(islice((line for line in head.splitlines() if b'\\"' in line), SAMPLED_ROWS))

    def sound(inside: bytes) -> int:
        cell = re.compile(rb'(?<![^\s,;|:\x01])"(?>%b)*+"(?![^\s,;|:\x01])' % inside)
        return sum(b'"' not in cell.sub(b"", line) for line in lines)

    return sound(rb'[^"\\]|\\.') > sound(rb'[^"]|""')
