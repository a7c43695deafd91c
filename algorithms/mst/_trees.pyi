from cgm.toolkit import Array

def contract_certain(
    edges: Array, keys: Array, first: int, parent: Array, bounds: Array
) -> tuple[Array, Array]:
    """Kruskal's method on the vertices from `first` on, where it is sure to be right.

    `bounds` has for each vertex the least key of its edges that this call does not join by.
    Returns two masks: the edges that were contracted, and those that may yet join the forest.
    """

def number_sets(parent: Array) -> int:
    """Replace parents, which are no larger than their children, by set numbers; count the sets."""
