"""Run one SPMD function on every rank."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from ..errors import CgmError, InputError
from ..runtime import failures
from ..runtime.job import launcher_rank
from ..runtime.machine import HEADER_WORDS, Machine
from ..runtime.transports.threads import Aborted, Switchboard, ThreadTransport

T = TypeVar("T")

MOST_SIMULATED_RANKS = 4096
_OBJECTS_PER_COLLECTION = 700  # what Python grants a process


def run(
    program: Callable[..., T],
    *args: Any,
    ranks: int | None = None,
    simulate: bool = False,
    timeout: float | None = None,
) -> list[T]:
    """Call `program(machine, *args)` on every rank.

    With `simulate`, the ranks are threads of this process. Otherwise `ranks` MPI processes are
    started, to which the program and its arguments are pickled. Returns every rank's value.
    Inside an MPI job, the ranks are the job's, and the list holds this rank's value alone. An
    exception on any rank is raised here. `timeout` is that of `Machine`. For many calls, a `Pool`
    saves starting the ranks each time.

    >>> run(lambda machine: machine.total(machine.rank), ranks=3, simulate=True)
    [3, 3, 3]
    """
    if ranks is not None and must_spawn(ranks, simulate):
        from .spawning.crew import Crew

        with Crew(ranks, timeout) as crew:
            return crew.call(program, args, timeout)
    if simulate:
        return _simulate(program, args, ranks or 1)
    with Machine(timeout=timeout) as machine:
        if ranks not in (None, machine.ranks):
            raise InputError(
                f"{ranks} ranks were asked for, but this job has {machine.ranks}: "
                f"start it with `mpiexec -n {ranks}`, or simulate the ranks"
            )
        return [program(machine, *args)]


def must_spawn(ranks: int, simulate: bool) -> bool:
    """Whether these ranks are new processes. Refuses a number that cannot be had."""
    if ranks < 1:
        raise InputError(f"the number of ranks must be at least 1, not {ranks}")
    if simulate and ranks > MOST_SIMULATED_RANKS:
        raise InputError(f"at most {MOST_SIMULATED_RANKS} ranks can be simulated, not {ranks}")
    return ranks > 1 and not simulate and launcher_rank() is None


@contextmanager
def _collecting_for(ranks: int) -> Iterator[None]:
    """Let each rank make as many objects between garbage collections as a process may.

    Otherwise nearly every round would charge some rank for a walk over the objects of all.
    """
    young, *older = gc.get_threshold()
    gc.set_threshold(young and max(young, _OBJECTS_PER_COLLECTION * ranks), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)


def _simulate(program: Callable[..., T], args: tuple[Any, ...], ranks: int) -> list[T]:
    board = Switchboard(ranks, HEADER_WORDS)
    results: dict[int, T] = {}
    errors: dict[int, BaseException] = {}

    def run_rank(rank: int) -> None:
        try:
            board.turns.wait(rank)
            with Machine(ThreadTransport(board, rank)) as machine:
                results[rank] = program(machine, *args)
        except Aborted:
            pass
        except BaseException as error:
            if not failures.is_echo(error):
                errors[rank] = error
        finally:
            board.turns.leave()

    threads = [threading.Thread(target=run_rank, args=(rank,)) for rank in range(ranks)]
    try:
        with _collecting_for(ranks):
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
    except BaseException as error:
        board.turns.abort()
        if isinstance(error, RuntimeError):
            raise CgmError(f"this system cannot run {ranks} threads: {error}") from None
        raise
    if errors:
        raise errors[min(errors)]
    if len(results) < ranks:
        raise CgmError("a rank stopped without returning from the program")
    return [results[rank] for rank in range(ranks)]
