"""A launcher's remarks may arrive in pieces of any size."""

from collections import Counter

import pytest

from cgm.starting.remarks import Marks, Remarks, mark

RULE, DASHES = b"=" * 83 + b"\n", b"-" * 74 + b"\n"
HYDRA = b"\n" + RULE + b"=   BAD TERMINATION OF ONE OF YOUR PROCESSES\n" + RULE + b"signal 9\n"
OPEN_MPI = DASHES + b"prterun noticed that process rank 2 exited on\nsignal 9\n" + DASHES
REMARK = DASHES + b"MPI_ABORT was invoked on rank 1\n\nNOTE: and so on\n" + DASHES
HEADING = b"\n" + RULE + b"results\n" + DASHES + b"-1\t-2\n\n--"


@pytest.mark.parametrize(
    ("text", "passed", "obituary"),
    [
        (HYDRA, b"", HYDRA),
        (b"1\t2\n" + HYDRA, b"1\t2\n", HYDRA),
        (b"bad\n" + REMARK + OPEN_MPI, b"bad\n", OPEN_MPI),
        (REMARK + b"late\n" + REMARK, b"late\n", b""),
        (HEADING, HEADING, b""),
    ],
)
def test_the_pieces_do_not_matter(text, passed, obituary):
    for size in range(1, len(text) + 1):
        remarks = Remarks()
        pieces = [remarks.without(text[at : at + size]) for at in range(0, len(text), size)]
        assert (b"".join(pieces) + remarks.held, remarks.obituary) == (passed, obituary), size


@pytest.mark.parametrize("text", [b"a line\n", b"\rreading, 3 s", b"no end -"])
def test_ordinary_output_is_not_held_back(text):
    assert Remarks().without(text) == text


def test_marks_are_counted_and_taken_out_in_pieces_of_any_size():
    text = b"no end" + mark(12) + b"\x1ecgm\n\x1e" + mark(12) + mark(3) + b"late"
    for size in range(1, len(text) + 1):
        marks = Marks(counts := Counter())
        pieces = [marks.without(text[at : at + size]) for at in range(0, len(text), size)]
        assert (b"".join(pieces), counts) == (b"no end\x1ecgm\n\x1elate", {12: 2, 3: 1}), size
