"""Tables in memory, read by the rules of a file. They go by way of Arrow where that can be."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..containers.ids.dictionary import Dictionary
from ..containers.ids.strings import Strings
from ..containers.ids.vertices import is_text
from ..containers.weights import as_weights
from ..dtypes import Array
from ..errors import InputError
from ..io.formats.npy import exact_integers
from ..io.ids import numbers_or_names
from ..io.request import Request, Rows, warn
from ..io.tables.column_choice import (
    choose_columns,
    count_datasets,
    dataset_columns,
    has_names,
    parts_per_id,
)
from ..io.tables.header_words import is_id, is_reference, known_pair, twin_pairs
from ..io.tables.sample import SAMPLED_ROWS
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .arrow_tables import NAME, ArrowFrame

OPTIONS = ("columns", "ids", "missing", "weights")


@dataclass(frozen=True)
class Cells:
    """One column. The `values` of its `absent` cells mean nothing."""

    values: Array
    absent: Array

    @classmethod
    def of(cls, column: Any) -> "Cells":
        """The nulls go first, since they would turn large integers into rounded floats."""
        if hasattr(column, "isna"):
            absent, present = np.asarray(column.isna()), np.asarray(column.dropna())
        elif hasattr(column, "is_null"):
            drop = column.drop_null if hasattr(column, "drop_null") else column.drop_nulls
            absent, present = np.asarray(column.is_null(), bool), np.asarray(drop())
        else:
            absent, present = np.ma.getmaskarray(column), np.ma.compressed(column)
        if present.ndim > 1:
            raise InputError(f"{NAME}: a cell holds a list, and not one value")
        values = np.zeros(len(absent), present.dtype if len(present) else np.int64)
        if len(present):
            values[absent], values[~absent] = present[:1], present
        if values.dtype.kind == "O":
            return cls._of_objects(values, absent)
        return cls(values, absent | (values != values) if values.dtype.kind == "f" else absent)

    @classmethod
    def _of_objects(cls, values: Array, absent: Array) -> "Cells":
        types: Any = np.frompyfunc(type, 1, 1)(values)
        for kind in set(types):
            if issubclass(kind, Collection) and not issubclass(kind, str | bytes):
                raise InputError(f"{NAME}: a cell holds a {kind.__name__}, and not one value")
            if kind.__name__ in ("NoneType", "NAType", "NaTType"):
                absent = absent | np.isin(types, np.array([kind]))
        values = np.where(absent, 0, values)
        return cls(values, absent | (values != values))

    def numbers(self, own: slice) -> Array:
        return np.where(self.absent[own], 0, self.values[own])


@dataclass(frozen=True)
class Frame:
    """The two columns of ids, and that of the weights if the `request` has one."""

    columns: list[Cells]
    request: Request

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def rows(self, machine: Machine) -> Rows:
        """This rank's even share, as `read_rows` would return it."""
        layout, dictionary = Layout.even(machine, len(self)), Dictionary(machine)
        own = slice(layout.start, layout.stop)
        values, is_key = np.empty((layout.count, 2), np.int64), np.zeros((layout.count, 2), bool)
        has_text = has_keys = False
        for side, cells in enumerate(self.columns[:2]):
            absent = cells.absent[own]
            if cells.values.dtype.kind in "OUT":
                texts = np.where(absent, "", _as_text(cells.values[own]))
                values[:, side], is_key[:, side] = dictionary.add(Strings.of(texts.tolist())), True
                first = int(cells.absent.argmin()) if len(self) else 0
                has_text, has_keys = has_text or is_text(cells.values[first : first + 1]), True
                continue
            if cells.values.dtype.kind not in "iuf":
                raise InputError(f"ids are integers or names, not {cells.values.dtype.name}")
            values[:, side] = exact_integers(cells.numbers(own), NAME, layout.start)
            if cells.absent.any():
                values[absent, side], is_key[:, side] = dictionary.add(Strings.of([""]))[0], absent
                has_keys = True
        rows = Rows(values, is_key=is_key if has_keys else None, has_text=has_text)
        if self.request.weighted:
            last = self.columns[2]
            rows = replace(rows, weights=as_weights(last.values[own], last.absent[own]))
        elif self.columns[2:]:
            rows = replace(rows, values=self._with_lengths(values, own))
        return numbers_or_names(dictionary, rows, self.request, NAME)

    def _with_lengths(self, ids: Array, own: slice) -> Array:
        first, second, weights = self.columns
        if (lacking := weights.absent & ~first.absent & ~second.absent).any():
            raise InputError(f"{NAME}, row {lacking.argmax()}: the weight is missing")
        if weights.values.dtype.kind not in "iuf":
            raise InputError(f"weights are numbers, not {weights.values.dtype.name}")
        return np.column_stack([ids, exact_integers(weights.numbers(own), NAME, own.start)])


