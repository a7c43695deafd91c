"""A solution's fields as a table, with the columns that the matching command writes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..containers.ids.id_types import NAME, IdColumn
from ..containers.ids.strings import Strings
from ..errors import InputError
from ..io.tables.result_columns import with_parts_apart
from .arrow_tables import has_arrow
from .given_ids import GivenIds

Fields = Mapping[str, Any]
Columns = dict[str, Any]


def columns_of(name: str, field: Any, suffixes: Sequence[Any] = ()) -> Columns:
    """One column, or NAME_1, NAME_2 and so on for a field that has several."""
    are_ids = isinstance(field, GivenIds)
    values = field.ids if are_ids else field
    if not isinstance(values, np.ndarray) or values.ndim not in (1, 2):
        raise InputError(f"'{name}' is not an array of rows, so it cannot be a column")
    if values.ndim == 1:
        groups = {"group": field.groups} if are_ids and field.groups is not None else {}
        return groups | {name: field.column() if are_ids else values}
    return {
        f"{name}_{suffix}": field.column(at) if are_ids else values[:, at]
        for at, suffix in enumerate(suffixes or range(1, values.shape[1] + 1))
    }


def key_columns(field: Any) -> Columns:
    """For a list of vertices or of edges."""
    columns = columns_of("vertex", field)
    if list(columns) == ["vertex_1", "vertex_2"]:
        return dict(zip(("source", "target"), columns.values(), strict=True))
    return columns


def _by(key: str, first: str = "vertex", /, **fields: str) -> Callable[[Fields], Columns]:
    def table(found: Fields) -> Columns:
        columns = key_columns(found[key]) if first == "vertex" else columns_of(first, found[key])
        for name, field in fields.items():
            columns |= columns_of(name, found[field])
        return columns

    return table


def _in_order(key: str) -> Callable[[Fields], Columns]:
    return lambda found: {"position": np.arange(len(found[key])), **key_columns(found[key])}


def _levels(found: Fields) -> Columns:
    return key_columns(found["vertices"]) | columns_of("component", found["labels"], found["names"])


def _decomposition(found: Fields) -> Columns:
    left, right = np.ma.masked_less(found["forest"], 0).T
    kinds = IdColumn(Strings.of(list("ESPG")).take(found["kinds"].astype(np.int32)), NAME)
    nodes = {"node": np.arange(len(kinds)), "kind": kinds, "left": left, "right": right}
    return nodes | key_columns(found["terminals"])


def _optimum(found: Fields) -> Columns:
    return key_columns(
        found["chosen_edges" if found["problem"].chooses_edges else "chosen_vertices"]
    )


_TREE_FUNCTIONS = ("parent", "depth", "preorder", "postorder", "size")
# By the names of the classes in cgm.algorithms, which is a layer above this one.
TABLES: dict[str, Callable[[Fields], Columns]] = {
    "Bipartition": _by("vertices", side="sides"),
    "Blocks": _by("edges", block="labels"),
    "Chordality": _in_order("order"),
    "ComponentLevels": _levels,
    "Components": _by("vertices", component="labels"),
    "Decomposition": _decomposition,
    "Ears": _by("edges", ear="labels"),
    "EulerTour": _in_order("arcs"),
    "Evaluation": _by("vertices", "node", value="values"),
    "ListRanks": _by("vertices", "node", rank="ranks"),
    "MinimumSpanningForest": _by("edges", weight="weights"),
    "Optimum": _optimum,
    "SpanningForest": _by("edges"),
    "TreeFunctions": _by("vertices", **{name: name for name in _TREE_FUNCTIONS}),
    "TwoEdgeComponents": _by("vertices", component="labels"),
}


def table_name(result: object) -> str | None:
    kind = type(result)
    is_ours = str(kind.__module__).startswith("cgm.algorithms.")
    return kind.__name__ if is_ours and kind.__name__ in TABLES else None


def as_arrow(columns: Columns) -> Any:
    import pyarrow as pa

    arrays = {}
    for name, column in with_parts_apart(columns).items():
        try:
            arrays[name] = column.to_arrow() if isinstance(column, IdColumn) else pa.array(column)
        except (pa.ArrowException, OverflowError) as error:
            raise InputError(
                f"Arrow has no type for the column '{name}' ({error}); to_pandas() keeps objects"
            ) from None
    return pa.table(arrays)


def as_pandas(columns: Columns) -> Any:
    import pandas as pd

    def converted(column: Any) -> Any:
        if isinstance(column, IdColumn):
            by_arrow = column.id_type == NAME and has_arrow()
            return column.to_arrow().to_pandas() if by_arrow else column.to_numpy()
        if np.ma.isMaskedArray(column):
            return pd.arrays.IntegerArray(column.data.astype(np.int64), np.ma.getmaskarray(column))
        return column

    return pd.DataFrame({name: converted(c) for name, c in with_parts_apart(columns).items()})
