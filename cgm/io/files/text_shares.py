"""Sharing out a text among the ranks: by byte ranges where it lies plain in a file, else dealt."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from ...dtypes import Array
from ...errors import InputError
from ...primitives.routing import place
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ._line_ends import cut_at_lines
from .line_parser import LineParser
from .opening import Input, Start

CHUNK_BYTES = 1 << 18
DEALT_BYTES = 4 << 20
_SAMPLE_BYTES = 1 << 14
_UNCLOSED = "a quote is opened here and never closed; --quote none reads it as text"


def read_text(machine: Machine, file: Input, start: Start, parser: LineParser) -> Array:
    """This rank's part of the parser's rows, in the file's order."""
    if file.size is None:
        return _read_stream(machine, file, start, parser)
    share = Layout.even(machine, file.size - start.byte)
    with file.opened(machine) as stream:
        ranges = _Ranges(stream, file.line_break.encode(), parser)
        lines = ranges.estimate_lines(start.byte + share.start, start.byte + share.stop)
        require_memory(machine, lines * parser.row_bytes, f"reading {file.path}")
        first, stop = (
            ranges.next_line(start.byte + offset) if offset else start.byte
            for offset in (share.start, share.stop)
        )
        unfinished = ranges.parse(first, stop)
        if parser.quote:
            open_ends, faults = machine.share(unfinished, bool(parser.fault)).T
            if open_ends[: np.append(faults, 1).argmax()].any():
                # Some rank began inside a quoted cell.
                first, stop = ranges.between_records(machine, first, stop)
                unfinished = ranges.parse(first, stop)
    if unfinished:
        parser.fault = _UNCLOSED
    _settle(machine, file.path, parser, start.line)
    return parser.finish(machine)


