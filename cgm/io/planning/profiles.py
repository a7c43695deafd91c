"""What a sample of cells says about a column, and about two columns side by side."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise

from .cells import is_number
from .missing_words import USUAL_WORDS

_MISSING = {"", "nat", *map(str.casefold, USUAL_WORDS)}
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/])(\d\d?|[A-Za-z]{3})\3(\d\d){1,2}|\d\d?\.\d\d?\.\d{4})"
    r"([T ]\d\d?:\d\d.*)?|(19|20)\d\d-(0\d|1[012])|\d\d?:\d\d(:\d\d(\.\d+)?)?"
)
_REMARK = re.compile(r"(?is)true|false|[-=<>.|]+|\{.*|.*\}")
# Years, dates such as 20240131, and seconds or milliseconds since 1970.
_TIMES = [(1500, 2100), (15000101, 21001231), (3 * 10**8, 4 * 10**9), (3 * 10**11, 4 * 10**12)]


class Content(Enum):
    NOTHING = auto()
    INTEGERS = auto()
    NAMES = auto()
    FRACTIONS = auto()
    DATES = auto()
    REMARKS = auto()  # truth values, arrows, and NetworkX's attributes


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def content_of(cell: str) -> Content:
    if is_missing(cell):
        return Content.NOTHING
    if is_number(cell):
        return Content.FRACTIONS if _integer(cell) is None else Content.INTEGERS
    if _DATE.fullmatch(cell):
        return Content.DATES
    return Content.REMARKS if _REMARK.fullmatch(cell) else Content.NAMES


def _integer(cell: str) -> int | None:
    if re.fullmatch(r"[-+]?[0-9]{1,40}", cell):
        return int(cell)
    value = float(cell.replace(",", ".")) if is_number(cell) else math.nan
    return int(value) if value.is_integer() else None


class Profile:
    """One column of the sample. `cells` has None where one is missing."""

    def __init__(self, rows: Sequence[Sequence[str]], position: int) -> None:
        texts = [row[position] if position < len(row) else "" for row in rows]
        counts = Counter(map(content_of, texts))
        del counts[Content.NOTHING]
        self.content = counts.most_common(1)[0][0] if counts else Content.NOTHING
        # Many weights are whole, and a few fractions give them away.
        if self.content is Content.INTEGERS and 5 * counts[Content.FRACTIONS] > counts.total():
            self.content = Content.FRACTIONS
        self.cells: list[int | str | None] = [
            None if is_missing(text) else text if (whole := _integer(text)) is None else whole
            for text in texts
        ]
        self.integers = [cell for cell in self.cells if isinstance(cell, int)]
        self.variety = len(set(self.cells) - {None})

    @property
    def may_be_ids(self) -> bool:
        return self.content in (Content.INTEGERS, Content.NAMES)

    @property
    def is_key(self) -> bool:
        return self.variety == len(self.cells) > 2

    @property
    def rises(self) -> bool:
        """As row numbers do, even after some rows were dropped."""
        whole = len(self.integers) == len(self.cells) > 2
        return whole and all(0 <= a < b for a, b in pairwise(self.integers))


def distinct_pairs(first: Profile, second: Profile) -> int:
    return len(set(zip(first.cells, second.cells, strict=True)))


def kinship(first: Profile, second: Profile) -> float:
    """From 0 to 1: how much two columns look like draws from the same ids."""
    if first.content is not second.content:
        return 0
    # Equal cells within a row are what attributes of matched records have, too.
    rows = [(a, b) for a, b in zip(first.cells, second.cells, strict=True) if a != b]
    left, right = ({row[side] for row in rows} - {None} for side in (0, 1))
    if not (shared := len(left & right)) and first.content is not Content.INTEGERS:
        return 0
    overlap = shared / math.sqrt(len(left) * len(right)) if shared else 0
    if first.content is not Content.INTEGERS:
        return min(1, 0.4 + shared / 10 + overlap)
    # Small integers meet by chance, and ids from a large range hardly meet in a sample.
    lows, highs = ([pick(side.integers) for side in (first, second)] for pick in (min, max))
    if max(lows) > min(highs):
        return 0
    narrow, wide = sorted(high - low + 1 for low, high in zip(lows, highs, strict=True))
    sparseness = max(0, 1 - 2 * len(left | right) / (max(highs) - min(lows) + 1))
    return narrow / wide * (0.3 + 0.7 * overlap * sparseness)


def overlap(first: Profile, second: Profile) -> float:
    """The part of the second column's values that the first has too, in other rows."""
    values = {b for a, b in zip(first.cells, second.cells, strict=True) if a != b} - {None}
    return len(values.intersection(first.cells)) / len(values) if values else 0


def is_forest(children: Profile, parents: Profile) -> bool:
    """Whether each row has a key of its own, and the parents lead from key to key to a root."""
    if not children.is_key or 2 * overlap(children, parents) < 1:
        return False
    above = own = dict(zip(children.cells, parents.cells, strict=True))
    for _ in range(len(above).bit_length()):
        above = {child: above.get(parent, parent) for child, parent in above.items()}
    return all(own.get(top, top) == top for top in above.values())


def is_time(column: Profile) -> bool:
    times = column.integers
    return bool(times) and any(low <= min(times) and max(times) <= high for low, high in _TIMES)


def is_period(first: Profile, second: Profile) -> bool:
    """Whether each row has a time, and then one that is no earlier."""
    rows = zip(first.cells, second.cells, strict=True)
    spans = [b - a for a, b in rows if isinstance(a, int) and isinstance(b, int)]
    return min(spans, default=-1) >= 0 and is_time(first) and is_time(second)
