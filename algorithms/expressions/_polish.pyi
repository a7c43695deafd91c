from cgm.toolkit import Array

def link_tour(children: Array, first: int) -> tuple[Array, Array, Array]:
    """The successors of this block's arcs, −1 for those up; and those of its children's arcs up."""

def link_children(sizes: Array) -> tuple[Array, Array]:
    """From subtree sizes in preorder: the children of nodes whose subtrees fit, and the others."""

def list_children(children: Array, first: int) -> tuple[Array, Array]:
    """The children of the inner nodes, and for each 2·parent + side."""

def count_operands(missing: Array, sides: Array, first: int) -> Array:
    """Count off the operands that have come for these sides; returns the nodes that have both."""
