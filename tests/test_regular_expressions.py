"""Before Python 3.11.5, `(?:ab?c)*+` keeps what a failed repeat of its group had matched.

`(?>ab?c)*+` is right there too and, unlike `(?>(?:ab?c)*)`, takes no memory per repeat.
Possessive repeats of one character are sound. A capture inside a possessive repeat is not.
"""

import ast
import re
from contextlib import suppress
from re import _parser

import pytest

from support import ROOT

ONE_CHARACTER = {_parser.LITERAL, _parser.NOT_LITERAL, _parser.ANY, _parser.IN}


def is_unsafe(node, repeated=False):
    if not isinstance(node, tuple | list | _parser.SubPattern) or not len(node):
        return False
    if node[0] is _parser.POSSESSIVE_REPEAT:
        body, repeated = node[1][2], True
        if len(body) != 1 or body[0][0] not in {*ONE_CHARACTER, _parser.ATOMIC_GROUP}:
            return True
    captures = node[0] is _parser.SUBPATTERN and node[1][0]
    return bool(repeated and captures) or any(is_unsafe(child, repeated) for child in node)


def unsafe_patterns(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant | ast.JoinedStr):
            values = (getattr(part, "value", None) for part in getattr(node, "values", [node]))
            texts = (each.decode("latin-1") if isinstance(each, bytes) else each for each in values)
            text = "".join(each if isinstance(each, str) else "xy" for each in texts)
            with suppress(re.error):
                if re.search(r"\)([*+?]|\{[\d,]+\})\+", text) and is_unsafe(_parser.parse(text)):
                    yield text


@pytest.mark.parametrize(
    "source", ["'(?:ab?c)*+'", "b'x|(ab){2}+'", "f'(?:{x})?+'", "'(?>(a)b)++'"]
)
def test_the_check_finds_them(source):
    assert list(unsafe_patterns(source))


def test_possessive_repeats_are_of_characters_or_atomic_groups():
    for top in "cgm", "algorithms", "launch":
        for path in (ROOT / top).rglob("*.py"):
            assert not list(unsafe_patterns(path.read_text())), path
