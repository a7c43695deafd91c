"""Tables in memory as the pairs, the records or the previous clusters of `solve`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..io.records.sources import Origin
from ..io.request import Request, Rows
from ..runtime.machine import Machine
from .arrow_tables import NAME, materialised
from .frames import OPTIONS, frame_of, labelled_columns

KEYWORDS = "vertices", "id", "keys", "previous"


@dataclass(frozen=True)
class _Held:
    name: str
    data: Any
    header: Sequence[str] | None
    column_count: int

    def rows(self, machine: Machine, request: Request) -> Rows:
        try:
            frame = frame_of(self.data, request)
            assert frame is not None
            return frame.rows(machine)
        except InputError as error:
            error.args = (str(error).replace(NAME, self.name, 1),)
            raise


def with_origins(data: Any, overrides: dict[str, Any]) -> Origin:
    """The data as `read_graph` takes it. The tables among the `overrides` become the same."""
    for key in "vertices", "previous":
        if overrides.get(key) is not None:
            overrides[key] = _origin(overrides[key], f"the table `{key}`")
    origin, known = _origin(data, NAME), (*OPTIONS, *KEYWORDS)
    unwanted = [key for key, value in overrides.items() if key not in known and value is not None]
    if unwanted and isinstance(origin, _Held):
        raise InputError(f"'{unwanted[0]}' applies to files only")
    if not isinstance(overrides.get("weights"), str | int | None):
        raise InputError("with records, `weights` names a column")
    return origin


def _origin(data: Any, name: str) -> Origin:
    listed = data if isinstance(data, list | tuple) and data else [data]
    if all(isinstance(each, str | os.PathLike) for each in listed):
        return listed
    data = materialised(data)
    if name != NAME and hasattr(data, "to_frame"):  # a Series of ids
        data = data.to_frame()
    if (found := labelled_columns(data, Request({"columns": [1, 1]}))) is None:
        raise InputError(f"{name} must be a path, or a pandas, Polars or Arrow table")
    return _Held(name, data, found[0], len(found[1]))
