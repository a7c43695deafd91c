"""One numbering for the ids of several inputs, whose types must agree."""

import re
from collections.abc import Sequence

import numpy as np

from ...containers.ids.dictionary import Dictionary
from ...containers.ids.id_types import NAME, SIGNED, UNSIGNED, IdColumn, IdType
from ...containers.ids.strings import Packed, Strings
from ...containers.ids.vertices import Vertices
from ...dtypes import Array
from ...errors import InputError
from ...primitives.requests import fetch
from ...primitives.routing import move
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from .numbered_inputs import NumberedInput

_INTEGERS = SIGNED, UNSIGNED


def unite(machine: Machine, sources: list[NumberedInput]) -> tuple[Vertices, list[Array]]:
    """All ids, and each source's pairs as their numbers. Names keep the order of the sources.

    A text of numbers that stands beside names is replaced by its reading as names.
    """
    filled = [source for source in sources if len(source.vertices)] or sources[:1]
    if len(filled) == 1:
        return filled[0].vertices, [source.pairs for source in sources]
    with machine.phase("unite vertices"):
        id_type = _common_type(machine, filled)
        if id_type in _INTEGERS:
            vertices, numbers = _of_integers(machine, sources, id_type)
        else:
            sources[:] = [s.as_names() if s.is_text and _is_numeric(s) else s for s in sources]
            for source in sources:
                _require_fit(source, id_type, filled)
            vertices, numbers = _of_texts(machine, sources, id_type)
        return vertices, list(map(_renumbered, sources, numbers))


def _is_numeric(source: NumberedInput) -> bool:
    return source.vertices.id_type in _INTEGERS and len(source.vertices) > 0


def _common_type(machine: Machine, sources: Sequence[NumberedInput]) -> IdType:
    """Columns with types decide. The cells of a text must then spell ids of that type."""
    first, *others = sorted(sources, key=lambda source: source.is_text)
    found = first.vertices.id_type
    for other in others:
        common = _agreed(found, first.is_text, other.vertices.id_type, other.is_text)
        if common is None:
            raise _clash(first, other)
        found = common
    numeric = [source for source in sources if _is_numeric(source)]
    if found == NAME and numeric:
        # Some of a table's names may be numbers. If none is, a wrong column was chosen.
        named = [source for source in sources if not _is_numeric(source)]
        if not machine.total(any(_has_a_number(_texts(source)) for source in named)):
            raise _clash(named[0], numeric[0])
    return found


def _agreed(one: IdType, one_is_text: bool, other: IdType, is_text: bool) -> IdType | None:
    if one.parts or other.parts:
        if len(one.parts) != len(other.parts):
            return None
        pairs = zip(one.parts, other.parts, strict=True)
        parts = [_agreed(a, one_is_text, b, is_text) for a, b in pairs]
        return None if None in parts else IdType.of_parts([part for part in parts if part])
    if one_is_text:
        return one.common(other) or NAME
    if one in _INTEGERS:
        return one.common(other) if other in _INTEGERS else None
    if is_text:
        return one
    return None if other in _INTEGERS else one.common(other)


def _clash(one: NumberedInput, other: NumberedInput) -> InputError:
    types = one.vertices.id_type, other.vertices.id_type
    are_wide = any(kind.is_wide for kind in types)
    return InputError(
        f"the ids of {one} are {types[0].in_words()}, but those of {other} are "
        f"{types[1].in_words()}; choose other columns"
        + ", or pass --ids names to compare them as text"
        * (not are_wide)
    )


def _has_a_number(names: Strings) -> bool:
    return re.search(rb"\0[-+]?[0-9.]+\0", b"\0" + names.data.tobytes()) is not None


def _texts(source: NumberedInput) -> Strings:
    names = source.vertices.own_names
    return Strings.of_numbers(source.vertices.local) if names is None else names


def _require_fit(source: NumberedInput, id_type: IdType, sources: Sequence[NumberedInput]) -> None:
    if source.is_text and (misfit := IdColumn(_texts(source), id_type).first_misfit()):
        typed = min(sources, key=lambda source: source.is_text)
        raise InputError(
            f"the ids of {typed} are {id_type.in_words()}, but {source} has the id {misfit!r}"
        )


def _of_integers(
    machine: Machine, sources: Sequence[NumberedInput], id_type: IdType
) -> tuple[Vertices, list[Array]]:
    blocks = []
    for source in sources:
        names, ids = source.vertices.own_names, source.vertices.local
        if id_type == UNSIGNED and ids.min(initial=0) < 0:
            unsigned = next(s for s in sources if s.vertices.id_type == UNSIGNED)
            raise InputError(f"the ids of {unsigned} are unsigned, but {source} has {ids.min()}")
        blocks.append(names.words.view(np.int64) if isinstance(names, Packed) else ids)
    number = Vertices.appearing_in if id_type == SIGNED else Vertices.unsigned_in
    vertices, numbers = number(machine, np.concatenate(blocks))
    return vertices, np.split(numbers, np.cumsum([len(block) for block in blocks[:-1]]))


def _of_texts(
    machine: Machine, sources: Sequence[NumberedInput], id_type: IdType
) -> tuple[Vertices, list[Array]]:
    """The sources' lists of names are laid end to end, and numbered as they appear there."""
    dictionary, sizes = Dictionary(machine), [len(source.vertices) for source in sources]
    whole, starts = Layout.even(machine, sum(sizes)), np.cumsum([0, *sizes[:-1]])
    stretches = [
        Layout(machine, np.diff(np.clip(whole.offsets - start, 0, size)))
        for start, size in zip(starts, sizes, strict=True)
    ]
    keys = [
        move(source.vertices.layout, stretch, dictionary.add(_texts(source), distinct=True))[0]
        for source, stretch in zip(sources, stretches, strict=True)
    ]
    vertices, numbers = Vertices.named_in(dictionary, np.concatenate(keys), id_type)
    parts = np.split(numbers, np.cumsum([stretch.count for stretch in stretches[:-1]]))
    return vertices, [
        move(stretch, source.vertices.layout, part)[0]
        for source, stretch, part in zip(sources, stretches, parts, strict=True)
    ]


def _renumbered(source: NumberedInput, numbers: Array) -> Array:
    layout = source.vertices.layout
    moved = len(source.pairs), (numbers != layout.indices()).any()
    if not layout.machine.share(*moved).any(axis=0).all():
        return source.pairs.astype(numbers.dtype, copy=False)
    return fetch(layout, numbers, source.pairs)
