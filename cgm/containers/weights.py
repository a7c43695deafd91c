"""Weights of edges, from what each rank finds to one type on all ranks.

Until they are `settled`, a rank's weights are int64, float32 or float64, or else *tagged*: rows of
a number's bits and its `Form`, which keep integers exact beside floats and gaps.
"""

from collections.abc import Callable, Mapping
from enum import IntEnum
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array, as_integers
from ..errors import InputError
from ..runtime.machine import Machine

Algorithm = TypeVar("Algorithm", bound=Callable[..., Any])

_EXACT_IN_A_FLOAT = 2**53
_NEEDS_WEIGHTS = "_needs_weights"


class Form(IntEnum):
    MISSING = 0
    INTEGER = 1
    DOUBLE = 2
    SINGLE = 3  # a float32, with the bits of the equal float64


def needs_weights(*options: str) -> Callable[[Algorithm], Algorithm]:
    """Let `solve` read the input's own weights for an algorithm, unless it is told which.

    If `options` are named, it does so only when one of them is given.
    """

    def marked(algorithm: Algorithm) -> Algorithm:
        vars(algorithm)[_NEEDS_WEIGHTS] = options
        return algorithm

    return marked


def call_needs_weights(algorithm: Callable[..., Any], options: Mapping[str, Any]) -> bool:
    named = getattr(algorithm, _NEEDS_WEIGHTS, None)
    return named == () or any(options.get(name) is not None for name in named or ())


def as_weights(given: ArrayLike, absent: Array | None = None, what: str = "weights") -> Array:
    """From one number per edge. What is `absent`, masked, None or NaN is missing."""
    values = np.asarray(np.ma.getdata(given))
    if values.ndim != 1:
        raise InputError(f"{what} must be one number for each edge, not of shape {values.shape}")
    if np.ma.is_masked(given):
        absent = np.asarray(np.ma.getmask(given))
    if values.dtype.kind == "O":
        values, absent = _of_objects(values, absent, what)
    if values.dtype.kind not in "biuf" and len(values):
        raise InputError(f"{what} must be numbers, not {values[:1].tolist()[0]!r}")
    if values.dtype.kind == "f":
        values = values.astype(np.float32 if values.itemsize <= 4 else np.float64, copy=False)
        return values if absent is None or not absent.any() else np.where(absent, np.nan, values)
    values = values.view(np.uint8) if values.dtype.kind == "b" else values
    values = as_integers(values, what).astype(np.int64, copy=False)
    if absent is None or not absent.any():
        return values
    return np.stack([np.where(absent, 0, values), ~absent], axis=1)


def _of_objects(values: Array, absent: Array | None, what: str) -> tuple[Array, Array]:
    types: Array = np.asarray(np.frompyfunc(type, 1, 1)(values))
    absent = np.zeros(len(values), bool) if absent is None else absent
    for kind in set(types[~absent]):
        if not issubclass(kind, Number | np.bool_) or issubclass(kind, complex):
            found = np.isin(types, np.array([kind])) & ~absent
            if kind.__name__ not in ("NoneType", "NAType"):
                raise InputError(f"{what} must be numbers, not {values[found.argmax()]!r}")
            absent = absent | found
    present = np.array(values[~absent].tolist())
    numbers = np.zeros(len(values), float if present.dtype.kind == "O" else present.dtype)
    numbers[~absent] = present
    return numbers, absent


def tagged(weights: Array) -> Array:
    if weights.ndim == 2:
        return weights
    rows = np.empty((len(weights), 2), np.int64)
    if weights.dtype.kind == "f":
        rows.view(np.float64)[:, 0] = weights
        rows[:, 1] = Form.SINGLE if weights.itemsize == 4 else Form.DOUBLE
    else:
        rows[:, 0], rows[:, 1] = weights, Form.INTEGER
    return rows


def settled(machine: Machine, weights: Array, pairs: Array | None = None) -> Array:
    """One round: the narrowest type that holds all ranks' weights, with NaN for a missing one.

    A loop among the `pairs` is no edge and needs no weight, so it gets 0 in place of none.
    """
    if weights.ndim == 1:
        numbers, forms = weights, tagged(weights[:1])[:, 1]
    else:
        numbers, forms = weights[:, 0], weights[:, 1].astype(np.int8)
        if pairs is not None and not forms.all():
            forms[(forms == Form.MISSING) & (pairs[:, 0] == pairs[:, 1])] = len(Form)
    found = machine.share(*(bool((forms == form).any()) for form in Form)).max(axis=0)
    if not (found[Form.MISSING] or found[Form.DOUBLE] or found[Form.SINGLE]):
        return np.ascontiguousarray(numbers, np.int64)
    if not (found[Form.DOUBLE] or found[Form.SINGLE]):
        _require_exact(numbers)
    narrow = found[Form.SINGLE] and not (found[Form.DOUBLE] or found[Form.INTEGER])
    floats = np.ascontiguousarray(numbers, np.float32 if narrow else np.float64)
    if weights.ndim == 2:
        np.copyto(floats, numbers.view(np.float64), where=forms > Form.INTEGER, casting="unsafe")
        floats[forms == Form.MISSING] = np.nan
    if pairs is not None and np.isnan(floats.min(initial=0)):
        floats = np.where(np.isnan(floats) & (pairs[:, 0] == pairs[:, 1]), 0, floats)
    return floats


def _require_exact(integers: Array) -> None:
    large = integers[(integers > _EXACT_IN_A_FLOAT) | (integers < -_EXACT_IN_A_FLOAT)]
    with np.errstate(invalid="ignore"):
        rounded = large[large.astype(float).astype(np.int64) != large]
    if len(rounded):
        raise InputError(
            "some weights are missing, so the others are kept as floats, which would round "
            f"{rounded[0]}; fill the gaps, or drop those rows"
        )


class WeightColumn:
    """Batches of weights as one array, without a second copy if `expected` is their number."""

    def __init__(self, expected: int = 0) -> None:
        self._expected, self._count = expected, 0
        self._values: Array = np.empty(0, np.int64)

    def add(self, batch: Array) -> None:
        if not self._count:
            self._values = np.empty((self._expected, *batch.shape[1:]), batch.dtype)
        elif (batch.dtype, batch.ndim) != (self._values.dtype, self._values.ndim):
            batch = tagged(batch)
            if self._values.ndim == 1:
                self._values = tagged(self.values)
        stop = self._count + len(batch)
        if stop > len(self._values):
            larger = np.empty((max(2 * stop, self._expected), *batch.shape[1:]), batch.dtype)
            larger[: self._count] = self.values
            self._values = larger
        self._values[self._count : stop], self._count = batch, stop

    @property
    def values(self) -> Array:
        return self._values[: self._count]
