"""Reduce, solve, lift.

A paper's algorithm gives the worst-case bound, but its constants are large. So the method "auto"
puts cheap *reductions* in front of it, and the method "paper" none.
"""

from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

Instance = TypeVar("Instance")
Answer = TypeVar("Answer")

METHODS = "auto", "paper"


class Reduced(NamedTuple, Generic[Instance, Answer]):
    """A smaller instance, and the way from an answer for that to one for the original."""

    smaller: Instance
    lift: Callable[[Answer], Answer]


# Collective. It returns None, on all ranks, if it would not pay. The instance is not used again
# once it has been reduced, so the smaller one may take over its memory.
Reduction = Callable[[Instance], Reduced[Instance, Answer] | None]


def solve(
    instance: Instance,
    reductions: Iterable[Reduction[Instance, Answer]],
    paper: Callable[[Instance], Answer],
) -> Answer:
    lifts = []
    for reduction in reductions:
        if reduced := reduction(instance):
            instance = reduced.smaller
            lifts.append(reduced.lift)
        del reduced
    answer = paper(instance)
    del instance
    while lifts:
        answer = lifts.pop()(answer)
    return answer
