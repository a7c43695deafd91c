"""Adjacency lists: a vertex and then its neighbours, on one line or in NetworkX's several."""

import re
from collections.abc import Iterator
from itertools import islice

from ....errors import InputError
from ...doubts import warn
from ...files.opening import Source
from ...request import Request
from ..whole import whole_text
from .network import Network, numbered_lines

_BLANKS = r"[ \t]+"
_SPELLED = {"tab": r"\t", "\\t": r"\t", "space": _BLANKS, " ": _BLANKS}


def resembles_adjacency(head: bytes) -> bool:
    """NetworkX begins its lists with a command line and the time."""
    return bool(re.match(rb"#[^\r\n]*\s+# GMT \w{3} \w{3} ", head))


def parse_adjacency(source: Source, request: Request) -> Network:
    text, network = re.sub(r"(?m)^[ \t]*#.*", "", whole_text(source)), Network.for_request(request)
    lines = text.split("\n") if request.weighted else []
    text, attributes = re.subn(r"(?m)\{('.*)?\}[ \t]*$", "", text)
    if not re.search(r"(?m)^[ \t]*+[^\s:]++(?!:(\s|$))", text):
        text = re.sub(r"(?m)^([ \t]*[^\s:]+):", r"\1", text)  # as in "1: 2 3"
    separator = re.compile(_separator(source.path, text, request.overrides.get("delimiter")))
    rows = (
        (number, cells)
        for number, line in numbered_lines(text)
        if (cells := [cell for cell in map(str.strip, separator.split(line)) if cell])
    )
    for number, cells in _joined(source.path, rows) if attributes else rows:
        network.add_edges(*cells)
        if lines and attributes and cells[1:]:
            try:
                network.weigh(_value_in(lines[number - 1], str(network.attribute)))
            except ValueError as error:
                raise InputError(f"{source.path}, line {number}: {error}") from None
    return network


def _value_in(line: str, attribute: str) -> str:
    """From the dictionary that Python has printed, perhaps as {'weight': np.float64(0.5)}."""
    found = re.search(rf"[{{ ]'{re.escape(attribute)}': (?:np\.\w+\()?([^,)}}]*)", line)
    return found[1] if found else ""


def _separator(path: str, text: str, given: str | None) -> str:
    if given:
        return _SPELLED.get(given) or re.escape(given)
    # Names hold spaces if a line's first cell does, or a later one of several between tabs.
    spaced = r"(?m)^ *+[^\s]++ ++[^\t\n]++\t|\t *+[^\s]++ ++[^\t\n]++\t|\t[^\t\n]++\t\S++ ++\S"
    if re.search(r"[^-0-9\s,;|]", text) and re.search(spaced, text):
        return r"\t"
    marks = [mark for mark in ",;|" if mark in text]
    if not marks:
        return _BLANKS
    if re.fullmatch(r"[-0-9\s,;|]*", text):
        return r"[ \t,;|]+"
    if len(marks) == 1 and not re.search(r"[^\s,;|][ \t]+[^\s,;|]", text):
        return re.escape(marks[0])
    warn(path, f"took blanks as the delimiter, not {marks[0]!r}; --delimiter sets it")
    return _BLANKS


def _joined(path: str, rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """A line 'vertex degree' and the lines of its neighbours, as the vertex and then its edges."""
    for number, (vertex, *rest) in rows:
        if len(rest) != 1 or not re.fullmatch("[0-9]{1,9}", rest[0]):
            raise InputError(f"{path}, line {number}: expected a vertex and its degree")
        below = list(islice(rows, int(rest[0])))
        if [len(cells) for _, cells in below] != [1] * min(int(rest[0]), len(below) + 1):
            raise InputError(f"{path}, line {number}: expected {rest[0]} neighbours, one per line")
        yield number, [vertex]
        yield from ((line, [vertex, *cells]) for line, cells in below)
