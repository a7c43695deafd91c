"""Pajek's networks. Vertices go by their labels, or else by their numbers."""

import re

from ....errors import InputError
from ...files.opening import Source
from ...request import Request
from ..declared import require_own_weights
from ..whole import LARGEST_BYTES, whole_text
from .network import Network, numbered_lines

SIGNATURE = rb"(?i)(?>\s*%[^\r\n]*)*+\s*\*(vertices|network)\b"
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|(\S*))')
_OF_EDGES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# A project file has these after its network, each with a *Vertices line of its own.
_OF_VALUES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def parse_pajek(source: Source, request: Request) -> Network:
    require_own_weights(source.path, request)
    parser, number = _Parser(Network.for_request(request)), 0
    try:
        for number, line in numbered_lines(whole_text(source)):  # noqa: B007
            if line[0] == "*":
                parser.begin_section(line.lower().split())
            elif line[0] != "%":
                parser.add_line(line)
        parser.end_section()
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source.path}, line {number}: {error}") from None
    network, labels = parser.network, parser.labels
    if not parser.has_size:
        raise InputError(f"{source.path} has no *Vertices line, so it is not a Pajek network")
    if network.weights:
        network.default_weight = 1  # as Pajek has it
    if labels and request.overrides.get("ids") != "numbers":
        if network.size > LARGEST_BYTES // 16:
            raise InputError(f"{source.path} has too many vertices to label; pass --ids numbers")
        network.relabel(source.path, [labels.get(i, str(i + 1)) for i in range(network.size)])
    return network


class _Parser:
    def __init__(self, network: Network) -> None:
        self.network, self.has_size = network, False
        self.labels: dict[int, str] = {}
        self._section, self._first_mode, self._cells = "", 0, 0

    def begin_section(self, words: list[str]) -> None:
        self.end_section()
        name = words[0].partition(":")[0]
        if name == "*vertices" and self._section in _OF_VALUES:
            return
        if name in ("*vertices", "*network") and self.has_size:
            raise ValueError("a second network begins; only one is read")
        if name == "*vertices":
            sizes = re.match(r"([0-9]{1,18})(?: ([0-9]{1,18}))?(?!\S)", " ".join(words[1:]))
            if not sizes or int(sizes[2] or 0) > int(sizes[1]):
                raise ValueError("expected the number of vertices after *Vertices")
            self.network.size, self._first_mode = int(sizes[1]), int(sizes[2] or 0)
            self.has_size = True
        elif name not in ("*network", *_OF_EDGES, *_OF_VALUES):
            raise ValueError(f"the section {name[:60]} is unknown")
        self._section, self._cells = name, 0

    def end_section(self) -> None:
        rows, columns = self._shape()
        if self._section == "*matrix" and self._cells != rows * columns:
            raise ValueError(f"the matrix has {self._cells} entries, not {rows} × {columns}")

    def add_line(self, line: str) -> None:
        words, ends = line.split() or [line], self.network.ends
        if self._section == "*vertices" and (vertex := _VERTEX.match(line)):
            number = self._number(vertex[1])
            if label := vertex[2] or vertex[3]:
                self.labels[number] = label
        elif self._section in ("*edges", "*arcs"):
            if len(words) < 2:
                raise ValueError(f"an edge needs two vertices, not {line[:60]!r}")
            ends.extend(map(self._number, words[:2]))
            # The value may be left out before a drawing's parameters, such as "c Blue".
            if words[2:] and not (words[3:] and words[2].isalpha() and len(words) % 2 == 0):
                self.network.weigh(words[2])
        elif self._section in ("*edgeslist", "*arcslist"):
            first, *others = (self._number(word.removeprefix("-")) for word in words)
            for other in others:
                ends.extend((first, other))
        elif self._section == "*matrix":
            for cell, word in enumerate(words, self._cells):
                if float(word):
                    row, column = divmod(cell, max(self._shape()[1], 1))
                    ends.extend((row, self._first_mode + column))
                    self.network.weigh(word)
            self._cells += len(words)
        elif self._section not in _OF_VALUES:
            raise ValueError(f"expected *Vertices, not {line[:60]!r}")

    def _shape(self) -> tuple[int, int]:
        """The matrix of a two-mode network has a row for each vertex of the first mode."""
        return self._first_mode or self.network.size, self.network.size - self._first_mode

    def _number(self, word: str) -> int:
        if not (word.isdecimal() and len(word) < 19 and 1 <= int(word) <= self.network.size):
            raise ValueError(
                f"the id {word[:60]!r} is outside the declared range, 1 to {self.network.size}"
            )
        return int(word) - 1
