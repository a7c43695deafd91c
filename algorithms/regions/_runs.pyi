from cgm.toolkit import Array

def find_runs(lines: Array, background: bool) -> tuple[Array, Array, Array]:
    """Each line's first run and the end; each run's (start, stop); and its value."""

def join_runs(
    offsets: Array,
    spans: Array,
    values: Array,
    first_line: int,
    height: int,
    steps: Array,
    parent: Array,
    face: int = 0,
) -> None:
    """Unite the runs of equal value that touch. A root is the first run of its set.

    A step is (planes, lines, reach): where an earlier line lies, and how far aside runs may touch.
    With a `face`, only the lines from that index are joined, and only to the lines before it.
    """

def number_sets(parent: Array) -> int:
    """Replace each parent by the number of its set, in order of the roots; count the sets."""

def paint(offsets: Array, spans: Array, labels: Array, lines: Array) -> None:
    """Fill the lines with the runs' labels, and 0 between."""
