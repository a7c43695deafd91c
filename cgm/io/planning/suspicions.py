"""What the sample of any table shows against the columns that are to be read."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence

from ...errors import InputError
from ..plan import Roles
from ..request import Meaning, Request
from . import header_words as words
from .cells import is_number
from .missing_words import USUAL_WORDS, is_placeholder, missing_option
from .profiles import Content, Profile, is_missing
from .sample import Sample

_MAYBE_A_SAMPLE = 100  # fewer rows are the whole table
_SPREADSHEET_DIGITS = 15


def refuse_matrix(sample: Sample) -> None:
    """It would be read as edges from its labels, or from its first numbers, to the next."""
    at, rows, top = (sample.index or [0])[0], sample.rows, sample.header
    if top is None and rows and not any(map(is_number, rows[0])):
        top, rows = rows[0], rows[1:]
    elif top is None and rows and len(rows[0]) == 1 and is_number(rows[0][0]):
        rows = rows[1:]  # PHYLIP's count
    if len(rows) < 2 or sample.width < 3:
        return
    labels, entries = [row[at] for row in rows], [[*row[:at], *row[at + 1 :]] for row in rows]
    is_labelled = len(set(labels)) == len(labels) and (
        _is_symmetric(entries) or (_are_among(labels, top) if top else _is_triangle(rows))
    )
    are_numbers = (is_number(cell) or is_missing(cell) for row in entries for cell in row[:8])
    if (is_labelled or (top and _is_symmetric(rows))) and all(are_numbers):
        raise InputError(
            f"{sample.path} looks like a matrix with labels; write a row for each pair, or save "
            "its numbers as .npy. If two of its columns are the ends of edges, pass --columns"
        )


def _is_symmetric(rows: Sequence[Sequence[str]]) -> bool:
    """Square as far as the sample shows, with one value on the diagonal, and others beside it."""
    size, width = len(rows), min(map(len, rows))
    if size < 3 or not (width == size or width > size >= _MAYBE_A_SAMPLE):
        return False
    square = [tuple(row[:size]) for row in rows]
    is_even = len({row[at] for at, row in enumerate(square)}) == 1 < len(set(square))
    return is_even and square == list(zip(*square, strict=True))


def _are_among(labels: list[str], top: Sequence[str]) -> bool:
    """R puts an X before a number, and points in place of marks."""
    if len(labels) > len(top):
        return False
    left, above = ({words.plain(name).removeprefix("x") for name in side} for side in (labels, top))
    least = 4 if all(map(is_number, labels)) else 2  # pandas numbers rows and columns alike
    return len(left) >= least and left <= above


def _is_triangle(rows: Sequence[Sequence[str]]) -> bool:
    widths, first = [len(row) for row in rows], len(rows[0])
    is_named = len(rows) > 2 and not all(is_number(row[0]) for row in rows)
    return is_named and first <= 2 and widths == list(range(first, first + len(rows)))


def question_choice(sample: Sample, first: int, second: int) -> Iterator[str]:
    """For two columns that were guessed."""
    header = sample.header or ()
    if max(first, second) >= len(header):
        return
    for at in first, second:
        if words.is_measure(header[at]) and Profile(sample.rows, at).content is Content.FRACTIONS:
            yield f"read {sample.shown(at)} as ids, though it holds fractions; --columns chooses"
    stems = {re.sub(r"\d+", "", name) for name in header[1:]}
    if len(header) > 4 and len(stems) == 1 and not words.is_serial(header):
        yield "it may be a matrix with labels, which needs a row for each pair; --columns chooses"
    if sides := words.dataset_columns(header):
        seen = {*sample.datasets, *(cell for at in sides for cell in sample.cells(at))} - {None}
        if len(set(map(str, seen))) > 1:
            start = "the rows name several datasets, and equal ids of different datasets"
        elif len(sample.rows) >= _MAYBE_A_SAMPLE and None in sample.datasets:
            start = (
                "the first rows name one dataset; if later rows name others, "
                "equal ids of different datasets"
            )
        else:
            return
    elif sides := _qualifiers(sample, first, second):
        start = f"equal ids that differ in {sample.shown(*sides)}"
    else:
        return
    flag = ",".join(f"{header[a]}+{header[b]}" for a, b in zip(sides, (first, second), strict=True))
    yield f"{start} become one vertex; --columns {shlex.quote(flag)} keeps them apart"


def _qualifiers(sample: Sample, first: int, second: int) -> list[int]:
    """Twins right before each id, such as its family, if one id comes with several of theirs."""
    before = first - 1, second - 1
    if before not in words.twin_pairs(sample.header or ()) or second - first != 2:
        return []
    whole = {
        pair
        for at in (first, second)
        for pair in zip(sample.cells(at - 1), sample.cells(at), strict=True)
    }
    return list(before) if len(whole) > len({cell for _, cell in whole}) else []


def question_cells(sample: Sample, request: Request, roles: Roles) -> Iterator[str]:
    if request.meaning is Meaning.MEMBER:
        return
    ids = [cell for at in roles.id_columns for cell in sample.cells(at)]
    groups = {"ids": ids} | {
        f"cells of {sample.shown(at)}": sample.cells(at) for at in roles.further
    }
    for what, cells in groups.items():
        if (cell := _rounded(cells)) and request.overrides.get("ids") is None:
            yield (
                f"{what} such as {cell} look rounded, as by a spreadsheet, so different ones may "
                "have become equal; export them as text, or say with --ids that they are exact"
            )
    if roles.pair and request.overrides.get("missing") is None:
        yield from _placeholders(sample, roles.pair, request)


def _rounded(cells: list[str]) -> str | None:
    """Long numbers that end in zeros. Those in scientific notation are found in all rows."""
    counts = Counter(
        cell.removesuffix(".0") for cell in cells if re.fullmatch(r"[1-9]\d{11,}(\.0)?", cell)
    )
    digits = {cell: len(cell.rstrip("0")) for cell in counts}
    long = [cell for cell in counts if len(cell) > _SPREADSHEET_DIGITS]
    zeros = sum(len(cell) - _SPREADSHEET_DIGITS for cell in long)  # each is a chance of 1 in 10
    if zeros > 3 and _SPREADSHEET_DIGITS - 2 < max(map(digits.__getitem__, long)) <= 15:
        return long[0]
    return next(
        (cell for cell, count in counts.items() if count > 1 and 2 < digits[cell] < 7), None
    )


def _placeholders(sample: Sample, pair: list[int], request: Request) -> Iterator[str]:
    """Names that say nothing. Numbers, and the usual words, are judged by all rows."""
    if all(cell.isdigit() for at in pair for cell in sample.cells(at)):
        return
    rows = {frozenset(row) for row in zip(*map(sample.cells, pair), strict=True)}
    counts = Counter(cell for row in rows if len(row) == 2 for cell in row if cell)
    found = [cell for cell in counts if is_placeholder(cell) and cell not in USUAL_WORDS]
    names = [cell for cell in counts if cell not in found and cell not in USUAL_WORDS]
    if request.two_sided:  # its ids are never numbered by value
        found, names = [cell for cell in found if cell != "0"], []
    elif 2 * sum(map(is_number, names)) >= len(names):
        return
    children = set(sample.cells(pair[0]))
    for cell in found if len(found) < 3 else ():  # many marks are the words of a text
        is_orphan = request.second_optional and cell not in children
        is_meant = is_number(cell) and (
            any(map(is_number, names)) or (is_orphan and cell[0] == "-")
        )
        if (is_orphan or counts[cell] > 1) and not is_meant:
            advice = f"pass {missing_option([cell])} if it means no id, or else --missing none"
            yield f"took {cell!r} as a name, which joins the rows that have it; {advice}"
