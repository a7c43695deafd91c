"""Arrow's IPC files, which Feather files are, and its streams. Each rank maps its own batches."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from ....errors import InputError
from ...files.opening import reading
from ...tables.row_builder import BATCH_ROWS
from .arrow_files import ArrowFile, read_arrow_files

_FILE_MAGIC = b"ARROW1\0\0"
SIGNATURE = _FILE_MAGIC + rb"|(?s:\xff{4}...\0.\0\0\0)"


class _IpcFile(ArrowFile):
    """The lengths of packed batches are unknown, so each counts as many units as the first."""

    def __init__(self, path: str, mapped: Any) -> None:
        self._mapped = mapped
        self._is_stream = mapped.read(len(_FILE_MAGIC)) != _FILE_MAGIC
        reader = self._reader([])
        if self._is_stream:
            lengths = [batch.num_rows for batch in self._reader([0])]
            count, self._units = len(lengths), max([1, *lengths[:1]])
        else:
            count = reader.num_record_batches
            self._units = max(self._reader([0]).get_batch(0).num_rows, 1) if count else 1
        super().__init__(path, reader.schema, count * self._units)

    def _reader(self, fields: list[int]) -> Any:
        from pyarrow import ipc

        self._mapped.seek(0)
        options = ipc.IpcReadOptions(use_threads=False, included_fields=fields)
        return (ipc.open_stream if self._is_stream else ipc.open_file)(
            self._mapped, options=options
        )

    def stored_batches(
        self, names: list[str], first: int, stop: int, length: int = BATCH_ROWS
    ) -> Iterator[tuple[str, int, Any]]:
        reader, units = self._reader(sorted(map(self._stored.index, names))), self._units
        numbers = range(first // units, -(-stop // units))
        batches = (
            islice(reader, numbers.start, numbers.stop)
            if self._is_stream
            else map(reader.get_batch, numbers)
        )
        for number, batch in zip(numbers, batches, strict=False):
            low, high = (
                min(max(end - number * units, 0), units) * batch.num_rows // units
                for end in (first, stop)
            )
            # Mapped bytes are used as they lie, so damaged offsets would lead out of bounds.
            batch.validate()
            for row in range(low, high, length):
                piece = batch.slice(row, min(length, high - row))
                piece.validate(full=True)
                yield f"{self.path}, batch {number}", row, piece

    def rows_before(self, unit: int) -> int:
        """It reads a column up to there."""
        return sum(batch.num_rows for *_, batch in self.stored_batches(self._stored[:1], 0, unit))


@contextmanager
def _opened(path: str, rank: int, content: bytes | None) -> Iterator[ArrowFile]:
    import pyarrow as pa

    try:
        with (
            reading(path, rank * (content is None)),
            pa.memory_map(path) if content is None else pa.BufferReader(content) as mapped,
        ):
            yield _IpcFile(path, mapped)
    except pa.ArrowException as error:
        raise InputError(f"{path} is not a whole Arrow or Feather file: {error}") from None


read_arrow = partial(read_arrow_files, _opened)
