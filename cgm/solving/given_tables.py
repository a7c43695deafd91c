"""Which of the things that `solve` is given are tables, and the requests that read them."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..containers.forest import Forest
from ..containers.graph import Graph
from ..errors import InputError
from ..io.frames import NAME, Frame, frame_of, masked, materialised
from ..io.inputs import Origin
from ..io.planning.header_words import known_pair
from ..io.reading import load_forest, load_graph, load_lists
from ..io.records.graphs import RecordOptions
from ..io.request import Meaning, Request, weight_column
from ..io.tables.columns import exact_integers
from ..runtime.machine import Machine

KEYWORDS = "vertices", "id", "keys", "previous"


@dataclass(frozen=True)
class GivenTable:
    origin: Origin
    request: Request
    records: RecordOptions | None = None

    def load(self, machine: Machine, multigraph: bool) -> Any:
        if self.request.meaning is Meaning.EDGE:
            return load_graph(machine, self.origin, self.request, multigraph, self.records)[0]
        load = load_forest if self.request.meaning is Meaning.CHILD else load_lists
        return load(machine, self.origin, self.request)[0]


def are_paths(data: Any) -> bool:
    listed = data if isinstance(data, list | tuple) and data else [data]
    return all(isinstance(each, str | os.PathLike) for each in listed)


def with_records(data: Any, keywords: dict[str, Any]) -> GivenTable:
    """Pairs or records, with any further records and previous clusters."""
    overrides: Any = dict(keywords)
    vertices, id, keys, previous, weights = (overrides.pop(k, None) for k in (*KEYWORDS, "weights"))
    if not isinstance(weights, str | int | None):
        raise InputError("with records, `weights` names a column")
    others = [
        None if table is None else _origin(table, f"the table `{key}`", 1)
        for key, table in (("vertices", vertices), ("previous", previous))
    ]
    request = Request(overrides, weights=weight_column(weights))
    origin = _origin(data, NAME, 1 if keys is not None else 2 + request.weighted)
    return GivenTable(origin, request, RecordOptions(others[0], id, keys, others[1]))


def _origin(data: Any, name: str, needed: int) -> Origin:
    if are_paths(data):
        paths: Origin = data
        return paths
    if (frame := frame_of(materialised(data), name, needed)) is None:
        raise InputError(f"{name} must be a path, or a pandas, Polars or Arrow table")
    return frame


def as_table(data: Any, kind: type, keywords: dict[str, Any]) -> GivenTable | None:
    """None for what is no table, and for plain arrays."""
    overrides: Any = {key: value for key, value in keywords.items() if value is not None}
    weights = overrides.pop("weights", None)
    is_column = isinstance(weights, str | int)
    if weights is True and isinstance(data, np.ndarray) and data.ndim == 2:
        # Triples, unless they may be an adjacency matrix.
        if data.shape[1] != 3 or (len(data) == 3 and data.dtype.kind != "O"):
            raise InputError(
                f"an array of shape {data.shape} has no weights of its own; "
                "pass weights=, with a number for each edge or the number of a column"
            )
        weights = 3
    meaning = Meaning.EDGE if kind is Graph else Meaning.CHILD if kind is Forest else Meaning.LINK
    request = Request(overrides, meaning, weight_column(weights) if is_column else None)
    if (frame := _labelled(data, request) or _gappy(data, request)) is None:
        return None
    if not is_column and weights is not None:
        if np.shape(weights) != (frame.length,):
            raise InputError("weights are a column of the table, or a number for each of its rows")
        own = weights if hasattr(weights, "shape") else np.array(weights, object)
        frame, column = frame.with_column("weights", own)
        request = replace(request, weights=column)
    return GivenTable(frame.planned(request), request)


def _labelled(data: Any, request: Request) -> Frame | None:
    is_series = hasattr(data, "iloc") and data.ndim == 1
    if is_series and np.array_equal(data.index, np.arange(len(data))):
        return None  # a parent array
    if (frame := frame_of(data, needed=2 + request.weighted)) is None:
        return None
    is_square = 2 < len(frame.columns) - frame.levels == frame.length
    if not is_square or request.asked_columns or known_pair(frame.header or ()):
        return frame
    if frame.header and list(getattr(data, "columns", [])) == list(getattr(data, "index", [0])):
        raise InputError(
            f"{NAME} is an adjacency matrix with labels; pass a row for each pair, "
            "as stack() makes them, or its numbers as a SciPy sparse array"
        )
    return frame if frame.header else None


def _gappy(data: Any, request: Request) -> Frame | None:
    """An array that has masked entries, NaN or None, or that comes with options."""
    if not isinstance(data, np.ndarray) or data.ndim != 2:
        return None
    if data.shape[1] != 2 and not request.asked_columns:
        return None
    if data.size and all(isinstance(cell, tuple) for cell in data[0, :2]):
        return None  # ids of several parts
    gaps = np.ma.is_masked(data) or (
        data.dtype.kind in "fO" and np.ma.is_masked(masked(data.ravel()))
    )
    gaps = gaps or (data.dtype.kind in "OUT" and (data == "").any())
    is_table = gaps or request.overrides or request.weighted
    return Frame(NAME, None, list(data.T), len(data)) if is_table else None


def parent_array(data: Any) -> Any:
    """One column of numbers with each gap filled by its own position; anything else as it is."""
    if len(getattr(data, "shape", ())) != 1:
        return data
    cells = masked(data)
    absent, numbers = np.ma.getmaskarray(cells), np.ma.filled(cells, 0)
    numbers = np.array(numbers.tolist()) if numbers.dtype.kind == "O" else numbers
    if numbers.dtype.kind not in "iuf":
        raise InputError("one column is read as parents or successors, which are integers")
    if not absent.any():
        return numbers
    return np.where(absent, np.arange(len(numbers)), exact_integers(numbers, NAME, 0))
