"""Axes that a file does not call space, such as time. Regions would join along them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError

TIME, CHANNELS = "time steps", "channels"
_WORDS = {
    TIME: r"t|tp|(date|lead)?time(point|stamp|step)?|frame|date|year|season|month|week|day|hour",
    CHANNELS: r"c|ch|channel|band|wavelength",
}


class OtherAxis(NamedTuple):
    """An axis of `size` steps, which are `what`. Along the first axis, each step is a plane."""

    size: int
    what: str
    is_first: bool = True


def meaning_of(name: str) -> str | None:
    """What a name such as `T`, `valid_time` or `Bands` counts, unless that may be space."""
    for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name):
        for what, pattern in _WORDS.items():
            # A letter within a longer name, as in the ocean models' `z_t`, says too little.
            if re.fullmatch(f"({pattern})s?", word, re.I) and (len(word) > 2 or word == name):
                return what
    return None


def other_axes(sizes: Sequence[int], meanings: Sequence[str | None]) -> list[OtherAxis]:
    """Of the axes of an image, those that have a meaning and more than one step."""
    return [
        OtherAxis(size, what, axis == 0 and len(sizes) == 3)
        for axis, (size, what) in enumerate(zip(sizes, meanings, strict=True))
        if what and size > 1
    ]


def doubt_of(axis: OtherAxis) -> str:
    if axis.is_first:
        return (
            f"its {axis.size} {axis.what} were read as planes of a volume, so regions join across "
            "them; --connectivity 4 or 8 labels each plane on its own"
        )
    return (
        f"its {axis.size} {axis.what} were read as an axis in space, so regions join across them; "
        "as the first of three axes, --connectivity 4 or 8 would keep them apart"
    )


def refuse_further_axes(path: str, shape: Sequence[int], others: Sequence[OtherAxis]) -> None:
    if len(shape) > 3 and others:
        counts = " and ".join(f"{axis.size} {axis.what}" for axis in others)
        raise InputError(
            f"{path} has {counts} in the shape {tuple(shape)}, and an image has 2 or 3 dimensions; "
            "save one of them"
        )
