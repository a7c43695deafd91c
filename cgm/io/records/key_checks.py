"""Doubts about keys that would join records which have nothing in common."""

import re
import string
from collections import Counter
from itertools import compress

import numpy as np

from ...containers.ids._strings import StringTable
from ...containers.ids.strings import Strings
from ...dtypes import Array
from ..context import Context
from ..planning.missing_words import (
    PLACEHOLDER_MARKS,
    PLACEHOLDER_WORDS,
    missing_option,
    outlying_numbers,
)
from ..tables.spellings import ROUNDED, has_rounded

_SEVERAL_VALUES = re.compile(rb"\0(\[[^\0,]*+,[^\0]*\]|\{[^\0,:]*+,[^\0]*\})\0")
_MOST_NAMED = 5
_LONGEST_PLACEHOLDER = 40
# Beside its neighbour, such a key is one number among others.
_NEIGHBOURS = {"0": "1"} | {"9" * digits: str(10**digits - 2) for digits in range(3, 10)}
# One search through all texts would cost as much as reading them, so their first bytes sift them.
_MARK_STARTS = b" \t09xX\xe2" + string.punctuation.encode()
_BLANK_STARTS = b" \t\r\n\xc2\xe2\xe3\xef"


def blanks_among(texts: Strings) -> list[str]:
    return _matching(texts, r"[\s\u200b\ufeff]+", _BLANK_STARTS)


def _matching(texts: Strings, pattern: str, starts: bytes) -> list[str]:
    may_start = np.isin(np.arange(256), list(starts))
    some = np.flatnonzero(may_start[texts.data[texts.offsets[:-1]]])
    some = some[texts.offsets[some + 1] - texts.offsets[some] <= _LONGEST_PLACEHOLDER]
    text = texts.take(some).data.tobytes().decode(errors="replace")
    return re.findall(rf"\0({pattern})(?=\0)", "\0" + text)


def question_spellings(context: Context, where: str, texts: Strings, among_integers: bool) -> None:
    """One round: whether a text is compared whole, where its author hardly meant that."""
    raw, doubts = b"\0" + texts.data.tobytes(), []
    if among_integers and b".0\0" in raw:
        doubts.append("some keys end in .0 and some do not, and 7.0 does not match 7")
    elif (b"\0[" in raw or b"\0{" in raw) and (found := _SEVERAL_VALUES.search(raw)):
        shown = found[1][:60].decode(errors="replace")
        doubts.append(f"took {shown} as one key; for lists, write every cell like [a, b]")
    doubts += [ROUNDED.format("keys")] * has_rounded(texts)
    for doubt in next(iter(context.gathered(doubts)), ()):
        context.doubt(where, doubt)


def question_texts(context: Context, where: str, table: StringTable, keys: Array) -> None:
    """One round. The records' `keys` are indices into the table of texts."""
    if context.request.overrides.get("missing") is not None:
        return
    words = PLACEHOLDER_WORDS + _matching(
        Strings(*table.contents()), PLACEHOLDER_MARKS, _MARK_STARTS
    )
    listed = Strings.of(words)
    found = table.look_up(listed.data, listed.offsets, False)
    totals = np.bincount(keys, minlength=table.count) if (found >= 0).any() else found
    counts = Counter(
        {word: int(totals[at]) for word, at in zip(words, found, strict=True) if at >= 0}
    )
    near = Strings.of(_NEIGHBOURS.values())
    usual = list(compress(_NEIGHBOURS, table.look_up(near.data, near.offsets, False) >= 0))
    reports = context.gathered([dict(counts.most_common(2 * _MOST_NAMED)), usual])
    shared = sum((Counter(own) for own, _ in reports), Counter[str]()).most_common(_MOST_NAMED)
    usual = [word for _, own in reports for word in own]
    _doubt_placeholders(
        context, where, [word for word, count in shared if count > 1 and word not in usual]
    )


def question_numbers(context: Context, where: str, keys: Array) -> None:
    """One round, and another if the least or the greatest is unlike the others."""
    if context.request.overrides.get("missing") is not None:
        return
    low, high = (keys.min(), keys.max()) if len(keys) else (0, 0)
    own = (
        low,
        keys.min(where=keys > low, initial=high),
        keys.max(where=keys < high, initial=low),
        high,
    )
    facts = context.machine.share(len(keys), *own)
    extremes, count = np.unique(facts[facts[:, 0] > 0, 1:]).tolist(), int(facts[:, 0].sum())
    # The rows stand in for the distinct keys, whose gaps are at least 1.
    inner = extremes[-2] - extremes[1] if len(extremes) > 2 else 0
    count = max(min(count, inner + 2), 3) if len(extremes) > 1 else 0
    if outlying := outlying_numbers(extremes, count):
        totals = context.machine.share(*(np.count_nonzero(keys == key) for key in outlying))
        shared = zip(outlying, totals.sum(axis=0), strict=True)
        _doubt_placeholders(context, where, [str(key) for key, total in shared if total > 1])


def _doubt_placeholders(context: Context, where: str, words: list[str]) -> None:
    if words:
        context.doubt(
            where,
            f"took {', '.join(words)} as a key, which joins the records that have it; pass "
            f"{missing_option(words)} if it means no key, or else --missing none",
        )
