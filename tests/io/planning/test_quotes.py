"""Quotes that enclose cells, and those that only stand in them."""

import gzip

import pytest

import cgm
from cgm.io.planning import quoting
from support import read_back, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

PAIRS = [[1, 2], [3, 4], [5, 6]]


def table(delimiter, *notes):
    rows = [
        ("from", "to", "note", "more"),
        *((*p, n, "x") for p, n in zip(PAIRS, notes, strict=True)),
    ]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("delimiter", "\t|")
@pytest.mark.parametrize("notes", [('"Big', "a", 'pipe 5"'), ("a", '"Big', "b"), ("a", "b", '"c')])
@pytest.mark.parametrize("ranks", [1, 4])
def test_stray_quotes_swallow_no_rows(delimiter, notes, ranks):
    saved(table(delimiter, *notes))
    with pytest.warns(cgm.InputWarning, match="--quote none"):
        assert read_back("in.txt", ranks) == PAIRS
    assert read_back("in.txt", ranks, quote="none") == PAIRS


def test_stray_quotes_around_a_short_row():
    with pytest.warns(cgm.InputWarning, match="--quote none"):
        assert read_back(saved(table("\t", '"Big', "a", '5"').replace("\ta\tx", "\ta"))) == PAIRS


def test_stray_quotes_join_no_cells():
    with pytest.warns(cgm.InputWarning, match="--quote none"):
        assert read_back(saved('a\tb\tfrom\tto\n"x\t5"\t1\t2\ny\tz\t3\t4\n')) == PAIRS[:2]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("delimiter", "\t,")
def test_beyond_the_sample_they_are_refused(delimiter, pack, monkeypatch):
    monkeypatch.setattr(quoting, "_SEARCHED_BYTES", 8)
    saved(pack(table(delimiter, '"Big', "a", 'pipe 5"').encode()))
    with pytest.raises(cgm.InputError, match=r"line 2: quotes enclose lines .* --quote none"):
        read_back("in.txt")
    assert read_back("in.txt", quote='"') == PAIRS[:1]
    assert read_back("in.txt", quote="none") == PAIRS


@pytest.mark.parametrize(
    ("delimiter", "note"),
    [
        ("\t", '"two\nlines"'),
        ("\t", '"a\tb"'),
        ("\t", '"Al" Jr'),
        ("\t", '"if x:\n\t\treturn"'),
        (",", '"12 Main St\n3rd floor, Town, IL"'),
        (",", "'LINESTRING(1 2,3 4)'"),
        (";", "'O''Neil; Bo'"),
        (",", "dogs'"),
    ],
)
def test_quotes_that_are_meant(delimiter, note):
    assert read_back(saved(table(delimiter, "a", note, "b"))) == PAIRS


def test_ids_in_other_quotes():
    names = [["Li, Bo", "O'Neil"], ["a", "b"]]
    assert read_back(saved("from,to\n'Li, Bo','O''Neil'\na,b\n")) == names
    assert read_back(saved("from,to\n~Li, Bo~,O'Neil\na,b\n"), quote="~") == names
    with pytest.raises(cgm.InputError, match="the quote is a mark"):
        read_back("in.txt", quote="ab")


def test_lists_without_quotes_after_the_ids():
    assert read_back(saved(table(",", "LINE(1 2,3 4)", "[1,[2,3]]", "{a,b}"))) == PAIRS
