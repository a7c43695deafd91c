"""What a command is made of."""

import math
from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import cgm
from cgm.io.files.drafts import Staging
from cgm.io.images.plan import ImagePlan
from cgm.io.plan import Plan
from cgm.io.writing import table_format
from cgm.toolkit import Tables

# What is not a table writes itself to a draft of the path.
Writer = Callable[[Staging, str], None]


@dataclass(frozen=True)
class Answer:
    """The parts that cost more rounds or memory are functions, called only if they are wanted.

    `tables` and `writers` are keyed by the option that names their file.
    """

    facts: Callable[[], dict[str, Any]]
    tables: Tables
    verify: Callable[[], None] | None = None
    writers: Mapping[str, Writer] = field(default_factory=dict)


@dataclass(frozen=True)
class Command:
    """`floor` is the bytes per vertex and per edge that even the easiest input takes.

    `formats` check the names of the outputs that are not tables.
    """

    read: Callable[[cgm.Machine, Namespace], tuple[Any, Plan | ImagePlan | None]]
    solve: Callable[[Any, Namespace], Answer]
    floor: tuple[int, int] = (0, 0)
    outputs: tuple[str, ...] = ("output",)
    formats: dict[str, Callable[[str], object]] = field(default_factory=dict)

    def check_format(self, output: str, path: str) -> None:
        self.formats.get(output, table_format)(path)

    def least_bytes(self, given: Any) -> int:
        if isinstance(given, cgm.Image):
            return self.floor[0] * math.prod(given.shape)
        edges = getattr(given[0] if isinstance(given, tuple) else given, "edge_count", 0)
        return self.floor[0] * len(self.vertices_of(given) or ()) + self.floor[1] * edges

    @staticmethod
    def vertices_of(given: Any) -> cgm.Vertices | None:
        container = given[0] if isinstance(given, tuple) else given
        return getattr(container, "vertices", getattr(container, "nodes", None))


def method_of(options: Namespace) -> str:
    """For a command whose other methods are all names of auto."""
    return "paper" if options.method == "paper" else "auto"