class _Ranges:
    """One rank's work on a plain file."""

    def __init__(self, stream: IO[bytes], line_break: bytes, parser: LineParser) -> None:
        self._stream, self._line_break, self._parser = stream, line_break, parser

    def next_line(self, position: int) -> int:
        """Where the first line at or after `position` starts, or else any word after it."""
        limit = self._parser.longest_line
        if self._parser.splits_lines and (word := self._next_word(position)):
            return word
        for mark in (self._line_break, b" ", b"\t")[: 3 if self._parser.splits_lines else 1]:
            passed = 0
            for chunk in self._chunks(position - 1, position + 2 * limit, 4096):
                if (found := chunk.find(mark)) >= 0:
                    return position + passed + found
                passed += len(chunk)
            if passed <= limit:
                break
        return position - 1 + passed

    def _next_word(self, position: int) -> int | None:
        """In the middle of a long line that is no comment, where the next word starts."""
        ahead = b"".join(self._chunks(position - 1, position + _SAMPLE_BYTES, _SAMPLE_BYTES))
        blank = re.search(rb"[ \t]", ahead)
        if not blank or self._line_break in ahead:
            return None
        start = max(position - self._parser.longest_line, 0)
        behind = b"".join(self._chunks(start, position + blank.start(), CHUNK_BYTES))
        is_comment = b"%" in behind[behind.rfind(self._line_break) + 1 :]
        return None if is_comment else position + blank.start()

    def estimate_lines(self, first: int, stop: int) -> float:
        """By the sparsest of a few samples."""
        samples = (
            next(self._chunks(start, stop, _SAMPLE_BYTES), b"")
            for start in range(first, stop, (stop - first) // 4 + 1)
        )
        breaks = min((sample.count(self._line_break) for sample in samples), default=0)
        return breaks / _SAMPLE_BYTES * (stop - first)

    def parse(self, first: int, stop: int) -> bool:
        """Returns whether the range ends in the middle of a record."""
        parser, rest = self._parser, b""
        parser.restart(stop - first)
        for text in self._texts(first, stop):
            if text is None or len(rest) > parser.longest_line:
                _refuse_long_line(parser, bool(rest))
            else:
                rest = parser.feed(rest + text)
            if parser.fault:
                return False
        return bool(rest)

    def between_records(self, machine: Machine, first: int, stop: int) -> tuple[int, int]:
        """One round: move both ends of the range out of any quoted cell."""
        outcomes = [False, True]
        for text in self._texts(first, stop):
            outcomes = [self._parser.record_ends(text or b"", state)[1] for state in outcomes]
        words = machine.share(*outcomes)[: machine.rank + 1]
        before, after = _ends_inside(words[:-1]), _ends_inside(words)
        return self._record_end(first, before), self._record_end(stop, after)

    def _record_end(self, position: int, inside: bool) -> int:
        for text in self._texts(position, position + 2 * self._parser.longest_line * inside):
            ends, _ = self._parser.record_ends(text or b"", True)
            if len(ends):
                return position + int(ends[0])
            position += len(text or b"")
        return position

    def _texts(self, first: int, stop: int) -> Iterator[bytes | None]:
        chunks = self._chunks(first, stop, CHUNK_BYTES)
        return _whole_lines(chunks, self._line_break, self._parser)

    def _chunks(self, first: int, stop: int, size: int) -> Iterator[bytes]:
        self._stream.seek(first)
        while first < stop and (chunk := self._stream.read(min(stop - first, size))):
            first += len(chunk)
            yield chunk


def _ends_inside(outcomes: Array) -> bool:
    """Whether ranges end in a quote, given that of each if it began outside one and inside one."""
    # A range either fixes the state, or keeps it, or flips it.
    fixing = np.flatnonzero(outcomes[:, 0] == outcomes[:, 1])
    return bool(outcomes[fixing.max(initial=0) :, 0].sum() % 2)


def _read_stream(machine: Machine, file: Input, start: Start, parser: LineParser) -> Array:
    """Rank 0 deals the text out a bounded chunk at a time, and all ranks parse."""
    chunks = file.source.chunks(start.byte, DEALT_BYTES) if file.source else iter(())
    deals = _deals(chunks, file.line_break.encode(), parser, machine.ranks)
    line, row, pieces = start.line, 0, []
    while True:
        text, counts = next(deals, (b"", np.zeros(machine.ranks, np.int64)))
        dealt = machine.exchange(
            np.frombuffer(text or b"", np.uint8), counts, control=[text != b""], operation="deal"
        )
        if not dealt.control.any():
            break
        earlier, parser.lines = parser.count, 0
        if text is None:
            _refuse_long_line(parser, False)
        elif parser.feed(dealt.rows.tobytes()):
            parser.fault = _UNCLOSED
        rows, lines = _settle(machine, file.path, parser, line, parser.count - earlier)
        pieces.append(row + rows[: machine.rank].sum() + np.arange(rows[machine.rank]))
        line, row = line + int(lines.sum()), row + int(rows.sum())
    layout = Layout.even(machine, row)
    indices = np.concatenate([layout.indices()[:0], *pieces], dtype=layout.dtype)
    return place(layout, indices, parser.finish(machine))[0]


def _deals(
    chunks: Iterator[bytes], line_break: bytes, parser: LineParser, ranks: int
) -> Iterator[tuple[bytes | None, Array]]:
    """Whole records, and how many bytes of them go to each rank."""
    rest, to_first = b"", np.arange(ranks) == 0
    for lines in _whole_lines(chunks, line_break, parser):
        if lines is None:
            yield None, to_first * 0
        if lines is None or len(rest) > parser.longest_line:
            break
        text = rest + lines
        if parser.quote and parser.quote in text:
            ends = np.minimum(parser.record_ends(text, False)[0], len(text))
            cuts = np.append(0, ends)[np.arange(ranks + 1) * len(ends) // ranks]
        else:
            cuts = cut_at_lines(text, line_break[0], ranks)
        rest = text[cuts[-1] :]
        if cuts[-1]:
            yield text[: cuts[-1]], np.diff(cuts)
    if rest:
        yield rest, to_first * len(rest)


def _whole_lines(
    chunks: Iterator[bytes], line_break: bytes, parser: LineParser
) -> Iterator[bytes | None]:
    """The chunks, cut again at line breaks; None in place of a line that is too long."""
    rest: list[bytes] = []
    for chunk in chunks:
        if cut := chunk.rfind(line_break) + 1:
            yield b"".join([*rest, chunk[:cut]])
            rest = []
        rest.append(chunk[cut:])
        if sum(map(len, rest)) > parser.longest_line:
            text = b"".join(rest)
            cut = max(text.rfind(b" "), text.rfind(b"\t")) + 1 if parser.splits_lines else 0
            yield text[:cut] or None
            rest = [text[cut:]]
            if not cut:
                return
    if any(rest):
        yield b"".join(rest)


def _refuse_long_line(parser: LineParser, quoted: bool) -> None:
    what = "a quote opened here runs on for longer" if quoted else "the line is longer"
    parser.fault = f"{what} than the limit of {parser.longest_line} bytes"


def _settle(
    machine: Machine, path: str, parser: LineParser, first_line: int, rows: int = 0
) -> tuple[Array, Array]:
    """Raise on all ranks if one met a fault; else return every rank's rows and lines."""
    counts, lines, faults = machine.share(rows, parser.lines, bool(parser.fault)).T
    first_line += int(lines[: machine.rank].sum())
    if faults.any():
        if parser.fault:
            raise InputError(f"{path}, line {first_line + parser.lines}: {parser.fault}")
        machine.share()
    parser.start_at_line(first_line)
    return counts, lines
