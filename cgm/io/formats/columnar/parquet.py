"""Parquet files, through pyarrow. Each rank reads its own range of rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ....errors import InputError
from ...extras import require_library
from ...files.opening import Input, reading
from ...tables.row_builder import BATCH_ROWS
from ..whole import whole_bytes
from .arrow_files import ArrowFile, read_arrow_files

SIGNATURE = rb"PAR1[\0-\x08\x0e-\x1f]"


class _ParquetFile(ArrowFile):
    def __init__(self, path: str, file: Any) -> None:
        super().__init__(path, file.schema_arrow, file.metadata.num_rows)
        self._file = file

    def stored_batches(
        self, names: list[str], first: int, stop: int, length: int = BATCH_ROWS
    ) -> Iterator[tuple[str, int, Any]]:
        file = self._file
        sizes = [file.metadata.row_group(i).num_rows for i in range(file.num_row_groups)]
        ends = np.cumsum(sizes)
        groups = np.flatnonzero((ends > first) & (ends - sizes < stop)).tolist()
        row = int(ends[groups[0]]) - sizes[groups[0]]
        for batch in file.iter_batches(length, groups, names, use_threads=False):
            skipped = max(first - row, 0)
            if skipped < batch.num_rows:
                yield self.path, row + skipped, batch.slice(skipped, stop - row - skipped)
            row += batch.num_rows
            if row >= stop:
                return

    def extremes(self, name: str) -> set[Any]:
        """From the statistics in the footer."""
        footer, found = self._file.metadata, set[Any]()
        paths = [footer.schema.column(at).path for at in range(footer.num_columns)]
        for group in map(footer.row_group, range(footer.num_row_groups)):
            known = group.column(paths.index(name)).statistics if name in paths else None
            if known is not None and known.has_min_max and not known.null_count:
                found |= {known.min, known.max}
            elif group.num_rows:
                found.add(None)
        return found


@contextmanager
def _opened(path: str, rank: int, content: bytes | None) -> Iterator[ArrowFile]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with (
            reading(path, rank * (content is None)),
            pa.OSFile(path) if content is None else pa.BufferReader(content) as source,
            pq.ParquetFile(
                source, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
            ) as file,
        ):
            yield _ParquetFile(path, file)
    except pa.ArrowException as error:
        raise InputError(f"{path} is not a whole, plain Parquet file: {error}") from None


read_parquet = partial(read_arrow_files, _opened)


def parquet_columns(file: Input) -> list[str]:
    require_library("pyarrow", file.path)
    assert file.source is not None
    with _opened(file.path, 0, whole_bytes(file.source) if file.size is None else None) as part:
        return list(part.schema.names)
