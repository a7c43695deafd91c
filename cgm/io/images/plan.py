"""What is known of an image before its pixels are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...containers.image import Image
from .axes import OtherAxis


@dataclass(frozen=True)
class ImagePlan:
    """How an image is read, for `cgm inspect` and the summary. All ranks have the same."""

    format: str
    files: int
    shape: tuple[int, ...]
    pixels: str  # how they are stored, in words


class Surveyed(NamedTuple):
    """What the reader of each format gives. `decode` reads this rank's slab."""

    shape: Sequence[int]
    pixels: str
    decode: Callable[[], Image]
    has_floats: bool = False
    other_axes: Sequence[OtherAxis] = ()
