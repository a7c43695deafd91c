"""The Large Graph Layout format: '# vertex', and then a neighbour, and maybe a weight, per line."""

from ....errors import InputError
from ...files.opening import Source
from ...planning.cells import is_number
from ...request import Request
from ..declared import require_own_weights
from ..whole import whole_text
from .network import Network, numbered_lines


def parse_lgl(source: Source, request: Request) -> Network:
    require_own_weights(source.path, request)
    network, vertex = Network.for_request(request), None
    for number, line in numbered_lines(whole_text(source)):
        words = line.removeprefix("#").split()
        if line[0] == "#" and len(words) == 1:
            network.add_vertex(vertex := words[0])
        elif line[0] != "#" and vertex and 0 < len(words) < 3 and all(map(is_number, words[1:])):
            network.add_edges(vertex, words[0])
            try:
                network.weigh("".join(words[1:]))
            except ValueError as error:
                raise InputError(f"{source.path}, line {number}: {error}") from None
        else:
            raise InputError(
                f"{source.path}, line {number}: expected '# vertex', or below it "
                f"'neighbour [weight]', not {line[:60]!r}"
            )
    return network
