"""Each block's decomposition tree, from its open ears, by Eppstein's characterisation.

An ear has two intervals of slots: its own *path*, and the *stretch* of its host between its ends. A
block is series-parallel exactly if those exist and nest. The two intervals are the children of a P
node, and the pieces that lie side by side in one interval are joined from the left by S nodes.

A block's first ear is a cycle from its head. Its first edge is the *main edge*, and stands in for
the stretch of a host. So each block is reduced to its main edge, as Lemma 3.3 of Hsieh and Ho asks.
"""

from dataclasses import dataclass

import numpy as np

from cgm import sort
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    Route,
    fetch,
    neighbours,
    owners,
    place,
    select,
    store,
)

from ..biconnectivity.ear_walks import EarWalks
from ._nesting import find_enclosing
from .nodes import UNUSED, Kind, Nodes
from .slots import Slots, beside


@dataclass(frozen=True)
class _Outermost:
    """For each slot, the longest pieces at it: an edge, or a P node.

    The one that starts with it stops at `reach`, and is the right child of the slot's inner node.
    The one that ends with it starts at `lowest`, and is the node `closer`.
    """

    reach: Array
    lowest: Array
    closer: Array


def nest_ears(vertices: Layout, ears: EarWalks, nodes: Nodes) -> tuple[Array, Array]:
    """Add the S and P nodes. Returns which ears are off their host, and where two cross."""
    slots, layout = nodes.slots, nodes.slots.layout
    # 1. The stretches, in order, give each slot its longest pieces, and each P node a child.
    stretches, on_host = _stretches(vertices, ears, slots)
    outermost, contents = _outermost(nodes, stretches, slots.paths[:, 0])
    roots = _span_paths(nodes, outermost, ears.closed)
    # 2. The S node before a slot joins all from the start of the interval around it to its reach.
    own, sources = layout.indices(), _enclosing(layout, outermost.reach)
    lowest = neighbours(layout.machine, outermost.lowest, 0)[0]
    closer = neighbours(layout.machine, outermost.closer, 0)[0]
    nodes.left = np.where(lowest == sources, closer, nodes.inner(lowest))
    nodes.kinds = np.where(sources >= 0, np.int8(Kind.SERIES), np.int8(UNUSED))
    nodes.terminals = beside(
        fetch(layout, slots.around[:, 0], np.where(sources >= 0, sources, own)),
        fetch(layout, slots.around[:, 1], outermost.reach - 1),
    )
    # 3. The P nodes are at the starts of the ears, which no interval lies around.
    place(layout, *contents, into=[nodes.left])
    parallel = np.full(len(roots), Kind.PARALLEL, np.int8)
    place(layout, slots.paths[:, 0], parallel, roots, into=[nodes.kinds, nodes.right])
    return ~on_host, lowest < sources


def _stretches(vertices: Layout, ears: EarWalks, slots: Slots) -> tuple[Array, Array]:
    """Each ear's interval on its host, the later of the ears inside which its ends lie.

    Also whether both ends are on it. If not, the interval is one that can do no harm.
    """
    homes = fetch(vertices, slots.homes, ears.ends)
    host = np.where(ears.closed, ears.layout.indices(), np.maximum(homes[:, 0, 0], homes[:, 1, 0]))
    hosts = beside(ears.ends.astype(np.result_type(ears.ends, slots.paths)), slots.paths)
    first, last, start, stop = fetch(ears.layout, hosts.reshape(-1, 4), host).T
    on_host, places = np.ones(len(host), bool), []
    for end, (home, position) in zip(ears.ends.T, homes.transpose(1, 2, 0), strict=True):
        inside, at_last = home == host, end == last
        on_host &= inside | at_last | (end == first)
        places.append(np.where(inside, position, np.where(at_last, stop, start)))
    hosted, own = on_host & ~ears.closed, slots.paths[:, 0]
    starts = np.where(hosted, np.minimum(*places), own).astype(own.dtype, copy=False)
    return beside(starts, np.where(hosted, np.maximum(*places), own + 1)), on_host


def _outermost(
    nodes: Nodes, stretches: Array, seats: Array
) -> tuple[_Outermost, tuple[Array, Array]]:
    """Also the slots of the P nodes, as `seats` has them, and the root of each one's stretch."""
    layout, (start, stop) = nodes.slots.layout, stretches.T
    # Among the stretches with one stop, each is the last piece of the one before it.
    stop, start, seats = sort(layout.machine, stop, start - stop, seats, keys=2)
    start, names = start + stop, nodes.inner(seats)
    before, after = neighbours(layout.machine, np.stack([stop, start, seats], axis=1), -1)
    last_start = np.where(after[:, 0] == stop, after[:, 1], stop - 1)
    contents = nodes.inner(np.where(last_start == start, after[:, 2], last_start))
    one_edge = (after[:, 0] != stop) & (last_start == start)
    contents[one_edge] = fetch(layout, nodes.pieces, select(start, one_edge))
    found = _Outermost(layout.indices() + 1, layout.indices(), nodes.pieces.copy())
    closing = before[:, 0] != stop
    columns = (select(column, closing) for column in (stop - 1, start, names))
    place(layout, *columns, into=[found.lowest, found.closer])
    opening = Requests(layout, start, stop, np.maximum, exact=False).reply_merged() == stop
    opening &= closing | (before[:, 1] != start)
    nodes.right = nodes.pieces.copy()
    columns = (select(column, opening) for column in (start, stop, names))
    place(layout, *columns, into=[found.reach, nodes.right])
    return found, (seats, contents)


def _span_paths(nodes: Nodes, outermost: _Outermost, closed: Array) -> Array:
    """Let each ear's own path, less any main edge, reach around all on it. Returns their roots."""
    layout, paths = nodes.slots.layout, nodes.slots.paths
    start, stop = paths[:, 0] + closed, paths[:, 1]
    place(layout, start, stop, into=[outermost.reach])
    closer, lowest = fetch(layout, beside(outermost.closer, outermost.lowest), stop - 1).T
    return np.where(lowest == start, closer, nodes.inner(lowest))


def _enclosing(layout: Layout, reach: Array) -> Array:
    """For each slot, the nearest earlier one that reaches beyond its start, or −1."""
    machine, leaving = layout.machine, np.flatnonzero(reach > layout.stop)
    starts, lasts = (leaving + layout.start).astype(reach.dtype), reach[leaving] - 1
    # An interval from an earlier rank ends in this one, or passes over it.
    ending = np.full(layout.count + 1, -1, reach.dtype)
    store(layout, ending[:-1], lasts, starts, np.maximum)
    passing = np.full(machine.ranks + 1, -1, reach.dtype)
    np.maximum.at(passing, owners(layout, lasts), starts)
    passing = np.maximum.accumulate(passing[::-1])[::-1][1:]
    later = np.arange(machine.ranks) > machine.rank
    ending[-1] = Route(machine, later.astype(np.int64)).send(passing[later])[0].max(initial=-1)
    find_enclosing(reach, layout.start, ending)
    return ending[:-1]
