from ..dtypes import Array

def hash_to_ranks(keys: Array, ranks: int) -> Array:
    """A rank for each key, the same wherever it is computed."""

def list_outside(indices: Array, first: int, count: int, out: Array) -> int:
    """Write the positions of the indices outside `first` … `first + count - 1`; count them."""

def count_filled(bits: Array, indices: Array, first: int, count: int) -> int:
    """Mark those in `first` … `first + count - 1` among `count + 1` bits; count all marked."""

def chain_rows(places: Array, values: Array, firsts: Array) -> Array:
    """Put the values that are not negative before those in `firsts`; returns the next of each."""

def close_chains(onward: Array, places: Array, rest: Array) -> None:
    """Replace each negative value by the row of `rest` at its place."""
