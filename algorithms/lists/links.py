"""What the reductions of list ranking work on, and how many rounds they may take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from cgm import Machine
from cgm.toolkit import Array, Layout, log_ranks, one_share

from ..reductions.one_rank import small_rest

# Times as long on a node as finishing it on one rank takes. Splicing handles each three times, and
# sends it. Raking handles a vertex once, and spares its two arcs the ranking and two sums.
_SPLICING_COST, _RAKING_COST = 4, 1 / 8


class Ranks(NamedTuple):
    """The answer: each node's last node, and its distance to it."""

    last: Array
    distances: Array

    @classmethod
    def of(cls, rows: Array) -> "Ranks":
        """From the rows of `Links`, once all are final."""
        return cls(~rows[:, 0], rows[:, 1].copy())


@dataclass(frozen=True)
class Budget:
    """Decides whether another level of a reduction is worth its two rounds.

    Each halving of the lists spares compression a step of six rounds, and so earns three levels.
    Two more are given in advance, less those `spent` on other things. So the levels add four rounds
    to the worst case, and there are at most 3L + 2 of them.
    """

    machine: Machine
    share: int
    spent: int = 0

    @classmethod
    def for_lists(cls, machine: Machine, size: int) -> "Budget":
        return cls(machine, one_share(machine, size))

    def allows_splicing(self, levels: int, size: int) -> bool:
        """Whether to go on after so many levels, with `size` nodes left."""
        small = size <= small_rest(self.machine, self.share, _SPLICING_COST)
        return not small and levels + self.spent < self._earned(size)

    def allows_raking(self, levels: int, size: int) -> bool:
        """The same for a tree with so many arcs.

        Once it fits one rank, none of compression's last jumps is needed, which pays for four more.
        """
        small = size <= small_rest(self.machine, self.share, _RAKING_COST)
        return not small and levels < self._earned(size) + 4 * (size <= self.share)

    def _earned(self, size: int) -> int:
        steps_left = log_ranks(-(-size // self.share))
        return 2 + 3 * (log_ranks(self.machine.ranks) - steps_left)


class Links(NamedTuple):
    """Lists in which no node has two predecessors.

    `rows` has a (pointer, weight) for each node. A negative pointer, ~x, says that the list ends at
    x, and that the weight is final. Pointers lead only to `inner` nodes, of which all ranks have
    `inner_count`. `names()` gives each of those a name, by which a cycle can be known.
    """

    layout: Layout
    rows: Array
    inner: Array
    inner_count: int
    names: Callable[[], Array]
    budget: Budget
