"""The algebras of + - * /. A pending function (ax + b)/(cx + d) is the matrix [[a, b], [c, d]]."""

from abc import abstractmethod

import numpy as np

from cgm import InputError
from cgm.toolkit import Array, fold

from . import _arithmetic as kernel
from . import unbounded
from .algebra import Algebra

ADD, SUBTRACT, MULTIPLY, DIVIDE = range(4)

# By operator and by whether the known operand k is the left one: the matrix is fixed + k·scaled.
_FIXED, _SCALED = (
    np.array(
        [
            [[[1, 0, 0, 1], [0, 1, 0, 0]], [[1, 0, 0, 1], [0, 1, 0, 0]]],
            [[[1, 0, 0, 1], [0, -1, 0, 0]], [[-1, 0, 0, 1], [0, 1, 0, 0]]],
            [[[0, 0, 0, 1], [1, 0, 0, 0]], [[0, 0, 0, 1], [1, 0, 0, 0]]],
            [[[1, 0, 0, 0], [0, 0, 0, 1]], [[0, 0, 1, 0], [0, 1, 0, 0]]],
        ]
    )
    .reshape(4, 2, 2, 2, 2)
    .transpose(2, 0, 1, 3, 4)
)
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # enough for all 64-bit numbers
_STRETCHES = 4096  # of a path, composed at a time


def _raked(operations: Array, known: Array, known_is_left: Array) -> Array:
    case = operations, known_is_left.astype(int)
    return np.asarray(_FIXED[case] + known[:, None, None] * _SCALED[case])


class Arithmetic(Algebra):
    """Kernels do the bulk. The rest sees O(p) nodes."""

    @abstractmethod
    def defined(self, values: Array) -> Array: ...

    def combine(self, operations: Array, left: Array, right: Array) -> Array:
        count = len(left)
        children = np.full((3 * count, 2), -1)
        children[:count] = np.arange(count, 3 * count).reshape(2, count).T
        values = np.concatenate([left, left, right])
        self.sweep(children, np.ascontiguousarray(operations), values)
        return values[:count]


class Floats(Arithmetic):
    """Coefficients are unbounded: they may lie far apart although every value is a float."""

    wide: type = np.longdouble  # on some systems no wider than a double

    def __init__(self) -> None:
        self.identity = unbounded.of(np.eye(2, dtype=self.wide))

    def defined(self, values: Array) -> Array:
        return np.asarray(np.isfinite(values))

    def combine(self, operations: Array, left: Array, right: Array) -> Array:
        return kernel.combine_floats(operations, left, right)

    @np.errstate(all="ignore")
    def rake(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        return unbounded.of(_raked(operations, known.astype(self.wide), known_is_left))

    @np.errstate(all="ignore")
    def compose(self, outer: Array, inner: Array) -> Array:
        return unbounded.matmul(outer, inner)

    @np.errstate(all="ignore")
    def apply(self, functions: Array, values: Array) -> Array:
        columns: Array = np.ones((len(values), 2, 1), self.wide)
        columns[:, 0, 0] = values
        images = unbounded.matmul(functions, unbounded.of(columns))
        return unbounded.quotient(images[:, 0, 0], images[:, 1, 0]).astype(np.float64)

    def chain(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        stretches: Array = np.empty((min(len(known), _STRETCHES), 2, 2), self.wide)
        whole, most_exponent = self.identity[None], np.finfo(stretches.dtype).maxexp * 3 // 8
        while len(known):
            left, free = kernel.chain_floats(
                operations, known, known_is_left.view(np.uint8), stretches, most_exponent
            )
            whole = self.compose(fold(unbounded.of(stretches[free:]), self.compose), whole)
            known = known[:left]
        return np.asarray(whole[0])

    def sweep(self, children: Array, operations: Array, values: Array) -> bool:
        kernel.sweep_floats(children, operations, values)
        return True


class Residues(Arithmetic):
    identity = np.eye(2, dtype=np.int64)

    def __init__(self, prime: int) -> None:
        if not 2 <= prime < 2**63 or not _is_prime(prime):
            raise InputError(f"the modulus must be a prime below 2^63, and {prime} is not")
        self.prime = prime

    def defined(self, values: Array) -> Array:
        return values >= 0

    def rake(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        return self._reduced(_raked(operations, known.astype(object), known_is_left))

    def compose(self, outer: Array, inner: Array) -> Array:
        return self._reduced(outer.astype(object) @ inner.astype(object))

    def apply(self, functions: Array, values: Array) -> Array:
        matrices: Array = functions.astype(object)
        images = matrices[:, :, 0] * values.astype(object)[:, None] + matrices[:, :, 1]
        return self.combine(np.full(len(values), DIVIDE, np.int8), *self._reduced(images).T)

    def chain(self, operations: Array, known: Array, known_is_left: Array) -> Array:
        return kernel.chain_residues(operations, known, known_is_left.view(np.uint8), self.prime)

    def sweep(self, children: Array, operations: Array, values: Array) -> bool:
        kernel.sweep_residues(children, operations, values, self.prime)
        return True

    def _reduced(self, numbers: Array) -> Array:
        return (numbers % self.prime).astype(np.int64)


def _is_prime(number: int) -> bool:
    """Miller and Rabin's test."""
    if any(number % witness == 0 for witness in _WITNESSES):
        return number in _WITNESSES
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    return all(
        pow(witness, (number - 1) >> twos, number) == 1
        or any(pow(witness, (number - 1) >> k, number) == number - 1 for k in range(1, twos + 1))
        for witness in _WITNESSES
    )
