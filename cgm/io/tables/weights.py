"""The cells of a batch's column as weights."""

from typing import Any

import numpy as np

from ...containers.weights import as_weights
from ...dtypes import Array
from ...errors import InputError
from ..planning.missing_words import USUAL_WORDS
from .columns import integers_of, nulls_in, numbers_in


def weights_of(where: str, row: int, column: Any) -> Array:
    """For a batch that begins at this `row`. A null is a missing weight."""
    if isinstance(column, np.ndarray):
        return as_weights(column, what=f"{where}: weights")
    import pyarrow as pa

    kind = column.type
    if pa.types.is_decimal(kind) or ("string" in str(kind) and not pa.types.is_nested(kind)):
        # By way of text, so that a decimal 0.9 becomes the float that a threshold of 0.9 is.
        column = _parsed(where, row, column.cast(pa.large_string()))
    elif pa.types.is_null(kind) or pa.types.is_boolean(kind):
        column = column.cast(pa.int64())
    elif not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        raise InputError(f"{where} has the type {kind}, and weights are numbers")
    if not column.null_count:
        return as_weights(numbers_in(column), what=f"{where}: weights")
    absent = nulls_in(column)
    return as_weights(np.where(absent, 0, numbers_in(column)), absent, f"{where}: weights")


def lengths_of(where: str, row: int, column: Any, lacks_id: Array) -> Array:
    """Integers, of which only a row that lacks an id needs none."""
    if (found := integers_of(where, row, column)) is None:
        raise InputError(f"{where}: the weights of a list are integers")
    if (lacking := found[1] & ~lacks_id).any():
        raise InputError(f"{where}, row {row + lacking.argmax()}: the weight is missing")
    return found[0].astype(np.int64, copy=False)


def _parsed(where: str, row: int, texts: Any) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = pc.utf8_trim_whitespace(texts)
    texts = pc.if_else(pc.is_in(texts, pa.array(["", *USUAL_WORDS], texts.type)), None, texts)
    for kind in pa.int64(), pa.float64():
        try:
            return texts.cast(kind)
        except pa.ArrowInvalid:
            continue
    while len(texts) > 1:  # halve the way to the first fault
        half = len(texts) // 2
        try:
            texts[:half].cast(pa.float64())
            texts, row = texts[half:], row + half
        except pa.ArrowInvalid:
            texts = texts[:half]
    raise InputError(f"{where}, row {row}: the weight {texts[0].as_py()[:60]!r} is not a number")
