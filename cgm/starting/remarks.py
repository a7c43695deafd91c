"""Taking a launcher's own remarks, and the marks of its ranks, out of the output of a job."""

import re
from collections import Counter

# Hydra writes its account of a rank's death to standard output, where it would pass for an answer.
_OBITUARY = re.compile(rb"\n?={60,}\n=   BAD TERMINATION|-{60,}\n\w+ noticed that process rank")
# Open MPI remarks on every failure that the ranks have explained already.
_OPENING = rb"-{60,}\n(\w+ (detected that one|has exited due to)|Primary job +term|MPI_ABORT was)"
_REMARK = re.compile(rb"(?s)%s.*?-{60,}\n" % _OPENING)
_UNDECIDED = re.compile(rb"(?ms)%s.*|^\n?([-=]{60,}\n[^\n]*|[-=]*)\Z" % _OPENING)
_LONGEST_REMARK = 4096
# Launchers hold back a line that has no end yet.
_MARK = re.compile(rb"\x1ecgm (\d+)\r?\n")
_START_OF_MARK = re.compile(rb"\x1e(c(g(m( \d*\r?)?)?)?)?\Z")


def mark(number: int) -> bytes:
    """By this a rank says that it has printed all that belongs to the call with this number."""
    return b"\x1ecgm %d\n" % number


class Marks:
    """A filter for one stream, which counts the marks by their numbers."""

    def __init__(self, counts: Counter[int]) -> None:
        self._counts, self.held, self.any_came = counts, b"", False

    def without(self, chunk: bytes) -> bytes:
        numbers = _MARK.findall(self.held + chunk)
        self._counts.update(map(int, numbers))
        self.any_came |= bool(numbers)
        text = _MARK.sub(b"", self.held + chunk)
        self.held = found[0] if (found := _START_OF_MARK.search(text)) else b""
        return text.removesuffix(self.held)


class Remarks:
    """A filter for one stream. What may be the start of a remark is `held` until more comes."""

    def __init__(self) -> None:
        self.held = self.obituary = b""

    def without(self, chunk: bytes) -> bytes:
        if self.obituary:
            self.obituary += chunk
            return b""
        text = _REMARK.sub(b"", self.held + chunk)
        if found := _OBITUARY.search(text):
            self.held, self.obituary = b"", text[found.start() :]
            return text[: found.start()]
        found = _UNDECIDED.search(text, max(len(text) - _LONGEST_REMARK, 0))
        self.held = found[0] if found else b""
        return text.removesuffix(self.held)
