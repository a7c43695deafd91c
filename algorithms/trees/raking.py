"""A reduction: raking the leaves of a bushy forest.

In each level, all leaves tell their parents their sizes and go, in one round. A vertex is handled
once, where list ranking handles each of its two arcs three times. Once the *core* that remains is
numbered, the levels are undone in reverse, in one round each: a parent sends its place to the
children that left.

If parents are not given, each vertex keeps the exclusive or of its neighbours. When it is a leaf,
that is its parent.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout, Route, fetch, marks, place, put, select, take

from ..lists.links import Budget
from ..reductions.shape import Reduced
from . import _raking as kernel
from .arcs import Numbering, Visits
from .families import Ends, Families, Meeting, swap_pairs
from .forests import Edges, Parents, Rooted, Searched
from .tour_sums import TourSums

_WAITING, _SIZE, _NEIGHBOURS = range(3)
# The core costs about twice as much per vertex as a plain tour does, so raking must remove most
# vertices. Between these shares of leaves, it does so only if there are enough *twigs*, which the
# first level turns into leaves.
_FEW_LEAVES, _MANY_LEAVES, _ENOUGH_TWIGS = 1 / 3, 3 / 4, 1 / 16
_UNSAMPLED = 0x3F0  # a vertex with none of these bits is in the sample: 16 of every 1024
_WORTH_A_LEVEL = 1 / 16  # a level that rakes less of the vertices saves less than its two rounds
# Below so many vertices, the rounds of raking cost more than its work saves.
SMALLEST_RAKED = 2**16


def rake_parents(forest: Parents) -> Reduced[Parents, Searched] | None:
    layout, families, machine = forest.layout, forest.families, forest.layout.machine

    def sample(waiting: Array) -> Array:
        children = np.flatnonzero(forest.parents & _UNSAMPLED == 0)
        return take(forest.parents, children[waiting[children] == 0])

    with machine.phase("rake"):
        if not families or (waiting := _waiting(families, families.above, 0, sample)) is None:
            return None
        rakes = _Raking(layout, waiting, forest.parents)
        del waiting
        core, slots, budget = rakes.shrink(forest.budget)
        size, _ = rakes.take_sizes()
        route = Route.to_owners(layout, parents := take(forest.parents, slots))
        asked = route.send(parents)[0] - layout.start
        (parents,) = route.reply(_numbers_in_core(layout, core, slots, asked))
        # No rank gets more of them than it did when all met.
        met = Families.of(core, parents, layout.size)

    def lift(found: Searched) -> Numbering:
        """A vertex comes after its parent and the subtrees of its elder siblings."""
        with machine.phase("number"):
            tour = TourSums(found.visits(core.doubled()))
            _, totals, depth = tour.number(take(size, slots))
            put(size, slots, totals)
            places = np.empty((layout.count, 2), layout.dtype)
            places[:, 0] = families.offsets(size)
            return rakes.expand(places, size, tour.sum_from_roots(take(places[:, 0], slots)), depth)

    return Reduced(Parents(core, parents, met, lambda at: forest.describe(slots[at]), budget), lift)


def rake_edges(forest: Edges) -> Reduced[Edges, Rooted] | None:
    layout, ends, machine = forest.layout, forest.ends, forest.layout.machine

    def sample(waiting: Array) -> Array:
        flat = forest.edges.reshape(-1)
        chosen = np.flatnonzero(flat & _UNSAMPLED == 0)
        route = Route.to_owners(layout, others := flat[chosen ^ 1])
        (is_leaf,) = route.reply(waiting[route.send(others)[0] - layout.start] == 0)
        return take(flat, chosen[is_leaf])

    with machine.phase("rake"):
        # A vertex waits for all its neighbours but one.
        if not ends or (waiting := _waiting(ends, forest.roots, -1, sample)) is None:
            return None
        rakes = _Raking(layout, waiting, None)
        del waiting
        rakes.add_neighbours(ends, forest.edges)
        core, slots, budget = rakes.shrink(forest.budget)
        size, parents = rakes.take_sizes()
        (numbers,) = ends.route.reply(_numbers_in_core(layout, core, slots, ends.slots))
        numbers[ends.above] = numbers[ends.above + 1]
        edges = select(numbers.reshape(-1, 2), (numbers[0::2] | numbers[1::2]) >= 0)
        forest.ends, forest.edges, arcs = None, edges[:0], Layout.of(machine, edges.size)
        del ends, numbers
        roots = slots.searchsorted(forest.roots)
        met = Ends.of(core, edges, len(roots), arcs.size)

    def lift(found: Rooted) -> Rooted:
        """The core is numbered with room after each vertex for what was raked into it."""
        with machine.phase("number"):
            tour, down, up = found.searched.visits(core.doubled())
            down, up, above = place(core, found.vertices, down, up, found.parents)
            put(parents, slots, fetch(core, slots + layout.start, above))
            preorder, totals, depth = TourSums(Visits(tour, down, up)).number(take(size, slots))
            put(size, slots, totals)
            places = np.zeros((layout.count, 2), layout.dtype)
            return Rooted(rakes.expand(places, size, preorder, depth), layout.indices(), parents)

    return Reduced(Edges(core, arcs, edges, roots, met, budget), lift)


class _Raking:
    """Roots are never raked. No round sends a rank more rows than the first meeting did."""

    def __init__(self, layout: Layout, waiting: Array, parents: Array | None) -> None:
        self._layout = layout
        self._table = table = np.empty((layout.count + 1, 2 + (parents is None)), layout.dtype)
        self._parents = table[:-1, _NEIGHBOURS] if parents is None else parents
        leaves = np.empty(layout.count, layout.dtype)
        self._leaves = leaves[: kernel.start_table(table, waiting, leaves)]
        # For each level: the leaves that went, the vertices here that lost some, and from where.
        self._levels: list[tuple[Array, Array, Array]] = []

    def add_neighbours(self, ends: Ends, edges: Array) -> None:
        """One round, in place of given parents."""
        (others,) = ends.route.send(swap_pairs(edges.reshape(-1)))
        kernel.add_neighbours(self._table, ends.slots, others)

    def shrink(self, budget: Budget) -> tuple[Layout, Array, Budget]:
        """A round per level. Returns the core's layout, its slots here, and the budget left."""
        core = self._layout
        while True:
            before, core = core.size, Layout(core.machine, self._rake(core.count))
            levels, gone = len(self._levels), before - core.size
            if gone < _WORTH_A_LEVEL * before or not budget.allows_raking(levels, 2 * core.size):
                break
        stays = self._table[:-1, _WAITING] > 0
        stays[self._leaves] = True
        self._slots = np.flatnonzero(stays).astype(self._layout.dtype)
        return core, self._slots, replace(budget, spent=levels)

    def take_sizes(self) -> tuple[Array, Array]:
        """Each vertex's size and parent. In the core, a size counts only what was raked into it."""
        found = self._table[:-1, _SIZE].copy(), np.ascontiguousarray(self._parents)
        del self._table, self._parents, self._leaves
        return found

    def expand(self, places: Array, size: Array, *of_core: Array) -> Numbering:
        """A round per level: complete the (preorder number, depth) rows, given those of the core.

        With given parents, the others start as offsets from the parent. Without, they start at 0,
        and children follow their parent in the order in which they left.
        """
        put(places, self._slots, np.stack(of_core, axis=1, dtype=places.dtype))
        while self._levels:
            leaves, asked, counts = self._levels.pop()
            answers = np.empty((len(asked), 2), places.dtype)
            kernel.read_places(places, asked, answers)
            answers = self._layout.machine.exchange(answers, counts, operation="reply").rows
            kernel.add_places(places, leaves, answers)
        return Numbering(places[:, 0].copy(), size, places[:, 1].copy())

    def _rake(self, present: int) -> Array:
        """One round. Returns how many vertices stay on each rank."""
        layout, table = self._layout, self._table
        messages, counts, gone = kernel.write_leaves(
            table, self._parents, self._leaves, layout.offsets, layout.start
        )
        messages, counts, staying = layout.machine.exchange(
            messages, counts, control=[present - len(gone)], operation="route"
        )
        asked = np.empty((len(messages), table.shape[1] - 1), table.dtype)
        leaves = np.empty(len(messages), table.dtype)
        self._leaves = leaves[: kernel.absorb_leaves(table, messages, layout.start, asked, leaves)]
        self._levels.append((gone, asked, counts))
        return staying[:, 0]


