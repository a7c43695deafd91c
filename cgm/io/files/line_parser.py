"""What the parsers of all line-based formats have in common."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ...dtypes import Array
from ...runtime.machine import Machine

LONGEST_LINE = 1 << 20
LONGEST_NAME = 1 << 16


def padded(text: bytes) -> tuple[Array, int]:
    """The text as the kernels need it, and its length with a final line break."""
    length = len(text) + (text[-1:] not in (b"\r", b"\n"))
    return np.frombuffer(text + (b"\n" + bytes(8)), np.uint8), length


def excerpt(text: bytes, position: int, separators: str = " \t") -> str:
    """The cell at `position`, quoted for a message."""
    rest = text[position : position + 60].decode(errors="replace")
    return repr(re.split(f"[{re.escape(separators)}\r\n]", rest)[0])


class LineParser(ABC):
    """Collects one rank's rows, and stops at the first fault.

    `fault` then says what is wrong after `lines` whole lines.
    """

    longest_line = LONGEST_LINE
    splits_lines = False  # whether a longer line may be cut at a blank
    quote = b""  # within which a record may run over several lines

    def __init__(self, width: int) -> None:
        self._width = width
        self.row_bytes = 8 * width
        self.restart(0)

    def restart(self, expected_bytes: int) -> None:
        self._rows = np.empty((0, self._width), np.int64)
        self._expected_bytes, self._bytes = expected_bytes, 0
        self.count = self.lines = 0
        self.fault = ""

    def feed(self, text: bytes) -> bytes:
        """Parse whole lines. Returns an unfinished record at the end, to be fed again."""
        if self.fault or not text:
            return b""
        used = self.parse(text)
        self._bytes += used
        return b"" if self.fault else text[used:]

    @abstractmethod
    def parse(self, text: bytes) -> int:
        """Add to the rows, `count` and `lines`, or set `fault`. Returns the bytes used."""

    def record_ends(self, text: bytes, inside: bool) -> tuple[Array, bool]:
        """Only for records that span lines; see `TableScanner.find_records`."""
        raise NotImplementedError

    def start_at_line(self, line: int) -> None:  # noqa: B027 (optional)
        """The file's line number for the first of the `lines`."""

    def finish(self, machine: Machine) -> Array:
        self._rows.resize((self.count, self._width), refcheck=False)
        return self._rows

    def room(self, rows: int) -> Array:
        """Space for at least so many more rows."""
        if self.count + rows > len(self._rows):
            # Pages that are never written cost nothing, so a generous guess beats regrowing.
            expected = self._expected_bytes * self.count // max(self._bytes, 1)
            larger = np.empty((max(expected, self.count) * 3 // 2 + rows, self._width), np.int64)
            larger[: self.count] = self._rows[: self.count]
            self._rows = larger
        return self._rows[self.count :]


class KernelParser(LineParser):
    """A parser that is one compiled function; `complaint` has a place for the bad cell."""

    def __init__(
        self,
        kernel: Callable[[Array, int, Array], tuple[int, int, int]],
        width: int,
        complaint: str,
        bounds_rows: bool = False,
    ) -> None:
        super().__init__(width)
        self._kernel, self._complaint = kernel, complaint
        self._bounds_rows = bounds_rows  # whether it only counts the rows that it has no room for

    def parse(self, text: bytes) -> int:
        buffer, length = padded(text)
        out = self.room(min(length, 1 << 23) if self._bounds_rows else length)
        rows, lines, used = self._kernel(buffer, length, out)
        if rows > len(out):
            self._kernel(buffer, length, self.room(rows))
        if used < length:
            self.fault = self._complaint.format(excerpt(text, used))
        elif self.splits_lines and length > len(text):
            rows, lines = rows - 1, lines - 1  # the line goes on; its end was padding
        self.count += rows
        self.lines += lines
        return len(text)
