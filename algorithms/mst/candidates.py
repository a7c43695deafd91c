"""What the reductions of a minimum spanning forest work on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from cgm.toolkit import Array, Layout

from .edge_rows import WeightedEdges
from .labels import Labels


@dataclass
class Candidates:
    """The `edges` that may still join the forest: those with `rows`, or else all.

    With `labels`, they are edges between those supervertices.
    """

    layout: Layout
    edges: WeightedEdges
    share: int
    rows: Array | None = None
    labels: Labels | None = None

    def take_rows(self) -> Array:
        """Hand them over, so that they are freed as soon as they are sorted."""
        rows, self.rows = self.rows, None
        return self.edges.rows() if rows is None else rows


class Chosen(NamedTuple):
    """The answer: the forest's rows in parts, and a collective way to each vertex's tree."""

    parts: list[Array]
    trees: Callable[[], Labels]

    def with_parts(self, parts: list[Array]) -> "Chosen":
        return Chosen([*parts, *self.parts], self.trees)
