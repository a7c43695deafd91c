"""Trying the readers on an input, or on the start of a large one, to show what they make of it."""

import codecs
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..containers.ids.id_types import SEPARATOR
from ..errors import InputError, InputWarning
from ..runtime.job import STDIN_NAMES
from ..runtime.machine import Machine
from .files.listing import Part, about, list_parts
from .files.opening import Source
from .findings import Findings, Sampled, recording
from .formats.npy import read_header
from .formats.registry import detect_format
from .images.reading import inspect_image, is_image
from .request import Request
from .rows import read_rows
from .tables.partitions import partition_folders
from .tables.profiles import Content, Profile

SHOWN_ROWS = 5
WHOLE_BYTES = 4 << 20  # an input up to this size is read to its end
_EXCERPT_ROWS = 1 << 16


@dataclass
class Inspection:
    """`complete` says whether all of the input was read. An `error` leaves the rest unfinished."""

    findings: Findings = field(default_factory=Findings)
    files: int = 0
    encoding: str | None = None
    shape: list[int] | None = None  # of an image or an array
    ids: str | None = None
    rows: list[list[str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    complete: bool = True
    error: InputError | None = None


def inspect_input(machine: Machine, paths: list[str], request: Request) -> Inspection:
    """For a machine of one rank."""
    found = Inspection()
    try:
        _inspect(machine, paths, request, found)
    except InputError as error:
        found.error = error
    return found


def _inspect(machine: Machine, paths: list[str], request: Request, found: Inspection) -> None:
    if request.overrides.get("format") is None and is_image(paths[0]):
        _inspect_image(machine, paths, request.overrides.get("threshold"), found)
        return
    parts = list_parts(paths)
    found.files, size = len(parts), sum(part.size or 0 for part in parts)
    with ExitStack() as closer:
        source = _first_with_rows(parts, request, closer)
        kind = detect_format(source, request.overrides.get("format"))
        found.findings.format = kind.name
        is_text = b"\0" not in source.head and kind.name != "cgm"
        first = Path(source.path)
        is_piped = source.path in STDIN_NAMES or (first.exists() and not first.is_file())
        is_cut = source.is_cut
        if is_text:
            found.encoding = source.encoding or _encoding_of(source.head)
        if kind.name == "npy" and source.size is not None:
            found.shape = list(read_header(source).shape)
            if _is_image_shape(found.shape, request):
                _inspect_image(machine, paths, request.overrides.get("threshold"), found)
                return
            if size > WHOLE_BYTES and _inspect_array(machine, source.path, request, found):
                return
        elif is_text and (is_cut or is_piped or size > WHOLE_BYTES):
            found.complete = not is_cut and len(parts) == 1
            overrides = request.overrides | {"format": kind.name, "encoding": None}
            with _copy(source.path, found) as copy:
                copy.write_bytes(_whole_rows(source.head) if is_cut else source.head)
                try:
                    _read(machine, [str(copy)], replace(request, overrides=overrides), found)
                except InputError:
                    if kind.delimited or is_piped:
                        raise
            # A nested format, such as Newick, cannot be read in part.
            if found.rows or kind.delimited or is_piped:
                return
    found.findings = Findings(kind.name, sample_suffices=size > WHOLE_BYTES and not is_text)
    found.complete, found.doubts = True, []
    _read(machine, paths, request, found)


def _first_with_rows(parts: list[Part], request: Request, closer: ExitStack) -> Source:
    """Spark leaves parts that are empty, or have only the header."""
    for part in parts:
        closer.close()
        source = Source(part.path, request.overrides.get("encoding"), closer)
        if part.size is None or source.is_cut or re.search(rb"\0|[\r\n]\s*\S", source.head):
            break
    return source


def _is_image_shape(shape: list[int], request: Request) -> bool:
    """Whether an array can be neither pairs, with or without weights, nor an adjacency matrix."""
    oblong = len(shape) == 2 and min(shape) > 3 and shape[0] != shape[1]
    return len(shape) == 3 or (oblong and request.overrides.get("columns") is None)


def _inspect_image(
    machine: Machine, paths: list[str], threshold: float | None, found: Inspection
) -> None:
    with _watching(found):
        plan = inspect_image(machine, paths, threshold)
    found.findings, found.shape, found.files = Findings(**vars(plan)), list(plan.shape), plan.files


def _inspect_array(machine: Machine, path: str, request: Request, found: Inspection) -> bool:
    """Read the first rows of a large array of pairs or parents. Returns whether it is one."""
    shape = found.shape or []
    found.complete = False
    if len(shape) > 2 or (len(shape) == 2 and min(shape) > 2 and shape[0] == shape[1]):
        return True
    try:
        array = np.load(path, mmap_mode="r")
    except ValueError:
        return False
    with _copy(path, found) as copy:
        with copy.open("wb") as file:
            np.save(file, array[(slice(_EXCERPT_ROWS),) * array.ndim])
        _read(machine, [str(copy)], request, found)
    return True


@contextmanager
def _copy(path: str, found: Inspection) -> Iterator[Path]:
    """A place for the start of a file. Messages about it name the file itself."""
    found.findings.is_excerpt = not found.complete
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, *partition_folders(path), "excerpt")
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), path)) from None
        finally:
            found.doubts = [doubt.replace(str(copy), path) for doubt in found.doubts]


def _whole_rows(head: bytes) -> bytes:
    """Up to a late line end, and if one is near, one outside quotes."""
    ends = [match.end() for match in re.finditer(rb"\r\n?|\n", head[-(1 << 16) :])]
    start = max(len(head) - (1 << 16), 0)
    quotes = head.count(b'"', 0, start)
    closed = (end for end in ends[::-1] if not (quotes + head.count(b'"', start, start + end)) % 2)
    last = max(head.rfind(b"\n"), head.rfind(b"\r")) + 1
    return head[: start + next(closed, last - start)] or head


def _encoding_of(head: bytes) -> str:
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    return "windows-1252"


@contextmanager
def _watching(found: Inspection) -> Iterator[None]:
    """Keep what the readers note, and their warnings."""
    with warnings.catch_warnings(record=True) as caught, recording(found.findings):
        warnings.simplefilter("always", InputWarning)
        try:
            yield
        finally:
            found.doubts = [str(said.message) for said in caught if said.category is InputWarning]


def _read(machine: Machine, paths: list[str], request: Request, found: Inspection) -> None:
    with _watching(found):
        try:
            rows = read_rows(machine, paths, request)
        except Sampled:
            _show_sample(found)
            return
    first = rows.values[:SHOWN_ROWS]
    first = first[:, :2] if first.ndim == 2 else np.stack([np.arange(len(first)), first], axis=1)
    if rows.vertices is not None:
        with about(paths):
            first = rows.vertices.ids_of(first)
            if rows.vertices.named:
                texts = rows.vertices.strings_of(first).to_numpy().reshape(first.shape)
                first = np.strings.replace(texts, SEPARATOR, "+")
    found.ids = "numbers" if rows.vertices is None else rows.vertices.id_type.in_words()
    found.rows = [list(map(str, row)) for row in first.tolist()]


def _show_sample(found: Inspection) -> None:
    sample, columns = found.findings.sample or (), (found.findings.columns or ())[:2]
    named = any(Profile(sample, column).content is not Content.INTEGERS for column in columns)
    found.ids, found.complete = "names" if named else "numbers", False
    found.rows = [[row[column] for column in columns] for row in sample[:SHOWN_ROWS]]
