from cgm.toolkit import Array

def count_mentions(counts: Array, slots: Array) -> None:
    """Add one for each of `slots`."""

def start_table(table: Array, waiting: Array, leaves: Array) -> int:
    """Fill in the first `len(leaves)` vertices, and list those that wait for none; how many."""

def add_neighbours(table: Array, slots: Array, others: Array) -> None:
    """Fold `others` into the vertices at `slots` by exclusive or."""

def write_leaves(
    table: Array, parents: Array, leaves: Array, offsets: Array, first: int
) -> tuple[Array, Array, Array]:
    """The messages to the parents, their counts by rank, and the leaves in the same order."""

def absorb_leaves(table: Array, messages: Array, first: int, asked: Array, leaves: Array) -> int:
    """Note each message's slot in `asked`, and list the new leaves; returns how many there are.

    Without given parents, a second column of `asked` gets the parent's size so far.
    """

def read_places(places: Array, asked: Array, answers: Array) -> None:
    """The (preorder number, depth) of each parent, plus what it knows of the step to its child."""

def add_places(places: Array, leaves: Array, answers: Array) -> None:
    """Complete the leaves' preorder numbers, and set their depths."""

def number_in_core(stays: Array, slots: Array, first: int, numbers: Array) -> None:
    """Number the set bits of `stays` from `first`. Each slot gets its bit's number, or -1."""
