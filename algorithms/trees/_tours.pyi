from cgm.toolkit import Array

def sum_elders(slots: Array, sizes: Array, totals: Array) -> Array:
    """Add each size to the total at its slot; returns what that was before."""

def link_relatives(parents: Array, eldest: Array, younger: Array, first: int) -> Array:
    """The tour's successors, from the arcs down to first children and next siblings, or -1."""

def sum_steps(steps: Array, first: int, total: int, depth: int) -> None:
    """Replace each (position, weight) of a block of the tour by the weight and depth before it.

    A step leads down if its weight is positive.
    """

def chain_rows(places: Array, values: Array, firsts: Array) -> Array:
    """Put the values before those in `firsts` at their places; returns the next of each."""

def close_chains(onward: Array, places: Array, rest: Array) -> None:
    """Replace each negative value by the row of `rest` at its place."""
