from ...dtypes import Array

# Rows are contiguous int64, of which the first is the most significant.

def sort_word_rows(rows: Array) -> None:
    """For two or three words a row."""

def split(rows: Array, splitters: Array, places: Array) -> tuple[Array, Array]:
    """Group the rows by how many of one or more sorted splitters come before them; and count.

    A splitter comes before an equal row if its entry in `places` is less than the row's position.
    """
