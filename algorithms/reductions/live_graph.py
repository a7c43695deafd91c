"""What the reductions of connectivity work on.

Their answer is the smallest vertex in the component of each of a rank's vertices. A spanning forest
comes on the side, by `LiveEdges.choose`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgm import Machine
from cgm.toolkit import Array, Layout

from .live_edges import LiveEdges
from .shape import Reduced

# Enough edges to tell a part of them within a few percent.
_SAMPLE, _LEAST_SAMPLE = 2048, 32  # of all ranks, and of one


class Survey(NamedTuple):
    """Where the edges lie, by a sample.

    They are `clustered` if most join two vertices of the rank that holds them, and `misplaced` if
    many more would after a move.
    """

    clustered: bool
    misplaced: bool

    @classmethod
    def of(cls, layout: Layout, ends: Array) -> "Survey":
        """One round."""
        machine = layout.machine
        sample = ends[:: len(ends) // max(_SAMPLE // machine.ranks, _LEAST_SAMPLE) | 1]
        first, second = layout.offsets.searchsorted(sample.T, "right")
        owners = first[first == second]
        counts = len(sample), len(owners), np.count_nonzero(owners == machine.rank + 1)
        sampled, within_a_block, at_home = machine.share(*counts).sum(axis=0).tolist()
        # Chance puts one edge in p within a block. "Most" is halfway from that to all.
        most = sampled * (1 + 1 / machine.ranks) / 2
        return cls(at_home > most, within_a_block > max(most, at_home + sampled / 4))


class Allowance:
    """Reductions may go on while the paper's algorithm could still end within `rounds` from now.

    That takes `paper_rounds(vertices, edges)` at most. So a step that shrinks the graph pays for
    the next one, and steps that do not soon end.
    """

    def __init__(self, machine: Machine, rounds: int, paper_rounds: Callable[[int, int], int]):
        self._machine, self._paper_rounds = machine, paper_rounds
        self._last_round = machine.ledger.rounds + rounds

    def covers(self, rounds: int, vertices: int, edges: int) -> bool:
        """Whether there are so many rounds to spare, while so many vertices and edges are live."""
        needed = rounds + self._paper_rounds(vertices, edges)
        return self._machine.ledger.rounds + needed <= self._last_round

    def reserve(self, rounds: int) -> None:
        """Set aside the rounds of a lift."""
        self._last_round -= rounds


@dataclass
class LiveGraph:
    """`edges` among the vertices of `layout`. The counts are upper bounds on what is still live.

    `share` is how many items of the original input one rank may hold.
    """

    layout: Layout
    edges: LiveEdges
    vertex_count: int
    edge_count: int
    share: int
    allowance: Allowance
    known: Survey | None = None

    def survey(self) -> Survey:
        """One round, unless it is `known`."""
        self.known = self.known or Survey.of(self.layout, self.edges.ends)
        return self.known

    def affords(self, rounds: int) -> bool:
        return self.allowance.covers(rounds, self.vertex_count, self.edge_count)


ReducedGraph = Reduced[LiveGraph, Array]
