"""Finding out which ranks have gone silent, once a round has waited too long.

These empty messages are a machine's only ones outside its ledger. They are sent only by a job that
is about to be aborted.
"""

import time

from ...errors import CgmError
from .. import failures
from .mpi_library import MPI

_CALL, _ANSWER = 1, 2
_ANSWER_SECONDS = 1.0
_ATTENTION_SECONDS = 0.1
_NAMED = 8


class RollCall:
    def __init__(self, communicator: MPI.Intracomm, timeout: float) -> None:
        self._communicator = communicator
        self._timeout = timeout
        self._present = {communicator.Get_rank()}
        self._calling = self._deferring = False
        self._sent: list[MPI.Request] = []

    def attend(self, waited: float) -> None:
        """Answer another rank's call, or past the timeout make one and raise."""
        if waited > _ATTENTION_SECONDS:
            self._listen()
        if waited <= self._timeout:
            return
        ranks = range(self._communicator.Get_size())
        if not self._deferring:
            self._calling = True
            self._sent += [self._communicator.Isend(b"", rank, _CALL) for rank in ranks]
        self._listen_for(_ANSWER_SECONDS)
        if self._deferring:
            self._listen_for(10 * _ANSWER_SECONDS)  # the caller should abort the job long before
        silent = [] if self._deferring else [r for r in ranks if r not in self._present]
        raise failures.shared(CgmError(self._complaint(silent)), report=True)

    def _listen_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._listen()
            time.sleep(0.005)

    def _listen(self) -> None:
        communicator, status = self._communicator, MPI.Status()
        while communicator.Iprobe(status=status):
            sender, tag = status.Get_source(), status.Get_tag()
            communicator.Recv(bytearray(), sender, tag)
            self._present.add(sender)
            if tag == _CALL:
                self._deferring |= not self._calling or sender < communicator.Get_rank()
                self._sent.append(communicator.Isend(b"", sender, _ANSWER))

    def _complaint(self, silent: list[int]) -> str:
        limit = f"the timeout of {self._timeout:g} s"
        if not silent:
            return f"a round took longer than {limit}"
        named = ", ".join(map(str, silent[:_NAMED]))
        named += f" and {len(silent) - _NAMED} more" * (len(silent) > _NAMED)
        return f"no word from rank{'s' * (len(silent) > 1)} {named} within {limit}"
