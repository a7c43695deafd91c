"""Sums along an Euler tour that is ranked already."""

import numpy as np

from cgm.toolkit import Array, Route

from ._tours import sum_steps
from .arcs import Numbering, Visits


class TourSums:
    """Each takes three rounds."""

    def __init__(self, visits: Visits) -> None:
        self._layout, self._count = visits.layout, len(visits.down)
        self._positions = np.concatenate([visits.down, visits.up], dtype=visits.layout.dtype)
        self._route = Route.to_owners(visits.layout, self._positions)

    def number(self, weights: Array) -> Numbering:
        """As if each vertex were as many as its weight, which is positive."""
        down, up = self._sums(weights, np.zeros_like(weights))
        columns = down[:, 0], up[:, 0] - down[:, 0], down[:, 1]
        return Numbering(*(np.ascontiguousarray(column, weights.dtype) for column in columns))

    def sum_from_roots(self, values: Array) -> Array:
        """For each vertex, the sum over it and its ancestors."""
        sums: Array = self._sums(values, -values)[0, :, 0] + values
        return sums

    def _sums(self, down: Array, up: Array) -> Array:
        layout, machine = self._layout, self._layout.machine
        rows = np.empty((2 * self._count, 2), layout.dtype)
        rows[:, 0], rows[: self._count, 1], rows[self._count :, 1] = self._positions, down, up
        steps = self._route.send(rows)[0].reshape(-1)
        del rows
        own = steps[1::2].sum(), 2 * np.count_nonzero(steps[1::2] > 0) - layout.count
        before = machine.share(*own)[: machine.rank].sum(axis=0).tolist()
        sum_steps(steps.reshape(-1, 2), layout.start, *before)
        return self._route.reply(steps.reshape(-1, 2))[0].reshape(2, self._count, 2)
