from cgm.toolkit import Array

def are_red(vertices: Array) -> Array: ...
def split_by_colour(edges: Array, out: Array) -> int:
    """Write the edges whose ends have one colour, and then the others; count the former."""

def ends_within(edges: Array, members: Array) -> Array:
    """The bitmap of the ends of those edges that join two members of a bitmap."""
