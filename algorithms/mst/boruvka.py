"""The forest of edges that are sorted across the ranks: Borůvka's phases, and a merge.

An edge's place in that order stands for its weight, so no weight travels again. And since a lower
rank has lighter edges, the merge is that of connected components, with the edges kept in order.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm import Machine
from cgm.toolkit import Array, Layout, Route, index_type, log_ranks, move, owners, put, select, take

from ..connectivity.merging import merge_forests
from ..reductions import lookups
from ..reductions.live_edges import LiveEdges
from ..reductions.lookups import Lookups
from ..reductions.one_rank import join_on_one_rank
from . import hooks
from ._phases import far_ends, first_arcs, hook, moved_edges
from .hooks import Hooks
from .labels import Labels, lookup_limit

_PHASE_ROUNDS = lookups.MOST_ROUNDS + 5 + hooks.MOST_ROUNDS
_LABEL_ROUNDS = lookups.MOST_ROUNDS  # for each phase
_UNEVEN = 4  # a phase that contracts one edge in so many evens out the others


def _merged_part(ranks: int) -> int:
    """The merge handles all supervertices on each of its levels, so it takes a part of a share."""
    return max(1, 2 * log_ranks(ranks) - 1)


def round_bound(ranks: int, labelled: bool) -> int:
    # The 2 makes up for rounding a tiny share down.
    excess = 2 * ranks * _merged_part(ranks) if ranks > 1 else 1
    phases = math.ceil(math.log(excess, 1 / hooks.SHRINKAGE))
    return phases * (_PHASE_ROUNDS + _LABEL_ROUNDS * labelled) + log_ranks(ranks) + 5


class _Phase(NamedTuple):
    """The vertices at `slots` got new `numbers`, and the others are `finished` trees.

    Of the edges, the `survivors` stayed live. If they were evened out, `uneven` is how they lay.
    """

    vertices: Layout
    slots: Array
    numbers: Array
    finished: Array
    chosen: Array
    survivors: Array
    uneven: Layout | None


class SortedForest:
    """`chosen` marks the forest among `ends`, this rank's edges on so many vertices.

    None of them may be a loop.
    """

    def __init__(self, machine: Machine, vertices: int, ends: Array, share: int) -> None:
        # Edges that die leave their places in this layout unused, until the rest is evened out.
        self._vertices, self._edges = Layout.even(machine, vertices), Layout.of(machine, len(ends))
        self._ends, self._limit = ends, lookup_limit(machine, share)
        self._phases: list[_Phase] = []
        with machine.phase("Borůvka"):
            while self._vertices.size > max(1, share // _merged_part(machine.ranks)):
                self._contract()
        with machine.phase("merge"):
            layout = self._vertices
            edges = LiveEdges(self._edges, self._ends.astype(layout.dtype, copy=False), True)
            # With so few edges a vertex, the ranks' forests would be nearly all their edges.
            few = self._edges.size <= min(share, 2 * layout.size)
            smallest = (join_on_one_rank if few else merge_forests)(layout, edges, in_order=True)
            self.chosen, self._merged = edges.chosen, Labels(layout, smallest, layout.size)
            del self._ends, edges
            for phase in reversed(self._phases):
                later, self.chosen = self.chosen, phase.chosen
                if phase.uneven is not None:
                    (later,) = move(phase.uneven.evened(), phase.uneven, later)
                self.chosen[select(phase.survivors, later)] = True

    def _contract(self) -> None:
        """One phase, in 9 or 11 rounds as a rule."""
        layout, arcs = self._vertices, self._edges.doubled()
        machine, dtype = layout.machine, index_type(max(layout.size, arcs.size))
        ends = np.ascontiguousarray(self._ends, dtype).reshape(-1)
        # 1. Each vertex hears of its first arc: an end of an edge, numbered in the edges' order.
        offers = Lookups(
            layout, self._limit, ends, np.arange(arcs.start, arcs.start + len(ends), dtype=dtype)
        )
        block = np.empty(layout.count, dtype)
        slots, first = first_arcs(offers.asked, layout.start, block, arcs.size)
        # 2. That edge joins the forest. Its rank tells the other end, or numbers a mutual pair.
        route = Route.to_owners(arcs, first)
        others, chosen, mutual = far_ends(ends, route.send(first)[0], arcs.start)
        (others,) = route.reply(others, control=(mutual, layout.count - len(slots)))
        pairs, finished = Layout(machine, route.control[:, 0]), route.control[:, 1]
        children, parents = hook(slots, others, owners(arcs, first), pairs.offsets, block)
        # 3. The trees of those edges become the new vertices, and the edges move to them.
        size = Hooks(layout, self._limit, children, parents).number(block, pairs.size)
        np.invert(block, out=block)
        answers = offers.reply(take(block, offers.asked[:, 0], layout.start))
        self._ends, survivors = moved_edges(answers, offers.places)
        self._vertices, uneven = Layout.even(machine, size), None
        # 4. The ranks with the lightest edges have lost most. If that is much, even them out.
        if _UNEVEN * (layout.size - int(finished.sum()) - size) > self._edges.size:
            uneven = Layout.of(machine, len(self._ends))
            self._edges = uneven.evened()
            (self._ends,) = move(uneven, self._edges, self._ends)
        numbers = take(block, slots)
        self._phases.append(_Phase(layout, slots, numbers, finished, chosen, survivors, uneven))

    def trees(self) -> Labels:
        """The tree of each vertex."""
        labels = self._merged
        for layout, slots, numbers, counts, *_ in reversed(self._phases):
            # A vertex without an edge was a finished tree, and gets a label of its own.
            own = np.full(layout.count, -1, layout.dtype)
            put(own, slots, labels.of(numbers, self._limit).astype(layout.dtype, copy=False))
            finished = Layout(layout.machine, counts)
            own[np.flatnonzero(own < 0)] = np.arange(finished.start, finished.stop) + labels.size
            labels = Labels(layout, own, labels.size + finished.size)
        return labels
