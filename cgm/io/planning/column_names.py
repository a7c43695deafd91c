"""Finding the columns that a user has named or numbered."""

import re
from collections.abc import Sequence

from ...errors import InputError
from ..request import OWN_WEIGHTS, Column
from .header_words import plain
from .sample import Sample

_LISTED_NAMES = 50


def is_position(column: Column | Sequence[Column]) -> bool:
    return bool(re.fullmatch(r"\s*-?[0-9]{1,9}\s*", str(column))) or isinstance(column, int)


def parts_of(column: Column | Sequence[Column], header: Sequence[str] | None) -> list[Column]:
    """A+B is an id of two columns, unless the header has a column of that name."""
    if not isinstance(column, str):
        return list(column) if isinstance(column, Sequence) else [column]
    pieces = column.split("+")
    if len(pieces) == 1 or not all(pieces) or column.casefold() in map(str.casefold, header or ()):
        return [column]
    # A part's own name may hold a plus too, so the longest name that exists comes first.
    ends = range(len(pieces) - 1, 1, -1)
    cut = next((end for end in ends if "+".join(pieces[:end]) in (header or ())), 1)
    return ["+".join(pieces[:cut]), *parts_of("+".join(pieces[cut:]), header)]


def has_names(header: Sequence[str], columns: Sequence[Column | Sequence[Column]]) -> bool:
    """Whether some of the columns are given by name, and the header has those."""
    parts = [part for column in columns for part in parts_of(column, header)]
    names = {plain(str(part)) for part in parts if not is_position(part)}
    return bool(names) and names <= {plain(name) for name in header}


def find_column(sample: Sample, column: Column | Sequence[Column]) -> int:
    """The position, from 0, of a column given by name or from 1."""
    path, header = sample.path, sample.header
    if isinstance(column, Sequence) and not isinstance(column, str):
        raise InputError(f"{path}: one column is needed here, not {column!r}")
    if is_position(column):
        if not 1 <= int(column) <= sample.width:
            raise InputError(
                f"{path} has columns 1 to {sample.width}, so there is no column {column}"
            )
        return int(column) - 1
    if header is None:
        raise InputError(f"{path} has no header with a column named '{column}'")
    if column in header:
        return header.index(column)
    names = [plain(name) for name in header]
    if plain(str(column)) not in names:
        raise InputError(f"{path} has no column '{column}'{_listing(header)}")
    return names.index(plain(str(column)))


def find_weights(sample: Sample, column: Column) -> int:
    if column != OWN_WEIGHTS:
        return find_column(sample, column)
    for name in OWN_WEIGHTS, "weights":
        if has_names(sample.header or (), [name]):
            return find_column(sample, name)
    raise InputError(
        f"{sample.path} has no column 'weight'{_listing(sample.header or ())}. "
        "--weights (in Python, weights=) gives the name or the number of the column of weights"
    )


def _listing(header: Sequence[str]) -> str:
    more = f" and {len(header) - _LISTED_NAMES} more" * (len(header) > _LISTED_NAMES)
    return f"; its columns are {', '.join(header[:_LISTED_NAMES])}{more}" if header else ""
