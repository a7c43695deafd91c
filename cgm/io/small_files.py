"""Inputs of many files: each rank unpacks and parses whole tables on its own.

It does so on a machine of one rank, so a part is read as that file alone would be, except that
those with the first part's header take its columns. The ranks take consecutive parts, which keeps
the rows in order.
"""

import json
import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from ..containers.ids.id_types import NAME, UNTYPED, IdType
from ..containers.weights import tagged
from ..dtypes import Array
from ..errors import InputError
from ..primitives.local.arrays import take
from ..runtime.machine import Machine
from ..runtime.transports.single import SingleTransport
from .context import Context
from .files import compression
from .files.listing import Part
from .files.opening import Input, Source
from .formats.registry import FORMATS, detect_format
from .plan import Plan, as_dict
from .planning.text_plan import plan_text
from .request import Meaning, Request
from .rows import Rows
from .tables.partitions import add_partition_columns

# A file of up to this size is never worth sharing out. Nor is one within so many shares of the
# input: ranks split a plain file at no cost, but a packed one has to pass through rank 0.
SMALL_PLAIN_BYTES, SMALL_PACKED_BYTES = 1 << 20, 8 << 20
_PLAIN_SHARES, _PACKED_SHARES = 0.25, 4
_USUAL_EXPANSION = 3
_TRIED_PARTS = 4  # Spark leaves some that are empty, or have only the header
_OPENING_BYTES = 1 << 14  # what even an empty part weighs


class Shared(NamedTuple):
    """A file that all ranks read together, after so many runs of parts that single ranks read."""

    path: str
    runs_before: int


@dataclass(frozen=True)
class Division:
    """`runs` has this rank's rows of each run of parts. Only rank 0 lists the `shared` files."""

    runs: list[Rows]
    shared: list[Shared]
    shared_count: int
    format: str = "edges"  # of the runs
    has_plain_ids: bool = False  # whether one of this rank's parts has rows, and no names


def open_input(context: Context, path: str, closer: ExitStack) -> Input:
    """On one rank: the file's head, and what it tells."""
    request = context.request
    source = Source(path, request.overrides.get("encoding"), closer)
    head = source.head
    old_mac = b"\r" in head and head.count(b"\r") > 2 * head.count(b"\n")
    kind = detect_format(source, request.overrides.get("format"))
    context.plans.append(Plan(path, kind.name, source.text_encoding))
    kind.require_applicable(path, request)
    if kind.delimited and request.meaning is not Meaning.NODE:
        add_partition_columns(context, source)
    if context.start_suffices and source.is_cut and b"\0" not in head and not kind.nested:
        source.stop_after_head()
        context.is_cut = True
    return Input(path, kind.name, source.size, "\r" if old_mac else "\n", source)


def read_small_files(context: Context, parts: Sequence[Part]) -> Division:
    """Read those of rank 0's parts that need no sharing out, in at most five rounds."""
    machine, request = context.machine, context.request
    tasks, shared, run_count = _divide(parts, machine.ranks, request)
    context.first_plan = _first_plan(context, parts)
    brief = context.first_plan and as_dict(context.first_plan)
    letters = [[brief, *own] if own else [] for own in tasks]
    letter, control = _exchange_lists(machine, letters, run_count, len(shared), len(parts))
    brief, *own = letter or [None]
    run_count, shared_count, part_count = control[0].tolist()
    if not run_count:
        return Division([], shared, shared_count)
    alone = Context(Machine(SingleTransport()), request, context.sink, context.start_suffices)
    alone.first_plan = Plan.from_dict(brief) if brief else None
    read, name = _read_alone(machine, [Part(*part) for _, *part in own], alone)
    keyed = any(rows.is_key is not None for rows in read)
    typed = any(rows.id_type == NAME for rows in read)
    id_parts = max((len(rows.id_type.parts) for rows in read), default=0)
    found = machine.share(len(read) < len(own), keyed, typed, list(FORMATS).index(name), id_parts)
    declined, keyed, typed, kind, id_parts = found.max(axis=0).tolist()
    if declined:
        return Division([], [Shared(part.path, 0) for part in parts], part_count)
    _report(context, alone)
    has_plain_ids = any(rows.is_key is None and len(rows.values) for rows in read)
    keys = context.names.add(alone.names.own_names(), distinct=True) if keyed else None
    by_run: list[list[Rows]] = [[] for _ in range(run_count)]
    for run, *_ in own:
        by_run[run].append(read.pop(0))
    parts_of_ids = [NAME] * request.two_sided + [UNTYPED] * (id_parts - request.two_sided)
    id_type = IdType.of_parts(parts_of_ids) if id_parts else NAME if typed else UNTYPED
    runs = [replace(joined(rows, request, keys), id_type=id_type) for rows in by_run]
    return Division(runs, shared, shared_count, list(FORMATS)[kind], has_plain_ids)


def _first_plan(context: Context, parts: Sequence[Part]) -> Plan | None:
    """The header and the roles of the first of several texts, if its columns need a guess."""
    request = context.request
    if len(parts) < 2 or request.overrides.get("columns") or request.meaning is Meaning.NODE:
        return None
    for part in takewhile(lambda part: part.size is not None, parts[:_TRIED_PARTS]):
        # An error comes again when the part is read.
        with ExitStack() as closer, suppress(InputError):
            file = open_input(Context(context.machine, request), part.path, closer)
            if not (file.source and FORMATS[file.format].delimited):
                return None
            plan = plan_text(file.source, request, file.format)
            if plan.header and file.source.head[plan.start[0] :].strip():
                return Plan("", header=plan.header, roles=plan.roles)
    return None


