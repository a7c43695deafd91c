"""GraphML. Vertices go by the ids of their nodes, and nested graphs are part of the whole."""

import re
from xml.parsers.expat import ErrorString, ExpatError

from ....errors import InputError
from ...doubts import warn
from ...files.opening import Source
from ...request import Request
from ..whole import DEEPEST_NESTING, whole_bytes, xml_parser
from .network import Network, weight_in

SIGNATURE = rb"(?s)(?>\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+<(!DOCTYPE\s+|\w+:)?graphml\b"


def parse_graphml(source: Source, request: Request) -> Network:
    network = Network.for_request(request)
    data, open_tags, graphs, weights = whole_bytes(source), list[str](), 0, _Weights(network)
    # Text that was re-encoded on opening still declares what it was.
    recoded = request.overrides.get("encoding") or re.match(rb"(?i)[^>]*encoding=.utf-?[13]", data)
    parser = xml_parser(source.path, "utf-8" if recoded else None)

    def fault(cause: str) -> InputError:
        return InputError(f"{source.path}, line {parser.CurrentLineNumber}: {cause}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal graphs
        tag, parent = name.rpartition(":")[2], open_tags[-1] if open_tags else None
        # What a data element holds belongs to other programs, whatever its tags are called.
        open_tags.append("data" if parent == "data" else tag)
        if len(open_tags) > DEEPEST_NESTING:
            raise fault(f"elements are nested deeper than the limit of {DEEPEST_NESTING}")
        if parent is None and tag != "graphml":
            raise fault(f"this is XML, but <{tag}> is not <graphml>")
        graphs += (parent, tag) == ("graphml", "graph")
        if parent == "graph" and tag == "hyperedge":
            raise fault("a hyperedge cannot be read as an edge")
        if parent == "graph" and tag in ("node", "edge"):
            keys = ["id"] if tag == "node" else ["source", "target"]
            if not all(map(attributes.get, keys)):
                raise fault(f"<{tag}> needs {' and '.join(keys)}")
            network.add_edges(*(attributes[key] for key in keys))
        if request.weighted:
            weights.start(parent, tag, attributes)

    def end(_: str) -> None:
        open_tags.pop()
        try:
            weights.end()
        except ValueError as error:
            raise fault(str(error)) from None

    parser.StartElementHandler = start
    parser.EndElementHandler = end if request.weighted else lambda _: open_tags.pop()
    if request.weighted:
        parser.CharacterDataHandler = weights.text.append
    try:
        parser.Parse(data, True)
    except ExpatError as error:
        if data[parser.ErrorByteIndex :][:4].decode(errors="replace").startswith("\ufffd"):
            raise fault("the text is not UTF-8; --encoding names another encoding") from None
        raise fault(f"the XML is damaged or truncated ({ErrorString(error.code)})") from None
    except InputError:
        raise
    except (ValueError, LookupError) as error:
        raise fault(f"{error}; pass --encoding") from None
    if graphs > 1:
        warn(source.path, f"read its {graphs} graphs as one, in which equal ids are one vertex")
    return network


class _Weights:
    """Follows the elements that declare and hold weights. NetworkX declares a key for each type."""

    def __init__(self, network: Network) -> None:
        self._network, self._keys = network, set[str]()
        self._key = self._holds = ""
        self.text: list[str] = []

    def start(self, parent: str | None, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if (parent, tag) == ("graphml", "key"):
            self._key = attributes.get("id", "")
            of_edges = attributes.get("for", "all") in ("edge", "all")
            if of_edges and self._network.wants(attributes.get("attr.name", self._key)):
                self._keys.add(self._key)
        elif (parent, tag) == ("key", "default") and self._key in self._keys:
            self._holds = tag
        elif (parent, tag) == ("edge", "data"):
            key = attributes.get("key", "")
            # Gephi's older files use the key without declaring it.
            if key in self._keys or (not self._keys and self._network.wants(key)):
                self._holds = tag

    def end(self) -> None:
        if self._holds == "data":
            self._network.weigh("".join(self.text))
        elif self._holds:
            self._network.default_weight = weight_in("".join(self.text))
        self._holds = ""
