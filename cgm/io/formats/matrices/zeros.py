"""Whether a 0 in a dense matrix of weights is no edge, or the distance between two duplicates.

Duplicates are equally far from all else, so their rows are equal. Two vertices that merely lack an
edge seldom have equal rows, and never all such pairs of a sparse graph. Rows are compared by a few
random projections, so that none has to travel.
"""

from collections.abc import Callable
from enum import Flag

import numpy as np

from ....containers.matrix import row_batches
from ....dtypes import Array
from ....primitives.collectives import all_gather, reduce
from ....primitives.routing import Route
from ....runtime.layout import Layout
from ....runtime.machine import Machine
from ...doubts import warn

_PROJECTIONS = 8
# How far two rows may differ, relative to their size: by the errors of float32, or by rounding.
_EQUAL, _ALIKE = 1e-5, 0.2
_RARE = 0.1  # of the entries


class Zeros(Flag):
    """On which sides of the diagonal a 0 is an edge."""

    NO_EDGES = 0
    BELOW = 1
    ABOVE = 2

    def are_edges(self, rows: Array, columns: Array) -> Array:
        below, above = Zeros.BELOW in self, Zeros.ABOVE in self
        return (columns < rows) & below | (columns > rows) & above


class _Survey:
    """One pass over this rank's rows, and the totals of all ranks. Pairs are (below, above)."""

    def __init__(self, layout: Layout, read: Callable[[slice], Array]) -> None:
        size, machine = layout.size, layout.machine
        directions = np.random.default_rng(0).standard_normal((size, _PROJECTIONS))
        projections, counts = np.zeros((2, size, _PROJECTIONS)), np.zeros((3, 2), np.int64)
        extremes = np.array([-np.inf, -np.inf, 0])
        # Equality is transitive, so the nearest 0 on each side of the diagonal stands for all.
        self.partners = np.full((2, layout.count), -1)
        for batch in row_batches(layout):
            rows = slice(layout.start + batch.start, layout.start + batch.stop)
            entries, own = read(rows), np.arange(rows.start, rows.stop)[:, None]
            sides = np.arange(size) < own, np.arange(size) > own
            is_zero, is_far = entries == 0, entries == np.inf
            values = np.nan_to_num(entries.astype(float), copy=False, posinf=0, neginf=0)
            projections[0, rows] = values @ directions
            projections[1] += values.T @ directions[rows]
            is_set = (values != 0) & (sides[0] | sides[1])
            counts += [
                [np.count_nonzero(kind & side) for side in sides]
                for kind in (is_set, is_zero, is_far)
            ]
            weights, diagonal = values[is_set], np.abs(values.diagonal(rows.start))
            found = weights.max(initial=-np.inf), -weights.min(initial=np.inf), diagonal.max()
            extremes = np.maximum(extremes, found)
            below, above = (is_zero & side for side in sides)
            nearest = size - 1 - below[:, ::-1].argmax(axis=1), above.argmax(axis=1)
            self.partners[:, batch] = np.where([below.any(axis=1), above.any(axis=1)], nearest, -1)
        self.weights, self.zeros, self.infinite = reduce(machine, counts[None])
        self.highest, lowest, self.diagonal = reduce(machine, extremes[None], np.maximum)
        self.lowest, self._projections, self._layout = -lowest, projections, layout

    def difference(self, sides: list[int]) -> float:
        """The largest between two rows that a 0 joins. One side alone is mirrored."""
        own, machine = self._projections, self._layout.machine
        (terms,) = Route(machine, self._layout.counts).send(own[0] + own[1] * (len(sides) == 1))
        rows = all_gather(
            machine, terms.reshape(machine.ranks, self._layout.count, _PROJECTIONS).sum(axis=0)
        )
        partners = self.partners[sides]
        pairs = (
            rows[partners[partners >= 0]],
            rows[self._layout.start + np.nonzero(partners >= 0)[1]],
        )
        apart, *sizes = (np.abs(each).sum(axis=1) for each in (pairs[0] - pairs[1], *pairs))
        relative = np.where(apart == 0, 0, np.nan_to_num(apart / np.maximum(*sizes), nan=1))
        return float(reduce(machine, relative, np.maximum, 0))


def meaning_of_zeros(
    machine: Machine, path: str, size: int, read: Callable[[slice], Array], half: bool = False
) -> Zeros:
    """`read` gives any range of this rank's rows. If `half`, only the upper triangle is stored."""
    with np.errstate(all="ignore"):
        survey = _Survey(Layout.even(machine, size), read)
        # The zeros of an empty triangle only fill the array.
        sides = [side for side in (0, 1) if survey.weights[side]] or ([1] if half else [0, 1])
        zeros = int(survey.zeros[sides].sum())
        if not zeros or survey.diagonal > _EQUAL * max(survey.highest, 0):
            return Zeros.NO_EDGES
        difference = survey.difference(sides)
    # With one weight throughout, it may as well be a star or another complete multipartite graph.
    if difference <= _EQUAL and survey.lowest < survey.highest:
        return Zeros(sum(1 << side for side in sides))
    share = zeros / (zeros + survey.weights.sum())
    is_alike = difference <= (_ALIKE if share < 0.5 else _EQUAL)
    if machine.rank == 0 and (is_alike or share < _RARE or survey.infinite[sides].any()):
        _doubt(path, "" if half or len(sides) == 2 else "fill both triangles, and ")
    return Zeros.NO_EDGES


def doubt_rare_zeros(machine: Machine, path: str, entries: Array) -> None:
    """For this rank's part of a rectangular matrix, whose rows tell nothing of its columns."""
    zeros, size = machine.share(int((entries == 0).sum()), len(entries)).sum(axis=0)
    if machine.rank == 0 and 0 < zeros < _RARE * size:
        _doubt(path)


def _doubt(path: str, first: str = "") -> None:
    warn(
        path,
        f"took its zeros as no edges; if they are distances, {first}pass --threshold -1, "
        "or else --threshold 0",
    )
