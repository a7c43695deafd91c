"""Ranks as MPI processes."""

import math
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NoReturn

import numpy as np

from ...dtypes import Array
from ...errors import CgmError
from .. import failures
from .base import Transport
from .mpi_library import MPI
from .mpi_startup import bounded, start_mpi
from .roll_call import RollCall

# Counts and displacements are C ints in libraries without MPI 4's large-count calls.
LARGEST_COUNT = 2**31 - 1

_SPIN_SECONDS = 0.002
_LONGEST_NAP_SECONDS = 0.001
_GRACE_SECONDS = 5
_LAST_WORDS_SECONDS = 0.2


class MpiTransport(Transport):
    """Uses the non-blocking collectives, because the blocking ones spin.

    A spinning rank starves the others when ranks outnumber cores, and is deaf to signals.
    """

    spans_processes = True

    def __init__(self, communicator: MPI.Intracomm | None, timeout: float | None) -> None:
        with bounded(timeout, "start"):
            start_mpi(timeout)
            # A copy keeps these rounds apart from the caller's own messages.
            self._communicator = (MPI.COMM_WORLD if communicator is None else communicator).Dup()
        self.rank = self._communicator.Get_rank()
        self.ranks = self._communicator.Get_size()
        self._roll_call = None if timeout is None else RollCall(self._communicator, timeout)
        self._last_words: BaseException | None = None
        self._longest_message = 0

    def exchange_headers(
        self, counts: Array, header: Sequence[int], rows: Array
    ) -> tuple[Array, Array]:
        outgoing = np.empty((self.ranks, 2 + len(header)), np.int64)
        outgoing[:, 0], outgoing[:, 1], outgoing[:, 2:] = counts, counts.max(), header
        incoming = np.empty_like(outgoing)
        self._wait(self._communicator.Ialltoall(outgoing, incoming), naps=True)
        self._longest_message = int(incoming[:, 1].max())
        return incoming[:, 0].copy(), incoming[:, 2:]

    def exchange_rows(self, rows: Array, counts: Array, incoming: Array) -> Array:
        arrived = np.empty((incoming.sum(), *rows.shape[1:]), rows.dtype)
        data, received = (array.reshape(-1).view(np.uint8) for array in (rows, arrived))
        row_bytes = rows.itemsize * math.prod(rows.shape[1:])
        sizes, incoming = counts * row_bytes, incoming * row_bytes
        with ExitStack() as types:
            # All ranks must choose the same call, so they go by what all of them know.
            if self._longest_message * row_bytes * self.ranks <= LARGEST_COUNT:
                request = self._communicator.Ialltoallv(
                    [data, sizes.tolist(), MPI.BYTE], [received, incoming.tolist(), MPI.BYTE]
                )
            else:
                ones, zeros = [1] * self.ranks, [0] * self.ranks
                request = self._communicator.Ialltoallw(
                    [data, ones, zeros, _piece_types(sizes, types)],
                    [received, ones, zeros, _piece_types(incoming, types)],
                )
            # Every rank has arrived, and data moves only while the request is polled.
            self._wait(request, naps=False)
        return arrived

    def _wait(self, request: MPI.Request, naps: bool) -> None:
        start = time.perf_counter()
        while not request.Test():
            waited = time.perf_counter() - start
            # The others may be busy for hours, or blocked in a call that is not ours.
            if self._last_words is not None and waited > _GRACE_SECONDS:
                self._go_unheard(self._last_words)
            if self._roll_call is not None:
                self._roll_call.attend(waited)
            if naps and waited > _SPIN_SECONDS:
                time.sleep(min(waited / 50, _LONGEST_NAP_SECONDS))
            else:
                os.sched_yield()

    def _go_unheard(self, error: BaseException) -> None:
        raise error

    def abort(self, error: BaseException) -> NoReturn:
        if isinstance(error, MPI.Exception):
            cause = error.Get_error_string().strip().splitlines()[-1]
            error = CgmError(f"rank {self.rank} lost touch with another: {cause}")
        if not failures.is_shared(error) or failures.is_echo(error):
            # Such news may strike many ranks at once. The lowest gets to tell it.
            time.sleep(failures.turn_to_speak(self.rank))
        failures.report(error)
        time.sleep(_LAST_WORDS_SECONDS)  # launchers drop output that they have not read yet
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the library would add its own account
        # For any other communicator MPICH only asks the ranks to exit, and a stuck one will not.
        MPI.COMM_WORLD.Abort(failures.exit_status(error))

    def abort_unless_heard(self, error: BaseException) -> None:
        self._last_words = error

    def alive(self) -> bool:
        return not MPI.Is_finalized()

    def close(self) -> None:
        self._communicator.Free()


def _piece_types(sizes: Array, cleanup: ExitStack) -> list[MPI.Datatype]:
    """For each piece of a buffer a type that covers it: blocks and a rest, at 64-bit offsets."""
    block_bytes = (LARGEST_COUNT + 1) // 2
    block = MPI.BYTE.Create_contiguous(block_bytes)
    types = []
    for size, stop in zip(sizes.tolist(), np.cumsum(sizes).tolist(), strict=True):
        blocks, rest = divmod(size, block_bytes)
        piece = MPI.Datatype.Create_struct(
            [blocks, rest], [stop - size, stop - rest], [block, MPI.BYTE]
        )
        cleanup.callback(piece.Free)
        types.append(piece.Commit())
    block.Free()
    return types
