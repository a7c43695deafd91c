"""One pointer per vertex: what lists and parent arrays have in common."""

import numpy as np

from ..dtypes import Array, as_integers, first_outside
from ..errors import InputError
from ..runtime.machine import Machine
from .array import DistributedArray
from .ids.vertices import Vertices

NOWHERE, SCIPY_NOWHERE = -1, -9999


def pointers_from_array(
    array: DistributedArray, owner: str, pointer: str
) -> tuple[Vertices, Array]:
    """Vertices 0 … n − 1 with checked pointers; one that points nowhere points at itself."""
    local = as_integers(array._block(), f"{pointer}s")
    if local.ndim != 1:
        raise InputError(f"{pointer}s must be one-dimensional, not of shape {local.shape}")
    if local.min(initial=0) < 0:
        local = np.where(
            (local == NOWHERE) | (local == SCIPY_NOWHERE), array.layout.indices(), local
        )
    if (bad := first_outside(local, len(array))) is not None:
        raise InputError(
            f"{owner} {array.start + bad} has the {pointer} {local[bad]}, "
            f"which is not in 0 … {len(array) - 1}"
        )
    even = array.with_local(local.astype(array.layout.dtype)).rebalanced()
    array.machine.share()  # so that no rank returns while another has raised
    return Vertices(even.layout), even.local


def mark_ends(machine: Machine, rows: Array) -> Array:
    """One round: make each (vertex, pointer) row that points nowhere a loop; returns which.

    −1 is a vertex if it has a row, and −9999 if any negative id has.
    """
    owners, pointers = rows.T
    taken = machine.share((owners == NOWHERE).any(), (owners < 0).any()).max(axis=0) > 0
    is_end: Array = (pointers == NOWHERE) & ~taken[0]
    is_end |= (pointers == SCIPY_NOWHERE) & ~taken[1]
    rows[is_end, 1] = rows[is_end, 0]
    return is_end
