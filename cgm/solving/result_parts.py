"""Taking a result apart on the ranks, and putting it together in one process."""

import warnings
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..containers.array import DistributedArray
from ..containers.binary_forest import BinaryForest
from ..containers.declared_tables import MAIN, Table, columns_by_name, made
from ..containers.forest import Forest
from ..containers.graph import Graph
from ..containers.ids.vertices import MemberArray, VertexArray, Vertices
from ..containers.image import Image
from ..dtypes import Array
from ..errors import InputError, InputWarning
from ..runtime.layout import Layout
from ..runtime.ledger import Ledger
from .given_ids import GivenIds, Naming
from .solution import Solution, no_such_table

# What a field's rows may belong to, besides nothing in particular.
_KEYS = "vertices", "edges"


class Part(NamedTuple):
    """One rank's part of a field, in the nested result that the names in `scope` lead to.

    `keys` name the lists that its rows may belong to, if their number fits. `shared` tells whether
    each rank has the whole of an array; None if nobody has said. `groups` is a column that stands
    before the vertices. A field of `suffixes` names the columns of arrays that have several.
    """

    name: str
    value: Any
    holds_vertices: bool = False
    keys: tuple[str, ...] = ()
    groups: Array | None = None
    shared: bool | None = False
    scope: tuple[str, ...] = ()
    suffixes: bool = False


# One rank's part of each column of each table; None for a table that nobody has asked for.
TableParts = dict[str, dict[Any, Part] | None]


def parts_of(result: Any, vertices: Vertices | None, also: Sequence[str]) -> Iterator[Part]:
    """The fields, those of nested results, and what the methods in `also` return. Collective."""
    if not is_dataclass(result):
        raise InputError(f"the algorithm must return a dataclass, not {type(result).__name__}")
    if unknown := [name for name in also if not callable(getattr(result, name, None))]:
        raise InputError(f"{type(result).__name__} has no method {unknown[0]!r}")
    values = [(f.name, getattr(result, f.name), f.metadata) for f in fields(result)]
    for name, value, metadata in [*values, *((n, getattr(result, n)(), {}) for n in also)]:
        if name[0] == "_" or isinstance(value, Graph | Forest):
            continue
        if is_dataclass(value) and not metadata.get("plain"):
            for part in parts_of(value, vertices, ()):
                yield part._replace(scope=(name, *part.scope))
        elif isinstance(value, BinaryForest):
            yield Part(name, value.children)
        elif isinstance(value, MemberArray):
            yield Part(name, value.local[:, 1], True, groups=value.local[:, 0])
        elif isinstance(value, DistributedArray):
            holds = isinstance(value, VertexArray)
            known = _key_of(value, vertices=vertices, edges=getattr(result, "edges", None))
            keys = _declared_keys(name, metadata, known or _KEYS * (not holds))
            yield Part(name, value.local, holds, keys)
        elif metadata.get("ids") and value is not None:
            yield Part(name, value, True, shared=True)
        else:
            keys = _declared_keys(name, metadata, _KEYS)
            shared, suffixes = metadata.get("shared"), bool(metadata.get("suffixes"))
            yield Part(name, value, keys=keys, shared=shared, suffixes=suffixes)


def table_parts(result: Any, listed: Mapping[Vertices, Part], wanted: Sequence[str]) -> TableParts:
    """The main table, those `wanted`, and those that are there anyway. Collective."""
    declared = result.tables() if callable(getattr(result, "tables", None)) else {}
    if not isinstance(declared, Mapping):
        raise InputError(f"tables() must return a dict of tables by name, not {declared!r:.60}")
    if unknown := [name for name in wanted if name not in declared]:
        raise no_such_table(unknown[0], declared)
    return {
        name: {key: _column_part(key, column, listed) for key, column in made(table).items()}
        if name in (MAIN, *wanted) or not callable(table)
        else None
        for name, table in declared.items()
    }


def _column_part(key: Any, column: Any, listed: Mapping[Vertices, Part]) -> Part:
    if isinstance(column, Vertices):
        return listed.get(column) or Part(key, column.local, True)
    if isinstance(column, Layout):
        return Part(key, range(column.size))
    rows = column.local if isinstance(column, DistributedArray) else np.asanyarray(column)
    if any(flat.ndim != 1 for flat in columns_by_name(key, rows).values()):
        raise InputError(f"the column {key!r} must hold one value per row")
    return Part(key, rows, isinstance(column, VertexArray))


def _key_of(array: DistributedArray, **owners: Any) -> tuple[str, ...]:
    """An array is surely by vertex, or by edge, if it shares their very layout."""
    return tuple(k for k, it in owners.items() if getattr(it, "layout", None) is array.layout)[:1]


def _declared_keys(name: str, metadata: Mapping[str, Any], usual: Sequence[str]) -> tuple[str, ...]:
    if "by" not in metadata:
        return tuple(usual)
    if metadata["by"] not in (*_KEYS, None):
        raise InputError(f"'{name}' can be by 'vertices', 'edges' or None, not {metadata['by']!r}")
    return tuple(key for key in _KEYS if key == metadata["by"])


