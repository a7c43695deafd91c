"""MPI ranks that this process has started, and that run one program after another for it."""

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from ...errors import CgmError
from ...runtime import watchdog
from ...runtime.job import environment_for_ranks
from ..mpiexec import mpiexec_command
from ..supervisor import Job
from .parcels import Order, Outcome, load, outcome_file, program_file, save

T = TypeVar("T")

_LOOK_SECONDS = 1.0
# On a loaded machine, output may come this many looks after the files.
_MOST_LOOKS = 15


class Crew:
    """`timeout` bounds the start and the end of the ranks.

    A `patient` rank whose program has failed waits for the others, however long they compute.
    Any other ends the job after a few seconds.
    """

    def __init__(self, ranks: int, timeout: float | None = None, patient: bool = False) -> None:
        self.is_running = False
        self._ranks, self._number, self._directory = ranks, 0, _directory()
        command = [*mpiexec_command(ranks), sys.executable, "-P", "-m", f"{__package__}.serving"]
        settings = json.dumps([_seconds(timeout), patient])
        environment = _thread_settings() | environment_for_ranks(ranks)
        tried: list[str] = []
        for place in _places():
            with ExitStack() as cleanup:
                name = tempfile.mkdtemp(prefix=".cgm-" if tried else "cgm-", dir=place)
                self._folder = Path(name)
                cleanup.callback(watchdog.remove, name)
                cleanup.enter_context(watchdog.removing_after_death(self._folder))
                self._job = Job([*command, name, settings, *sys.path], environment, listens=True)
                cleanup.callback(self._job.stop)
                if self._all_answer():
                    self._may_map = not tried  # NFS would keep a mapped file, and its folder
                    self._cleanup, self.is_running = cleanup.pop_all(), True
                    return
                if status := self._job.finish():
                    raise self._ended_with(status)
            tried.append(place)
        raise CgmError(
            f"the ranks are on several hosts, which share none of {', '.join(tried)}. "
            "Set TMPDIR to a folder that they all see"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with suppress(*[CgmError] * (error is not None)):  # the first error says more
            self.close()

    def call(
        self, program: Callable[..., T], args: tuple[Any, ...], timeout: float | None
    ) -> list[T]:
        """Every rank's value. An error in the program leaves the ranks ready for another."""
        self._number += 1
        directory = None if _directory() == self._directory else _directory()
        order = Order(self._number, _seconds(timeout), directory, list(map(str, sys.path)))
        path = program_file(self._folder, self._number)
        save(path, (program, args))
        try:
            self._carry_out(order)
            outcomes: list[Outcome] = [load(each, self._may_map) for each in self._outcome_files()]
        finally:
            for each in path, *self._outcome_files():
                watchdog.remove(each)
        for outcome in outcomes:
            for message, category in outcome.warnings:
                warnings.warn(message, category, stacklevel=3)
        if errors := [outcome.error for outcome in outcomes if outcome.error is not None]:
            raise errors[0]
        return [outcome.value for outcome in outcomes]

    def close(self) -> None:
        """Let the ranks leave as Python programs do, and wait for that."""
        if self.is_running:
            self.is_running = False
            with self._cleanup:
                self._job.tell("")
                if status := self._job.finish():
                    raise self._ended_with(status)

    def interrupt(self) -> None:
        """Make the call that another thread is in fail soon."""
        self._job.terminate()

    def _carry_out(self, order: Order) -> None:
        try:
            self._job.tell(json.dumps(order))
            if not self._all_answer():
                raise self._ended_with(self._job.finish())
        except BaseException:
            self.is_running = False
            self._cleanup.close()
            raise

    def _all_answer(self) -> bool:
        """Relay what the ranks print, until all have answered or the job has ended."""
        looks = 0
        while self._job.marks(self._number) < 2 * self._ranks:
            if self._job.has_ended(_LOOK_SECONDS):
                return False
            # A launcher may tear a mark apart, or keep output to itself. The files settle it.
            if not self._job.relay(_LOOK_SECONDS) and self._all_have_written():
                looks += 1
                if looks == _MOST_LOOKS or not self._job.passes_marks:
                    break
        self._job.flush()
        return True

    def _all_have_written(self) -> bool:
        # A listing, since NFS remembers for a while that a name was not there.
        with suppress(FileNotFoundError):  # then the ranks miss the folder too, and end
            return set(self._outcome_files()) <= set(self._folder.iterdir())
        return False

    def _ended_with(self, status: int) -> CgmError:
        if self._job.has_complained:
            return CgmError(f"the MPI job ended with status {status}; see its messages above")
        return CgmError(f"a rank ended abruptly, with status {status}")

    def _outcome_files(self) -> list[Path]:
        return [outcome_file(self._folder, self._number, rank) for rank in range(self._ranks)]


def _seconds(timeout: float | None) -> float | None:
    return float(timeout) if timeout else None


def _directory() -> str | None:
    with suppress(OSError):  # it may have been removed
        return str(Path.cwd())
    return None


def _places() -> Iterator[str]:
    """Where the private folder may be, from the fastest to the most likely to be shared."""
    yield (temporary := tempfile.gettempdir())
    with suppress(OSError, RuntimeError):  # either may not exist
        for place in dict.fromkeys(map(str, [Path.cwd(), Path.home()])):
            if place != temporary and os.access(place, os.W_OK | os.X_OK):
                yield place


def _thread_settings() -> dict[str, str]:
    """What this process has put in `mpi4py.rc`, in the form in which the ranks read it."""
    chosen = vars(sys.modules["mpi4py.rc"]) if "mpi4py.rc" in sys.modules else {}
    names = {"threads", "thread_level"} & chosen.keys()
    return {f"MPI4PY_RC_{name.upper()}": str(chosen[name]).lower() for name in names}