def _waiting(
    meeting: Meeting, roots: Array, start: int, sample: Callable[[Array], Array]
) -> Array | None:
    """How many children each vertex waits for; None if raking would not pay.

    `sample` names a sampled parent once for each of its leaves.
    """
    layout, machine = meeting.layout, meeting.layout.machine
    if layout.size < max(SMALLEST_RAKED, 1):
        return None
    waiting = np.full(layout.count + 1, start, layout.dtype)
    kernel.count_mentions(waiting, meeting.slots)
    waiting[roots] += 1
    leaves = machine.total(layout.count - np.count_nonzero(waiting[:-1])) / layout.size
    if not _FEW_LEAVES <= leaves < _MANY_LEAVES:
        return waiting if leaves >= _MANY_LEAVES else None
    parents = sample(waiting)
    parents, lost = np.unique(Route.to_owners(layout, parents).send(parents)[0], return_counts=True)
    twigs = machine.total(np.count_nonzero(waiting[parents - layout.start] == lost))
    return waiting if twigs << _UNSAMPLED.bit_count() >= _ENOUGH_TWIGS * layout.size else None


def _numbers_in_core(layout: Layout, core: Layout, stayed: Array, slots: Array) -> Array:
    """The new number of the vertex at each of `slots`, or -1. A bitmap stays in the cache."""
    bits = np.packbits(marks(64 * (layout.count // 64 + 1), stayed), bitorder="little")
    numbers = np.empty_like(slots)
    kernel.number_in_core(bits.view("<u8").astype(np.uint64), slots, core.start, numbers)
    return numbers.astype(core.dtype, copy=False)
