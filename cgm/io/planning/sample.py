"""What a source shows of a table. It decides nothing."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...containers.ids.id_types import IdType

SAMPLED_ROWS = 300


@dataclass(frozen=True)
class Sample:
    """The first `rows` as a text would have them, with empty cells for what is missing."""

    path: str
    header: Sequence[str] | None
    width: int
    rows: Sequence[Sequence[str]] = ()
    index: Sequence[int] = ()  # the columns that are the levels of pandas' index
    partitions: Sequence[int] = ()  # those that stand in the names of Hive's folders
    types: Sequence[tuple[str, Callable[[int], IdType | None]]] = ()  # of each file's columns
    datasets: Collection[Any] = (None,)  # Splink's in all rows; None for those that nobody has seen

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def shown(self, *columns: int) -> str:
        names = dict(enumerate(self.header or ()))
        return " and ".join(repr(names[i]) if names.get(i) else str(i + 1) for i in columns)


def as_rows(columns: Mapping[int, Sequence[Any]], width: int) -> list[tuple[str, ...]]:
    """For Python's values of some columns. The others are left empty."""
    spelled = {at: list(map(_spelled, cells)) for at, cells in columns.items()}
    blank = [""] * max(map(len, spelled.values()), default=0)
    return list(zip(*(spelled.get(at, blank) for at in range(width)), strict=True))


def _spelled(cell: Any) -> str:
    if isinstance(cell, bytes):
        text = cell.decode(errors="replace")
        return text if text.isprintable() and "\ufffd" not in text and text else f"\\x{cell.hex()}"
    if isinstance(cell, Collection) and not isinstance(cell, str):
        return "{...}"
    is_gap = cell is None or type(cell).__name__ == "NAType" or cell != cell
    return "" if is_gap else str(cell)