def _divide(
    parts: Sequence[Part], ranks: int, request: Request
) -> tuple[list[list[Any]], list[Shared], int]:
    """Each rank's parts, with the run of each; the other files; and the number of runs."""
    packed = [part.in_archive or bool(compression.SUFFIX.search(part.path)) for part in parts]
    sizes = [
        (part.size or 0) * (_USUAL_EXPANSION if is_packed else 1) + _OPENING_BYTES
        for part, is_packed in zip(parts, packed, strict=True)
    ]
    share = sum(sizes) / ranks
    limits = (
        max(SMALL_PLAIN_BYTES, _PLAIN_SHARES * share),
        max(SMALL_PACKED_BYTES * _USUAL_EXPANSION, _PACKED_SHARES * share),
    )
    whole: list[tuple[int, Part, int]] = []
    shared, runs, in_run = [], 0, False
    for part, is_packed, size in zip(parts, packed, sizes, strict=True):
        fits = len(parts) > 1 and part.size is not None and size <= limits[is_packed]
        if fits and _may_be_table(part.path, request):
            runs, in_run = runs + (not in_run), True
            whole.append((runs - 1, part, size))
        else:
            in_run = False
            shared.append(Shared(part.path, runs))
    tasks: list[list[Any]] = [[] for _ in range(ranks)]
    before, total = 0, sum(size for _, _, size in whole)
    for run, part, size in whole:
        # Rank 0 takes the first part, since it reports how the input was read.
        tasks[before and (before + size // 2) * ranks // total].append([run, *part])
        before += size
    return tasks, shared, runs


def _may_be_table(path: str, request: Request) -> bool:
    """By its name alone, since rank 0 must not open every part."""
    suffix = PurePath(compression.SUFFIX.sub("", path.lower())).suffix
    given = request.overrides.get("format")
    return request.meaning is not Meaning.NODE and all(
        kind.by_line
        for kind in FORMATS.values()
        if (given in (kind.name, kind.alias) if given else suffix in kind.suffixes.split())
    )


def _read_alone(machine: Machine, parts: list[Part], alone: Context) -> tuple[list[Rows], str]:
    """The rows of each part, up to the first that turns out to be no table; the last format."""
    read: list[Rows] = []
    name, alone.machine.phases = Division.format, machine.phases
    try:
        for path, size, in_archive in parts:
            with ExitStack() as closer:
                if machine.rank and not in_archive:
                    closer.enter_context(Input(path, "", size, "", None).opened(machine))
                file = open_input(alone, path, closer)
                if not (kind := FORMATS[name := file.format]).by_line:
                    break
                read += kind.read(alone, [file])
    except InputError as error:
        # A new error, since this one may be marked as known to all ranks of its machine.
        raise InputError(*error.args) from None
    return read, name


def joined(parts: list[Rows], request: Request, keys: Array | None = None) -> Rows:
    """One rank's parts as one, with tagged weights, and any `keys` in place of their own."""
    none = np.empty((0, 2), np.int64)
    no_rows = np.empty(
        (0, 2 + bool(request.further) + 2 * (request.meaning is Meaning.NODE)), np.int64
    )
    values = np.concatenate([no_rows, *(part.values for part in parts)], dtype=np.int64)
    weights, is_key = None, None
    if request.weighted:
        weights = np.concatenate(
            [none, *(tagged(p.weights) for p in parts if p.weights is not None)]
        )
    if keys is not None or any(part.is_key is not None for part in parts):
        is_key = np.concatenate([none > 0, *(part.keys for part in parts)])
    if keys is not None:
        values[:, :2][is_key] = take(keys, values[:, :2][is_key])
    return Rows(values, is_key=is_key, weights=weights)


def _report(context: Context, alone: Context) -> None:
    """One round: rank 0 gets each kind of doubt once, however many parts raised it."""
    firsts: dict[str, str] = {}
    for plan in alone.plans:
        if plan.header and plan.row_count != 0 and (plan.header_is_guess or plan.syntax is None):
            names = plan.names_of(plan.roles.id_columns[:2])
            firsts.setdefault(" and ".join(map(repr, names))[:200], plan.path)
    own = [_by_kind([(*doubt, 1) for doubt in alone.doubts]), sorted(firsts.items())[:2]]
    reports = context.gathered(own)
    for path, message, count in _by_kind([doubt for report in reports for doubt in report[0]]):
        context.doubt(path + f" (and likewise {count - 1} more)" * (count > 1), message)
    named = {header.casefold(): (header, path) for report in reports for header, path in report[1]}
    if len(named) > 1:
        (one, path), (other, other_path), *_ = named.values()
        message = f"its columns {one} were joined with {other} of {other_path}"
        context.doubt(path, f"{message}; if these are different tables, name only the files wanted")
    context.plans += [alone.plan] * (context.machine.rank == 0)
    context.is_cut |= alone.is_cut


def _by_kind(doubts: list[tuple[str, str, int]]) -> list[tuple[str, str, int]]:
    """The first of those that differ only in numbers and quoted cells, and how many there are."""
    kinds: dict[str, tuple[str, str, int]] = {}
    for path, message, count in doubts:
        kind = re.sub(r"\d+|'[^']*'", "", message)
        first_path, first_message, earlier = kinds.get(kind, (path, message, 0))
        kinds[kind] = first_path, first_message, earlier + count
    return list(kinds.values())


def _exchange_lists(machine: Machine, lists: list[list[Any]], *control: int) -> tuple[Any, Array]:
    """One round: rank 0's list for this rank, and the control words."""
    texts = [json.dumps(items).encode() if items else b"" for items in lists]
    data = np.frombuffer(b"".join(texts), np.uint8)
    arrived = machine.exchange(data, list(map(len, texts)), control=control)
    return json.loads(arrived.rows.tobytes() or b"[]"), arrived.control
