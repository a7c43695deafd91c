"""Saying so when ids that are written differently are read as one number."""

import re

import numpy as np

from ...containers.ids.strings import Strings
from ...dtypes import Array
from ...primitives._moves import hash_to_ranks
from ...primitives.collectives import first_row
from ...primitives.local.arrays import distinct
from ...primitives.routing import route
from ..context import Context

_ADVICE = "--ids names keeps them as written"
ROUNDED = (
    "some {} are written like 4.00638E+12, as a spreadsheet rounds long numbers, so different ones "
    "may have become equal; export them as text"
)


def has_rounded(texts: Strings) -> bool:
    """Whether some text has lost digits to scientific notation. R writes 1e+05 for a round one."""
    raw = texts.data.data
    for power in re.finditer(rb"\+(\d\d)\0", raw):
        before = bytes(raw[max(power.start() - 24, 0) : power.start()]).rpartition(b"\0")[2]
        if number := re.fullmatch(rb"-?\d[.,]?(\d*)[eE]", before):
            return len(number[1]) < int(power[1]) and (int(power[1]) > 10 or len(number[1]) > 3)
    return False


def question_spellings(
    context: Context,
    path: str,
    unusual: Strings,
    numbers: Array,
    ids: Array,
    plain: Array,
    absent: Array,
) -> None:
    """`unusual` is this rank's share of the distinct spellings such as 007, +7 and 7.0.

    They spell `numbers`. Those of the rows' `ids` that are written as usual are `plain`.
    """
    machine = context.machine
    starts: Array = unusual.offsets[:-1]
    second = unusual.data[starts + 1]
    padded = (unusual.data[starts] == ord("0")) & (second >= ord("0")) & (second <= ord("9"))
    no_floats = len(unusual) - np.count_nonzero(unusual.data == ord("."))
    edges = plain[(ids[:, 0] != ids[:, 1]) & ~absent[:, 0] & ~absent[:, 1]]
    facts = machine.share(
        len(unusual), padded.sum(), no_floats, *edges.any(axis=0), *(~edges).any(axis=0)
    ).max(axis=0)
    if not facts[0]:
        return
    # 7.0 in a column of floats is the 7 of a column of integers: pandas writes any gaps that way.
    if facts[2] or (facts[3:5] & facts[5:]).any():
        numbers = np.concatenate([numbers, distinct(ids[plain])[0]])
    cells = np.stack([numbers, np.arange(len(numbers)) < len(unusual)], axis=1, dtype=np.int64)
    (arrived,) = route(machine, hash_to_ranks(cells[:, 0].copy(), machine.ranks), cells)
    odd = np.sort(arrived[arrived[:, 1] == 1, 0])
    twice = np.isin(odd, arrived[arrived[:, 1] == 0, 0])
    twice[1:] |= odd[1:] == odd[:-1]
    merged = first_row(machine, odd[twice])
    if merged is not None:
        message = f"the id {merged} is spelled in several ways, which were read as one number"
        context.doubt(path, f"{message}; {_ADVICE}")
    if facts[1] and merged is None:
        context.doubt(path, f"ids with leading zeros were read as numbers; {_ADVICE}")
