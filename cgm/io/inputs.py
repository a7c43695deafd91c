"""One input, of one file, many or a frame, as rows of ids or of numbered vertices."""

import itertools
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..containers.ids.id_types import NAME, UNSIGNED, UNTYPED
from ..dtypes import Array
from ..errors import InputError
from ..primitives.collectives import broadcast_settings
from ..primitives.routing import Route, place, rebalance
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from ..runtime.memory import require_memory
from .context import START_BYTES, Context
from .files.listing import Part, Paths, as_paths, list_parts
from .files.opening import Input
from .formats.registry import FORMATS, Format
from .frames import Frame
from .id_types import without_bits
from .ids import numbers_or_names
from .planning.typed_plan import common_type
from .request import Meaning
from .rows import Rows
from .small_files import Division, joined, open_input, read_small_files
from .tables.expressions import WHAT_AN_EXPRESSION_IS, read_links

Origin = Paths | Frame


def paths_of(origin: Origin) -> list[str]:
    """For messages."""
    return [origin.name] if isinstance(origin, Frame) else as_paths(origin)


def read_rows(context: Context, origin: Origin) -> Rows:
    """This rank's part of the input, in its order. Names are numbered; integer ids may not be."""
    machine, path, has_plain_ids = context.machine, paths_of(origin)[0], False
    if isinstance(origin, Frame):
        rows, suspects = origin.read(context), path
    else:
        rows, suspects, has_plain_ids = _read_files(context, as_paths(origin))
    context.row_count = machine.total(len(rows.values))
    if not (context.row_count or rows.vertices or context.is_cut or isinstance(origin, Frame)):
        context.doubt(path, "there are no rows")
    if rows.vertices is not None:
        what = f"{path}: a value for each of {len(rows.vertices):,} vertices"
        require_memory(machine, 8 * rows.vertices.layout.count, what)
    elif rows.values.ndim == 2:
        rows = numbers_or_names(context, rows, suspects)
        are_names = rows.vertices is not None and rows.vertices.id_type == NAME
        if are_names and not context.request.overrides.get("ids") and has_plain_ids:
            context.doubt(
                path, "some files hold names, so the others' numbers are read as names too"
            )
    context.forget_names()
    return rows


def _read_files(context: Context, given: list[str]) -> tuple[Rows, str, bool]:
    """Also which files are at fault if types clash, and whether one of several has no names."""
    machine = context.machine
    division = read_small_files(context, [] if machine.rank else _listed(context, given))
    context.file_count = 0 if division.runs else division.shared_count
    with closing(_opened(context, division)) as files:
        named_parts, kind, plain = _read_parts(context, given[0], division, files)
    id_type = common_type((path, part.id_type) for path, part in named_parts)
    typed = {path for path, part in named_parts if part.id_type.is_wide}
    suspects = [path for path in given if path not in typed][:3] if id_type.is_wide else []
    parts = [part for _, part in named_parts]
    if len(parts) > 1 and not all(part.id_type == UNSIGNED for part in parts):
        parts = [without_bits(context, part) for part in parts]
        id_type = UNTYPED if id_type == UNSIGNED else id_type
    rows = _concatenated(context, parts) if division.shared_count else _evened(machine, *parts)
    rows = kind.combine(machine, rows.values) if kind.combine else replace(rows, id_type=id_type)
    is_mixed = (len(parts) > 1 or bool(division.runs)) and machine.total(plain) > 0
    return rows, ", ".join(suspects or given[:1]), is_mixed


def _listed(context: Context, given: list[str]) -> list[Part]:
    """Of many texts, the first few may suffice. The plan for files of Arrow's columns needs all."""
    parts = list_parts(given)
    if context.start_suffices:
        sizes = itertools.accumulate(part.size or 0 for part in parts)
        count = 1 + sum(size <= START_BYTES for size in sizes)
        if count < len(parts) and parts[0].size is not None:
            with ExitStack() as closer:
                first = open_input(Context(context.machine, context.request), parts[0].path, closer)
            if not FORMATS[first.format].by_path:
                parts, context.is_cut = parts[:count], True
    return parts


