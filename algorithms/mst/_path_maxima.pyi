from cgm.toolkit import Array

def last_edges(forest: Array, size: int, pairs: Array) -> Array:
    """For each pair of two of `size` vertices, the last edge of `forest` on the path between them.

    That is `len(forest)` if there is no path. Both arrays are contiguous, and of one type.
    """
