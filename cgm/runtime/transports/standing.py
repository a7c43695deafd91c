"""MPI ranks that outlast their machines, and rest between one program and the next."""

import os
import select
import time

from .. import failures
from .mpi import MpiTransport
from .mpi_library import MPI
from .roll_call import RollCall

# MPI has no call that waits without spinning. A nap delays a program by half its length.
_LONGEST_NAP_SECONDS = 0.008
_PROGRESS_SECONDS = 0.1


class StandingTransport(MpiTransport):
    """Serves one machine after another, since all ranks leave a machine in the same round."""

    def __init__(self, patient: bool) -> None:
        super().__init__(None, None)
        self._patient = patient
        self._bell = self._communicator.Dup()  # a roll call would swallow its messages

    def next_line(self, descriptor: int) -> bytes:
        """Wait until rank 0 has read a line from `descriptor`. At most one may be under way."""
        self._last_words = None  # its traceback holds the failed program's arrays
        if self.rank == 0:
            line = self._read_line(descriptor)
            MPI.Request.Waitall([self._bell.Isend(line, rank) for rank in range(1, self.ranks)])
            return line
        start, status = time.perf_counter(), MPI.Status()
        # Twice, because the first probe may only fetch what the second then finds.
        while not (self._bell.Iprobe(0, status=status) or self._bell.Iprobe(0, status=status)):
            time.sleep(min((time.perf_counter() - start) / 10, _LONGEST_NAP_SECONDS))
        self._bell.Recv(received := bytearray(status.Get_count()), 0)
        return bytes(received)

    def _read_line(self, descriptor: int) -> bytes:
        line = b""
        while not line.endswith(b"\n"):
            while not select.select([descriptor], [], [], _PROGRESS_SECONDS)[0]:
                self._bell.Iprobe()  # the library may still owe the others part of the last round
            if not (more := os.read(descriptor, 1 << 16)):
                return b""
            line += more
        return line.strip()

    def begin(self, timeout: float | None) -> None:
        """Get ready for the next machine."""
        self._roll_call = None if timeout is None else RollCall(self._communicator, timeout)

    def _go_unheard(self, error: BaseException) -> None:
        if not self._patient:
            raise error
        self._last_words = None
        if not failures.is_echo(error):
            failures.say(f"rank {self.rank} failed with {error!r}, and waits for the other ranks")

    def close(self) -> None:
        """The communicator stays, because a new one costs a blocking call."""