def _read_parts(
    context: Context, path: str, division: Division, files: Iterator[tuple[int, Input]]
) -> tuple[list[tuple[str, Rows]], Format, bool]:
    """The rows of each run of parts, of each other file, or of files that a format reads as one.

    Each comes after its first file. Also the last format, and whether this rank has rows of a file
    without names.
    """
    parts: list[tuple[str, Rows]] = []
    kind, plain, placed = FORMATS[division.format], division.has_plain_ids, 0
    seen, runs = {kind.name} if division.runs else set(), [(path, run) for run in division.runs]
    for (runs_before, name), found in itertools.groupby(files, lambda f: (f[0], f[1].format)):
        kind, paths = FORMATS[name], list[str]()
        group = _noting(paths, (file for _, file in found))
        seen.add(name)
        if context.request.meaning is not Meaning.NODE:
            read = kind.read(context, group)
        elif kind.delimited:
            read = [read_links(context, file) for file in group]
        else:
            raise InputError(f"{path} is read as {name}, and {WHAT_AN_EXPRESSION_IS}")
        plain = plain or any(part.is_key is None and len(part.values) for part in read)
        parts += [*runs[placed:runs_before], *zip(paths, read, strict=False)]
        placed = runs_before
        alone = [name for name in seen if not FORMATS[name].mixes]
        combines = kind.combine and len(seen) == 1
        several = len(parts) > 1 or bool(division.runs)
        if several and not combines and (alone or any(_is_array(part) for _, part in parts)):
            raise InputError(
                f"{path}: a file that numbers its own vertices "
                f"({', '.join(alone) or 'an array'}) cannot be one input with others"
            )
    return parts + runs[placed:], kind, plain


def _noting(paths: list[str], files: Iterator[Input]) -> Iterator[Input]:
    for file in files:
        paths.append(file.path)
        yield file


def _is_array(rows: Rows) -> bool:
    return rows.values.ndim == 1 or rows.vertices is not None


def _opened(context: Context, division: Division) -> Generator[tuple[int, Input]]:
    """The shared files, with the number of runs before each.

    Each takes a round, but those that their reader opens by path share that of the next file.
    """
    done = 0
    while done < division.shared_count:
        with ExitStack() as closer:
            source, facts = None, []
            for path, runs_before in itertools.islice(division.shared, done, None):
                file = open_input(context, path, closer)
                facts.append((runs_before, path, file.format, file.size, file.line_break))
                if not FORMATS[file.format].by_path:
                    source = file.source
                    break
                closer.close()
            for runs_before, path, name, size, line_break in broadcast_settings(
                context.machine, facts
            ):
                own = None if FORMATS[name].by_path else source
                yield runs_before, Input(path, name, size, line_break, own)
                done += 1


def _moved(rows: Rows, move: Callable[..., Sequence[Array]]) -> Rows:
    fields = {"values": rows.values, "is_key": rows.is_key, "weights": rows.weights}
    present = {name: array for name, array in fields.items() if array is not None}
    moved: dict[str, Any] = dict(zip(present, move(*present.values()), strict=True))
    return replace(rows, **moved)


def _evened(machine: Machine, rows: Rows) -> Rows:
    return _moved(rows, partial(rebalance, machine))


def _concatenated(context: Context, parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    counts = [len(part.values) for part in parts]
    firsts, total = _first_rows(context.machine, np.array(counts))
    indices = [first + np.arange(count) for first, count in zip(firsts, counts, strict=True)]
    layout = Layout.even(context.machine, total)
    return _moved(joined(parts, context.request), partial(place, layout, np.concatenate(indices)))


def _first_rows(machine: Machine, counts: Array) -> tuple[Array, int]:
    """Two rounds: where this rank's rows of each part begin in the whole, and its length.

    Each rank adds up some of the parts, of which there may be as many as ranks.
    """
    parts = Layout.even(machine, len(counts))
    census = Route(machine, parts.counts)
    by_part = census.send(counts)[0].reshape(machine.ranks, parts.count).T
    before = np.cumsum(by_part).reshape(by_part.shape) - by_part
    (firsts,) = census.reply(before.T.reshape(-1), control=[by_part.sum()])
    rows = Layout(machine, census.control[:, 0])
    return firsts + rows.offsets[:-1].repeat(parts.counts), rows.size
