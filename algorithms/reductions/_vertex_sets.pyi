from cgm.toolkit import Array

def reach_level(
    edges: Array, members: Array, reached: Array, children: Array, parents: Array
) -> int:
    """Add the neighbours of `members` to `reached`; write and count the new ones and a parent.

    The lists need one spare place.
    """

def list_by_ends(edges: Array, members: Array, inner: bool, out: Array) -> int:
    """Write the positions of the edges with both ends in a bitmap, or of the others; count them."""

def first_within_side(edges: Array, members: Array, odd: Array) -> int:
    """The first edge of a component, no loop, whose ends have the same bit in `odd`; or -1."""

def grow_tree(edges: Array, members: Array, joined: Array, reached: Array) -> int:
    """In one pass, add to a bitmap the neighbours of its members, until `joined` is full.

    Writes the position of each edge that added one, and that vertex; counts them.
    """

def grow_set(edges: Array, members: Array) -> None:
    """The same pass without a record, which is faster where many edges add a vertex."""

def add_members(members: Array, vertices: Array) -> int:
    """Set their bits; returns how many were not set."""

def are_members(members: Array, vertices: Array) -> Array:
    """Whether their bits are set."""
