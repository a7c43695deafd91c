"""The inputs whose ids become the vertices of one graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ...containers.graph import Graph
from ...errors import InputError
from ...runtime.machine import Machine
from ..context import Context
from ..files.opening import is_private
from ..inputs import Origin, paths_of
from ..request import Request


@dataclass
class NumberedInput:
    """An input as a `graph` with a numbering of its own.

    Since a text may have to be read again, the doubts in its `context` are not told yet.
    """

    machine: Machine
    origin: Origin
    request: Request
    load: Callable[[Context, Origin], Graph]

    def __post_init__(self) -> None:
        self.context = Context(self.machine, self.request)
        self.graph = self.load(self.context, self.origin)
        self.vertices, self.pairs, plan = self.graph.vertices, self.graph.edges, self.context.plan
        # Its cells have no types, and so can take that of another input's ids.
        self.is_text = bool(self.machine.total(plan.syntax is not None))

    def __str__(self) -> str:
        plan = self.context.plan
        (name,) = plan.names_of(plan.roles.id_columns[:1]) or [""]
        return paths_of(self.origin)[0] + f" (column '{name}')" * bool(name)

    def as_names(self) -> "NumberedInput":
        """Read again, since its numbers no longer tell 007 from 7."""
        for path in paths_of(self.origin) if self.machine.rank == 0 else ():
            if is_private(path) or Path(path).is_fifo():
                raise InputError(f"{path}: another input has names as ids, so pass --ids names")
        overrides = self.request.overrides | {"ids": "names"}
        return replace(self, request=replace(self.request, overrides=overrides))
