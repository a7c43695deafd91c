"""A reduction: splicing independent sets out of lists.

The lists are linked both ways. In each level, a node whose hash is below both neighbours' leaves:
it tells each of them about the other, in one round. That is a third of the nodes, whatever their
placement, so all levels together handle each node three times and send 4.5 words for it. Once the
rest is ranked, the levels are undone in reverse, in one round each: the successor that a node
had when it left sends it its own result.

The hash is fixed, so an input built against it can stall the levels. `Budget` then hands the rest
over to compression.
"""

import numpy as np

from cgm.toolkit import Array, Layout, Route, index_type, put, take

from ..reductions.shape import Reduced
from ._splicing import TwoWayLists
from ._successors import count_owners, write_greetings
from .compression import NEXT
from .links import Budget, Links, Ranks
from .successors import Successors


def splice_out(lists: Successors | Links) -> Reduced[Successors | Links, Ranks] | None:
    if not lists.budget.allows_splicing(0, lists.layout.size):
        return None
    with lists.layout.machine.phase("splice out"):
        splicing = _Splicing(lists)
        return Reduced(splicing.shrink(lists.budget), splicing.expand)


class _Splicing:
    """Takes over the lists. One round links them back, which shows any shared successor too.

    Inside, a pointer is an *address*: the rank, shifted left, and the position there. A shift finds
    an owner several times faster than a search does.
    """

    def __init__(self, lists: Successors | Links) -> None:
        if isinstance(lists, Links):
            links, names, self._unchecked = lists.rows, lists.names(), None
        else:
            links, names, self._unchecked = lists.links(), None, lists
        self._layout = layout = lists.layout
        self._machine = machine = layout.machine
        self._given_type = links.dtype
        self._shift = (int(layout.counts.max()) - 1).bit_length()
        dtype = np.promote_types(links.dtype, index_type((machine.ranks << self._shift) - 1))
        self._links = links.astype(dtype, copy=False)
        self._names = None if names is None else names.astype(dtype, copy=False)
        self._lists = TwoWayLists(
            self._links, self._names, layout.start, machine.rank, machine.ranks, self._shift
        )
        self._lists.link_back(self._greet_successors())
        # For each level: the nodes here whose predecessors left, and their counts by those ranks.
        self._asked: list[tuple[Array, Array]] = []

    def shrink(self, budget: Budget) -> Links:
        """A round per level, of which there is at least one, and a round to number the rest."""
        while True:
            counts = self._splice_out(len(self._asked))
            if not budget.allows_splicing(len(self._asked), int(counts.sum())):
                return self._renumber(Layout(self._machine, counts), budget)

    def expand(self, known: Ranks) -> Ranks:
        """Undo the levels, in a round each."""
        with self._machine.phase("splice in"):
            put(self._links, self._stayed, np.stack([~known.last, known.distances], axis=1))
            while self._asked:
                asked, counts = self._asked.pop()
                answers, counts, _ = self._machine.exchange(
                    self._lists.answer(asked), counts, operation="reply"
                )
                self._lists.splice_in(answers, counts)
        return Ranks.of(self._links.astype(self._given_type, copy=False))

    def _greet_successors(self) -> Array:
        """One round: a (position, predecessor) row for each node here that has one."""
        links, offsets, given = self._links, self._layout.offsets, self._unchecked
        counts = given.counts if given else count_owners(links[:, NEXT], offsets)
        first = self._machine.rank << self._shift
        rows = write_greetings(links, offsets, counts, first, self._shift)
        route = Route(self._machine, counts)
        return given.send(route, rows, False) if given else route.send(rows)[0]

    def _splice_out(self, level: int) -> Array:
        """One round. Returns how many nodes stay on each rank."""
        messages, counts, staying = self._lists.splice_out(seed=level)
        control = (staying,) if level else (staying, self._lists.shared)
        messages, counts, told = self._machine.exchange(
            messages, counts, control=control, operation="route"
        )
        if not level and self._unchecked and told[:, 1].any():
            self._unchecked.refuse()
        self._asked.append(self._lists.close_gaps(messages, counts))
        return told[:, 0]

    def _renumber(self, rest: Layout, budget: Budget) -> Links:
        """One round: each node that stayed tells its predecessor its number under `rest`."""
        stayed, before = self._lists.stop()
        self._stayed = stayed
        (followers,) = (before >= 0).nonzero()
        before = before[followers]
        slots, numbers = Route.to_ranks(self._machine, before >> self._shift).send(
            before & ((1 << self._shift) - 1), (followers + rest.start).astype(stayed.dtype)
        )
        self._links[:, NEXT][slots] = numbers
        names = stayed + self._layout.start if self._names is None else self._names[stayed]
        rows, inner = take(self._links, stayed), np.ones(rest.count, bool)
        return Links(rest, rows, inner, rest.size, lambda: names, budget)
