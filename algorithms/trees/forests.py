"""What the reductions of a depth-first search work on: a forest as parents, or as edges."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from cgm.toolkit import Array, Layout

from ..lists.links import Budget
from .arcs import Numbering, Visits
from .families import Ends, Families

# The answer for some vertices, in the form that came cheaper. Each gives the other.
Searched = Numbering | Visits


@dataclass
class Parents:
    """`families` is None if hubs kept them apart. `describe` names a vertex here for an error."""

    layout: Layout
    parents: Array
    families: Families | None
    describe: Callable[[int], str]
    budget: Budget


@dataclass
class Edges:
    """The last of this rank's `edges` are a loop at each of its `roots`; `arcs` has two for each.

    `ends` is None if they have not met.
    """

    layout: Layout
    arcs: Layout
    edges: Array
    roots: Array
    ends: Ends | None
    budget: Budget


class Rooted(NamedTuple):
    """The answer for `Edges`: that for some `vertices`, each on one rank, and their parents."""

    searched: Searched
    vertices: Array
    parents: Array
