"""What parts the cells of a text."""

import re
from collections import Counter

from ...errors import InputError
from .cells import is_number, split
from .header_words import known_pair

DELIMITERS = "\t;,|"
_CONTROLS = "\x01\x1f"  # Hive's separator, and ASCII's
_RARE_DELIMITERS = ("::", "||", "|~|", "~|~", ":", "~", "^")
_SPELLED = {"tab": "\t", "\\t": "\t", "space": "", " ": ""}
_SPELLED |= dict.fromkeys(("ctrl-a", "^A", "\\001", "\\x01", "\\u0001"), "\x01")


def given_delimiter(word: str) -> str:
    delimiter = _SPELLED.get(word, word)
    several = len(delimiter) > 1 and re.search(r"[\w\s]", delimiter)
    if several or not delimiter.isascii() or re.search(r'^[-+\d]|["\r\n\0]', delimiter):
        raise InputError(
            f"the delimiter must be punctuation, 'tab', 'space' or 'ctrl-a', not {delimiter!r}"
        )
    return delimiter


def has_padded_bars(line: str) -> bool:
    """Whether its tabs only stand around bars, as in the dumps of taxonomies."""
    return "\t|\t" in line and "\t" not in re.sub(r"\t\|\t?", "", line)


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
        usual = blanks or any(all(other in line for line in rest) for other in DELIMITERS)
        if len(mark) > 1 and (numbers.match(lines[-1]) or not usual):
            return mark
    return None


def guess_delimiter(lines: list[str], doubts: list[str]) -> str:
    # What stands in quotes, parentheses or the braces of NetworkX's attributes says nothing.
    enclosed = r'(?<![^\s;,|\x01])"(?>[^"]|"")*+("|\Z)|\{.*\}|\([^()\n]*\)'
    bare = re.sub(enclosed, "x", "\n".join(lines)).split("\n")
    bare = [line.strip(" ") for line in bare if line.strip()]
    if bare and all(map(has_padded_bars, bare)):
        return "|"
    if rare := _rare_delimiter(bare):
        if rare in _RARE_DELIMITERS and len(rare) == 1:
            doubts.append(f"took {rare!r} as the delimiter; --delimiter sets another")
        return rare
    for delimiter in [*DELIMITERS, ""]:
        worded = (line for line in bare[:10] if delimiter in line and re.search("[A-Za-z]", line))
        has_header = any(known_pair(split(line, delimiter)) for line in worded)
        if has_header and 2 * sum(len(split(line, delimiter)) > 1 for line in bare) > len(bare):
            return delimiter
    common = [
        mark for mark in DELIMITERS if 2 * sum(mark in line for line in bare) >= len(bare) > 0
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
        doubts.append(f"took blanks as the delimiter, not {common[0]!r}; --delimiter sets it")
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
        doubts.append(
            f"took {common[0]!r} as the delimiter, not {common[1]!r}; --delimiter sets it"
        )
    return common[0]
