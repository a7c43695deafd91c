"""The words that stand for no id."""

import re
import shlex
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..request import Meaning, Request

USUAL_WORDS = (
    *("NA", "N/A", "n/a", "#N/A", "<NA>", "nan", "NaN"),
    *("NULL", "null", "(null)", "[NULL]", "None", "\\N"),
)
# What people type where they have nothing to say: a word to that effect, marks alone, or a row of
# zeros, nines or crosses. It may be meant all the same, so it only draws a warning.
_VAGUE = (
    "n/a,n.a.,n.a,n/d,n.d.,na,nan,nat,nil,null,none,unknown,undefined,missing,empty,blank,tbd,"
    "not available,not applicable,not provided,not given,not known,not set"
)
PLACEHOLDER_WORDS = list(
    dict.fromkeys(
        frame.format(case(word))
        for frame in ("{}", "<{}>", "({})", "[{}]", "#{}")
        for word in _VAGUE.split(",")
        for case in (str.lower, str.upper, str.title, str.capitalize)
    )
    | dict.fromkeys(
        [*USUAL_WORDS, "NaT", "#VALUE!", "#REF!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"]
    )
)
PLACEHOLDER_MARKS = (
    r"[ -/:-@\[-`{-~\t–—]+|-1|0x0+|[-+(). :/{]*(?:0[-0(). :/}]*|9{3}[-9(). /]*|[xX]{3}[-xX(). /]*)"
)
_PLACEHOLDERS = set(PLACEHOLDER_WORDS)


def is_placeholder(cell: str) -> bool:
    return cell in _PLACEHOLDERS or bool(re.fullmatch(PLACEHOLDER_MARKS, cell))


def missing_words(request: Request) -> list[str] | None:
    """What may stand for no id, besides an empty cell; None if every id must be there."""
    given = request.overrides.get("missing")
    if request.meaning in (Meaning.QUERY, Meaning.NODE):
        if given is not None:
            raise InputError("--missing does not apply to expressions or queries")
        return None
    if given is None:
        return [] if request.overrides.get("ids") == "names" else list(USUAL_WORDS)
    listed = [] if given == "none" else str(given).split(",") if np.ndim(given) == 0 else given
    return [word for word in dict.fromkeys(str(word).strip() for word in listed) if word]


def missing_option(words: Sequence[str]) -> str:
    """As it would be typed. Without the sign, a word such as -1 could pass for an option."""
    listed = ",".join(words) + "," * (list(words) == ["none"])
    return f"--missing{'=' if listed.startswith('-') else ' '}{shlex.quote(listed)}"


def integers_among(words: Sequence[str]) -> list[int]:
    numbers = [int(word) for word in words if re.fullmatch(r"0|-?[1-9][0-9]{0,18}", word)]
    return [number for number in numbers if -(2**63) <= number < 2**63]


def outlying_numbers(extremes: Sequence[int], count: int) -> list[int]:
    """Those that look like a stand-in for none, of the two least and two greatest of so many.

    Among random numbers, one gap in 3,000 is eight times as wide as the average. Where gaps are
    wider than 1,000, a 0 is as rare.
    """
    if count < 3:
        return []
    least, second, *_ = extremes
    *_, last_but_one, greatest = extremes
    found = []
    is_far = second > 1000 or second * (count - 2) > 8 * (greatest - second)
    if least < 0 <= second or (least == 0 and is_far):
        found.append(least)
    is_limit = greatest >= 999 and (set(str(greatest)) == {"9"} or not greatest & (greatest + 1))
    if is_limit and (greatest - last_but_one) * (count - 2) > 8 * (last_but_one - least):
        found.append(greatest)
    return found
