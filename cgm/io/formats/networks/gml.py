"""Himsolt's Graph Modelling Language. Vertices go by their labels, or else by their ids."""

import html
import re
import sys
from collections.abc import Collection, Iterator

from ....errors import InputError
from ...files.opening import Source
from ...request import OWN_WEIGHTS, Request
from ..whole import DEEPEST_NESTING, whole_text
from .network import Network

SIGNATURE = rb'(?i)(?>\s|#[^\r\n]*|(?:creator|version|comment)\s+(?:"[^"]*"|[\d.]+))*+graph\s*\['
_ITEM = re.compile(r'(?>\s|#.*)*+(?:(\])|(\w++)\s*+(\[|"[^"]*"|[^\s\[\]"]+)|(\S)|\Z)')
_Record = tuple[str, dict[str, str], int]  # "node" or "edge", its fields, and where it ends


def parse_gml(source: Source, request: Request) -> Network:
    text, network = whole_text(source), Network.for_request(request)
    labels: list[str] = []
    edges: list[tuple[str, str, dict[str, str], int]] = []
    for kind, fields, at in _records(source.path, text):
        keys = ["id"] if kind == "node" else ["source", "target"]
        values = [fields.get(_spelling(key, fields), "") for key in keys]
        if not all(values):
            raise _fault(source.path, text, at, f"this {kind} needs {' and '.join(keys)}")
        if kind == "edge":
            edges.append((values[0], values[1], fields, at))
        elif network.add_vertex(values[0]) < len(labels):
            raise _fault(source.path, text, at, f"two nodes have the id {values[0]}")
        else:
            labels.append(fields.get(_spelling("label", fields)) or values[0])
    attributes = {key: None for edge in edges for key in edge[2]}
    key = _spelling(network.attribute or "", attributes)
    if key.lower() == OWN_WEIGHTS and key not in attributes:
        key = _spelling("value", attributes)  # as in Newman's collection of networks
    for *ends, fields, at in edges:
        if unknown := [end for end in ends if end not in network.numbers]:
            raise _fault(source.path, text, at, f"no node has the id {unknown[0]}")
        network.add_edges(*ends)
        try:
            network.weigh(fields.get(key, ""))
        except ValueError as error:
            raise _fault(source.path, text, at, str(error)) from None
    if request.overrides.get("ids") != "numbers":
        network.relabel(source.path, labels)
    return network


def _spelling(key: str, keys: Collection[str]) -> str:
    """`ID` is another key than `id`, and stands in for it only where that is absent."""
    return key if key in keys else next((own for own in keys if own.lower() == key.lower()), key)


def _records(path: str, text: str) -> Iterator[_Record]:
    lists: list[str] = []
    fields: dict[str, str] = {}
    graphs = 0
    for item in _ITEM.finditer(text):
        closing, key, value, stray = item.groups()
        in_record = len(lists) == 2 and lists[0] == "graph" and lists[1] in ("node", "edge")
        if stray or (closing and not lists):
            shown = text[item.end() - 1 :][:30].partition("\n")[0]
            raise _fault(path, text, item.end(), f"expected a key and its value, not {shown!r}")
        if closing:
            kind = lists.pop()
            if in_record:
                yield kind, fields, item.end()
                fields = {}
        elif value == "[":
            lists.append(key.lower())
            graphs += lists == ["graph"]
            if graphs > 1:
                raise _fault(path, text, item.end(), "a second graph begins; only one is read")
            if len(lists) > DEEPEST_NESTING:
                cause = f"lists are nested deeper than the limit of {DEEPEST_NESTING}"
                raise _fault(path, text, item.end(), cause)
        elif key and in_record:
            fields[key] = re.sub(r"&#?\w{1,32};", _character, value.strip('"'))
    if lists:
        raise _fault(path, text, len(text), f"'{lists[-1]} [' is open; the file may be truncated")
    if not graphs:
        raise InputError(f"{path} has no 'graph [', so it is not GML")


def _character(entity: re.Match[str]) -> str:
    """HTML would read some numbers as Windows-1252, and drop others."""
    digits = entity[0][2:-1]
    code = int(digits) if entity[0][1] == "#" and digits.isdecimal() else 0
    is_character = 0 < code <= sys.maxunicode and not 0xD800 <= code < 0xE000
    return chr(code) if is_character else html.unescape(entity[0])


def _fault(path: str, text: str, position: int, cause: str) -> InputError:
    line = text.count("\n", 0, position) + 1
    return InputError(f"{path}, line {line}: {cause}")
