"""What a user can say about an input, and what a caller wants of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypedDict

from ..errors import InputError

Column = int | str
OWN_WEIGHTS = "weight"  # in a format without named columns, this asks for the weights that it has


class Overrides(TypedDict, total=False):
    """The keywords of the readers; None leaves the matter to detection."""

    format: str | None
    columns: Sequence[Column | Sequence[Column]] | None
    delimiter: str | None
    quote: str | None
    header: bool | None
    skip_rows: int | None
    comments: str | None
    encoding: str | None
    ids: str | None
    missing: str | Sequence[str | int] | None
    two_sided: bool | None
    threshold: float | None


class Meaning(Enum):
    """What a row stands for."""

    EDGE = auto()
    WEIGHTED_EDGE = auto()  # one that must have its weight
    CHILD = auto()  # with its parent, if it has one
    LINK = auto()  # a node with its successor, if it has one; weights are integers
    QUERY = auto()  # two ids, of which neither may be missing
    VALUE = auto()  # one id and a number
    RECORD = auto()  # one id
    NODE = auto()  # of an expression
    MEMBER = auto()  # a vertex and its cluster, as cgm wrote them


@dataclass(frozen=True)
class Request:
    """`further` columns, of any type, go to the reading's sink. A record's `columns` are its id."""

    overrides: Overrides
    meaning: Meaning = Meaning.EDGE
    weights: Column | None = None
    further: Sequence[Column] = ()

    def __post_init__(self) -> None:
        if unknown := set(self.overrides) - set(Overrides.__annotations__):
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        if self.overrides.get("ids") not in (None, "numbers", "names"):
            raise InputError(f"ids are 'numbers' or 'names', not {self.overrides['ids']!r}")
        if self.two_sided and self.meaning not in (Meaning.EDGE, Meaning.WEIGHTED_EDGE):
            raise InputError("--two-sided applies only to the pairs of a graph")

    @property
    def weighted(self) -> bool:
        return self.weights is not None or self.meaning is Meaning.VALUE

    @property
    def second_optional(self) -> bool:
        return self.meaning in (Meaning.CHILD, Meaning.LINK)

    @property
    def two_sided(self) -> bool:
        return bool(self.overrides.get("two_sided"))

    @property
    def asked_columns(self) -> list[Column | Sequence[Column]]:
        weights = [] if self.weights is None else [self.weights]
        return [*(self.overrides.get("columns") or ()), *self.further, *weights]


def weight_column(weights: Column | bool | None) -> Column | None:
    """For a reader's argument `weights`."""
    return OWN_WEIGHTS if weights is True else None if weights is False else weights
