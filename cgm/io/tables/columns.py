"""The cells of a batch's column, as the integers or the texts of ids.

A column is an Arrow array, or a NumPy array whose missing cells are masked.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...containers.ids import id_types
from ...containers.ids._spellings import parse_uuids, spell_bytes, terminated
from ...containers.ids.id_types import NAME, SIGNED, UNSIGNED, UNTYPED, IdColumn, IdType
from ...containers.ids.strings import Packed, Strings
from ...containers.ids.vertices import is_text
from ...dtypes import Array, as_integers
from ...errors import InputError
from ..files.line_parser import LONGEST_NAME
from ..planning.sample import SAMPLED_ROWS


class TextCells(NamedTuple):
    """A further column of a text, whose plainly written integers are `numbers` already."""

    numbers: Array
    texts: Strings
    is_text: Array


def type_of(column: Any) -> IdType:
    if not isinstance(column, np.ndarray):
        return id_type_of(column.type)
    if column.dtype.kind in "iuf":
        return UNSIGNED if column.dtype.name == "uint64" else SIGNED
    return NAME if is_text(np.ma.compressed(column)[:1]) else UNTYPED


@cache
def id_type_of(kind: Any) -> IdType:
    import pyarrow as pa

    if pa.types.is_dictionary(kind):
        return id_type_of(kind.value_type)
    if "arrow.uuid" in str(kind):
        return id_types.UUIDS
    if pa.types.is_fixed_size_binary(kind) and kind.byte_width:
        return IdType("fixed", kind.byte_width)
    name = str(kind).removesuffix("_view")
    if name in ("binary", "large_binary"):
        return IdType(name)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return UNSIGNED if name == "uint64" else SIGNED
    return NAME if name in ("string", "large_string") else UNTYPED


def plain(column: Any) -> Any:
    """Without a dictionary, runs or views, on which few of pyarrow's functions work."""
    if isinstance(column, np.ndarray):
        return column
    name = str(column.type)
    if name.startswith("dictionary"):
        return plain(column.dictionary).take(column.indices)
    if name.startswith("run_end_encoded"):
        import pyarrow.compute as pc

        return plain(pc.run_end_decode(column))
    if name in ("string_view", "binary_view"):
        return column.cast(f"large_{name.removesuffix('_view')}")
    return column


def first_cells(column: Any) -> list[Any]:
    """As Python's values, for a sample. Pandas' and Polars' columns will do too."""
    head = getattr(column, "iloc", column)[:SAMPLED_ROWS]
    listed = next(name for name in ("to_pylist", "to_list", "tolist") if hasattr(head, name))
    try:
        return list(getattr(head, listed)())
    except (ValueError, OverflowError, KeyError):  # times beyond Python's, or in an unknown zone
        return [[]] * len(head)


def numbers_in(column: Any) -> Array:
    """Straight from Arrow's buffer, since pyarrow's own way may import pandas."""
    name = {"halffloat": "f2", "float": "f4"}.get(str(column.type), str(column.type))
    data = column.buffers()[1] or b""
    return np.frombuffer(data, name, column.offset + len(column))[column.offset :]


def integers_of(
    where: str, row: int, column: Any, bits: bool = False
) -> tuple[Array, Array] | None:
    """The integers, and which cells are empty; None if the column holds something else.

    With `bits`, unsigned integers of any size come as their bits.
    """
    if isinstance(column, np.ndarray):
        numbers, absent = np.ma.getdata(column), np.ma.getmaskarray(column)
    elif (kind := str(column.type)).startswith("int") and not column.null_count:
        return numbers_in(column), np.zeros(len(column), bool)
    elif kind.startswith("decimal"):
        return integers_of(where, row, _integers_or_digits(where, column))
    elif column.null_count == len(column):
        return np.zeros(len(column), np.int64), np.ones(len(column), bool)
    elif type_of(column) in (SIGNED, UNSIGNED):
        numbers, absent = numbers_in(column), nulls_in(column)
    else:
        return None
    absent = absent | (numbers != numbers) if numbers.dtype.kind == "f" else absent
    if absent.all():
        return np.zeros(len(column), np.int64), absent
    if numbers.dtype.kind not in "iuf":
        return None
    numbers = np.where(absent, 0, numbers) if absent.any() else numbers
    if numbers.dtype.name == "uint64" and (bits or numbers.max() >= 2**63):
        return (numbers.astype(np.uint64, copy=False).view(np.int64), absent) if bits else None
    return exact_integers(numbers, where, row), absent


def nulls_in(column: Any) -> Array:
    if not column.null_count:
        return np.zeros(len(column), bool)
    return np.asarray(column.is_null().to_numpy(zero_copy_only=False))


