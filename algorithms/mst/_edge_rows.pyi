from cgm.toolkit import Array

# Arrays are contiguous. `bits` are the weights seen as int64. Loops and NaN get no row.

def make_rows(
    edges: Array, bits: Array, floats: bool, maximum: bool, positions: Array | None
) -> Array:
    """The rows of the edges at `positions`, which are int64, or of all."""

def make_rows_up_to(
    edges: Array, bits: Array, floats: bool, maximum: bool, key: int, low: int, high: int
) -> Array:
    """The rows of the edges that come no later than the one of this key and these ends."""
