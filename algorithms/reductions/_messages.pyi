from cgm.toolkit import Array

# Edges and values are contiguous. Keys and values have one type, which holds their positions too.

def group_edges(edges: Array, offsets: Array, quotas: Array | None) -> tuple[Array, Array, Array]:
    """Put each edge's end of larger hash first, and group the edges by its owner; drop loops.

    Returns the rows, their number for each rank, and the rows beyond a rank's quota. A third
    column comes along.
    """

def group_lookups(keys: Array, values: Array | None, offsets: Array) -> tuple[Array, Array, Array]:
    """Group keys by their owner. Repeats that a small cache catches share a row, and its minimum.

    Returns the rows (key) or (key, value), their number for each rank, and each key's row.
    """
