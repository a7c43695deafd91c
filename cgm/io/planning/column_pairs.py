"""Which two columns of a table are the ends of the edges.

A reading gets points for its place, for its names in the header, and for its cells. The usual one
(known header words, or else the first two columns) stands unless another is clearly ahead.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from . import header_words as words
from .header_words import Pair
from .profiles import (
    Content,
    Profile,
    distinct_pairs,
    is_forest,
    is_period,
    is_time,
    kinship,
    overlap,
)
from .sample import SAMPLED_ROWS

_RATED_COLUMNS, _RATED_UNNAMED = 12, 4
_BARE_PAIRS = ((0, 1), (0, 2), (1, 2), (2, 3))  # the readings of a table without a header
_MANY_ROWS = 10

CLEAR_LEAD = 1.0
# A header promises that every column means something, so a rival counts from further behind.
_CLEAR_LEAD_WITH_NAMES = 3.5

# Points for a reading:
_SPLINKS_IDS = 16.0  # unique_id_l and unique_id_r, beside which all else describes the records
_KNOWN_WORDS = 10.0  # source and target
_TWIN_IDS = 7.0  # id_l and id_r
_FOREST = 6.0  # in a forest, a key and a column that leads from row to row
_SAME_IDS = 5.0  # at most, if its cells draw on the same ids
_TWINS = 4.5  # gene1 and gene2
_FIRST_TWO = 3.0
_REFERENCE = 3.0  # manager_id; twice that in a forest
_BOTH_IDS = 2.0  # user_id and item_id
# Points against it:
_PERIOD = 15.0  # from and to, with times below them
_UNFIT = {Content.DATES: 6.0, Content.REMARKS: 6.0, Content.FRACTIONS: 5.0, Content.NOTHING: 3.0}
_REPEATS = 6.0  # at most, if its rows repeat where those of another do not
_MEASURE = 5.0  # weight
_ONE_END = 3.0  # family_1 and person_1
_INDEX = 3.0  # a column without a name
_ROW_NUMBERS = 2.0  # a first column that rises
_RELATION = 2.0  # the middle of triples
_MIXED = 1.0  # numbers beside names


@dataclass(frozen=True)
class Verdict:
    """`rival` is a second reading that the table allows."""

    pair: Pair
    points: float
    rival: Pair | None


def rate_pairs(
    header: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    *,
    forest: bool = False,
    taken: Collection[int] = (),
) -> Verdict:
    """The best pair of columns. Those `taken` are wanted for something else, such as weights."""
    table = _Table(header or (), rows[:SAMPLED_ROWS], forest, taken)
    points = {pair: table.points(pair) for pair in table.readings}
    # What describes two records, such as their e-mail addresses, can look more like ids.
    best = max(table.without_descriptions(points), key=points.__getitem__)
    if points[best] <= points[table.usual] + CLEAR_LEAD:
        best = table.usual
    others = [pair for pair in points if set(pair) != set(best) and not table.describes(pair, best)]
    lead = _CLEAR_LEAD_WITH_NAMES if table.has_names else CLEAR_LEAD
    close = [pair for pair in others if points[pair] > points[best] - lead]
    close.sort(key=points.__getitem__, reverse=True)
    rival = next(iter(close), None) or table.standing_doubt(best)
    return Verdict(best, points[best], rival)


def candidate_columns(header: Sequence[str], width: int) -> set[int]:
    """All whose cells `rate_pairs` may look at, and a few more for those that are taken."""
    first = range(min(width, 3 * _RATED_COLUMNS))
    if width == len(first):
        return set(first)
    readings = _Table(header, (), False, ()).readings
    return {*first, *(column for pair in readings for column in pair)}


class _Table:
    def __init__(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        forest: bool,
        taken: Collection[int],
    ) -> None:
        self._header, self._rows, self._forest, self._taken = header, rows, forest, taken
        self._profiles: dict[int, Profile] = {}
        self.has_names = bool(header) and not words.is_serial(header)
        # Without names, a column that many rows lack is no candidate.
        widths = sorted(map(len, rows)) or [2]
        width = max(len(header) or min(widths[len(widths) // 4], _RATED_UNNAMED), 2)
        self._indices = [i for i, name in enumerate(header) if words.is_index(name)][:4]
        named = [i for i in range(width) if i not in self._indices and i not in taken]
        if taken and not named[1:]:
            named = [i for i in range(width) if i not in taken]
        (self._first_two,) = words.pairs_among(named[:2] if named[1:] else [0, 1], header)
        self._twins = words.twin_pairs(header) if self.has_names else {}
        claims = self._claims_of_header() if self.has_names else {}
        self._claims = {
            pair: claim for pair, claim in claims.items() if set(pair).isdisjoint(taken)
        }
        known = (pair for pair, claim in self._claims.items() if claim > _TWIN_IDS)
        self.usual = next(known, self._first_two)
        pointing = [i for i, name in enumerate(header) if words.is_reference(name)][:4]
        positions = sorted({*named[:_RATED_COLUMNS], *self._indices, *pointing})
        pairs = words.pairs_among(positions, header)
        pairs = [pair for pair in pairs if set(pair).isdisjoint(taken)]
        readings = [self.usual, *self._claims, *(p for p in pairs if header or p in _BARE_PAIRS)]
        self.readings = list(dict.fromkeys(readings))

    def _claims_of_header(self) -> dict[Pair, float]:
        claims = {}
        for pair, flaws in words.known_pairs(self._header).items():
            # After two other columns, a start and an end are as a rule times or positions.
            late = "start" in words.plain(self._name(pair[0])) and min(pair) > max(self._first_two)
            claims[pair] = _BOTH_IDS if late else _KNOWN_WORDS - flaws / 2
        twins = self._twins
        if max(claims.values(), default=0) <= _TWIN_IDS:
            claims |= {pair: _SPLINKS_IDS for pair, stem in twins.items() if stem == "unique id"}
        for pair, stem in list(twins.items())[:_RATED_COLUMNS]:
            late = (
                min(pair) > max(self._first_two)
                and words.words_of(self._name(pair[0]))[-1].isdigit()
            )
            claims.setdefault(pair, _TWIN_IDS if words.is_id(stem) else _TWINS / (1 + late))
        if words.are_sides(letters := self._header[1:3]) and words.plain(letters[0]) != "x":
            claims.setdefault((1, 2), _TWINS)
        if self._header[2:] and words.are_alike(*self._header[1:3]) and self._numbers_rows(0, ""):
            claims.setdefault((1, 2), _TWINS)
        # A MultiIndex, unless the second is an old index that was read back and saved again.
        if len(self._indices) == 2 and words.plain(self._name(self._indices[1])) != "unnamed0":
            claims[self._indices[0], self._indices[1]] = _TWINS
        return claims

    def _name(self, position: int) -> str:
        return self._header[position] if position < len(self._header) else ""

    def _profile(self, position: int) -> Profile:
        if position not in self._profiles:
            self._profiles[position] = Profile(self._rows, position)
        return self._profiles[position]

    def points(self, pair: Pair) -> float:
        points = _FIRST_TWO * (set(pair) == set(self._first_two)) + self._for_names(pair)
        return points + self._for_cells(pair) if self._rows else points

    def _for_names(self, pair: Pair) -> float:
        first, second = map(self._name, pair)
        points = self._claims.get(pair, 0)
        if not points:
            points += _BOTH_IDS * (words.is_id(first) and words.is_id(second))
            points += _REFERENCE * (1 + self._forest) * words.is_reference(second)
            points -= _INDEX * sum(self._numbers_rows(i, second) for i in pair)
            points -= _ONE_END * self._is_one_end(pair)
        return points - _MEASURE * (words.is_measure(first) + words.is_measure(second))

    def _is_one_end(self, pair: Pair) -> bool:
        return any({*pair} <= {twins[side] for twins in self._twins} for side in (0, 1))

    def _qualifies(self, pair: Pair, ends: Pair) -> bool:
        """Whether these twins stand right before the two ends, and group them, as families do."""
        if not (pair in self._twins and ends in self._twins and self._rows):
            return False
        if ends != (pair[0] + 1, pair[0] + 3) or words.is_id(self._twins[pair]):
            return False
        groups, members = ({c for i in two for c in self._profile(i).cells} for two in (pair, ends))
        is_fit = self._profile(ends[0]).may_be_ids and not words.is_measure(self._name(ends[0]))
        return is_fit and (len(groups) < len(members) or self._twins[ends].endswith("id"))

    def _numbers_rows(self, position: int, partner: str) -> bool:
        """Whether it is an index, or a key of the rows beside two other columns of ids."""
        if position in self._indices:
            cells = self._profile(position).cells
            return 4 * sum(a == b for a, b in pairwise(cells)) <= len(cells)
        name = self._name(position)
        if words.is_reference(partner) or len(self._header) < 3 or not self.has_names:
            return False
        if words.plain(name) == "id" and sum(map(words.is_id, self._header)) > 2:
            return True
        if self._forest or position:
            return False
        key, first, second = map(self._profile, range(3))
        shared = min(overlap(first, second), overlap(second, first))
        # A column that counts the rows has all small numbers by chance.
        by_chance = 0 if key.rises and len(self._rows) >= _MANY_ROWS else overlap(key, first)
        are_ends = shared > max(by_chance, 0.3) or words.are_alike(*self._header[1:3])
        is_fit = key.is_key and first.content is second.content and first.may_be_ids
        return (are_ends and is_fit) or words.is_row_key(name)

    def _for_cells(self, pair: Pair) -> float:
        first, second = map(self._profile, pair)
        if self._is_period(pair):
            return -_PERIOD
        if first.content is second.content is Content.DATES:
            return -_UNFIT[Content.DATES]
        if first.content is second.content is Content.FRACTIONS:  # as arXiv's ids look
            return -_FIRST_TWO * (not kinship(first, second))
        if not (first.may_be_ids and second.may_be_ids):
            return -_UNFIT.get(first.content, 0) - _UNFIT.get(second.content, 0)
        variety = self._variety(pair)
        # What describes the two ends, such as their towns, draws on the same values too.
        describes = min(pair) > max(self._first_two) and self._claims.get(pair, 0) < _TWINS
        points = _SAME_IDS / (1 + describes) * kinship(first, second) * variety
        points -= _REPEATS * (1 - variety)
        points += _FOREST * self._is_forest(pair)
        if first.content is not second.content:
            points -= _MIXED + 2 * _REFERENCE * self._points_elsewhere(pair)
        if 0 in pair and self._profile(0).rises and not words.is_reference(self._name(pair[1])):
            points -= _ROW_NUMBERS if len(self._rows) >= _MANY_ROWS else 0.75 * _ROW_NUMBERS
        return points - _RELATION * sum(map(self._is_relation, pair))

    def _is_forest(self, pair: Pair) -> bool:
        """Small counts look like parents too, so the first two columns must be no such pair."""
        if not (self._forest and self.has_names) or self._is_count(pair[1]):
            return False
        first, second = self._first_two
        is_open = self._is_count(second) or not kinship(self._profile(first), self._profile(second))
        return is_open and is_forest(*map(self._profile, pair))

    def _is_count(self, position: int) -> bool:
        return (
            words.is_measure(self._name(position)) or words.plain(self._name(position)) == "level"
        )

    def _points_elsewhere(self, pair: Pair) -> bool:
        """Whether a parent is given by name beside a number, or the other way round."""
        first, second = map(self._profile, pair)
        is_parent = words.is_reference(self._name(pair[1])) or (self._forest and self.has_names)
        return is_parent and first.content is not second.content

    def _is_period(self, pair: Pair) -> bool:
        opens = not {"from", "start"}.isdisjoint(words.words_of(self._name(pair[0])))
        follows = min(pair) > max(self._first_two) and not words.is_id(self._name(pair[0]))
        first, second = map(self._profile, pair)
        return opens and (first.content is Content.DATES or (follows and is_period(first, second)))

    def _is_relation(self, position: int) -> bool:
        """Whether it is the middle of triples: a few words between two columns of many ids."""
        if position != 1 or self._claims or (1, 2) not in self.readings or not self._rows:
            return False
        before, middle, after = map(self._profile, range(3))
        few = 2 * middle.variety <= after.variety and not kinship(before, middle)
        alike = before.content is after.content and after.may_be_ids
        return few and alike and middle.content is Content.NAMES

    def _variety(self, pair: Pair) -> float:
        """From 0 to 1: its distinct rows, against those of sound columns that stand before it."""
        rivals = [
            distinct_pairs(*map(self._profile, other))
            for other in ([self._first_two, *self._claims] if pair in self._claims else [])
            if max(other) < min(pair)
            and all(self._profile(i).may_be_ids for i in other)
            and not any(words.is_measure(self._name(i)) for i in other)
        ]
        return min(1, distinct_pairs(*map(self._profile, pair)) / max(rivals)) if rivals else 1

    def describes(self, pair: Pair, ends: Pair) -> bool:
        """As name_l and name_r do beside id_l and id_r."""
        twins = 0 < self._claims.get(pair, 0) <= _TWINS and pair != self._first_two
        is_part = ends in self._twins and (self._is_one_end(pair) or self._qualifies(pair, ends))
        return is_part or (twins and self._claims.get(ends) == _TWIN_IDS)

    def without_descriptions(self, readings: Collection[Pair]) -> list[Pair]:
        ends = [pair for pair, claim in self._claims.items() if claim == _TWIN_IDS]
        filled = [pair for pair in ends if all(self._profile(i).may_be_ids for i in pair)]
        return [
            pair
            for pair in readings
            if not any(self.describes(pair, each) for each in filled)
            and not self._qualifies(pair, (pair[0] + 1, pair[1] + 1))
        ]

    def standing_doubt(self, best: Pair) -> Pair | None:
        """A rival that no lead in points rules out."""
        if set(best) != set(self.usual):
            fit = not self._rows or all(self._profile(i).may_be_ids for i in self.usual)
            if not fit or self._is_period(self.usual) or self._points_elsewhere(self.usual):
                return None
            last = self._name(best[1])
            explained = (
                self._claims.get(best, 0) >= _TWINS
                or (words.is_reference(last) and (self._forest or words.is_id(last)))
                or self._is_relation(1)
                or (self._is_forest(best) and not overlap(*map(self._profile, self.usual)))
                or words.is_row_key(self._name(self.usual[0]))
                or any(words.is_measure(self._name(i)) for i in self.usual)
            )
            return None if explained and self.usual not in self._claims else self.usual
        if not self.has_names and best == (0, 1) and (1, 2) in self.readings and self._rows:
            doubtful = self._may_be_numbered() or self._first_stands_apart()
            if 2 not in self._taken:
                return (1, 2) if doubtful else (0, 2) if self._middle_stands_apart() else None
        return None

    def _first_stands_apart(self) -> bool:
        """As a weight or a time before two ids does. Sorted sources have a narrow range too."""
        first, second, third = map(self._profile, range(3))
        apart = kinship(second, third) > 4 * kinship(first, second) + 0.1
        is_sorted = first.integers == sorted(first.integers)
        return apart and first.content is Content.INTEGERS and (not is_sorted or is_time(first))

    def _middle_stands_apart(self) -> bool:
        """As the few numbered relations of triples do."""
        first, second, third = map(self._profile, range(3))
        few = 4 < 4 * second.variety <= min(first.variety, third.variety)
        return few and kinship(first, third) > 4 * kinship(first, second) + 0.2

    def _may_be_numbered(self) -> bool:
        """Whether the first column may only number the rows. In a few rows, ids often rise too."""
        first, second, third = map(self._profile, range(3))
        if not (first.rises and second.content is third.content and third.may_be_ids):
            return False
        if len(self._rows) >= _MANY_ROWS or kinship(second, third) >= kinship(first, second):
            return True
        steps = sum(a + 1 == b for a, b in zip(first.integers, second.cells, strict=True))
        return first.integers[0] == 0 and 2 * steps < len(self._rows)
