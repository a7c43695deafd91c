"""A first look at the input of list ranking."""

from typing import NoReturn

import numpy as np

from cgm import Vertices
from cgm.toolkit import Array, Route, index_type, marks, select, take

from ._successors import load_links, survey
from .links import Budget, Links
from .validity import refuse_shared_successors


class Successors:
    """The input, and where its links lead. One round, but none on one rank.

    `counts` tells how many of this rank's links lead to each rank, and `crossing` how many of all
    links lead from one rank to another.
    """

    def __init__(
        self, nodes: Vertices, successors: Array, weights: Array | None, budget: Budget
    ) -> None:
        layout, machine = nodes.layout, nodes.layout.machine
        # Segments of runs are numbered too, and there may be a few more of them than nodes.
        dtype = index_type(max(layout.size, int(layout.counts.max()) * 257 // 256 + 1))
        self._dtype = dtype if weights is None else np.promote_types(dtype, weights.dtype)
        self.nodes, self._successors, self._weights = nodes, successors, weights
        self.layout, self.budget = layout, budget
        self.crossing, self._crowded = 0, False
        if machine.ranks == 1:
            return
        successors = np.ascontiguousarray(successors, dtype)
        self.counts, ends = survey(successors, layout.offsets, machine.rank)
        arriving, _, staying = machine.exchange(
            self.counts.astype(layout.dtype),
            np.ones(machine.ranks, np.int64),
            control=[self.counts[machine.rank] + ends],
            operation="count",
        )
        self.crossing = layout.size - int(staying.sum())
        self._crowded = bool(arriving.sum() > layout.count)

    def columns(self) -> tuple[Array, Array]:
        """The successors and the weights, in one type that the kernels take."""
        dtype, weights = self._dtype, self._weights
        if weights is None:
            weights = np.broadcast_to(dtype.type(1), self.layout.count)
        return np.ascontiguousarray(self._successors, dtype), np.asarray(weights, dtype)

    def links(self) -> Array:
        """A (successor, weight) row per node, or (~node, 0) for a last one."""
        return load_links(*self.columns(), self.layout.start)

    def checked(self) -> Links:
        """Two rounds, in which each node asks whether its successor is a last one."""
        layout, rows = self.layout, self.links()
        inner = rows[:, 0] >= 0
        targets = select(rows[:, 0], inner)
        route = Route.to_owners(layout, targets)
        asked = self.send(route, targets, False) - layout.start
        shared = np.count_nonzero(marks(layout.count, asked)) < len(asked)
        (ends,) = route.reply(take(rows[:, 0] < 0, asked), control=[shared, len(targets)])
        if route.control[:, 0].any():
            self.refuse()
        rows[inner, 0] = np.where(ends, ~targets, targets)
        count, names = int(route.control[:, 1].sum()), layout.indices().astype(rows.dtype)
        return Links(layout, rows, inner, count, lambda: names, self.budget)

    def send(self, route: Route, rows: Array, faulty: bool, *control: int) -> Array:
        """One round with at most a row per link. The first control word tells of a fault.

        Shared successors could flood a rank, so no row moves if any rank knows of some.
        """
        words = faulty or self._crowded, *control
        (arrived,) = route.send(rows, control=words, only_if=lambda words: not words[:, 0].any())
        if route.control[:, 0].any():
            self.refuse()
        return arrived

    def refuse(self) -> NoReturn:
        """Collective: name a node that has two predecessors."""
        refuse_shared_successors(self.nodes, self._successors)
        raise AssertionError("no successor is shared")
