"""A result's vertices as ids, which become what the input had only when they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..containers.ids.id_types import UNSIGNED, IdColumn, IdType
from ..containers.ids.strings import Packed, Strings
from ..dtypes import Array, as_integers, first_outside
from ..errors import InputError
from .distributing import Nodes


@dataclass(frozen=True)
class Naming:
    """What ids stand for: `nodes` of NetworkX, the ranks' blocks of `names`, or themselves."""

    id_type: IdType | None
    names: Sequence[Strings] = ()
    nodes: Nodes | None = None

    @cached_property
    def _all_names(self) -> Strings:
        packed = [block.words for block in self.names if isinstance(block, Packed)]
        if len(packed) == len(self.names):
            return Packed(np.concatenate(packed))
        return Strings.concatenated(self.names)

    def column(self, ids: Array) -> Array | IdColumn:
        """For a flat array."""
        if self.nodes is not None:
            objects: Array = self.nodes.with_ids(ids)
            return objects if self.nodes.ids is None else ids
        if not self.names or self.id_type is None:
            return ids.astype(np.uint64) if self.id_type == UNSIGNED else ids
        numbers, count = as_integers(ids, "vertex ids"), len(self._all_names)
        if (bad := first_outside(numbers, count)) is not None:
            raise InputError(f"{numbers[bad]} is not the number of one of {count} vertices")
        return IdColumn(self._all_names.take(numbers), self.id_type)

    def values(self, ids: Array) -> Any:
        if self.nodes is not None:
            return self.nodes.with_ids(ids)
        column = self.column(ids.ravel())
        return (column.to_numpy() if isinstance(column, IdColumn) else column).reshape(ids.shape)


@dataclass(frozen=True)
class GivenIds:
    """An array of vertices. `groups` is a column that stands before them."""

    ids: Array
    naming: Naming
    groups: Array | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def column(self, index: int | None = None) -> Array | IdColumn:
        return self.naming.column(self.ids if index is None else self.ids[:, index].copy())

    @cached_property
    def values(self) -> Array:
        values: Array = self.naming.values(self.ids)
        if self.groups is None:
            return values
        return np.stack(
            [self.groups, values if values.dtype.kind == "i" else values.astype(object)], axis=1
        )
