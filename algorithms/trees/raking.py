"""A reduction: raking the leaves of a bushy forest.

In each level, all leaves tell their parents their sizes and go, in one round. A vertex is handled
once, where list ranking handles each of its two arcs three times. Once the *core* that remains is
numbered, the levels are undone in reverse, in one round each: a parent sends its place to the
children that left.
"""

from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout, Route, marks, put, take

from ..lists.links import Budget
from ..reductions.shape import Reduced
from . import _raking as kernel
from .arcs import Numbering, Searched
from .families import Families, Parents
from .tour_sums import TourSums

_WAITING, _SIZE = range(2)
# The core costs about twice as much per vertex as a plain tour does, so raking must remove most
# vertices. Between these shares of leaves, it does so only if there are enough *twigs*, which the
# first level turns into leaves.
_FEW_LEAVES, _MANY_LEAVES, _ENOUGH_TWIGS = 1 / 3, 3 / 4, 1 / 16
_UNSAMPLED = 0x3F0  # a vertex with none of these bits is in the sample: 16 of every 1024
_WORTH_A_LEVEL = 1 / 16  # a level that rakes less of the vertices saves less than its two rounds
# Below so many vertices, the rounds of raking cost more than its work saves.
SMALLEST_RAKED = 2**16


def rake(forest: Parents) -> Reduced[Parents, Searched] | None:
    """Roots are never raked. No round sends a rank more rows than the families' meeting did."""
    layout, families, machine = forest.layout, forest.families, forest.layout.machine
    with machine.phase("rake"):
        if not families or (waiting := _waiting(families, forest.parents)) is None:
            return None
        levels = _Levels(layout, waiting, forest.parents)
        del waiting
        core, slots, size = levels.shrink(forest.budget)
        route = Route.to_owners(layout, parents := take(forest.parents, slots))
        asked = route.send(parents)[0] - layout.start
        (parents,) = route.reply(_numbers_in_core(layout, core, slots, asked))
        met = Families.of(core, parents, layout.size)

    def lift(found: Searched) -> Numbering:
        """A vertex comes after its parent and the subtrees of its elder siblings."""
        with machine.phase("number"):
            tour = TourSums(found.visits(core.doubled()))
            _, totals, depth = tour.number(take(size, slots))
            put(size, slots, totals)
            places = np.empty((layout.count, 2), layout.dtype)
            places[:, 0] = families.offsets(size)
            preorder = tour.sum_from_roots(take(places[:, 0], slots))
            put(places, slots, np.stack([preorder, depth], axis=1, dtype=places.dtype))
            levels.expand(places)
            return Numbering(places[:, 0].copy(), size, places[:, 1].copy())

    budget = replace(forest.budget, spent=len(levels.gone))
    return Reduced(Parents(core, parents, met, lambda at: forest.describe(slots[at]), budget), lift)


class _Levels:
    def __init__(self, layout: Layout, waiting: Array, parents: Array) -> None:
        self._layout, self._parents = layout, parents
        self._table = np.empty((layout.count, 2), layout.dtype)
        leaves = np.empty(layout.count, layout.dtype)
        self._leaves = leaves[: kernel.start_table(self._table, waiting, leaves)]
        # For each level: the leaves that went, the vertices here that lost some, and from where.
        self.gone: list[tuple[Array, Array, Array]] = []

    def shrink(self, budget: Budget) -> tuple[Layout, Array, Array]:
        """A round per level. Returns the core's layout, its slots here, and each vertex's size.

        In the core, a size counts only what was raked into it.
        """
        core = self._layout
        while True:
            before, core = core.size, Layout(core.machine, self._rake(core.count))
            few = before - core.size < _WORTH_A_LEVEL * before
            if few or not budget.allows_raking(len(self.gone), 2 * core.size):
                break
        stays, size = self._table[:, _WAITING] > 0, self._table[:, _SIZE].copy()
        stays[self._leaves] = True
        del self._table, self._leaves
        return core, np.flatnonzero(stays).astype(self._layout.dtype), size

    def expand(self, places: Array) -> None:
        """A round per level: complete the (preorder number, depth) rows, given the core's.

        The others start as offsets from the parent.
        """
        while self.gone:
            leaves, asked, counts = self.gone.pop()
            (answers,) = Route(self._layout.machine, counts).send(take(places, asked))
            kernel.add_places(places, leaves, answers)

    def _rake(self, present: int) -> Array:
        """One round. Returns how many vertices stay on each rank."""
        layout, table = self._layout, self._table
        rows, counts, gone = kernel.write_leaves(table, self._parents, self._leaves, layout.offsets)
        route = Route(layout.machine, counts)
        (rows,) = route.send(rows, control=[present - len(gone)])
        asked, leaves = (np.empty(len(rows), table.dtype) for _ in range(2))
        self._leaves = leaves[: kernel.absorb_leaves(table, rows, layout.start, asked, leaves)]
        self.gone.append((gone, asked, route.incoming))
        return route.control[:, 0]


def _waiting(families: Families, parents: Array) -> Array | None:
    """At most three rounds: how many children each vertex waits for; None if raking won't pay."""
    layout, machine = families.layout, families.layout.machine
    if layout.size < max(SMALLEST_RAKED, 1):
        return None
    waiting = np.zeros(layout.count + 1, layout.dtype)
    kernel.count_mentions(waiting, families.slots)
    waiting[families.roots] += 1
    leaves = machine.total(layout.count - np.count_nonzero(waiting[:-1])) / layout.size
    if not _FEW_LEAVES <= leaves < _MANY_LEAVES:
        return waiting if leaves >= _MANY_LEAVES else None
    children = np.flatnonzero(parents & _UNSAMPLED == 0)
    sample = take(parents, children[waiting[children] == 0])
    sample, lost = np.unique(Route.to_owners(layout, sample).send(sample)[0], return_counts=True)
    twigs = machine.total(np.count_nonzero(waiting[sample - layout.start] == lost))
    return waiting if twigs << _UNSAMPLED.bit_count() >= _ENOUGH_TWIGS * layout.size else None


def _numbers_in_core(layout: Layout, core: Layout, stayed: Array, slots: Array) -> Array:
    """The new number of the vertex at each of `slots`. A bitmap stays in the cache."""
    bits = np.packbits(marks(64 * (layout.count // 64 + 1), stayed), bitorder="little")
    numbers = np.empty_like(slots)
    kernel.number_in_core(bits.view("<u8").astype(np.uint64), slots, core.start, numbers)
    return numbers.astype(core.dtype, copy=False)
