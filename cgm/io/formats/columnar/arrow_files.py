"""Files of Arrow's columns as one table, which is shared out evenly however they differ in size."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import numpy as np

from ....containers.ids.id_types import IdType
from ....errors import InputError
from ....primitives.collectives import all_gather
from ...context import Context
from ...extras import require_library
from ...files.archives import archive_around
from ...files.opening import Input, Source, is_private
from ...plan import Plan
from ...planning.header_words import dataset_columns
from ...planning.roles import columns_to_sample
from ...planning.sample import SAMPLED_ROWS, Sample, as_rows
from ...planning.typed_plan import plan_typed
from ...request import Request
from ...rows import Rows
from ...tables.columns import first_cells, id_type_of
from ...tables.partitions import typed_partitions
from ...tables.row_builder import BATCH_ROWS, Batch, read_batches
from ..whole import whole_bytes

_SAMPLED_FILES = 30


class ArrowFile(ABC):
    """An open file. It is shared out in `size` units, which are rows or stand for about as many.

    Its `header` also has the columns that it does not store: an index of pandas that counts in even
    steps, and Hive's partitions.
    """

    def __init__(self, path: str, schema: Any, size: int) -> None:
        self.path, self.schema, self.size = path, schema, size
        self._stored: list[str] = schema.names

    @abstractmethod
    def stored_batches(
        self, names: list[str], first: int, stop: int, length: int = BATCH_ROWS
    ) -> Iterator[tuple[str, int, Any]]:
        """These units in Arrow's batches, each after a place for messages and its first row."""

    def rows_before(self, unit: int) -> int:
        return unit

    def extremes(self, name: str) -> set[Any]:
        """Some cells that include the least and the greatest; or None, if that takes reading."""
        return {None}

    @cached_property
    def index(self) -> dict[str, range | None]:
        """A table that was cut or filtered still has the ranges of the whole, which are wrong."""
        levels: dict[str, range | None] = {}
        try:
            listed = (self.schema.pandas_metadata or {}).get("index_columns", [])
            for number, level in enumerate(listed):
                if isinstance(level, str):
                    levels[level] = None
                elif level["name"] or len(listed) > 1:
                    name = str(level["name"] or f"__index_level_{number}__")
                    levels[name] = range(level["start"], level["stop"], level["step"])
        except (ValueError, LookupError, TypeError, AttributeError):
            return {}
        return {
            name: ids
            for name, ids in levels.items()
            if name in self._stored or (ids and len(ids) == self.rows_before(self.size))
        }

    @cached_property
    def partitions(self) -> dict[str, Any]:
        found = typed_partitions(self.path).items()
        return {key: cell for key, cell in found if key not in (*self._stored, *self.index)}

    @cached_property
    def header(self) -> list[str]:
        counted = [name for name in self.index if name not in self._stored]
        return [*self._stored, *counted, *self.partitions]

    def type_of(self, name: str) -> Any:
        """None unless exactly one stored column has that name."""
        at = self.schema.get_field_index(name)
        return self.schema.field(at).type if at >= 0 else None

    def batches(
        self, names: Sequence[str], first: int, stop: int, length: int = BATCH_ROWS
    ) -> Iterator[Batch]:
        import pyarrow as pa

        stored = [name for name in names if self.type_of(name) is not None]
        counted = {name: self.index.get(name) for name in names if name not in stored}
        done = self.rows_before(first) if any(counted.values()) else 0
        for place, row, batch in self.stored_batches(
            stored or self._stored[:1], first, stop, length
        ):
            columns = []
            for name in names:
                if name not in counted:
                    columns.append(batch[name])
                elif ids := (counted[name] or range(0))[done : done + batch.num_rows]:
                    columns.append(pa.array(np.arange(ids.start, ids.stop, ids.step)))
                else:
                    columns.append(pa.repeat(self.partitions.get(name), batch.num_rows))
            done += batch.num_rows
            yield Batch(place, row, columns)


# Takes a path, the rank, and the unpacked content unless the file can be read in place.
Opener = Callable[[str, int, bytes | None], AbstractContextManager[ArrowFile]]


def read_arrow_files(opener: Opener, context: Context, files: Iterable[Input]) -> list[Rows]:
    machine, listed = context.machine, list(files)
    require_library("pyarrow", listed[0].path)

    def opened(file: Input) -> AbstractContextManager[ArrowFile]:
        return opener(file.path, machine.rank, _unpacked(file.path) if file.size is None else None)

    own_plan, sizes = _planned(context, listed, opened)
    plan, starts = context.agree(own_plan), list(accumulate(sizes, initial=0))
    share, names = context.share_of(starts[-1]), plan.names_of(plan.roles.columns)

    def batches() -> Iterator[Batch]:
        for file, start, end in zip(listed, starts, starts[1:], strict=False):
            first, stop = max(share.start, start) - start, min(share.stop, end) - start
            if first < stop:
                with opened(file) as part:
                    yield from part.batches(names, first, stop)

    return [read_batches(context, plan, batches(), share.count, context.file_count == len(listed))]


