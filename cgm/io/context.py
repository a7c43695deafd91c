"""What one rank keeps while it reads one input."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..containers.ids.dictionary import Dictionary
from ..dtypes import Array
from ..primitives.collectives import broadcast_settings
from ..primitives.routing import Route
from ..runtime.layout import Layout
from ..runtime.machine import Machine
from .doubts import Doubt, warn
from .plan import Plan, as_dict
from .request import Request

# Takes a place for messages and a batch of the further columns, each an Arrow array, a NumPy array
# or `TextCells`. Returns a number for each row, which travels with it.
Sink = Callable[[str, Sequence[Any]], Array]
START_ROWS, START_BYTES = 1 << 16, 4 << 20


@dataclass
class Context:
    """Rank 0 has the `plans` of the files so far, and tells its `doubts` on leaving the context.

    Where the `start_suffices`, a reader may stop early. The input then `is_cut`, and its declared
    counts cannot hold.
    """

    machine: Machine
    request: Request
    sink: Sink | None = None
    start_suffices: bool = False
    is_cut: bool = False
    file_count: int = 0  # of the whole input, if all ranks read all its files together
    row_count: int | None = None
    first_plan: Plan | None = None  # of several texts, for those with the same header to follow
    plans: list[Plan] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.forget_names()

    def forget_names(self) -> None:
        self.names = Dictionary(self.machine)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.tell_doubts()  # before an error too, which they may explain

    def tell_doubts(self) -> None:
        for doubt in dict.fromkeys(self.doubts):
            warn(*doubt)

    @property
    def plan(self) -> Plan:
        """That of the first file that is not empty."""
        told = (plan for plan in self.plans if plan.roles.ids and plan.row_count != 0)
        first = next(told, self.plans[0] if self.plans else Plan(""))
        return replace(first, row_count=None if self.is_cut else self.row_count)

    def share_of(self, rows: int) -> Layout:
        """Which rank reads which of so many rows."""
        if self.start_suffices and rows > START_ROWS:
            rows, self.is_cut = START_ROWS, True
        return Layout.even(self.machine, rows)

    def doubt(self, path: str, message: str) -> None:
        if self.machine.rank == 0:
            self.doubts.append(Doubt(path, message))

    def gathered(self, report: Any) -> list[Any]:
        """One round: on rank 0, each rank's small JSON value, unless that is empty."""
        text = np.frombuffer(json.dumps(report).encode() + b"\n" if report else b"", np.uint8)
        (arrived,) = Route.to_rank(self.machine, 0, len(text)).send(text)
        return list(map(json.loads, arrived.tobytes().splitlines()))

    def agree(self, plan: Plan | None) -> Plan:
        """One round: rank 0's plan. The other ranks get only the names of the columns to read."""
        brief = None
        if plan is not None:
            self.plans.append(plan)
            self.doubts += [Doubt(plan.path, message) for message in plan.doubts]
            used = set(plan.roles.columns)
            header = plan.header[: max(used, default=0) + 1]
            names = [name * (at in used) for at, name in enumerate(header)]
            brief = as_dict(replace(plan, header=names, doubts=()))
        return Plan.from_dict(broadcast_settings(self.machine, brief))
