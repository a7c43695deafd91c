from cgm.toolkit import Array

def sum_elders(slots: Array, sizes: Array, totals: Array) -> Array:
    """Add each size to the total at its slot; returns what that was before."""

def link_relatives(parents: Array, eldest: Array, younger: Array, first: int) -> Array:
    """The tour's successors, from the arcs down to first children and next siblings, or -1."""

def sum_steps(steps: Array, first: int, total: int, depth: int) -> None:
    """Replace each (position, weight) of a block of the tour by the weight and depth before it.

    A step leads down if its weight is positive.
    """

def link_siblings(slots: Array, arcs: Array, eldest: Array) -> None:
    """Replace each arc by the next one with its slot. `eldest` gets the first."""
