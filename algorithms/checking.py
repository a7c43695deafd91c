"""What the verifiers share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

import numpy as np

from cgm import DistributedArray, Graph, Machine, VerificationError, Vertices, rebalance
from cgm.toolkit import Array, Layout, distinct_edges, fetch, move

from .entry import guarded, moved_to

P = ParamSpec("P")
T = TypeVar("T")


def verifier(verify: Callable[P, None]) -> Callable[P, None]:
    """`takes_container` for a function whose last argument is an answer: rejected if malformed."""
    return guarded(verify, judges=True)


@contextmanager
def verification(machine: Machine) -> Iterator[None]:
    """A verifier's phase. Its closing round makes every rank hear of a rejection."""
    with machine.phase("verify"):
        yield
        machine.share()


def require(holds: Array | np.bool_ | bool, claim: str, subjects: Array | None = None) -> None:
    """Reject the answer unless the claim holds everywhere; `subjects` name its entries."""
    if np.all(holds):
        return
    where = "" if subjects is None else f" (at {subjects[np.argmin(holds)].tolist()})"
    raise VerificationError(f"verification failed: it is not true that {claim}{where}")


def require_rows(given: DistributedArray, expected: Array, claim: str) -> None:
    (even,) = rebalance(given.machine, expected)
    require(np.array_equal(given.rebalanced().local, even), claim)


def laid_out(result: T, layout: Layout, *fields: str) -> T:
    """The result with these arrays, which should have a row per index of `layout`, under it."""
    for name in fields:
        require(len(getattr(result, name)) == layout.size, f"`{name}` has {layout.size} rows")
    return moved_to(result, layout, *fields)


def aligned(graph: Graph, column: DistributedArray) -> Array:
    """This rank's part of a column that should have a row per edge."""
    require(len(column) == graph.edge_count, "there is a row for each edge")
    return move(column.layout, graph.edge_layout, column.local)[0]


def count_accepted(layout: Layout, labels: Array, accepted: Array) -> int:
    """How many components have the verdict yes, which all their vertices must share."""
    require(fetch(layout, accepted, labels) == accepted, "a component has one verdict")
    return layout.machine.total(np.count_nonzero(accepted & (labels == layout.indices())))


def require_edges(vertices: Vertices, edges: Array, claimed: Array, claim: str) -> None:
    """Collective: the claimed pairs are among the edges if adding them makes no new one."""
    sizes = (len(distinct_edges(vertices, e)) for e in (edges, np.concatenate([edges, claimed])))
    before, after = vertices.layout.machine.share(*sizes).sum(axis=0)
    require(before == after, claim)
