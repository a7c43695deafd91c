"""How containers check themselves, since programs may change them and kernels trust them.

Each container has a method `_checked`, which does not communicate. It raises `InputError`, or
returns a shallow copy whose arrays have the types that kernels take. If a change may be sound but
one rank cannot tell, it returns None, and all ranks must call `_check_together` first.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np

from ..dtypes import Array, as_integers, first_outside
from ..errors import InputError
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from ._checksum import checksum_of_bytes


@contextmanager
def failing_together(machine: Machine) -> Iterator[None]:
    """Like a phase, but it leaves no name in the ledger unless something fails."""
    try:
        yield
    except InputError:
        with machine.phase("check"):
            raise


def checksum(array: Array) -> Hashable:
    data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    return array.dtype.str, array.shape, checksum_of_bytes(data)


def shaped(array: object, what: str, *shape: int | None) -> Array:
    """The array, which must have this shape. None stands for any length."""
    if not isinstance(array, np.ndarray):
        raise InputError(f"{what} must be a NumPy array, not this {type(array).__name__}")
    lengths = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (None, found) for wanted, found in lengths):
        wanted = str(shape).replace("None", "k")
        raise InputError(f"{what} must have shape {wanted} on this rank, not {array.shape}")
    return array


def vertex_numbers(array: object, what: str, vertices: Layout, *shape: int | None) -> Array:
    """The same for numbers of these vertices, which come back contiguous and in their type."""
    numbers = as_integers(shaped(array, what, *shape), what)
    if (bad := first_outside(numbers, vertices.size)) is not None:
        raise InputError(
            f"{what} hold {numbers.flat[bad]}, which is not a number in 0 … {vertices.size - 1}"
        )
    return numbers.astype(vertices.dtype, copy=False)
