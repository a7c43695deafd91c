"""Saying what was assumed."""

import warnings
from typing import NamedTuple

from ..errors import InputWarning


class Doubt(NamedTuple):
    path: str
    message: str


def warn(path: str, message: str) -> None:
    """One rank calls this."""
    warnings.warn(f"{path}: {message}", InputWarning, stacklevel=1)
