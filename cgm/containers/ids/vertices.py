"""The user's vertex ids or names, and the dense numbers that algorithms work with."""

from contextlib import suppress
from numbers import Integral
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import ArrayLike

from ...dtypes import Array, as_integers, first_outside
from ...errors import InputError
from ...primitives.collectives import all_gather, require_agreement
from ...primitives.local.arrays import locate
from ...primitives.requests import Requests, fetch
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ..array import DistributedArray
from ._id_runs import ids_in_runs
from .dictionary import AMBIGUOUS, Dictionary, NameIndex, fetch_strings
from .id_types import NAME, SEPARATOR, SIGNED, UNSIGNED, IdColumn, IdType, shown
from .numbering import number_ids
from .objects import as_id_array, spelled
from .strings import Packed, Strings

_SIGN_BIT = np.int64(-(2**63))


class Vertices:
    """The vertices in increasing order of id, in even blocks.

    A vertex's *number* is its position in that order. Every per-vertex result is laid out
    the same way, so `result.local[i]` belongs to the vertex `vertices.local[i]`. Vertices
    that are `named` have the ids 0 … n − 1, in the order in which their names first appear.
    UUIDs, bytes and ids of several columns are names of their own type. So are unsigned integers
    if one of them is 2⁶³ or more, but they are in order of value.

    Public are `len()`, `local`, `named`, `ids_of`, `numbers_of` and `names_of`.
    """

    _runs: Array | None = None  # of ids with few gaps, which spare `ids_of` its fetch

    def __init__(
        self,
        layout: Layout,
        ids: Array | None = None,
        lowest: int = 0,
        names: Strings | None = None,
        id_type: IdType | None = None,
    ) -> None:
        self.id_type = id_type or (SIGNED if names is None else NAME)
        self.layout = layout
        # Consecutive ids, the usual case, need neither a table nor communication.
        self.id_table = ids
        self.lowest_id = lowest
        self.own_names = names
        self._index: NameIndex | None = None

    @classmethod
    def appearing_in(cls, machine: Machine, ids: Array) -> tuple["Vertices", Array]:
        """The vertices that any rank mentions, and this rank's `ids` as numbers."""
        with machine.phase("number vertices"):
            found = number_ids(machine, ids.ravel())
            vertices = cls(found.layout, found.table, found.lowest)
            vertices._runs = found.runs
            return vertices, found.numbers.reshape(ids.shape)

    @classmethod
    def unsigned_in(cls, machine: Machine, bits: Array) -> tuple["Vertices", Array]:
        """The same for the bits of unsigned integers, as int64."""
        is_large = machine.total(bits.min(initial=0) < 0)
        found, numbers = cls.appearing_in(machine, bits ^ _SIGN_BIT if is_large else bits)
        if is_large:
            found = cls(found.layout, names=Packed((found.local ^ _SIGN_BIT).view(np.uint64)))
        found.id_type = UNSIGNED
        return found, numbers

    @classmethod
    def named_in(
        cls, dictionary: Dictionary, keys: Array, id_type: IdType = NAME
    ) -> tuple["Vertices", Array]:
        """The same for keys of names."""
        with dictionary.machine.phase("number vertices"):
            layout, names, numbers = dictionary.number_by_appearance(keys)
            return cls(layout, names=names, id_type=id_type), numbers

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_index": None}

    def __len__(self) -> int:
        return self.layout.size

    @property
    def named(self) -> bool:
        return self.own_names is not None

    @property
    def local(self) -> Array:
        """The ids of this rank's vertices, as a new array: searches rely on the order of ours."""
        if self.id_table is not None:
            return self.id_table.copy()
        return np.arange(self.layout.start, self.layout.stop) + self.lowest_id

    def ids_of(self, numbers: ArrayLike) -> Array:
        """The ids of these vertex numbers. Collective: a fetch, unless ids have few gaps."""
        with self.layout.machine.phase("look up ids"):
            checked = self._checked(numbers)
            if self._runs is not None:
                flat = np.ascontiguousarray(checked, self.layout.dtype).reshape(-1)
                return ids_in_runs(self._runs, len(self), flat).reshape(checked.shape)
            if self.id_table is not None:
                return fetch(self.layout, self.id_table, checked)
            ids = checked.astype(np.int64)
            if self.lowest_id:
                ids += self.lowest_id
            return ids

    def numbers_of(self, ids: ArrayLike) -> Array:
        """The numbers of these ids or names, with -1 for one that is no vertex. Collective."""
        layout, given = self.layout, self.as_array(ids)
        if self.named and layout.machine.total(self._are_names(given)):
            return self.find(self._texts_of(given.ravel())).reshape(given.shape)
        with layout.machine.phase("look up numbers"):
            wanted = as_integers(given, "vertex ids").astype(np.int64, copy=False)
            if self.id_table is None:
                known = (wanted >= self.lowest_id) & (wanted <= self.lowest_id + layout.size - 1)
                return np.where(known, wanted - self.lowest_id, -1).astype(layout.dtype)
            requests = Requests(_ById(layout, self.id_table), wanted)
            slots = locate(self.id_table, requests.indices).astype(layout.dtype)
            return requests.reply(np.where(slots < 0, -1, slots + layout.start))

    def as_array(self, ids: Any) -> Array:
        """Ids or names as an array. Unsigned names are integers too, so a list is taken as such."""
        if isinstance(ids, np.ndarray) or self.id_type in (SIGNED, NAME):
            return np.asarray(ids)
        depth, first = 0, ids
        while isinstance(first, list | tuple) and first:
            depth, first = depth + 1, first[0]
        several = self.id_type.parts and np.shape(ids)[-1:] == (len(self.id_type.parts),)
        given = as_id_array(ids, depth - 1 if several and depth > 1 else None)
        return given.astype(object) if self.named and self.id_type == UNSIGNED else given

    def _are_names(self, given: Array) -> bool:
        if self.id_type == NAME:
            return is_text(given)
        return given.size > 0 and given.dtype.kind not in "if"

    def _texts_of(self, given: Array) -> Strings:
        if self.id_type == NAME:
            return Strings.of(given.tolist())
        column = spelled(given, "vertex ids")
        if self.id_type.is_uuid and column.id_type.is_binary and set(map(len, given)) == {16}:
            return Strings.of(str(UUID(bytes=cell)) for cell in given)
        return column.texts

    def as_vertex(self, word: str) -> int | str:
        """The id or name that an option's word stands for. Plus signs join an id's parts."""
        types = self.id_type.parts or (self.id_type,)
        parts = word.split("+", len(types) - 1)
        for at, (part, kind) in enumerate(zip(parts, types, strict=False)):
            with suppress(ValueError):
                if kind.is_uuid:
                    parts[at] = str(UUID(part))
                elif kind in (SIGNED, UNSIGNED) and part.isascii() and "_" not in part:
                    parts[at] = str(int(part))
                    if not self.named:
                        return int(part)
        return SEPARATOR.join(parts)

    def number_of(self, vertex: Any, role: str) -> int:
        """The number of one id or name that all ranks pass, and that must be a vertex."""
        number = -1
        if self.id_type.is_wide and not isinstance(vertex, Integral):
            number = int(self.numbers_of(np.fromiter([vertex], object, 1))[0])
        elif self.named and (isinstance(vertex, str) or self.id_type == UNSIGNED):
            number = int(self.numbers_of([str(vertex)])[0])
        elif not isinstance(vertex, str | bytes | tuple | UUID) and -(2**63) <= vertex < 2**63:
            number = int(self.numbers_of([vertex])[0])
        require_agreement(self.layout.machine, number, role)
        if number < 0:
            text = shown(vertex, self.id_type) if self.named and type(vertex) is str else None
            raise InputError(f"{role} {text or repr(vertex)} is not a vertex")
        return number

    def names_of(self, ids: ArrayLike) -> Array:
        """These ids as the input gave them: integers, names, UUIDs, bytes, tuples. Collective."""
        column = self.column_of(np.ravel(ids))
        values = column.to_numpy() if isinstance(column, IdColumn) else column
        return values.reshape(np.shape(ids))

    def column_of(self, ids: Array) -> Array | IdColumn:
        """A flat array of ids as a column of a result, in the input's type. Collective."""
        if self.named:
            return IdColumn(self.strings_of(ids), self.id_type)
        ids = as_integers(ids, "vertex ids")
        return ids if self.id_type == SIGNED else IdColumn(Packed(ids.astype(np.uint64)), UNSIGNED)

    def own_column(self) -> Array | IdColumn:
        """The same for this rank's vertices, with no communication."""
        names = self.own_names
        return self.column_of(self.local) if names is None else IdColumn(names, self.id_type)

    def strings_of(self, ids: ArrayLike) -> Strings:
        assert self.own_names is not None
        with self.layout.machine.phase("look up names"):
            if isinstance(self.own_names, Packed):
                return Packed(fetch(self.layout, self.own_names.words, self._checked(ids).ravel()))
            return fetch_strings(self.layout, self.own_names, self._checked(ids))

    def find(self, names: Strings) -> Array:
        """The numbers of named vertices, or -1. Collective."""
        assert self.own_names is not None
        with self.layout.machine.phase("look up names"):
            self._index = self._index or NameIndex(self.layout, self.own_names)
            numbers = self._index.find(names)
            if (numbers == AMBIGUOUS).any():
                raise InputError(f"several vertices are named {names[int(numbers.argmin())]!r}")
            return numbers.astype(self.layout.dtype)

    def describe(self, slot: int | np.integer) -> str:
        """How a message refers to one of this rank's vertices."""
        names = self.own_names
        return str(self.local[slot]) if names is None else shown(names[int(slot)], self.id_type)

    def column(self, local: Array) -> DistributedArray:
        """A value for each vertex, with integers widened to 64 bits."""
        self.layout.require_block(local)
        wide = local.astype(np.int64, copy=False) if local.dtype.kind == "i" else local
        return DistributedArray(self.layout, wide)

    def id_array(self, numbers: Array, layout: Layout | None = None) -> "VertexArray":
        """The ids of these numbers, as rows under `layout` or else where they are. Collective."""
        if layout is not None:
            layout.require_block(numbers)
        ids = self.ids_of(numbers)
        return self.of_ids(ids) if layout is None else VertexArray(self, layout, ids)

    def of_ids(self, ids: Array) -> "VertexArray":
        """One round: the array of each rank's rows of ids."""
        return VertexArray(self, Layout.of(self.layout.machine, len(ids)), ids)

    def _checked(self, numbers: ArrayLike) -> Array:
        checked = as_integers(numbers, "vertex numbers")
        if (bad := first_outside(checked, len(self))) is not None:
            raise InputError(
                f"{checked.flat[bad]} is not the number of one of {len(self)} vertices"
            )
        return checked


