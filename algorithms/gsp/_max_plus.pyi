from cgm.toolkit import Array

def sweep(rules: Array, children: Array, operations: Array, tables: Array) -> None:
    """Fill in the inner nodes' tables, last node first. An operation is (its rules, a weight)."""

def chain(
    rules: Array, operations: Array, known: Array, known_is_left: Array, images: Array
) -> None:
    """Pass each row of `images`, as a table, up through the path."""

def choose(rules: Array, operations: Array, below: Array) -> Array:
    """For each node and cell: the children's cells, and the state retired, under the best rule."""

def compose_down(above: Array, maps: Array, first: int) -> None:
    """Replace each parent by the first ancestor outside the block, and compose the maps."""
