"""Which of a text's first rows are titles, and whether the next is a header or an edge."""

import re

from ..request import Meaning, Request
from . import header_words as words
from .cells import split
from .column_names import has_names
from .column_pairs import CLEAR_LEAD, rate_pairs
from .profiles import Content, Profile, content_of, is_missing
from .text_sample import Row, TextSample

_MOST_TITLE_ROWS = 20
_JUDGED_ROWS, _JUDGED_COLUMNS = 50, 12
_NO_WORDS = (Content.INTEGERS, Content.FRACTIONS, Content.DATES)


def find_header(sample: TextSample, request: Request, doubts: list[str]) -> tuple[int, Row | None]:
    """How many rows are titles, and the header after them if there is one."""
    given, rows = request.overrides, sample.rows
    wanted = request.asked_columns or ["weight"] * (request.meaning is Meaning.VALUE)
    most_titles = _MOST_TITLE_ROWS if given.get("skip_rows") is None else 0
    if not rows or given.get("header") is False:
        return 0, None
    first, *rest = rows
    if sample.underlined or _heads_a_series(first, rest) or _heads_an_index(first, rest):
        return 0, first
    numeric = 2 * sum(row.numbers >= min(row.filled, 2) for row in rows) >= len(rows)
    for index, row in enumerate(rows[: most_titles + 1]):
        if has_names(row.cells, wanted) or (words.known_pair(row.cells) and not _recurs(row, rows)):
            return index, row
        is_full = row.filled > 1 and len(row.cells) == len(rows[-1].cells) and not numeric
        if row.numbers > 1 or (is_full and not _groups_columns(row, rows[index + 1 :])):
            break

    def is_title(row: Row, following: Row) -> bool:
        if row.filled == 1:  # a root or a lone vertex, unless it is a word among numbers
            lone = request.second_optional or len(row.cells) == len(following.cells) > 1
            heads = not (following.numbers or request.second_optional) and (
                numeric or _names_columns(following, rows)
            )
            return not lone or heads or (numeric and not row.numbers)
        return numeric and row.numbers < 2 and not following.numbers

    titles = 0
    while titles < min(most_titles, len(rows) - 1) and is_title(rows[titles], rows[titles + 1]):
        titles += 1
    if all(row.filled == 1 for row in rows[titles:]):
        titles = 0
    first, rest = rows[titles], rows[titles + 1 :]
    if given.get("header") or _numbers_columns(first, rest):
        return titles, first
    # Above numbers alone, words are no ids, even if another column has them too.
    has_names_below = any(
        content_of(cell) is Content.NAMES for row in rest for cell in row.cells[:2]
    )
    is_vertex = _recurs(first, rows) and (
        has_names_below or _heads_numbers(first, rest)[:2] != [0, 1]
    )
    if first.filled == 1 or is_vertex or _starts_with_a_number(first, rest):
        return titles, None
    too_wide = bool(rest) and len(first.cells) > max(len(row.cells) for row in rest)
    if numeric and too_wide and not given.get("columns") and _heads_numbers(first, rest):
        return titles + 1, None
    return titles, first if _is_header(first, rest[:_JUDGED_ROWS], doubts) else None


def _is_header(first: Row, rest: list[Row], doubts: list[str]) -> bool:
    """For a row of words that stand nowhere else. Warns unless the evidence is plain."""
    heading = _heads_numbers(first, rest)
    ids = [i for i, cell in enumerate(first.cells) if cell][:2]
    if heading and (set(ids) <= set(heading) or any(_is_label(first.cells[i]) for i in heading)):
        return True
    if _names_columns(first, rest) or (heading and _unlike_twins(first, rest)):
        return True
    shapes = {_shape(cell) for row in rest for cell in row.cells[:2] if not is_missing(cell)}
    own = {_shape(cell) for cell in first.cells[:2] if not is_missing(cell)}
    twins = _unlike_twins(first, rest)
    if not heading and not twins and own <= shapes and any("9" in shape for shape in own):
        return False
    coded = len(rest) > 2 and all("9" in shape for shape in shapes) and "9" not in "".join(own)
    shown = ", ".join(first.cells[:3])[:80]
    things = all(words.is_thing(first.cells[i]) or _is_label(first.cells[i]) for i in ids)
    things &= not any(words.is_thing(cell) for row in rest for cell in row.cells[:2])
    letters = words.are_sides([first.cells[i] for i in ids]) and len(rest) > 2
    letters &= not any(len(cell) == 1 for row in rest for cell in row.cells[: ids[-1] + 1])
    if heading or coded or things or letters or any(len(stem) > 2 for stem in twins):
        doubts.append(f"took the row '{shown}' as a header; --no-header reads it as data")
        return True
    doubts.append(f"took the row '{shown}' as data; pass --header if it names the columns")
    return False


