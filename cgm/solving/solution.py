"""A result as whole arrays in one process."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..containers.declared_tables import MAIN, Table
from ..errors import InputError
from ..io.extras import require_library
from ..runtime.ledger import Ledger
from .former_solutions import updated
from .given_ids import GivenIds
from .result_tables import (
    Columns,
    as_arrow,
    as_pandas,
    as_polars,
    columns_of,
    declared_columns,
    key_columns,
)


class Solution:
    """A result's fields as attributes, with whole NumPy arrays in place of distributed ones.

    `vertices` lists the vertices in the order of the per-vertex arrays. There and in every array
    of vertices they appear as the input gave them: ids, names or NetworkX nodes.
    """

    def __init__(
        self,
        values: dict[str, Any],
        keys: dict[str, Sequence[Any]],
        ledger: Ledger,
        tables: Mapping[str, Table | None] | None = None,
        suffixes: Sequence[Any] = (),
    ) -> None:
        """A table that the result declares, but that nobody has asked for, is None."""
        vars(self).update({k: v for k, v in values.items() if not isinstance(v, GivenIds)})
        self._fields, self._keys = values, keys
        self._tables, self._suffixes = tables or {}, suffixes
        self.ledger = ledger

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "_tables" in state else updated(state))

    def __getattr__(self, name: str) -> Any:
        fields = vars(self).get("_fields", {})
        if name in fields:
            return _values(fields[name])
        known = ", ".join([*fields, "ledger"])
        raise AttributeError(f"this solution has no '{name}', only {known}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})

    def __repr__(self) -> str:
        shown = (f"{key}={getattr(self, key)!r}" for key in [*self._fields, "ledger"])
        return f"Solution({', '.join(shown)})"

    def to_pandas(self, *names: str, table: str | None = None) -> Any:
        """A pandas DataFrame of the table that the matching command writes with `-o`.

        `table` names another of the result's tables. Or `names` are fields, which then stand after
        the vertex or the edge that each row belongs to. For a result that declares no table, the
        default is all fields that have a value per vertex, or else per edge.
        """
        require_library("pandas", "to_pandas()")
        return as_pandas(self._columns(names, table))

    def to_arrow(self, *names: str, table: str | None = None) -> Any:
        """The same as a pyarrow Table, which DuckDB takes without a copy."""
        require_library("pyarrow", "to_arrow()")
        return as_arrow(self._columns(names, table))

    def to_polars(self, *names: str, table: str | None = None) -> Any:
        """The same as a Polars DataFrame."""
        require_library("polars", "to_polars()")
        return as_polars(self._columns(names, table))

    def _columns(self, names: Sequence[str], table: str | None) -> Columns:
        if table is None and (names or MAIN not in self._tables):
            return self._of_fields(names)
        if names:
            raise InputError("name either fields or a table, not both")
        if (name := table or MAIN) not in self._tables:
            raise no_such_table(name, self._tables)
        if (declared := self._tables[name]) is None:
            raise InputError(f"the table '{name}' takes more work; pass tables=['{name}'] to solve")
        return declared_columns(declared)

    def _of_fields(self, names: Sequence[str]) -> Columns:
        if unknown := [name for name in names if name not in self._fields]:
            hint = f"; pass table='{unknown[0]}'" * (unknown[0] in self._tables)
            known = ", ".join(self._fields)
            raise InputError(f"this solution has no '{unknown[0]}', only {known}{hint}")
        names = names or self._usual_fields()
        if len(names) == 1 and self._key_of(names[0]) is None:
            field = self._fields[names[0]]
            return (
                key_columns(field) if isinstance(field, GivenIds) else columns_of(names[0], field)
            )
        keys = [self._key_of(name) for name in names]
        if keys[0] is None or any(key is not keys[0] for key in keys):
            raise InputError(f"{' and '.join(names)} are not all per vertex, or all per edge")
        columns = key_columns(keys[0])
        for name in names:
            stem = f"{name}_value" if name in columns else name
            columns |= columns_of(stem, self._fields[name], self._suffixes)
        return columns

    def _usual_fields(self) -> list[str]:
        for key in "vertices", "edges":
            rows = self._fields.get(key)
            names = [name for name in self._fields if name not in ("vertices", "edges")]
            names = [name for name in names if rows is not None and self._key_of(name) is rows]
            if names:
                return names
        raise InputError(
            f"none of {', '.join(self._fields)} has a value per vertex or per edge; "
            "name the field that is to be the table"
        )

    def _key_of(self, name: str) -> Any:
        """The vertices or the edges that a field's rows belong to, or None."""
        keys, *others = self._keys.get(name) or [None]
        if others:
            raise InputError(
                f"'{name}' has as many rows as there are vertices and edges; say which it is by, "
                'with field(metadata={"by": "vertices"}) or "edges"'
            )
        return keys

    def to_dict(self, name: str) -> dict[Hashable, Any]:
        """A per-vertex or per-edge array by vertex or edge, as NetworkX takes attributes."""
        values = getattr(self, name)
        if (keys := _values(self._key_of(name))) is None:
            raise InputError(f"'{name}' does not have a value per vertex or per edge")
        listed = keys.tolist() if keys.ndim == 1 else map(tuple, keys.tolist())
        return dict(zip(listed, values.tolist(), strict=True))

    def to_networkx(self, name: str = "edges") -> Any:
        """An array of edges as a NetworkX graph on all the vertices."""
        import networkx as nx

        graph = nx.empty_graph(self.vertices.tolist())
        graph.add_edges_from(map(tuple, getattr(self, name).tolist()))
        return graph

    def to_scipy(self, name: str = "edges") -> Any:
        """An array of edges as a sparse array, whose row and column i are `vertices[i]`."""
        from scipy.sparse import csr_array

        count = len(self.vertices)
        position = dict(zip(self.vertices.tolist(), range(count), strict=True))
        ends = np.fromiter(
            map(position.__getitem__, getattr(self, name).ravel().tolist()), np.int64
        )
        return csr_array((np.ones(len(ends) // 2), (ends[0::2], ends[1::2])), shape=(count, count))


def no_such_table(name: str, known: Mapping[str, Any]) -> InputError:
    return InputError(f"the result has no table '{name}'; it declares {', '.join(known) or 'none'}")


def _values(field: Any) -> Any:
    return field.values if isinstance(field, GivenIds) else field
