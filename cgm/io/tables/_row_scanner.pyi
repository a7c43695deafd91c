from ...dtypes import Array
from ..plan import Syntax

def integers_in(data: Array, offsets: Array) -> Array | None:
    """The integers that the strings spell, or None unless all do."""

class TableScanner:
    """Cuts a text into rows by a `Syntax`, whose i-th column becomes their i-th.

    `tags` allows DIMACS's letter before a row. With `marked_rows`, a line such as "#tag" is a
    row and not a comment. With `spaces_too`, a line of numbers that has no tab, the delimiter, is
    split at blanks. With `escapes`, a backslash in quotes protects a quote or a backslash. `ruled`
    skips the rules and footers of a printed table, and counts as `cuts` those that say it is not
    whole. A line among the `headings` is skipped, and counted in `repeats`.

    Unless `missing` is None, an id may be empty or one of those words, and is then kept as text.
    The counts describe the last call of `parse`.
    """

    rows: int
    lines: int
    column: int
    kept_bytes: int
    names: int
    first_name_line: int
    first_name_cell: int
    doubts: int
    repeats: int
    cuts: int
    absences: int
    first_doubt_line: int
    def __init__(self, syntax: Syntax, longest_name: int) -> None: ...
    def parse(self, text: Array, length: int, out: Array, kept: Array) -> tuple[int, int]:
        """Returns a status and where parsing stopped.

        A cell that is no plainly written integer goes to `kept`; the k-th such becomes −2⁶³ + k.
        """

    def find_records(self, text: Array, length: int, inside: bool) -> tuple[Array, bool]:
        """Where records end, and whether the text ends, given that it starts, inside quotes."""
