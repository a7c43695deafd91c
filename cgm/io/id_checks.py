"""Doubts that only a table's numbered vertices and settled weights can raise."""

import numpy as np

from ..containers.graph import Graph
from ..containers.ids.vertices import Vertices
from ..dtypes import Array
from ..primitives.local.arrays import marks
from ..primitives.requests import Requests
from .context import Context
from .doubts import warn
from .planning import header_words as words
from .planning.missing_words import missing_option, outlying_numbers
from .rows import Rows


def question_ids(context: Context, rows: Rows, vertices: Vertices, edges: Array | None) -> None:
    """One round, and a few more where there is a suspicion. `edges` are those of a graph."""
    given, plan = context.request.overrides, context.plan
    first, second = plan.names_of(plan.roles.pair) or ("", "")
    are_apart = given.get("two_sided") is None and words.name_different_things(
        first, second, not vertices.named
    )
    has_numbers = bool(plan.roles.pair) and rows.vertices is None and given.get("missing") is None
    # In a table of records, a pointer leads to a row. In one of edges, a root needs none.
    is_keyed = not context.is_cut and words.is_pointer(
        first, second, context.request.second_optional
    )
    own = _extremes(vertices)
    facts = context.machine.share(are_apart, has_numbers, is_keyed, len(own), *np.resize(own, 4))
    are_apart, has_numbers, is_keyed = map(bool, facts[0, :3])
    if are_apart and edges is not None and (count := _count_on_both_sides(vertices, edges)):
        context.doubt(
            plan.path,
            f"{first!r} and {second!r} seem to hold ids of different things, but equal ids "
            f"({count:,} of them) become one vertex; --two-sided keeps them apart, and "
            "--no-two-sided says that they are the same",
        )
    if has_numbers:
        known = facts[:, 4:][np.arange(4) < facts[:, 3:4]]
        _question_stand_ins(context, rows.values, known.tolist(), len(vertices), is_keyed)


def question_weights(graph: Graph, path: str) -> None:
    """At most one round, before an algorithm that leaves out the edges without a weight."""
    weights = np.empty(0, int) if graph.weights is None else graph.weights.local
    count = weights.dtype.kind == "f" and graph.machine.total(np.isnan(weights).sum())
    if count and graph.machine.rank == 0:
        edges = f"{count:,} {'edge has' if count == 1 else 'edges have'} no weight"
        warn(path, f"{edges}, and such an edge joins nothing")


def _extremes(vertices: Vertices) -> Array:
    """This rank's two least and two greatest ids."""
    count = vertices.layout.count
    places = np.arange(count) if count < 4 else np.array([0, 1, count - 2, count - 1])
    if vertices.id_table is None:
        return places + vertices.layout.start + vertices.lowest_id
    return vertices.id_table[places]


def _count_on_both_sides(vertices: Vertices, edges: Array) -> int:
    layout = vertices.layout
    left, right = (
        marks(layout.count, Requests(layout, ends.copy()).indices, layout.start) for ends in edges.T
    )
    return layout.machine.total(np.count_nonzero(left & right))


def _question_stand_ins(
    context: Context, ids: Array, extremes: list[int], count: int, is_keyed: bool
) -> None:
    """A number such as 0 or -1 may stand for none, and then joins what is separate."""
    outlying = outlying_numbers(extremes, count)
    for number in dict.fromkeys(outlying + [0] * (is_keyed and extremes[:1] == [0])):
        is_first, is_second = ids[:, 0] == number, ids[:, 1] == number
        own = np.count_nonzero(is_first), np.count_nonzero(is_second), (is_first & is_second).sum()
        firsts, seconds, loops = context.machine.share(*own).sum(axis=0).tolist()
        is_orphan = is_keyed and not firsts
        joins = firsts + seconds - 2 * loops > 1 and (number < 0 or not firsts)
        if is_orphan or (joins and number in outlying):
            cause = "it has no row of its own" if is_orphan else "it is unlike the other ids"
            context.doubt(
                context.plan.path,
                f"took {number} as a vertex in {firsts + seconds - loops:,} rows, though {cause}; "
                f"pass {missing_option([str(number)])} if it means no id, or else --missing none",
            )
