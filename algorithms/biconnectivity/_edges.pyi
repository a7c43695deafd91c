from cgm.toolkit import Array

def reach_over_edges(places: Array, in_tree: Array, spans: Array) -> tuple[Array, Array]:
    """From each vertex's subtree as a range of numbers: (least, ~greatest) number met there.

    A vertex meets itself and its neighbours over non-tree edges. Also which edges join two
    vertices of which neither is the other's ancestor.
    """

def label_edges(places: Array, above: Array) -> tuple[Array, Array, Array]:
    """From each vertex's (number, block): an edge has the block of its later end.

    Returns where a run of edges of one block starts, each run's block, and the (least, ~greatest)
    block met at each vertex.
    """

def number_singles(edges: Array, single: Array, first: int, ears: Array) -> Array:
    """Number the marked edges from `first` on, and return them. The others get any number."""

def offer_edges(
    edges: Array, members: Array, first: int, mask: int, outside: Array, tickets: Array
) -> int:
    """For each run of edges from a bitmap to one other vertex, write that vertex, the least ticket
    and ~ the greatest. Count the runs.

    Edge i has the ticket `first + i`, with the bits of `mask` flipped by a hash of that end. So
    the least and the greatest ticket of a vertex favour no rank.
    """

def redeem_tickets(vertices: Array, mask: int, tickets: Array) -> None:
    """Turn each vertex's row of a ticket and a ticket's ~ into two indices of edges."""