def _shape(cell: str) -> str:
    """Both user_17 and item_3 are a_9, and all hashes are 9."""
    if re.fullmatch(r"(?=.*\d)[\da-fA-F-]{6,}", cell):
        return "9"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", cell))


def _is_label(cell: str) -> bool:
    return words.is_id(cell) or words.is_measure(cell) or words.is_reference(cell)


def _names_columns(first: Row, rest: list[Row]) -> bool:
    """Whether it has words that only headers have, in a pattern that the rows below lack."""
    below = [cell for row in rest if row.cells != first.cells for cell in row.cells]
    stems = _unlike_twins(first, rest)
    if words.is_serial(first.cells) or any(not stem or words.is_id(stem) for stem in stems):
        return bool(stems) or not any(
            words.words_of(cell)[:1] == words.words_of(first.cells[-1])[:1] for cell in below
        )
    has_id = any(words.words_of(cell)[-1:] == ["id"] for cell in first.cells)
    labels = sum(_is_label(cell) or words.is_thing(cell) for cell in first.cells)
    return has_id and labels > 1 and not any(map(_is_label, below))


def _unlike_twins(first: Row, rest: list[Row]) -> list[str]:
    """The stems of twins such as gene1 and gene2, if the names below are made in another way."""
    below = [row.cells for row in rest if row.cells != first.cells]
    return [
        stem
        for pair, stem in words.twin_pairs(first.cells[:_JUDGED_COLUMNS]).items()
        if 2 * sum(pair in words.twin_pairs(cells[:_JUDGED_COLUMNS]) for cells in below)
        <= len(below)
        and not any(_starts_alike(cell, stem) for cells in below for cell in cells[: max(pair) + 1])
    ]


def _starts_alike(cell: str, stem: str) -> bool:
    return bool(stem) and words.words_of(cell)[:1] == stem.split()[:1]


def _heads_a_series(first: Row, rest: list[Row]) -> bool:
    """Whether it is how pandas heads one column after an index of one or more levels."""
    *index, name = first.cells
    fits = bool(index) and not any(index) and bool(rest) and rest[0].filled == len(first.cells)
    return fits and (name == "0" or _is_label(name) or bool(_heads_numbers(first, rest)))


def _groups_columns(first: Row, rest: list[Row]) -> bool:
    """Whether it has a gap above a known header word, as a spreadsheet's merged cells leave."""
    known = words.known_pair(rest[0].cells) if rest else None
    return any(first.cells[i : i + 1] == [""] for i in known or ())


def _heads_an_index(first: Row, rest: list[Row]) -> bool:
    """Whether it has two words after what pandas and R put above their row numbers."""
    named = [content_of(cell) is Content.NAMES for cell in first.cells[1:3]] == [True, True]
    if not (named and words.is_index(first.cells[0])) or _recurs(first, rest):
        return False
    return Profile([row.cells for row in rest], 0).rises


def _numbers_columns(first: Row, rest: list[Row]) -> bool:
    """Whether the row is the 0, 1, … that pandas writes above columns without names."""
    if first.cells[:3] == ["", "0", "1"]:
        return True
    if first.cells != list(map(str, range(max(len(first.cells), 2)))):
        return False
    columns = [Profile([row.cells for row in rest], position) for position in (0, 1)]
    return any(column.content is Content.NAMES and not column.integers for column in columns)


