from cgm.toolkit import Array

# Arrays are contiguous, and of one type. The arcs 2i and 2i + 1 are the ends of edge i.

def first_arcs(offers: Array, start: int, block: Array, none: int) -> tuple[Array, Array]:
    """From rows (vertex, arc): the positions in the block of those vertices, and their least arcs.

    `block` is scratch space for the vertices from `start` on, and `none` is above all arcs.
    """

def far_ends(ends: Array, arcs: Array, start: int) -> tuple[Array, Array, int]:
    """Each arc's other end; a mask of the arcs' edges; and how many have both arcs listed.

    Both arcs of the k-th such edge get ~k in place of an end.
    """

def hook(
    slots: Array, others: Array, ranks: Array, offsets: Array, block: Array
) -> tuple[Array, Array]:
    """Put `others` at `slots`, and add to each ~k the offset of the rank (int32) that told it.

    Returns the slots that got an end, and those ends.
    """

def moved_edges(answers: Array, places: Array) -> tuple[Array, Array]:
    """The edges whose ends are `answers[places]`, without loops; and their old positions."""
