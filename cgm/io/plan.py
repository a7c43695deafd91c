"""How an input is read: a frozen value, which `planning/` makes from a sample and the request."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from enum import IntEnum
from typing import Any

from ..containers.ids.id_types import IdType

SIDES = "left", "right"  # the first part of the ids of a two-sided table


class Kind(IntEnum):
    """What a column of a text holds. The first two kinds are required; the next two are not."""

    ID = 0
    INTEGER = 1
    OPTIONAL_ID = 2
    OPERATOR = 3  # ~i for the i-th of + - * /
    NUMBER = 4  # last in a row, where it takes the two words of a tagged weight
    TEXT = 5  # kept as it is written


@dataclass(frozen=True)
class Syntax:
    """A text's dialect, and the cells to take from its rows. See `TableScanner`."""

    delimiter: str = ""  # of any length; empty for runs of blanks
    quote: str = ""
    escapes: bool = False  # \" inside quotes, as Spark writes
    comments: str = "#%"
    tags: bool = False
    marked_rows: bool = False
    spaces_too: bool = False
    ruled: bool = False  # printed by psql, MySQL or Spark; a left border makes an empty column 0
    headings: Sequence[str] = ()  # a character for each byte
    width: int = 2**62
    usual_gaps: int = 0  # how many delimiters a row has, if quotes might enclose rows by accident
    columns: Sequence[int] = (0, 1)
    kinds: Sequence[Kind] = (Kind.ID, Kind.ID)
    numbers_only: bool = False
    second_optional: bool = False
    missing: Sequence[str] | None = None  # the words for no id; None if each id must be there
    highest: Sequence[int] | None = None  # ids go from 1 to this, column by column
    points: str = "."  # the one or two marks that may begin a fraction
    weights_required: bool = False
    attribute: str = ""  # what comes before the weight in a dictionary that ends each line


@dataclass(frozen=True)
class Roles:
    """Positions from 0. `ids` has the columns of each of a row's one or two ids."""

    ids: Sequence[Sequence[int]] = ()
    further: Sequence[int] = ()
    weights: int | None = None

    @property
    def id_columns(self) -> list[int]:
        """Two ids of several columns may share some."""
        return list(dict.fromkeys(column for parts in self.ids for column in parts))

    @property
    def columns(self) -> list[int]:
        return [*self.id_columns, *self.further, *([] if self.weights is None else [self.weights])]

    @property
    def pair(self) -> list[int]:
        """The two columns of ids, if each id has one; else empty."""
        return self.id_columns if list(map(len, self.ids)) == [1, 1] else []


@dataclass(frozen=True)
class Claims:
    """What the start of a table suggests, and only all its rows can confirm."""

    counts: Sequence[int] = ()  # the first row, if it may count the vertices and edges
    edges: int = 0  # as a comment announces them
    unseen: Sequence[str] = ()  # fields that no row has shown yet


@dataclass(frozen=True)
class Plan:
    """A format that is no table has only a `path` and a `format`. Only a text has a `syntax`."""

    path: str
    format: str = ""
    encoding: str | None = None
    syntax: Syntax | None = None
    start: Sequence[int] = (0, 1)  # the byte and the line at which the rows begin
    header: Sequence[str] = ()
    header_is_guess: bool = False
    roles: Roles = Roles()
    declared_type: str = "untyped"  # of the ids
    claims: Claims = Claims()
    doubts: Sequence[str] = ()
    row_count: int | None = None  # once all are read

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Plan":
        nested = {"syntax": Syntax, "roles": Roles, "claims": Claims}
        return cls(**plain | {k: kind(**plain[k]) for k, kind in nested.items() if k in plain})

    @property
    def id_type(self) -> IdType:
        return IdType.parse(self.declared_type)

    def names_of(self, columns: Sequence[int]) -> list[str]:
        return [self.header[at] if at < len(self.header) else "" for at in columns]


def as_dict(value: Any) -> dict[str, Any]:
    """A plan, or a part of one, without the fields that have their defaults."""
    own = {f.name: v for f in fields(value) if (v := getattr(value, f.name)) != f.default}
    return {name: as_dict(v) if is_dataclass(v) else v for name, v in own.items()}
