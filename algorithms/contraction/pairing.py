"""One phase of Phillips's bounded-degree contraction, in O(1) rounds."""

import numpy as np

from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    Route,
    marks,
    put,
    random_words,
    run_starts,
    select,
    sort_rows,
    take,
)

from ..reductions.live_edges import LiveEdges

MAX_DEGREE = 40

_NONE = np.iinfo(np.int64).max
_RECOLOURINGS, _COLOURS = 4, 6  # from 2⁶³ colours to 126, 14, 8 and 6


class Pairing:
    """Removes repeated edges, and counts the `vertices` with an edge and their `largest_degree`."""

    def __init__(self, layout: Layout, edges: LiveEdges) -> None:
        self._layout, self._edges = layout, edges
        _drop_repeats(layout, edges)
        self._ends = Requests(layout, edges.ends, np.ones(edges.ends.size, np.int64), np.add)
        slots, degrees = self._ends.merged()
        degree = self._block(slots, degrees, 0)
        self._degrees = self._ends.answer(degree, control=(len(slots), degrees.max(initial=0)))
        self.vertices = int(self._ends.control[:, 0].sum())
        self.largest_degree = int(self._ends.control[:, 1].max())

    def eligible(self) -> Array:
        """Which edges have both ends within the bound, and would stay so if contracted."""
        degree, within = self._degrees.sum(axis=1) - 2, (self._degrees <= MAX_DEGREE).all(axis=1)
        doubtful = within & (degree > MAX_DEGREE)
        if 2 * self.largest_degree - 2 > MAX_DEGREE and self._layout.machine.total(doubtful.any()):
            degree[doubtful] -= self._common_neighbours(doubtful)
        return np.asarray(within & (degree <= MAX_DEGREE))

    def merge(self, seed: int | None, phase: int) -> Array | None:
        """Contract disjoint eligible edges, if there are any; returns what each vertex became."""
        layout, ends, eligible = self._layout, self._edges.ends, self.eligible()
        if not layout.machine.total(eligible.any()):
            return None
        across = ends[:, ::-1].astype(np.int64)
        if seed is None:
            mate = _match_by_colours(layout, self._least(across, eligible))
        else:
            draws = _hashed(ends, across, seed, phase)
            chosen = self._ends.answer(self._least(draws, eligible)) == draws
            mate = self._least(across, eligible & chosen.all(axis=1))
        own = layout.indices()
        parent = np.where(mate == _NONE, own, np.maximum(own, mate)).astype(layout.dtype)
        moved = self._ends.answer(parent)
        self._edges.choose(np.flatnonzero(moved[:, 0] == moved[:, 1]))
        self._edges.move_ends(moved)
        return parent

    def _block(self, slots: Array, values: Array, elsewhere: int) -> Array:
        block = np.full(self._layout.count, elsewhere)
        put(block, slots, values)
        return block

    def _least(self, values: Array, counted: Array) -> Array:
        """For each vertex, the least of the values at its ends of the counted edges."""
        offered = np.where(counted[:, None], values, _NONE).reshape(-1)
        return self._block(*self._ends.send(offered, np.minimum), _NONE)

    def _common_neighbours(self, doubtful: Array) -> Array:
        layout, ends = self._layout, self._edges.ends
        listed = self._least(np.zeros_like(ends, np.int64), doubtful) == 0
        arcs = np.stack([ends, ends[:, ::-1]], axis=1).reshape(-1, 2)
        arcs = select(arcs, self._ends.answer(listed).reshape(-1))
        sources, targets = sort_rows(Route.to_owners(layout, arcs[:, 0]).send(*arcs.T), 1)
        rows = np.cumsum(listed) - 1
        lists = np.full((np.count_nonzero(listed), MAX_DEGREE), -1, layout.dtype)
        seats = np.arange(len(sources)) - np.searchsorted(sources, sources)
        lists[take(rows, sources, layout.start), seats] = targets
        wanted = Requests(layout, select(ends, doubtful))
        both = wanted.reply(take(lists, take(rows, wanted.indices, layout.start)))
        both = both.reshape(-1, 2 * MAX_DEGREE)
        both.sort(axis=1)
        return np.asarray(((both[:, 1:] == both[:, :-1]) & (both[:, 1:] >= 0)).sum(axis=1))


def _drop_repeats(layout: Layout, edges: LiveEdges) -> None:
    """Two rounds: copies of an edge meet on a rank chosen by a hash, and the first one stays."""
    machine = layout.machine
    edges.ends = np.stack([np.minimum(*edges.ends.T), np.maximum(*edges.ends.T)], axis=1)
    edges.keep(_first_copies(edges.ends))
    low, high = edges.ends.T.astype(np.uint64)
    route = Route.by_hash(machine, _hashed(low, high, 0, 0))
    (met,) = route.send(edges.ends)
    edges.keep(np.flatnonzero(route.reply(marks(len(met), _first_copies(met)))[0]))


def _first_copies(pairs: Array) -> Array:
    low, high, positions = sort_rows([*pairs.T, np.arange(len(pairs))], 2)
    return select(positions, run_starts(low, high))


def _match_by_colours(layout: Layout, choice: Array) -> Array:
    """Each vertex's mate in a maximal matching of the chosen edges.

    Those chosen from both ends come first. The rest are a forest. It is coloured by the method of
    Goldberg, Plotkin and Shannon, and each colour in turn proposes to its parents.
    """
    slots = np.flatnonzero(choice != _NONE)
    own, parent = slots + layout.start, take(choice, slots)
    above = Requests(layout, parent)
    mate = np.full(layout.count, _NONE)
    mutual = above.answer(choice) == own
    mate[slots[mutual]] = parent[mutual]
    colour = layout.indices().astype(np.int64)
    for step in range(_RECOLOURINGS):
        differing = colour[slots] ^ (above.answer(colour) if step else parent)
        bit = np.bitwise_count((differing & -differing) - 1)
        colour[slots] = 2 * bit + (colour[slots] >> bit & 1)
    for turn in range(_COLOURS):
        proposing = (colour[slots] == turn) & (mate[slots] == _NONE)
        asked, suitors = above.send(np.where(proposing, own, _NONE), np.minimum)
        mate[asked] = np.where(mate[asked] == _NONE, suitors, mate[asked])
        accepted = above.answer(mate) == own
        mate[slots[accepted]] = parent[accepted]
    return mate


def _hashed(first: Array, second: Array, seed: int, stream: int) -> Array:
    both = random_words(first, seed, stream) + second.astype(np.uint64)
    return random_words(both, seed, stream).view(np.int64)
