from cgm.toolkit import Array

def count_owners(pointers: Array, offsets: Array) -> Array:
    """How many pointers lead into each rank's block. Negative ones lead nowhere."""

def survey(successors: Array, offsets: Array, own: int) -> tuple[Array, int]:
    """The same for the links of rank `own`; and how many of its nodes are their own successors."""

def load_links(successors: Array, weights: Array, first: int) -> Array:
    """(successor, weight) for the nodes from `first` on, or (~node, 0) for a last one."""

def write_greetings(links: Array, offsets: Array, counts: Array, first: int, shift: int) -> Array:
    """A row (successor's position, own address) per link, grouped by rank.

    The pointers of `links` become addresses. `first` is the address of the first node.
    """