class VertexArray(DistributedArray):
    """A distributed array of vertex ids, which can tell their names."""

    def __init__(self, vertices: Vertices, layout: Layout, ids: Array) -> None:
        super().__init__(layout, ids)
        self.vertices = vertices

    def names(self) -> Array:
        """`local` as the input wrote it: names if it had names, else ids. Collective."""
        return self.vertices.names_of(self.local)


class MemberArray(DistributedArray):
    """Rows of a group's number and the id of one of its members."""


def is_text(values: Array) -> bool:
    """Whether an array holds names and not integers."""
    if values.dtype.kind == "O":
        return values.size > 0 and isinstance(values.flat[0], str)
    return values.dtype.kind in "UT"


class _ById(Layout):
    """The same blocks, addressed by id."""

    by_position = False

    def __init__(self, layout: Layout, ids: Array) -> None:
        super().__init__(layout.machine, layout.counts)
        self.dtype = ids.dtype
        self._first_ids = all_gather(layout.machine, ids[:1])

    def split(self, sorted_indices: Array) -> Array:
        # Even blocks are empty only at the end.
        cuts = np.full(self.machine.ranks, len(sorted_indices))
        cuts[: len(self._first_ids) - 1] = np.searchsorted(sorted_indices, self._first_ids[1:])
        return np.diff(cuts, prepend=0)
