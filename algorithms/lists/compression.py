"""Deterministic list compression: Algorithm 1 of Cáceres et al., in a form that holds.

The printed algorithm can drop both of two neighbouring rulers, and on some placements
drops them all. Here all nodes start selected, and step k = 1 … ⌈log₂ p⌉ does this:

1. A link is *short* if it joins two selected nodes and spans fewer than 2ᵏ⁺¹ hops.
2. On every short link the end with the smaller key is unselected. A key is (coin, rank,
   parity in a run of links that tie on both), so linked nodes differ, and there are only 8p
   keys. The last node of a list beats them all.
3. Twice, every pointer that ends at an unselected node jumps over it.

Two jumps resolve every link of fewer than 2ᵏ hops by step k, so after it rulers are at
least 2ᵏ apart. Keys rise along at most 8p links in a row, so gaps stay O(p²).

The coin, two bits of a fixed hash, is a further departure. Ranks alone would leave all
rulers of a list that visits ranks 0, 1, …, p − 1 in turn on the last rank, with n pointers
to them.

A node that nobody points at retires, which keeps the work near linear. It is filled in
afterwards, in one round per jump, by a second answer to the request that it made last.
"""

from dataclasses import dataclass

import numpy as np

from cgm.toolkit import Array, Layout, Route, distinct, log_ranks, owners, put, select, take

from . import _compression as kernel

NEXT, WEIGHT, HOPS, FLAGS = range(4)
_SELECTED, _LINKED = 1, 2


@dataclass
class _Jump:
    route: Route
    asked: Array
    retired: Array


class Compression:
    """Lists on their way to a ruling set. The arguments are fields of `Links`."""

    def __init__(self, layout: Layout, links: Array, inner: Array, names: Array) -> None:
        self.layout, self._names = layout, names
        self.nodes = np.empty((layout.count, 4), links.dtype)
        self.nodes[:, :HOPS] = links
        self.nodes[:, HOPS] = inner
        self.nodes[:, FLAGS] = inner * np.int8(_SELECTED | _LINKED)
        self.rulers = np.flatnonzero(inner).astype(links.dtype)
        self._live = np.flatnonzero(links[:, NEXT] >= 0).astype(links.dtype)
        self._jumps: list[_Jump] = []
        # How many pointers of the last jump may have further to go, and how many passed a node.
        self._moving = self._passed = 0

    def compress(self, ruler_count: int, enough: int) -> None:
        """Thin the rulers out until at most `enough` or n/p remain.

        Then jump until each is linked to the next, or all `survivors` together are few enough.
        """
        for step in range(1, max(log_ranks(self.layout.machine.ranks), 1) + 1):
            if ruler_count <= enough:
                break
            kernel.thin(self.nodes, self.rulers, self._names, self.layout.start, 2 << step)
            self._live = self._live[: kernel.keep_live(self.nodes, self._live, True)]
            self.jump(fresh=True)
            ruler_count = self.jump()
        # Fewer than 8p pointers now lie between two rulers, so these jumps link them all.
        for _ in range(log_ranks(self.layout.machine.ranks) + 3):
            if not self._moving or ruler_count + self._passed <= enough:
                break
            self.jump()

    def survivors(self) -> tuple[Array, Array]:
        """The rulers and the nodes that pointers may still lead over; and which are rulers."""
        slots = self.rulers
        if self._moving:
            slots = distinct(np.concatenate([slots, self._jumps[-1].asked]))[0]
        return slots, take(self.nodes[:, FLAGS], slots) & _SELECTED > 0

    def jump(self, fresh: bool = False) -> int:
        """Two rounds. Returns the number of rulers."""
        layout, nodes = self.layout, self.nodes
        targets = owners(layout, kernel.list_targets(nodes, self._live))
        requests, counts, askers = kernel.write_requests(
            nodes, self._live, targets, layout.machine.ranks
        )
        route = Route(layout.machine, counts)
        (asked,) = route.send(requests)
        answers, moved, passed = kernel.answer_requests(nodes, asked, layout.start, fresh)
        if fresh:
            self.rulers = self.rulers[: kernel.keep_selected(nodes, self.rulers)]
        (answers,) = route.reply(answers, control=(moved, passed, len(self.rulers)))
        kernel.apply_answers(nodes, askers, answers)
        self._live = self._live[: kernel.keep_live(nodes, self._live, False)]
        self._jumps.append(_Jump(route, asked, askers))
        self._moving, self._passed, ruler_count = route.control.sum(axis=0).tolist()
        return int(ruler_count)

    def expand(self, slots: Array, known: Array) -> Array:
        """Every node's final (~end, weight), given the survivors'. A round per jump, and one."""
        links = self.nodes[:, :HOPS]
        put(links, slots, known)
        for wanted in reversed(self._tell_who_retired()):
            jump = self._jumps.pop()
            back = Route(self.layout.machine, _count_by_part(wanted, jump.route.incoming))
            (answers,) = back.send(take(links, select(jump.asked, wanted)))
            kernel.fill_retired(self.nodes, select(jump.retired, jump.retired >= 0), answers)
        return np.ascontiguousarray(links)

    def _tell_who_retired(self) -> list[Array]:
        """One round: for each jump, which of the requests that came here were a node's last."""
        machine, jumps = self.layout.machine, self._jumps
        if not jumps:
            return []
        sent = np.array([jump.route.counts for jump in jumps])
        received = np.array([jump.route.incoming for jump in jumps])
        flags = kernel.regroup(
            np.concatenate([jump.retired >= 0 for jump in jumps]).view(np.uint8), sent
        )
        (flags,) = Route(machine, sent.sum(axis=0)).send(flags)
        flags = kernel.regroup(flags, received.T).view(bool)
        return np.split(flags, np.cumsum(received.sum(axis=1))[:-1])


def _count_by_part(flags: Array, sizes: Array) -> Array:
    return np.diff(np.searchsorted(np.flatnonzero(flags), np.cumsum(sizes)), prepend=0)
