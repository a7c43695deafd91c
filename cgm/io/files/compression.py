"""Unpacking gzip, bzip2, xz and Zstandard, so that no byte of a file is passed over in silence."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Any

from ...errors import InputError
from ..extras import require_library

SUFFIX = re.compile(r"(\.(gz|bz2|xz|zstd?))+$", re.IGNORECASE)
MOST_LAYERS = 2
MOST_EXPANSION = 2000  # more than one layer of gzip can reach
ALWAYS_UNPACKED_BYTES = 64 << 20

_PIECE_BYTES = 1 << 18
_MAGIC_BYTES = 6
_GZIP, _BZIP2, _XZ = rb"\x1f\x8b", rb"BZh[1-9][1\x17]", rb"\xfd7zXZ\x00"
_ZSTD = rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"  # pzstd starts with a frame to be skipped
# What the library says of sound frames that need a setting, for which pyarrow has no argument.
_ZSTD_NEEDS = {
    "requires too much memory": ("a window of more than 128 MiB", "--long=31"),
    "Dictionary mismatch": ("a dictionary", "-D DICTIONARY"),
}


class DamagedError(Exception):
    """Compressed data that cannot be unpacked."""


def unpacked(
    path: str, stream: io.BufferedReader, size: int | None, closer: ExitStack
) -> io.BufferedReader:
    """The content of a stream of this size, if that is known; the same stream if it is plain."""
    layers = 0
    while (pieces := _unpacking(path, stream)) is not None:
        if (layers := layers + 1) > MOST_LAYERS:
            raise InputError(
                f"{path} has more than the limit of {MOST_LAYERS} layers of compression; "
                "unpack it first"
            )
        stream = closer.enter_context(io.BufferedReader(_Joined(_limited(path, pieces, size))))
    return stream


def _unpacking(path: str, stream: io.BufferedReader) -> Iterator[bytes] | None:
    start = stream.peek(_MAGIC_BYTES)
    if re.match(_GZIP, start):
        return _gzip_members(stream)
    if re.match(_BZIP2, start):
        return _streams(stream, _BZIP2, bz2.BZ2Decompressor)
    if re.match(_XZ, start):
        return _streams(stream, _XZ, lzma.LZMADecompressor)
    if re.match(_ZSTD, start):
        require_library("pyarrow", path)
        return _zstd_frames(path, stream)
    return None


def _gzip_members(packed: IO[bytes]) -> Iterator[bytes]:
    try:
        with gzip.open(packed) as file:
            yield from iter(partial(file.read, _PIECE_BYTES), b"")
    except (gzip.BadGzipFile, zlib.error) as error:
        trailing = str(error).startswith("Not a gzipped")
        raise DamagedError("other bytes follow its end" if trailing else error) from None


def _streams(packed: IO[bytes], magic: bytes, new_decoder: Callable[[], Any]) -> Iterator[bytes]:
    """One stream after another, with any zeros between them.

    `bz2.open` and `lzma.open` take padding, or a damaged later stream, for the end of the file.
    """
    data = b""
    while True:
        while len(data := data.lstrip(b"\0")) < _MAGIC_BYTES and (more := packed.read(1 << 16)):
            data += more
        if not data:
            return
        if not re.match(magic, data):
            raise DamagedError("other bytes follow its end")
        decoder = new_decoder()
        while not decoder.eof:
            if decoder.needs_input and not (data := data or packed.read(1 << 16)):
                raise EOFError
            try:
                piece, data = decoder.decompress(data, _PIECE_BYTES), b""
            except (OSError, lzma.LZMAError) as error:
                raise DamagedError(error) from None
            yield piece
        data = decoder.unused_data


def _zstd_frames(path: str, packed: IO[bytes]) -> Iterator[bytes]:
    import pyarrow as pa

    try:
        with pa.CompressedInputStream(packed, "zstd") as file:
            yield from iter(partial(file.read, _PIECE_BYTES), b"")
    except OSError as error:
        if error.errno:
            raise
        for words, (need, option) in _ZSTD_NEEDS.items():
            if words in str(error):
                raise InputError(
                    f"{path} was packed with {need}, which cgm cannot unpack; "
                    f"use `zstd -d {option}` first"
                ) from None
        raise (EOFError() if "Truncated" in str(error) else DamagedError(error)) from None


def _limited(path: str, pieces: Iterator[bytes], size: int | None) -> Iterator[bytes]:
    total = 0
    for piece in pieces:
        total += len(piece)
        if size is not None and total > max(ALWAYS_UNPACKED_BYTES, MOST_EXPANSION * size):
            raise InputError(
                f"{path} unpacks to more than the limit of {MOST_EXPANSION} times its size; "
                "if that is as it should be, unpack it first"
            )
        yield piece


class _Joined(io.RawIOBase):
    """Pieces of bytes as a file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._left = filter(None, pieces), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        left = self._left or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(left))
        buffer[:count], self._left = left[:count], left[count:]
        return count
