from cgm.toolkit import Array

def join(parent: Array, edges: Array, first: int, joined: Array, scattered: bool) -> int:
    """Unite the ends, less `first`, of the edges that lie inside `parent`.

    Writes the positions of the edges that joined two sets, and returns their number. If the ends
    are `scattered` over more than a cache holds, their parents are always fetched ahead.
    """

def flatten(parent: Array) -> None:
    """Point every element at its root."""

def list_outside(edges: Array, first: int, stop: int, out: Array) -> int:
    """Write the positions of the edges with an end outside `first` … `stop - 1`; count them."""

def shortcut_within_rank(parent: Array, slots: Array, first: int) -> None:
    """Jump over ancestors on this rank. `slots` increase, and parents are below children."""