def _starts_with_a_number(first: Row, rest: list[Row]) -> bool:
    """Or has one anywhere, unless two words stand above the ids: a year may name a column."""
    fits = bool(rest) and len(first.cells) == len(rest[0].cells)
    return bool(first.numbers) and not (fits and _heads_numbers(first, rest)[:2] == [0, 1])


def _recurs(row: Row, rows: list[Row]) -> bool:
    """Whether one of the row's ids also stands in a different row, as a vertex would."""
    known = words.known_pair(row.cells)
    others = [other.cells for other in rows if other.cells != row.cells]
    cells = {cell for other in others for cell in other}
    ids = [(i, cell) for i, cell in enumerate(row.cells) if i in (known or (0, 1)) and cell]
    if (
        known
        and row.numbers
        and any(other[i:][:1] == [cell] for i, cell in ids for other in others)
    ):
        return True
    # A known header word is the likelier reading, unless it is a single letter.
    return any(cell in cells and (len(cell) == 1 or not known) for _, cell in ids)


def _heads_numbers(first: Row, rest: list[Row]) -> list[int]:
    """The columns that have a word in the first row, and mostly numbers or dates below it."""
    cells = [row.cells for row in rest[:_JUDGED_ROWS]]
    return [
        position
        for position, cell in enumerate(first.cells[:_JUDGED_COLUMNS])
        if content_of(cell) is Content.NAMES and Profile(cells, position).content in _NO_WORDS
    ]


def column_names(sample: TextSample, header: Row, rows: list[Row]) -> tuple[list[str], str]:
    """The names, and any doubt. R's write.table gives its row names no place in the header."""
    names, shifted, cells = header.cells, ["", *header.cells], [row.cells for row in rows]
    if not cells or any(len(row) != len(shifted) for row in cells) or len(names) < 2:
        return names, ""
    first, last = Profile(cells, 0), Profile(cells, len(names))
    if first.variety < len(cells) or not any(row[-1] for row in cells):
        return names, ""
    if words.is_serial(names) or all(row.first.text.startswith('"') for row in [header, *rows]):
        return shifted, ""
    # The other reading is a last column without a name, which only rows of numbers may have.
    lead = rate_pairs(shifted, cells).points - rate_pairs(names, cells).points - CLEAR_LEAD / 2
    if sample.delimiter or not all(row.numbers > 1 for row in rows):
        if first.content is Content.INTEGERS and (first.rises or last.may_be_ids):
            lead += 2 * CLEAR_LEAD
        if lead <= 0:
            return names, ""
    taken = "the first column as row names" if lead > 0 else "the last column as unnamed"
    flag = "--columns 1,2" if lead > 0 else "--columns 2,3"
    doubt = f"the header is one cell short: took {taken}; {flag} reads it the other way"
    return shifted if lead > 0 else names, doubt * (abs(lead) < CLEAR_LEAD)


def names_in_comment(sample: TextSample, rows: list[Row], request: Request) -> list[str] | None:
    """The last comment, if it names each column, as those of SNAP, PLINK and numpy.savetxt do."""
    if not (sample.preamble and rows):
        return None
    line, width = sample.preamble[-1], max(len(row.cells) for row in rows)
    text = line.text.strip().lstrip("#% \t")
    for delimiter in sample.delimiter, "", ",":
        names = split(text, delimiter)
        says = words.known_pair(names) or any(map(words.is_id, words.twin_pairs(names).values()))
        is_prose = any(not words.plain(name) for name in names[1:]) or (
            "to" in names[1:-1] and "from" not in names
        )
        if is_prose and not delimiter:  # source -> target
            return None
        if len(names) == width and (says or has_names(names, request.asked_columns)):
            return names
    # A remark may have as many words by chance, but hardly as many delimiters.
    row = Row(split(text, sample.delimiter), line, line)
    is_laid_out = sample.delimiter or not line.text.strip()[1:2].isspace()
    if not is_laid_out or row.filled != width or row.numbers or _recurs(row, rows):
        return None
    return row.cells if _heads_numbers(row, rows) or _names_columns(row, rows) else None
