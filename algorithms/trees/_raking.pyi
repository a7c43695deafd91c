from cgm.toolkit import Array

def count_mentions(counts: Array, slots: Array) -> None:
    """Add one for each of `slots`."""

def start_table(table: Array, waiting: Array, leaves: Array) -> int:
    """Fill in the first `len(leaves)` vertices, and list those that wait for none; how many."""

def write_leaves(
    table: Array, parents: Array, leaves: Array, offsets: Array
) -> tuple[Array, Array, Array]:
    """The messages to the parents, their counts by rank, and the leaves in the same order."""

def absorb_leaves(table: Array, messages: Array, first: int, asked: Array, leaves: Array) -> int:
    """Note each message's slot in `asked`, and list the new leaves; returns how many there are."""

def add_places(places: Array, leaves: Array, answers: Array) -> None:
    """Complete the leaves' (preorder number, depth) rows from their parents'."""

def number_in_core(stays: Array, slots: Array, first: int, numbers: Array) -> None:
    """Number the set bits of `stays` from `first`. Each slot gets its bit's number."""
