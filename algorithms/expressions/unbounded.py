"""Floats that neither overflow nor underflow: a fraction and an exponent, along a last axis."""

import numpy as np

from cgm.toolkit import Array

_FRACTION, _EXPONENT = range(2)
_ZERO_EXPONENT = -(2.0**60)  # below all others, so that a zero never decides the scale of a sum
_OUT_OF_RANGE = 2**16  # a shift that takes a fraction beyond any type of float


def of(numbers: Array, exponents: Array | int = 0) -> Array:
    """The numbers times two to these powers."""
    fractions, own = np.frexp(numbers)
    total = np.where(fractions == 0, _ZERO_EXPONENT, own + exponents)
    return np.stack([fractions, total], axis=-1, dtype=numbers.dtype)


def matmul(left: Array, right: Array) -> Array:
    """The products of two arrays of matrices."""
    left, right = left[:, :, :, None], right[:, None]
    fractions = left[..., _FRACTION] * right[..., _FRACTION]
    exponents = left[..., _EXPONENT] + right[..., _EXPONENT]
    largest = exponents.max(axis=2)
    return of(_shifted(fractions, exponents - largest[:, :, None]).sum(axis=2), largest)


def quotient(above: Array, below: Array) -> Array:
    """As ordinary floats."""
    fractions = above[..., _FRACTION] / below[..., _FRACTION]
    return _shifted(fractions, above[..., _EXPONENT] - below[..., _EXPONENT])


def _shifted(fractions: Array, exponents: Array) -> Array:
    shifts = exponents.clip(-_OUT_OF_RANGE, _OUT_OF_RANGE).astype(np.intc)
    return np.asarray(np.ldexp(fractions, shifts))
