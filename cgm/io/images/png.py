"""PNG files, which cannot be read in parts. Ranks share a stack's slices; rank 0 deals out one."""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import PngImagePlugin

from ...containers.image import Image, as_pixels
from ...dtypes import Array
from ...errors import CgmError, InputError
from ...primitives.collectives import broadcast_settings
from ...runtime.memory import host_memory, readable
from ..doubts import warn
from ..files.opening import reading
from .colours import merge_channels, only_opaque, settle_black
from .plan import Surveyed
from .slabs import ImageRequest, windows

_SIGNATURE_BYTES, _DEPTH_BYTE, _COLOUR_BYTE = 8, 24, 25
# These say nothing about the pixels, and Pillow refuses a file in which they are large.
_NOTES = (b"tEXt", b"zTXt", b"iTXt", b"iCCP", b"eXIf")
_COLOUR_TYPES = {0: "grey", 2: "RGB", 3: "palette", 4: "grey and alpha", 6: "RGB and alpha"}


def survey_png(request: ImageRequest, paths: list[str]) -> Surveyed:
    machine = request.machine
    first = None if machine.rank else _Slice(paths[0], request)
    for doubt in first.doubts if first else ():
        warn(paths[0], doubt)
    facts, pixels = broadcast_settings(machine, first and (first.facts, first.in_words))
    shape = [len(paths), *facts["shape"]][len(paths) == 1 :]
    return Surveyed(shape, pixels, partial(_decode, request, paths, first, facts))


def _decode(
    request: ImageRequest, paths: list[str], first: "_Slice | None", facts: dict[str, Any]
) -> Image:
    machine, shape, dtype = request.machine, facts["shape"], np.dtype(facts["type"])
    if len(paths) == 1:
        layout, length = request.rows(shape)
        rows = first.pixels.reshape(-1, length) if first else np.empty((0, length), dtype)
        settle_black(machine, rows, facts["transparency"])
        return Image(shape, layout, machine.exchange(rows, layout.counts * bool(first)).rows)
    image = request.blank([len(paths), *shape], dtype)
    for index, top, left, view in windows(image, shape[0]):
        plane = first if first and not index else _Slice(paths[index], request)
        if unlike := [name for name, fact in facts.items() if plane.facts[name] != fact]:
            advice = "; --threshold T compares brightness" * (
                unlike[0] in ("palette", "transparency")
            )
            raise InputError(f"{paths[index]} differs from {paths[0]} in {unlike[0]}{advice}")
        view[...] = plane.pixels[top : top + len(view), left : left + view.shape[1]]
    settle_black(machine, image.local, facts["transparency"])
    return image


class _Slice:
    """One decoded file. The slices of a stack must have the same `facts`."""

    def __init__(self, path: str, request: ImageRequest) -> None:
        rank, threshold, self.doubts = request.machine.rank, request.threshold, []
        with reading(path, rank):
            content = _without_notes(path)
        with _valid(path):
            # The plugin, unlike Image.open, has no limit on the number of pixels.
            picture, depth = PngImagePlugin.PngImageFile(content), content.getvalue()[_DEPTH_BYTE]
            if (needed := picture.width * picture.height * len(picture.mode)) > host_memory():
                raise InputError(f"reading {path} needs at least {readable(needed)} on rank {rank}")
            if picture.n_frames > 1:
                self.doubts.append(f"only the first of its {picture.n_frames} frames was read")
            by_index = picture.mode == "P" and threshold is None
            dimmed = picture.mode == "P" and not by_index
            samples = np.asarray(picture.convert("RGBA") if dimmed else picture)
            key = None if dimmed else picture.info.get("transparency")
        colours = _COLOUR_TYPES[content.getvalue()[_COLOUR_BYTE]]
        self.in_words = f"{depth}-bit {colours}" + ", transparency" * (
            "transparency" in picture.info
        )
        if samples.ndim == 3 and depth > 8:
            self.doubts.append("only the upper 8 of the 16 bits of each channel were read")
        self.pixels = (as_pixels if samples.ndim == 2 else merge_channels)(samples, threshold)
        # Where just 0 is transparent, the values already say so.
        if keyed := key is not None and (threshold is not None or key not in (0, (0, 0, 0))):
            opaque = _opaque(samples, key, depth if picture.mode != "P" else 8)
            self.pixels = only_opaque(self.pixels, opaque, threshold)
        self.facts: dict[str, Any] = {
            "shape": list(samples.shape[:2]),
            "bit depth": 8 if picture.mode == "P" else depth,
            "colour type": picture.mode.removesuffix("A") if threshold is None else None,
            "palette": zlib.crc32(bytes(picture.getpalette() or ())) if by_index else None,
            "transparency": threshold is None and (keyed or picture.mode.endswith("A")),
            "type": self.pixels.dtype.str,
        }


def _opaque(samples: Array, key: Any, depth: int) -> Array:
    """What a tRNS chunk leaves visible. It has each palette entry's alpha, or one colour."""
    if isinstance(key, bytes):
        return np.asarray((np.frombuffer(key.ljust(256, b"\xff"), np.uint8) > 0)[samples])
    if samples.ndim == 3:
        return np.asarray((samples != np.array(key) >> depth - 8).any(axis=-1))
    if depth == 1:
        return np.asarray(as_pixels(samples, None) != bool(key))
    if depth < 8 and key < 2**depth:
        key *= 255 // (2**depth - 1)  # as Pillow has stretched the samples
    return np.asarray(samples != key)


def _without_notes(path: str) -> io.BytesIO:
    kept = io.BytesIO()
    with Path(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        kept.write(file.read(_SIGNATURE_BYTES))
        while len(head := file.read(8)) == 8:
            length, name = struct.unpack(">I4s", head)
            if name in _NOTES:
                file.seek(length + 4, os.SEEK_CUR)
            else:
                kept.write(head + file.read(min(length + 4, size)))
    kept.seek(0)
    return kept


@contextmanager
def _valid(path: str) -> Iterator[None]:
    try:
        yield
    except (CgmError, MemoryError, Warning):
        raise
    except Exception as error:  # Pillow raises many kinds
        raise InputError(f"{path} is not a whole, valid PNG file: {error}") from None