def exact_integers(rows: Array, where: str, first_row: int) -> Array:
    """Floats will do, below the size from which they may be ids that were rounded."""
    if rows.dtype.kind == "f":
        limit = 2.0 ** min(np.finfo(rows.dtype).nmant + 1, 62)
        if not (exact := (rows == np.trunc(rows)) & (np.abs(rows) < limit)).all():
            at = np.argwhere(~exact)[0]
            raise InputError(
                f"{where}, row {first_row + at[0]}: {rows[tuple(at)]} is not an exact integer"
            )
        rows = rows.astype(np.int64)
    return as_integers(rows, f"{where}: ids")


def _integers_or_digits(where: str, column: Any) -> Any:
    """Integers beyond 64 signed bits are kept as their digits, as they are in a text."""
    import pyarrow as pa

    if pa.types.is_decimal(column.type):
        try:
            column = column.cast(pa.decimal256(76, 0))
        except pa.ArrowInvalid:
            raise InputError(f"{where} holds fractions, and ids must be integers") from None
    try:
        return column.cast(pa.int64())
    except pa.ArrowInvalid:
        return column.cast(pa.string())


def uuids_in(column: Any) -> Array | None:
    """Rows of two words, if each cell is a UUID, or a string that spells one in the usual way."""
    kind = type_of(column)
    if column.null_count or not (kind.is_uuid or kind == NAME):
        return None
    if not len(column):
        return np.empty((0, 2), np.uint64)
    if kind == NAME:
        uuids = parse_uuids(*_bytes_of(column), False)
        return None if uuids is None else uuids.view(np.uint64)
    stored = getattr(column, "storage", column)
    words = np.frombuffer(stored.buffers()[1], np.uint64, 2 * len(stored), 16 * stored.offset)
    return np.require(words, requirements="A").reshape(-1, 2)


def texts_of(where: str, row: int, column: Any, wanted: IdType = UNTYPED) -> Strings:
    """The texts of any ids, with an empty one for a missing id."""
    if found := integers_of(where, row, column):
        return Strings.of_numbers(found[0][~found[1]]).spread(~found[1])
    if isinstance(column, np.ndarray):
        if column.dtype.kind not in "uOSUT":
            raise InputError(f"{where}: ids are integers or names, not {column.dtype.name}")
        return spelled_objects(where, column)
    is_number = type_of(column) in (SIGNED, UNSIGNED)
    return _arrow_texts(
        where, row, _integers_or_digits(where, column) if is_number else column, wanted
    )


def spelled_objects(where: str, column: Array) -> Strings:
    try:
        texts = np.ma.compressed(column).astype(np.dtypes.StringDType())
    except (UnicodeDecodeError, UnicodeEncodeError) as error:
        raise InputError(f"{where}: {error.object!r} is not UTF-8 text") from None
    return Strings.of(texts.tolist()).spread(~np.ma.getmaskarray(column))


def _arrow_texts(where: str, row: int, column: Any, wanted: IdType) -> Strings:
    kind, present = type_of(column), ~nulls_in(column)
    if not (kind.is_wide or kind == NAME):
        raise InputError(
            f"{where} has the type {column.type}, and an id is one value, such as a name"
        )
    if kind.is_uuid:
        uuids = uuids_in(column.drop_null())
        assert uuids is not None
        return Packed(uuids).spread(present)
    data, offsets = _bytes_of(column)
    if (longest := np.diff(offsets)).max(initial=0) > LONGEST_NAME:
        place = f"{where}, row {row + longest.argmax()}"
        raise InputError(f"{place}: the id is over {LONGEST_NAME} bytes long")
    if kind.is_binary or wanted.is_binary:
        texts = Strings(*spell_bytes(data, offsets))
        texts = texts if present.all() else texts.take(np.flatnonzero(present)).spread(present)
    elif (closed := terminated(data, offsets)) is None:
        raise InputError(f"{where}: a name holds a zero byte")
    else:
        texts = Strings(*closed)
        _require_utf8(where, texts)
    if kind == NAME and wanted.is_wide and (bad := IdColumn(texts, wanted).first_misfit()):
        at = row + int(np.argmax(texts.to_numpy() == bad))
        raise InputError(f"{where}, row {at}: the other ids are {wanted.in_words()}, not {bad!r}")
    return texts


def _require_utf8(where: str, texts: Strings) -> None:
    try:
        if texts.data.max(initial=0) >= 128:
            texts.data.tobytes().decode()
    except UnicodeDecodeError:
        raise InputError(f"{where} holds bytes that are not UTF-8 text") from None


def _bytes_of(column: Any) -> tuple[Array, Array]:
    """The cells' bytes and offsets. A null is empty."""
    import pyarrow as pa

    is_short = column.type in (pa.string(), pa.binary()) and not column.null_count
    if not is_short:  # a cast loads Arrow's library of functions, which takes a while
        column = column.cast(pa.large_binary())
        column = column.fill_null(b"") if column.null_count else column
    _, offsets, data = column.buffers()
    ends = np.frombuffer(
        offsets, np.int32 if is_short else np.int64, column.offset + len(column) + 1
    )
    return np.frombuffer(data or b"", np.uint8), ends[column.offset :].astype(np.int64, copy=False)
