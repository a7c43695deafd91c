"""The finish on one rank: when it is due, and how it joins the edges that are left."""

from cgm import Machine
from cgm.toolkit import Array, Layout, Route, distinct, marks, put, take

from .live_edges import LiveEdges
from .union_find import UnionFind

ROUNDS = 2  # and one more for a forest
_WAIT = 1 / 8  # the part of a reduction's time for which all ranks may wait for one


def small_rest(machine: Machine, share: int, cost: float) -> int:
    """How many items a reduction may leave to one rank.

    It spends `cost` times as long on an item as that rank would. So it loses if there are fewer
    ranks than that. Else each of them works as long as that rank would on `cost` shares.
    """
    return share if machine.ranks < cost else int(_WAIT * cost * share)


def join_on_one_rank(layout: Layout, edges: LiveEdges, in_order: bool = False) -> Array:
    """The smallest vertex in the component of each of this rank's vertices.

    All live edges must fit one rank. `in_order` makes the forest the one that prefers lower ranks,
    and there the earlier edges.
    """
    machine = layout.machine
    route = Route.to_rank(machine, 0, len(edges))
    (ends,) = route.send(edges.ends, control=[len(edges)])
    # Few edges among many vertices get numbers of their own, so that no table outgrows them.
    vertices, size = None, layout.size * (machine.rank == 0)
    if layout.size > 2 * route.control.sum():
        vertices, ends = distinct(ends.reshape(-1))
        ends, size = ends.reshape(-1, 2), len(vertices)
    sets = UnionFind(size, ends.dtype, in_order=in_order)
    joined = sets.join(ends)
    if edges.with_forest:
        edges.choose_where(*route.reply(marks(len(ends), joined)))
    del ends, joined
    if vertices is None:
        labels = sets.smallest().astype(layout.dtype, copy=False)
        return Route(machine, layout.counts * (machine.rank == 0)).send(labels)[0]
    labels = layout.indices()
    own, smallest = Route(machine, layout.split(vertices)).send(
        vertices, take(vertices, sets.smallest())
    )
    put(labels, own, smallest, layout.start)
    return labels
