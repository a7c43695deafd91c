"""What each shortcut is worth: the time of a job without it, over the time with it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import families
import numpy as np
from families import Family

import cgm
from cgm import algorithms, generators
from cgm.toolkit import Array, Layout, place

HEADER = ["Shortcut", "Gains most on", "Time without ÷ with", "Rounds", "Gains least on", "There"]
SIZE, RANKS, REPEATS = 2**21, (1, 4, 64), 5
# A network of 1 GB/s for each rank, and a message from each to every other in a round.
WORD_SECONDS, MESSAGE_SECONDS = 8e-9, 1e-6

Switch = Callable[[], AbstractContextManager[Any]]


def _graph(machine: cgm.Machine, edges: Array, weighted: bool = False) -> cgm.Graph:
    own = cgm.DistributedArray.from_global(machine, edges).local
    weights = np.random.default_rng(machine.rank).random(len(own)) if weighted else None
    return cgm.Graph.from_edges(machine, own, weights=weights)


def _forest(machine: cgm.Machine, parents: Array) -> cgm.Forest:
    return cgm.Forest.from_parents(cgm.DistributedArray.from_global(machine, parents))


def _lists(machine: cgm.Machine, successors: Array) -> cgm.LinkedLists:
    return cgm.LinkedLists.from_successors(cgm.DistributedArray.from_global(machine, successors))


def _expression(machine: cgm.Machine, like: Array) -> cgm.Expression:
    leaves = len(like) // 2
    layout = Layout.even(machine, 2 * leaves - 1)
    children, operators, values = place(layout, *generators.random_expression(machine, leaves))
    nodes = cgm.Vertices(layout)
    return cgm.Expression(nodes, children.astype(layout.dtype), operators.astype(np.int8), values)


class Job(NamedTuple):
    families: Sequence[Family]
    build: Callable[[cgm.Machine, Array], Any]
    solve: Callable[[Any], Any]


JOBS = {
    "components": Job(families.GRAPHS, _graph, algorithms.connected_components),
    "bipartite": Job(families.GRAPHS, _graph, algorithms.bipartition),
    "blocks": Job(families.GRAPHS, _graph, algorithms.biconnected_components),
    "ears": Job(families.GRAPHS, _graph, algorithms.ear_decomposition),
    "mst": Job(families.GRAPHS, partial(_graph, weighted=True), algorithms.minimum_spanning_forest),
    "chordal": Job([families.k_tree], _graph, algorithms.chordality),
    "tree": Job(families.TREES, _forest, algorithms.tree_functions),
    "rank": Job(families.LISTS, _lists, algorithms.rank_lists),
    "evaluate": Job(
        [families.random_tree], _expression, partial(algorithms.evaluate, modulus=2**61 - 1)
    ),
}


class Shortcut(NamedTuple):
    """`off` switches it off. It is measured on one of the jobs that use it."""

    name: str
    job: str
    off: Switch
    size: int = SIZE


class Case(NamedTuple):
    job: str
    family: Family
    ranks: int
    size: int

    def __str__(self) -> str:
        return f"{self.job}, {self.family.__name__.replace('_', ' ')}, p = {self.ranks}"


class Cost(NamedTuple):
    seconds: float
    rounds: int
    words: int


@dataclass(frozen=True)
class Finding:
    case: Case
    without: Cost
    with_it: Cost

    @property
    def gain(self) -> float:
        return self.without.seconds / self.with_it.seconds


@dataclass(frozen=True)
class Row:
    name: str
    best: Finding
    worst: Finding

    def cells(self) -> list[object]:
        best, worst = self.best, self.worst
        rounds = f"{best.without.rounds} → {best.with_it.rounds}"
        return [self.name, best.case, f"{best.gain:.2f}", rounds, worst.case, f"{worst.gain:.2f}"]


def ablate(shortcuts: Sequence[Shortcut], folder: Path) -> Iterator[Row]:
    """Every case is run once. The extremes may be noise, so those are measured afresh.

    If the switch changes the rounds or words of some cases, it did nothing in the others.
    """
    usual = cache(partial(_cost, switch=nullcontext))
    for name, job, off, size in shortcuts:
        cases = [Case(job, family, ranks, size) for family in JOBS[job].families for ranks in RANKS]
        first = [Finding(case, _cost(case, off), usual(case)) for case in cases]
        changed = [each for each in first if each.without[1:] != each.with_it[1:]] or first
        cases = [each.case for each in sorted(changed, key=lambda finding: finding.gain)]
        found = [_compare(case, off) for case in dict.fromkeys([cases[0], *cases[-2:]])]
        found.sort(key=lambda finding: finding.gain)
        yield Row(name, found[-1], found[0])


def _compare(case: Case, off: Switch) -> Finding:
    turns = [(_cost(case, off), _cost(case, nullcontext)) for _ in range(REPEATS)]
    return Finding(case, *map(min, zip(*turns, strict=True)))


@lru_cache(len(families.GRAPHS))
def _input(family: Family, size: int) -> Array:
    return family(np.random.default_rng(0), size)


def _cost(case: Case, switch: Switch) -> Cost:
    """The critical path of CPU time on simulated ranks, and the network's time."""
    job, rows = JOBS[case.job], _input(case.family, case.size)

    def program(machine: cgm.Machine) -> cgm.Ledger:
        with machine.phase("build"):
            given = job.build(machine, rows)
            machine.share()
        with machine.phase("job"):
            job.solve(given)
            machine.share()
        return machine.ledger

    with switch():
        ledger = cgm.run(program, ranks=case.ranks, simulate=True)[0].within("job")
    messages = MESSAGE_SECONDS * (case.ranks - 1)
    seconds = sum(row.compute_seconds + WORD_SECONDS * row.h + messages for row in ledger)
    return Cost(seconds, ledger.rounds - 1, ledger.words)
