from cgm.toolkit import Array

def count_own_labels(labels: Array, first: int) -> int:
    """How many of the vertices from `first` on are their own label."""

def count_labels(labels: Array, first: int, common: int, sizes: Array) -> tuple[Array, Array]:
    """Count in `sizes` the labels that are vertices of this rank, but for a `common` one.

    Returns the others, and what to add for each.
    """