def joined(
    by_rank: Sequence[Sequence[Part]],
    naming: Naming,
    input_sizes: Collection[int],
    ledger: Ledger,
    tables: Sequence[TableParts],
) -> Solution:
    """The first part lists the vertices, if the input has any."""
    columns = list(zip(*by_rank, strict=True))
    sizes = {*input_sizes, *(_row_count(parts) for parts in columns if _surely_spread(parts))}
    whole_of = partial(_whole, naming=naming, sizes=sizes)
    wholes = list(zip(by_rank[0], map(whole_of, columns), strict=True))
    known = {_identity(parts): whole for parts, (_, whole) in zip(columns, wholes, strict=True)}
    vertices = next((value for part, value in wholes[:1] if part.name == "vertices"), None)
    edges = {part.scope: value for part, value in wholes if part.name == "edges"}
    # A result's own fields hide those of the results inside it.
    wholes.sort(key=lambda whole: -len(whole[0].scope))
    values = {part.name: value for part, value in wholes}
    keys: dict[str, Sequence[Any]] = {}
    for part, value in wholes:
        lists = {"vertices": vertices, "edges": edges.get(part.scope, values.get("edges"))}
        keys[part.name] = [lists[key] for key in part.keys if _same_length(lists[key], value)]
    suffixes = next((value for part, value in wholes if part.suffixes and not part.scope), ())
    whole_tables = {name: _whole_table(name, tables, known, naming) for name in tables[0]}
    return Solution(values, keys, ledger, whole_tables, suffixes)


def _identity(parts: Sequence[Part]) -> Hashable:
    """A column that is a field is the same object, also after pickling, and is joined once."""
    return parts[0].holds_vertices, *(id(part.value) for part in parts)


def _whole_table(
    name: str, by_rank: Sequence[TableParts], known: Mapping[Hashable, Any], naming: Naming
) -> Table | None:
    if (first := by_rank[0][name]) is None:
        return None
    shares = [each.get(name) or {} for each in by_rank]
    if any(share.keys() != first.keys() for share in shares):
        raise InputError(f"the table '{name}' must have the same columns on all ranks")
    table = {}
    for key in first:
        parts = [share[key] for share in shares]
        found = known.get(_identity(parts))
        table[key] = _whole(parts, naming, ()) if found is None else found
    if len(lengths := {len(column) for column in table.values()}) > 1:
        raise InputError(f"the columns of the table '{name}' differ in length: {sorted(lengths)}")
    return table


def _whole(parts: Sequence[Part], naming: Naming, sizes: Collection[int]) -> Any:
    first, value = parts[0], parts[0].value
    if _has_rows(value) and not _is_shared(parts, sizes):
        join = np.ma.concatenate if hasattr(value, "mask") else np.concatenate
        value = join([part.value for part in parts])
    elif isinstance(value, Image):
        value = np.concatenate([part.value.local for part in parts]).reshape(value.shape)
    if not first.holds_vertices:
        return value
    if first.shared:
        named = naming.values(np.ravel(value).astype(np.int64)).tolist()
        return tuple(named) if isinstance(value, tuple) else named[0]
    groups = None if first.groups is None else np.concatenate([part.groups for part in parts])
    return GivenIds(value, naming, groups)


def _is_shared(parts: Sequence[Part], sizes: Collection[int]) -> bool:
    """Equal arrays may be one array or equal parts. Their values cannot tell, so a guess warns."""
    name, declared, rows = parts[0].name, parts[0].shared, len(parts[0].value)
    if declared and not _all_equal(parts):
        raise InputError(f"'{name}' is declared as shared, but differs between the ranks")
    if declared is not None:
        return declared
    if len(parts) == 1 or not rows or not _all_equal(parts):
        return False
    shared = rows > 1 and _row_count(parts) not in sizes
    warnings.warn(
        f"'{name}' is equal on all {len(parts)} ranks, and is taken as "
        f"{'one array that they share' if shared else 'their parts of a longer array'}; "
        'say which it is, with field(metadata={"shared": True}) or False',
        InputWarning,
        stacklevel=6,  # the caller of `solve`
    )
    return shared


def _surely_spread(parts: Sequence[Part]) -> bool:
    first = parts[0]
    return _has_rows(first.value) and (first.shared is False or not _all_equal(parts))


def _all_equal(parts: Sequence[Part]) -> bool:
    first = parts[0].value
    try:
        return all(
            np.array_equal(first, part.value, equal_nan=first.dtype.kind in "fcmM")
            for part in parts[1:]
        )
    except ValueError:  # objects, such as arrays, that are neither equal nor unequal
        return False


def _row_count(parts: Sequence[Part]) -> int:
    return sum(len(part.value) for part in parts)


def _has_rows(value: Any) -> bool:
    return isinstance(value, GivenIds) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _same_length(keys: Any, value: Any) -> bool:
    return _has_rows(keys) and _has_rows(value) and len(keys) == len(value)