def frame_of(data: Any, request: Request, weights: Any = None) -> Frame | ArrowFrame | None:
    """None for what is no table, and for plain arrays. `weights` are a column from elsewhere."""
    labelled = labelled_columns(data, request)
    if (found := labelled or _gappy_columns(data, request)) is None:
        return None
    names, columns = found
    if len(columns) < 2 - request.one_id:
        raise InputError(f"{NAME} has {len(columns)} columns, and two are needed")
    sample = list(zip(*map(_first_cells, columns), strict=True))
    asked = request if weights is None else replace(request, weighted=False)
    if not request.overrides.get("columns"):
        named = [columns[at] for at in dataset_columns(names or ())]
        asked = replace(asked, datasets=count_datasets(set().union(*map(_first_distinct, named))))
    chosen = choose_columns(NAME, asked, names, len(columns), sample)
    names = [names[i] if names else f"column {i + 1}" for i in chosen]
    columns = [columns[i] for i in chosen]
    if weights is not None:
        if np.shape(weights) != (len(columns[0]),):
            raise InputError("weights are a column of the table, or a number for each of its rows")
        own = weights if hasattr(weights, "shape") else np.array(weights, object)
        names, columns = [*names, "weights"], [*columns, own]
    # The ranks get the chosen columns only.
    parts = parts_per_id(request, found[0])
    sides = [list(range(1, parts + 1)), list(range(parts + 1, 2 * parts + 1))]
    extras = range(2 * parts + 1, len(columns) + 1)
    request = replace(
        request, overrides=request.overrides | {"columns": sides}, extra_columns=extras
    )
    by_arrow = ArrowFrame.of(names, columns, request) if labelled or parts > 1 else None
    if by_arrow is None and request.records and extras:
        raise InputError(f"{NAME}: keys need pyarrow, and one type in each column")
    if by_arrow is None and parts > 1:
        raise InputError(
            f"{NAME}: ids of several columns need pyarrow, and one type in each column"
        )
    return Frame(list(map(Cells.of, columns)), request) if by_arrow is None else by_arrow


def _as_text(values: Array) -> Array:
    try:
        return values.astype(np.dtypes.StringDType())
    except (UnicodeDecodeError, UnicodeEncodeError) as error:
        raise InputError(f"{NAME}: the id {error.object!r} is not UTF-8 text") from None


def _first_cells(column: Any) -> list[str]:
    """As a file would have them."""
    head = getattr(column, "iloc", column)[:SAMPLED_ROWS]
    listed = next(name for name in ("to_pylist", "to_list", "tolist") if hasattr(head, name))
    return list(map(str, getattr(head, listed)()))


def _first_distinct(column: Any) -> list[str]:
    return _first_cells(column.unique() if hasattr(column, "unique") else np.unique(column))


