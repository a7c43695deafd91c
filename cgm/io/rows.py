"""What a reader returns."""

from dataclasses import dataclass

import numpy as np

from ..containers.ids.id_types import UNTYPED, IdType
from ..containers.ids.vertices import Vertices
from ..dtypes import Array


@dataclass(frozen=True)
class Rows:
    """This rank's part of an input, in the input's order.

    The first two columns of `values` are ids, or numbers of `vertices` once those are settled; any
    others travel along. Where `is_key`, an id is a key of the dictionary of names. An `id_type` of
    names means that some column is typed as text, and an unsigned one that the ids are bits.
    """

    values: Array
    vertices: Vertices | None = None
    is_key: Array | None = None
    weights: Array | None = None  # plain or tagged
    id_type: IdType = UNTYPED
    undirected: bool = False

    @property
    def keys(self) -> Array:
        """`is_key`, also where there are none."""
        return np.zeros((len(self.values), 2), bool) if self.is_key is None else self.is_key

    def numbered(self, vertices: Vertices, numbers: Array) -> "Rows":
        """With these numbers in place of the ids."""
        if self.values.shape[1] > 2:
            numbers = np.concatenate([numbers, self.values[:, 2:]], axis=1)
        return Rows(numbers, vertices, weights=self.weights, undirected=self.undirected)
