from cgm.toolkit import Array

def least_neighbours(bits: Array, vertices: Array, least: Array) -> None:
    """Lower `least` to the neighbours that the rows of these increasing vertices show."""

def merge_rows(bits: Array, rows: Array, merged: Array) -> None:
    """Add row i to row `rows[i]` of `merged`, unless that is negative."""

def merge_columns(bits: Array, columns: Array, merged: Array) -> None:
    """The same for columns."""

def span_entries(bits: Array, vertices: Array, spans: Array, reach: Array | None) -> Array:
    """The first spanning forest of the entries whose ends have disjoint (start, stop) `spans`.

    Lowers each vertex's `reach` to (start, ~start) of all its neighbours.
    """
