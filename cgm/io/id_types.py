"""The type of an input's ids, where they are neither signed integers nor names."""

from dataclasses import replace

import numpy as np

from ..containers.ids._spellings import parse_unsigned
from ..containers.ids.id_types import NAME, SIGNED, UNSIGNED, UNTYPED, IdColumn, IdType, shown
from ..containers.ids.strings import Strings
from ..containers.ids.vertices import Vertices
from ..containers.pointers import NOWHERE
from ..dtypes import Array
from ..errors import InputError
from .context import Context
from .rows import Rows
from .tables._row_scanner import integers_in


def without_bits(context: Context, rows: Rows) -> Rows:
    """Collective: unsigned ids from 2⁶³ become keys of their digits, as they are in a text."""
    if rows.id_type != UNSIGNED:
        return rows
    ids, is_key = rows.values[:, :2], rows.keys
    large = (ids < 0) & ~is_key
    ids[large] = context.names.add(Strings.of_numbers(ids[large].view(np.uint64)))
    return replace(rows, is_key=is_key | large, id_type=UNTYPED)


def as_unsigned(context: Context, rows: Rows, texts: Strings, path: str) -> Array | None:
    """One round: the bits of the numbers that the `texts` spell, if all ids are unsigned.

    A parent of −1 then becomes the child itself.
    """
    assert rows.is_key is not None
    numbers, ids = parse_unsigned(texts.data, texts.offsets), rows.values[:, :2]
    negative = (ids < 0) & ~rows.is_key & (rows.id_type != UNSIGNED)
    roots = negative[:, 1] & (ids[:, 1] == NOWHERE) & context.request.second_optional
    others, signs = context.machine.share(numbers is None, negative.sum() > roots.sum()).max(axis=0)
    if signs and not others:
        context.doubt(
            path, "some ids are negative and some are 2⁶³ or more, so all are read as names"
        )
    if numbers is None or others or signs:
        return None
    ids[roots, 1], rows.is_key[roots, 1] = ids[roots, 0], rows.is_key[roots, 0]
    return numbers.view(np.int64)


def settle_type(context: Context, vertices: Vertices, path: str) -> None:
    """Collective: require that text among typed ids spells their type, and type untyped parts."""
    assert vertices.own_names is not None
    machine, id_type = vertices.layout.machine, vertices.id_type
    column = IdColumn(vertices.own_names, id_type)
    if (bad := column.first_misfit()) is not None:
        raise InputError(
            f"{path}: the other ids are {id_type.in_words()}, and {shown(bad, id_type)} is not; "
            "all ids must be of one type"
        )
    machine.share()
    if id_type.parts:
        types = [_part_type(context, part, path) for part in column.parts()]
        vertices.id_type = IdType.of_parts(types)


def _part_type(context: Context, part: IdColumn, path: str) -> IdType:
    if part.id_type != UNTYPED:
        return part.id_type
    texts = part.texts
    misfits = [IdColumn(texts, kind).first_misfit() is not None for kind in (SIGNED, UNSIGNED)]
    facts = context.machine.share(*misfits, integers_in(texts.data, texts.offsets) is None)
    not_signed, not_unsigned, not_numbers = facts.max(axis=0)
    if not (not_signed and not_unsigned):
        return UNSIGNED if not_signed else SIGNED
    if not not_numbers:
        context.doubt(
            path, "a part of the ids has numbers such as 007 or 7.0, which stay apart from 7"
        )
    return NAME