def labelled_columns(data: Any, request: Request) -> tuple[list[str] | None, list[Any]] | None:
    if hasattr(data, "get_level_values") and data.nlevels > 1:
        labels, columns = _levels(data)
    elif hasattr(data, "iloc"):
        if data.ndim == 1 and np.array_equal(data.index, np.arange(len(data))):
            return None  # a parent array
        labels, columns = _pandas_columns(data.to_frame() if data.ndim == 1 else data, request)
    elif hasattr(data, "column_names"):
        labels, columns = data.column_names, data.columns
    elif hasattr(data, "get_columns"):
        labels, columns = data.columns, data.get_columns()
    elif isinstance(data, np.ndarray) and data.dtype.names:
        labels, columns = list(data.dtype.names), [data[name] for name in data.dtype.names]
    else:
        return None
    names = [label if isinstance(label, str) else "" for label in labels]
    chosen = request.overrides.get("columns") or request.extra_columns or known_pair(names)
    square = 2 < len(columns) == len(data) and not chosen
    if square and (not any(names) or labels == list(getattr(data, "index", ()))):
        return None  # an adjacency matrix
    if any(names):
        return [name or f"column {place}" for place, name in enumerate(names, 1)], columns
    return None, columns


def _levels(index: Any) -> tuple[list[Any], list[Any]]:
    return list(index.names), [index.get_level_values(i) for i in range(index.nlevels)]


def _pandas_columns(frame: Any, request: Request) -> tuple[list[Any], list[Any]]:
    """The index comes first, where it holds ids."""
    labels, columns = list(frame.columns), [frame.iloc[:, i] for i in range(frame.shape[1])]
    level_labels, levels = _levels(frame.index)
    own, both = list(map(str, labels)), list(map(str, level_labels + labels))
    if wanted := request.overrides.get("columns"):
        indexed = has_names(both, wanted) and not has_names(own, wanted)
    elif _points_at_index(level_labels, own):
        indexed = True
    elif known_pair(own):
        indexed = False
    else:
        ids = len(columns) - len(request.extra_columns)
        twins = twin_pairs(both[: len(levels)]) and not twin_pairs(own)
        indexed = bool(known_pair(both) or twins) or (len(levels) == 2 and ids != 2)
        if len(levels) == 2 and not indexed:
            warn(NAME, "read its columns and not its index; pass the index if that holds the ids")
    if indexed or len(columns) - len(request.extra_columns) < 2 - bool(
        wanted and wanted[0] == wanted[-1]
    ):
        return level_labels + labels, levels + columns
    return labels, columns


def _points_at_index(levels: list[Any], names: list[str]) -> bool:
    """As manager_id does after set_index("id")."""
    has_key = any(is_id(name) and not is_reference(name) for name in names)
    is_keyed = len(levels) == 1 and is_id(str(levels[0]))
    return is_keyed and any(map(is_reference, names)) and not has_key


def _gappy_columns(data: Any, request: Request) -> tuple[None, list[Any]] | None:
    """The columns of an array that has masked entries, NaN or None, or that comes with options."""
    if not isinstance(data, np.ndarray) or data.ndim != 2:
        return None
    if data.shape[1] != 2 and not (request.overrides.get("columns") or request.extra_columns):
        return None
    if data.size and isinstance(data.flat[0], tuple):
        return None  # ids of several parts
    gaps = np.ma.is_masked(data) or (
        data.dtype.kind in "fO" and Cells.of(data.ravel()).absent.any()
    )
    gaps = gaps or (data.dtype.kind in "OUT" and (data == "").any())
    return (None, list(data.T)) if gaps or request.overrides or request.extra_columns else None


def parent_array(data: Any) -> Any:
    """One column of numbers with each gap filled by its own position; anything else as it is."""
    if len(getattr(data, "shape", ())) != 1:
        return data
    cells = Cells.of(data)
    if cells.values.dtype.kind == "O":
        cells = Cells(np.array(cells.numbers(slice(None)).tolist()), cells.absent)
    if cells.values.dtype.kind not in "iuf":
        raise InputError("one column is read as parents or successors, which are integers")
    if not cells.absent.any():
        return cells.values
    parents = exact_integers(cells.numbers(slice(None)), NAME, 0)
    return np.where(cells.absent, np.arange(len(parents)), parents)
