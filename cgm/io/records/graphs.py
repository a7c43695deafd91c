"""The graph of pairs or of shared keys, with further vertices and earlier clusters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...containers.array import DistributedArray
from ...containers.graph import EarlierClusters, Graph, balanced_graph, graph_on
from ...errors import InputError
from ...primitives.routing import rebalance
from ...runtime.machine import Machine
from ..context import Context
from ..files.listing import about
from ..ids import numbered
from ..inputs import Origin, paths_of, read_rows
from ..keys.cells import KeyCells
from ..plan import Plan
from ..request import Column, Meaning, Overrides, Request
from .linking import shared_key_links
from .numbered_inputs import NumberedInput
from .previous import read_previous
from .uniting import unite

_SHARED_OVERRIDES = "ids", "missing", "encoding"


@dataclass(frozen=True)
class RecordOptions:
    """The keywords of `read_graph` that make it read records.

    A graph does not keep its keys, so their matching is `checked` while they are read.
    """

    vertices: Origin | None = None
    id: Column | None = None
    keys: Column | Sequence[Column] | None = None
    previous: Origin | None = None
    checked: bool = False

    def __bool__(self) -> bool:
        return any(
            value is not None for value in (self.vertices, self.id, self.keys, self.previous)
        )

    def require_sense(self, request: Request) -> None:
        overrides, weighted = request.overrides, request.weighted
        needs_id = "--keys" if self.keys is not None else self.vertices is not None and "--vertices"
        if needs_id and self.id is None:
            raise InputError(f"{needs_id} needs --id, the column that has each record's id")
        if self.id is not None and not needs_id:
            raise InputError("--id goes with --keys or --vertices; --columns chooses a pair's ids")
        if self.keys is not None and (weighted or overrides.get("columns") is not None):
            raise InputError(
                "with --keys a row is a record and not a pair, so "
                + ("weights and thresholds do" if weighted else "--columns does")
                + " not apply"
            )
        if needs_id and request.two_sided:
            raise InputError(f"{needs_id} takes records with one kind of id, and not --two-sided")
        if self.keys is not None and not self.key_columns:
            raise InputError("--keys needs at least one column")

    @property
    def key_columns(self) -> list[Column]:
        return [self.keys] if isinstance(self.keys, int | str) else list(self.keys or ())


def read_records(
    machine: Machine,
    origin: Origin,
    request: Request,
    options: RecordOptions,
    read_pairs: Callable[[Context, Origin], Graph],
) -> tuple[Graph, Plan]:
    """Names are ordered as in one run over everything: the previous, these, and then the rest."""
    options.require_sense(request)
    overrides = request.overrides

    def records(origin: Origin, own: Overrides, keys: list[Column]) -> NumberedInput:
        assert options.id is not None
        request = Request(own | {"columns": [options.id]}, Meaning.RECORD, further=keys)
        return NumberedInput(machine, origin, request, partial(_linked, checked=options.checked))

    if options.keys is None:
        sources = [NumberedInput(machine, origin, request, read_pairs)]
    else:
        sources = [records(origin, overrides, options.key_columns)]
    if options.vertices is not None:
        shared: Overrides = {key: overrides.get(key) for key in _SHARED_OVERRIDES}  # type: ignore[assignment]
        sources.append(records(options.vertices, shared, []))
    levels = []
    if options.previous is not None:
        width = len(sources[0].vertices.id_type.parts) or 1
        levels = read_previous(machine, options.previous, width, overrides.get("ids"))
    sources[:0] = [source for _, source in levels]
    vertices, renumbered = unite(machine, sources)

    main = sources[len(levels)]
    for source in sources[len(levels) :]:
        source.context.tell_doubts()
    graph = graph_on(vertices, renumbered[len(levels)])
    if main.graph.weights is not None:
        graph.weights = DistributedArray(graph.edge_layout, main.graph.weights.local)
    graph.previous = tuple(
        EarlierClusters(threshold, links.astype(vertices.layout.dtype), machine.total(len(links)))
        for (threshold, _), links in zip(levels, renumbered, strict=False)
    )
    return graph, main.context.plan


def _linked(context: Context, origin: Origin, checked: bool) -> Graph:
    """Each row is read as a loop at its id, with a ticket for its keys if there are any."""
    machine, cells = context.machine, KeyCells(context.machine.rank, context.request.further)
    context.sink = cells.add
    rows = read_rows(context, origin)
    context.sink = None
    with about(path := paths_of(origin)[0]):
        if not cells.names:
            vertices, loops = numbered(machine, rows)
            return graph_on(vertices, loops[:0])
        ids, tickets = rebalance(machine, rows.values[:, :2], rows.values[:, 2])
        vertices, loops = numbered(machine, replace(rows, values=ids))
    links = shared_key_links(context, path, cells, loops[:, 0], tickets, checked)
    return balanced_graph(vertices, links)
