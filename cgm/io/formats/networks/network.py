"""A graph that rank 0 has parsed, and dealing it out."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ....containers.ids.strings import Strings, send_strings
from ....containers.ids.vertices import Vertices
from ....containers.weights import as_weights, tagged
from ....dtypes import Array
from ....errors import InputError
from ....primitives.routing import Route, rebalance
from ....runtime.layout import Layout
from ...context import Context
from ...doubts import warn
from ...files.line_parser import LONGEST_NAME
from ...files.opening import Input, Source
from ...planning.missing_words import USUAL_WORDS
from ...request import Request
from ...rows import Rows
from ..declared import declared_rows

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


@dataclass
class Network:
    """`ends` holds two numbers for each edge. Without `numbers`, ids go from 1 to `size`."""

    numbers: dict[str, int] = field(default_factory=dict)
    ends: "array[int]" = field(default_factory=lambda: array("q"))
    size: int = 0
    attribute: str | None = None  # that of the weights, if they are wanted
    weights: dict[int, int | float] = field(default_factory=dict)  # by the number of the edge
    default_weight: int | float | None = None

    @classmethod
    def for_request(cls, request: Request) -> "Network":
        return cls(attribute=str(request.weights) if request.weighted else None)

    def wants(self, attribute: str) -> bool:
        return self.attribute is not None and attribute.casefold() == self.attribute.casefold()

    def weigh(self, text: str, edge: int | None = None) -> None:
        """Give an edge, by default the latest, a weight. Raises ValueError for what is none."""
        if self.attribute is not None and (weight := weight_in(text)) is not None:
            self.weights[len(self.ends) // 2 - 1 if edge is None else edge] = weight

    def tagged_weights(self, path: str) -> Array:
        weights = np.full(len(self.ends) // 2, self.default_weight, object)
        if len(weights) and not self.weights and self.default_weight is None:
            raise InputError(
                f"{path}: no edge has a value for '{self.attribute}'; "
                "--weights names the attribute that holds the weights"
            )
        weights[list(self.weights)] = list(self.weights.values())
        return tagged(as_weights(weights))

    def add_vertex(self, name: str) -> int:
        return self.numbers.setdefault(name, len(self.numbers))

    def add_edges(self, name: str, *neighbours: str) -> None:
        number = self.add_vertex(name)
        for neighbour in neighbours:
            self.ends.extend((number, self.add_vertex(neighbour)))

    def relabel(self, path: str, labels: list[str]) -> None:
        """Name the vertices by these labels, unless that would merge some."""
        numbers = {label: number for number, label in enumerate(labels)}
        if len(numbers) == len(labels):
            self.numbers = numbers
            return
        twice = next(label for number, label in enumerate(labels) if numbers[label] != number)
        warn(path, f"several vertices have the label {twice!r}, so all go by their ids")


def weight_in(text: str) -> int | float | None:
    text = text.strip()
    if not text or text in USUAL_WORDS:
        return None
    try:
        number = float(text.replace("_", "?"))
    except ValueError:
        raise ValueError(f"the weight {text[:60]!r} is not a number") from None
    return int(text) if _is_integer(text) else number


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without their padding."""
    for number, match in enumerate(re.finditer(r"([^\n]*)\n?", text), 1):
        if line := match[1].strip(" \t\ufeff"):
            yield number, line


def read_network(
    parse: Callable[[Source, Request], Network], context: Context, file: Input
) -> Rows:
    """Ids are numbers if all are written as integers would be, so two spellings never merge."""
    machine, request = context.machine, context.request
    network = parse(file.source, request) if file.source else Network()
    wanted, names = request.overrides.get("ids"), list(network.numbers)
    edges = np.array(network.ends, np.int64).reshape(-1, 2)
    text = next((name for name in names if not _is_integer(name)), None)
    if text is not None and wanted == "numbers":
        raise InputError(f"{file.path}: the id {text[:60]!r} is not a plain 64-bit integer")
    strings = Strings.of(names)
    if strings.lengths().max(initial=0) > LONGEST_NAME:
        raise InputError(f"{file.path}: a name is longer than the limit of {LONGEST_NAME} bytes")
    listed, size, has_text = machine.share(len(names), network.size, text is not None)[0].tolist()
    weights = None
    if request.weighted:
        (weights,) = rebalance(machine, network.tagged_weights(file.path))
    if not listed:
        return declared_rows(machine, rebalance(machine, edges + 1)[0], size, weights=weights)
    layout = Layout.even(machine, listed)
    route = Route(machine, layout.counts * (machine.rank == 0))
    if has_text or wanted == "names":
        vertices = Vertices(layout, names=send_strings(route, strings))
        (edges,) = rebalance(machine, edges.astype(layout.dtype))
        return Rows(edges, vertices, undirected=True, weights=weights)
    ids = np.array(list(map(int, names)), np.int64)
    (own,), (edges,) = route.send(ids), rebalance(machine, ids[edges])
    vertices, numbers = Vertices.appearing_in(machine, np.concatenate([own, edges.ravel()]))
    return Rows(numbers[len(own) :].reshape(-1, 2), vertices, undirected=True, weights=weights)


def _is_integer(name: str) -> bool:
    return bool(_INTEGER.fullmatch(name)) and -(2**63) <= int(name) < 2**63
