"""Optimisation problems as tables of what may happen at a terminal."""

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from cgm import InputError
from cgm.toolkit import Array

MOST_STATES = 8


@dataclass(frozen=True)
class Problem:
    """Choose a best set of vertices or edges. Within a part of the graph, a vertex is in a state.

    `edge` lists the states that one edge can give its two ends, in either order, and whether it is
    then in the set. `merge` says what a vertex's states in two parts make together, in either
    order; pairs that are missing cannot occur. `final` lists the states that a vertex may end up
    in, and whether it is then in the set. `alone` are those that a vertex without edges can have.
    """

    edge: Mapping[tuple[str, str], bool]
    merge: Mapping[tuple[str, str], str]
    final: Mapping[str, bool]
    alone: Collection[str]
    maximize: bool = True

    @property
    def states(self) -> list[str]:
        merged = [*itertools.chain(*self.merge), *self.merge.values()]
        return sorted({*itertools.chain(*self.edge), *merged, *self.final, *self.alone})

    @property
    def chooses_edges(self) -> bool:
        return any(self.edge.values())


PROBLEMS = {
    "independent-set": Problem(
        edge={("out", "out"): False, ("in", "out"): False},
        merge={("in", "in"): "in", ("out", "out"): "out"},
        final={"in": True, "out": False},
        alone=["in", "out"],
    ),
    "matching": Problem(
        edge={("free", "free"): False, ("matched", "matched"): True},
        merge={("free", "free"): "free", ("free", "matched"): "matched"},
        final={"free": False, "matched": False},
        alone=["free"],
    ),
    "dominating-set": Problem(
        edge={("in", "in"): False, ("in", "seen"): False, ("unseen", "unseen"): False},
        merge={
            ("in", "in"): "in",
            ("seen", "seen"): "seen",
            ("seen", "unseen"): "seen",
            ("unseen", "unseen"): "unseen",
        },
        final={"in": True, "seen": False},
        alone=["in", "unseen"],
        maximize=False,
    ),
    "max-cut": Problem(
        edge={("left", "left"): False, ("right", "right"): False, ("left", "right"): True},
        merge={("left", "left"): "left", ("right", "right"): "right"},
        final={"left": False, "right": False},
        alone=["left", "right"],
    ),
}


class StateTables:
    """A problem by the numbers of its states. −1 is impossible, and 1 is in the set.

    `merge` has a last row and column for an impossible state.
    """

    def __init__(self, problem: Problem) -> None:
        number = {state: position for position, state in enumerate(problem.states)}
        self.count = count = len(number)
        if not 1 <= count <= MOST_STATES:
            raise InputError(f"a problem has 1 to {MOST_STATES} states, not {count}")
        self.edge: Array = np.full((count, count), -1)
        self.merge: Array = np.full((count + 1, count + 1), -1)
        merged = {pair: number[state] for pair, state in problem.merge.items()}
        for table, entries in (self.edge, problem.edge), (self.merge, merged):
            for (one, other), entry in entries.items():
                if entries.get((other, one), entry) != entry:
                    raise InputError(f"the problem treats {one} and {other} in two ways")
                table[number[one], number[other]] = table[number[other], number[one]] = entry
        if (self.merge[self.merge] != self.merge[:, self.merge]).any():
            raise InputError("the problem's merges depend on their order: they must be associative")
        self.final = np.array([problem.final.get(state, -1) for state in number], np.int64)
        self.alone = np.array([state in problem.alone for state in number])
