"""Ranks that start once, for many calls."""

import os
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar

from ..errors import CgmError, InputError
from ..starting.running import must_spawn, run
from ..starting.spawning.crew import Crew
from .solution import Solution
from .solve import solve_by

T = TypeVar("T")


class Pool:
    """Ranks that wait for calls of `run` and `solve`, which then need not start any.

    An error in a program leaves the pool usable. The death of a rank, a timeout, or Ctrl-C during
    a call ends all ranks, and closes it. Calls from several threads take turns. One rank, and
    simulated ones, run in this process.

    >>> with Pool(2) as pool:
    ...     [pool.run(lambda machine, step: machine.rank + step, step) for step in (10, 20)]
    [[10, 11], [20, 21]]
    """

    def __init__(self, ranks: int, *, simulate: bool = False) -> None:
        self._ranks, self._simulate = ranks, simulate
        self._turn, self._owner, self._closed = threading.RLock(), os.getpid(), False
        self._crew = Crew(ranks, patient=True) if must_spawn(ranks, simulate) else None
        if self._crew is not None:
            weakref.finalize(self, _abandon, self._crew, self._turn, self._owner)

    def __repr__(self) -> str:
        return f"Pool({self._ranks}{', simulate=True' * self._simulate})"

    def __reduce__(self) -> str:
        raise InputError("a pool cannot be sent to other processes, such as its own ranks")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._crew and isinstance(error, KeyboardInterrupt) and os.getpid() == self._owner:
            self._crew.interrupt()
        with suppress(*[CgmError] * (error is not None)):  # the first error says more
            self.close()

    def run(
        self,
        program: Callable[..., T],
        *args: Any,
        ranks: int | None = None,
        simulate: bool | None = None,
        timeout: float | None = None,
    ) -> list[T]:
        """As `cgm.run`, on a new machine. `ranks` and `simulate`, if given, must be the pool's."""
        if ranks not in (None, self._ranks) or simulate not in (None, self._simulate):
            raise InputError(f"a call on {self} cannot choose other ranks")
        if self._crew is not None and os.getpid() != self._owner:
            raise CgmError("a pool serves only the process that made it")
        with self._turn:
            if self._closed:
                raise CgmError("the pool is closed")
            if self._crew is None:
                return run(
                    program, *args, ranks=self._ranks, simulate=self._simulate, timeout=timeout
                )
            if not self._crew.is_running:
                raise CgmError("the pool is closed, because its ranks ended in an earlier call")
            return self._crew.call(program, args, timeout)

    def solve(
        self,
        algorithm: Callable[..., Any],
        data: Any,
        *,
        ranks: int | None = None,
        simulate: bool | None = None,
        multigraph: bool | None = None,
        also: Sequence[str] = (),
        **options: Any,
    ) -> Solution:
        """As `cgm.solve`. `ranks` and `simulate`, if given, must be the pool's."""

        def on_ranks(program: Callable[..., T]) -> list[T]:
            return self.run(program, ranks=ranks, simulate=simulate)

        return solve_by(on_ranks, self._simulate, algorithm, data, multigraph, also, options)

    def close(self) -> None:
        """End the ranks, once the call that is running has returned."""
        if os.getpid() == self._owner:
            with self._turn:
                self._closed = True
                if self._crew is not None:
                    self._crew.close()


def _abandon(crew: Crew, turn: "threading.RLock", owner: int) -> None:
    """For a pool that nobody closed. If a daemon thread is in a call, the watchdog acts."""
    if os.getpid() == owner and turn.acquire(blocking=False):
        try:
            with suppress(CgmError):
                crew.close()
        finally:
            turn.release()