def _unpacked(path: str) -> bytes:
    """These formats are read by seeking, so each rank that needs a packed part unpacks it all."""
    if is_private(path) or not (Path(path).is_file() or archive_around(path)):
        raise InputError(f"{path}: Parquet and Arrow must be a plain file or packed, not a pipe")
    with ExitStack() as closer:
        return whole_bytes(Source(path, None, closer))


def _planned(
    context: Context,
    files: list[Input],
    opened: Callable[[Input], AbstractContextManager[ArrowFile]],
) -> tuple[Plan | None, list[int]]:
    """Two rounds: rank 0's plan, and the size of each file. Each rank surveys some of them."""
    machine, sizes, survey = context.machine, [], None
    first, stop = (
        -(-len(files) * rank // machine.ranks) for rank in (machine.rank, machine.rank + 1)
    )
    step, length = -(-len(files) // _SAMPLED_FILES), SAMPLED_ROWS // min(len(files), _SAMPLED_FILES)
    for number in sorted({0, *range(first, stop)}) if first < stop else ():
        with opened(files[number]) as file:
            survey = survey or _Survey(file, context.request)
            if number >= first:
                survey.add(file, length * (number % step == 0))
                sizes.append(file.size)
    reports = context.gathered(survey and survey.report())
    plan = survey.plan(reports, files[0].format) if survey and reports else None
    return plan, all_gather(machine, np.array(sizes, np.int64)).tolist()


class _Survey:
    """What some files show of the columns that matter. The `first` file's are the table's."""

    def __init__(self, first: ArrowFile, request: Request) -> None:
        header, self._request = first.header, request
        index, outer = (list(map(header.index, names)) for names in (first.index, first.partitions))
        self._bare = Sample(first.path, header, len(header), index=index, partitions=outer)
        self._names = {at: header[at] for at in columns_to_sample(self._bare, request)}
        self._dataset_names = [header[at] for at in dataset_columns(header)]
        self._first_types = self._types_in(first)
        # Each comes with the first file that has it.
        self._headers: dict[tuple[str, ...], str] = {}
        self._types: dict[tuple[str | None, ...], str] = {}
        self._datasets: set[str | None] = set()
        self._rows: list[tuple[str, ...]] = []

    def _types_in(self, file: ArrowFile) -> tuple[str | None, ...]:
        kinds = map(file.type_of, self._names.values())
        return tuple(None if kind is None else str(id_type_of(kind)) for kind in kinds)

    def add(self, file: ArrowFile, sampled_rows: int) -> None:
        if file.header != self._bare.header:
            self._headers.setdefault(tuple(file.header), file.path)
        if not file.size:
            return
        self._types.setdefault(self._types_in(file), file.path)
        for name in self._dataset_names:
            cells = {file.partitions[name]} if name in file.partitions else file.extremes(name)
            self._datasets |= {cell if cell is None else str(cell) for cell in cells}
        names = list(self._names.values()) if sampled_rows else []
        flat = [name for name in names if not getattr(file.type_of(name), "num_fields", 0)]
        for batch in (
            file.batches(flat, 0, min(sampled_rows, file.size), sampled_rows) if flat else ()
        ):
            found = dict(zip(flat, map(first_cells, batch.columns), strict=True))
            nested: list[Any] = [[]] * len(batch.columns[0])
            self._rows += as_rows(
                {at: found.get(name, nested) for at, name in enumerate(names)}, len(names)
            )
            break

    def report(self) -> list[Any]:
        return [self._rows, [*self._types.items()], [*self._datasets], [*self._headers.items()]]

    def plan(self, reports: list[Any], format: str) -> Plan:
        """From the reports of all ranks. The types of empty files count only if all are empty."""
        rows, types, datasets, headers = (
            list(chain(*parts)) for parts in zip(*reports, strict=True)
        )
        declared = [
            (
                path,
                {
                    at: IdType.parse(kind)
                    for at, kind in zip(self._names, kinds, strict=True)
                    if kind
                }.get,
            )
            for kinds, path in types or [(self._first_types, self._bare.path)]
        ]
        cells = dict(zip(self._names, zip(*rows, strict=True), strict=False))
        sample = replace(
            self._bare,
            rows=as_rows(cells, self._bare.width),
            types=declared,
            datasets=set(datasets),
        )
        plan = plan_typed(sample, self._request, format)
        for header, path in [(plan.header, plan.path), *headers]:
            for name in plan.names_of(plan.roles.columns):
                if header.count(name) != 1:
                    raise InputError(f"{path} must have exactly one column '{name}'")
        return plan
