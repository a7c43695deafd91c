"""Opening an input, and seeing through its compression and encoding."""

import codecs
import io
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from numpy.lib.format import MAGIC_PREFIX

from ...errors import InputError
from ...primitives.collectives import broadcast_settings
from ...runtime.job import STDIN_NAMES, STDIN_VARIABLE
from ...runtime.machine import Machine
from .archives import archive_around, open_member
from .compression import DamagedError, unpacked
from .visibility import await_file, refresh

HEAD_BYTES = 4 << 20
_BINARY_HEAD_BYTES = 1 << 16  # more than any header that NumPy accepts
_BINARY_STARTS = MAGIC_PREFIX, b"PAR1\x15", b"ARROW1\0"

_WIDE_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Start(NamedTuple):
    """Where the rows of a text begin, after any header."""

    byte: int
    line: int


class Line(NamedTuple):
    number: int
    text: str
    start: int
    stop: int

    @property
    def after(self) -> Start:
        return Start(self.stop, self.number + 1)


@contextmanager
def reading(path: str, rank: int = 0, size: int | None = None) -> Iterator[None]:
    """Turn whatever goes wrong with a file into an error that names it.

    Rank 0 opens it first, so the others wait a little for it to show up, with the size seen there.
    """
    try:
        refresh(path)
        if rank:
            await_file(path, size)
        yield
    except EOFError:
        raise InputError(f"{path}: the compressed data ends early; the file is truncated") from None
    except (DamagedError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: the compressed data is damaged ({error})") from None
    except UnicodeError as error:
        raise InputError(f"{path}: the text is not in the expected encoding ({error})") from None
    except OSError as error:
        if isinstance(error, NotADirectoryError) and archive_around(path):
            raise InputError(f"{path} cannot be read inside an archive; unpack it first") from None
        raise InputError(f"cannot read {path}: {explain(error, rank)}") from None


def explain(error: OSError, rank: int) -> str:
    """The system's reason, and where it arose if rank 0 had no trouble."""
    where = f" on rank {rank} ({os.uname().nodename})" * (rank > 0)
    unshared = "; all ranks must see the same files" * isinstance(error, FileNotFoundError)
    return f"{error.strerror or error}{where and where + unshared}"


def is_private(path: str) -> bool:
    """Whether the name leads to another file in each process."""
    return path in STDIN_NAMES or path.startswith(("/dev/stdin", "/dev/fd/", "/proc/"))


class Source:
    """An input as one rank sees it: its first bytes in `head`, and all of it through `chunks`.

    `size` is the length of a file that all ranks can read in place, and None for a pipe or
    for content that had to be unpacked or re-encoded.
    """

    def __init__(self, path: str, encoding: str | None, closer: ExitStack) -> None:
        self.path = path
        self._edit: Callable[[bytes], bytes] = bytes
        with reading(path):
            path = os.environ.get(STDIN_VARIABLE, "/dev/stdin") if path in STDIN_NAMES else path
            stored: int | None
            if around := archive_around(path):
                raw, stored = open_member(path, around, closer)
            else:
                raw = closer.enter_context(Path(path).open("rb"))  # noqa: SIM115
                status = os.fstat(raw.fileno())
                stored = status.st_size if stat.S_ISREG(status.st_mode) else None
            self._stream = unpacked(self.path, raw, stored, closer)
            in_place = self._stream is raw and not around and not is_private(path)
            self.size = stored if in_place else None
            self._decoder: codecs.IncrementalDecoder | None = None
            is_binary = self.size is not None and raw.peek().startswith(_BINARY_STARTS)
            wanted = _BINARY_HEAD_BYTES if is_binary else HEAD_BYTES
            self.head = self._stream.read(wanted)
            self._complete = len(self.head) < wanted
            self.encoding = _text_encoding(encoding) or _wide_encoding(self.head)
            if encoding := self.encoding:
                self._decoder, self.size = codecs.getincrementaldecoder(encoding)(), None
                self.head = self._decoder.decode(self.head, self._complete).encode()
        self.first_byte = len(codecs.BOM_UTF8) * self.head.startswith(codecs.BOM_UTF8)

    def chunks(self, start: int, size: int) -> Iterator[bytes]:
        """The content from this byte of the head on. Call it once."""
        yield from (self.head[at : at + size] for at in range(start, len(self.head), size))
        yield from filter(None, map(self._edit, self._after_head(size)))

    def edit(self, change: Callable[[bytes], bytes]) -> None:
        """Pass the content through `change`, piece by piece in order; b"" marks its end."""
        self._edit, self.size = change, None
        self.head = change(self.head[self.first_byte :]) + (change(b"") if self._complete else b"")
        self.first_byte = 0

    def _after_head(self, size: int) -> Iterator[bytes]:
        with reading(self.path):
            while data := self._stream.read(size):
                if text := self._decoder.decode(data).encode() if self._decoder else data:
                    yield text
            if self._decoder:
                self._decoder.decode(b"", final=True)
        yield b""

    def lines(self) -> Iterator[Line]:
        """The whole lines of the head."""
        matches = re.compile(rb"([^\r\n]*)(\r\n?|\n|\Z)").finditer(self.head, self.first_byte)
        for number, match in enumerate(matches, 1):
            if b"\0" in match[1]:
                raise InputError(f"{self.path}, line {number}: this is binary data, not text")
            if match[0] and (self._complete or match.end() < len(self.head)):
                try:
                    text = match[1].decode()
                except UnicodeDecodeError:
                    text = match[1].decode("cp1252", "replace")
                yield Line(number, text, match.start(), match.end())

    @property
    def is_cut(self) -> bool:
        """Whether more may follow the head."""
        return not self._complete

    @property
    def text_encoding(self) -> str | None:
        """As far as the head shows; None for binary data."""
        if self.encoding or b"\0" in self.head:
            return self.encoding
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder("utf-8")().decode(self.head)
            return "utf-8"
        return "windows-1252"

    def stop_after_head(self) -> None:
        """At a late line end, and if one is near, one outside quotes."""
        head, start = self.head, max(len(self.head) - (1 << 16), 0)
        ends = [start + match.end() for match in re.finditer(rb"\r\n?|\n", head[start:])]
        quotes = head.count(b'"', 0, start)
        closed = (end for end in ends[::-1] if not (quotes + head.count(b'"', start, end)) % 2)
        self.head = head[: next(closed, max(head.rfind(b"\n"), head.rfind(b"\r")) + 1)] or head
        self._stream, self._decoder, self._edit = io.BufferedReader(io.BytesIO()), None, bytes
        self._complete, self.size = True, None

    def require_complete(self) -> None:
        """For when the head has shown no row."""
        if not self._complete:
            raise InputError(f"{self.path} has no complete row in its first {HEAD_BYTES >> 20} MiB")

    def end(self) -> Start:
        return Start(len(self.head), 1)


@dataclass(frozen=True)
class Input:
    """What every rank knows of an input; rank 0 has its `source` too."""

    path: str
    format: str
    size: int | None
    line_break: str  # at which a text may be cut
    source: Source | None

    def inspect(self, machine: Machine, look: Callable[[Source], Any]) -> Any:
        """One round: what rank 0 finds in the head, on all ranks."""
        return broadcast_settings(machine, look(self.source) if self.source else None)

    @contextmanager
    def opened(self, machine: Machine) -> Iterator[IO[bytes]]:
        """The plain file on this rank. Another file of that name would give a wrong answer."""
        with reading(self.path, machine.rank, self.size), Path(self.path).open("rb") as file:
            if (seen := os.fstat(file.fileno()).st_size) != self.size:
                raise InputError(
                    f"{self.path} has {self.size} bytes on rank 0 and {seen} on rank "
                    f"{machine.rank}: it is being changed, or the ranks share no file system"
                )
            yield file


def _text_encoding(name: str | None) -> str | None:
    try:
        "".encode(name or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{name}'") from None
    return name


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"(?s)([^\0][\0-\4]){3}", head) and b"\0" in head[:6]:
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){3}", head) else None
