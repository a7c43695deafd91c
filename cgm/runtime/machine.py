"""The superstep layer: the one way in which ranks communicate."""

import functools
import math
import zlib
from collections.abc import Callable, Sequence
from contextlib import ContextDecorator
from types import TracebackType
from typing import Any, NamedTuple, Self, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ..dtypes import Array
from ..errors import CgmError, DivergenceError, InputError
from . import failures
from ._headers import as_words, column_total, digest, rows_leaving
from ._pages import start_recycling, stop_recycling
from .ledger import Ledger, Round
from .transports import connect
from .transports.base import Transport

CONTROL_WORDS = 8
Word = SupportsIndex | np.bool_

# The words of a header, all of which _headers.pyx lists.
_FAILED, _LEAVING, _STEP, _CONTROL = 0, 1, 2, 8
HEADER_WORDS = _CONTROL + CONTROL_WORDS
_QUIETLY, _WITH_ECHO, _WITH_REPORT = 1, 2, 3  # ways of _LEAVING
_NOTHING, _WORD = np.empty(0, np.uint8), np.dtype(np.int64)


class _Digest(NamedTuple):
    """All ranks' headers in brief. Sizes are in bytes; the last two describe the round before."""

    failed: int
    leaving: int
    diverged: int
    most_sent: int
    all_sent: int
    most_kept: int
    compute_ns: int
    most_received: int
    least_communication_ns: int


class _Step(NamedTuple):
    """What all ranks must agree on in a round."""

    operation: str
    description: str
    checksum: int
    row_bytes: int


class _OpenRound(NamedTuple):
    incoming: Array
    headers: Array
    digest: _Digest


class Delivery(NamedTuple):
    """What a round brought: rows in order of sender, how many from each, and control words."""

    rows: Array
    counts: Array
    control: Array


class Machine:
    """This rank's view of a coarse-grained multicomputer.

    `Machine()` joins the MPI job that started the process, or is a single rank outside
    one; `Machine(comm)` runs on an mpi4py communicator. All ranks must call the collective
    methods, and whatever is built on them, in the same order. A rank that has waited
    `timeout` seconds for another MPI process aborts the job.
    """

    def __init__(self, comm: Any = None, *, timeout: float | None = None) -> None:
        if timeout is not None and not 0 < timeout < 1e9:
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
        self._transport = comm if isinstance(comm, Transport) else connect(comm, timeout)
        self.rank: int = self._transport.rank
        self.ranks: int = self._transport.ranks
        self.ledger = Ledger(
            self.ranks, simulated=self.ranks > 1 and not self._transport.spans_processes
        )
        self.phases: tuple[str, ...] = ()
        self._closed = False
        self._silence = np.zeros(self.ranks, np.int64)
        self._received_bytes = self._communication_ns = 0
        self._resumed_ns = self._transport.clock()
        # Whoever brings a transport sees to the end, and may make any number of machines on it.
        if self._transport.spans_processes and self._transport is not comm:
            failures.close_at_exit(self._close)

    def __repr__(self) -> str:
        return f"Machine(rank={self.rank}, ranks={self.ranks})"

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process is closed, but keeps its rank and ledger."""
        return {key: value for key, value in vars(self).items() if key != "_transport"} | {
            "_closed": True
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._close(error)

    def phase(self, name: str) -> "_Phase":
        """Name the rounds inside in the ledger. An exception that leaves it reaches all ranks."""
        return _Phase(self, name)

    def exchange(
        self,
        rows: Array,
        counts: ArrayLike,
        *,
        control: Sequence[Word] = (),
        operation: str = "exchange",
        only_if: Callable[[Array], bool] | None = None,
    ) -> Delivery:
        """One round: the first `counts[0]` rows go to rank 0, the next `counts[1]` to rank 1, …

        Rows have the same type and shape on every rank. Up to eight integers of `control`
        reach all ranks in the header. `only_if` sees every rank's control words before any
        row moves, and must say the same on all ranks. If it says no, no rows arrive, and the
        returned counts tell how many would have.
        """
        rows, counts = np.ascontiguousarray(rows), np.ascontiguousarray(counts, _WORD)
        step = _exchange_step(operation, rows.dtype, rows.shape[1:], len(control), self.phases)
        sent = rows_leaving(counts, len(rows), self.rank, self.ranks) * step.row_bytes
        opened = self._open_round(step, rows, counts, sent, as_words(control))
        words = opened.headers[:, _CONTROL : _CONTROL + len(control)].copy()
        if only_if is not None and not only_if(words):
            return Delivery(rows[:0], opened.incoming, words)
        return Delivery(self._send_rows(step, rows, counts, opened), opened.incoming, words)

    def share(self, *words: Word) -> Array:
        """One round of headers alone: returns every rank's integers, a row per rank."""
        return self._headers_with(words)[:, _CONTROL : _CONTROL + len(words)].copy()

    def total(self, value: Word) -> int:
        """One round: the sum of an integer over all ranks."""
        return column_total(self._headers_with((value,)), _CONTROL)

    def close(self) -> None:
        """A last round, which completes the ledger and brings any error still under way."""
        self._close(None)

    def _close(self, error: BaseException | None) -> None:
        if self._closed or not self._transport.alive():
            return
        if isinstance(error, SystemExit) and not error.code:
            error = None
        if error is not None and not isinstance(error, Exception | SystemExit):
            self._closed = True
            self._transport.abort(error)
        known = error is not None and failures.is_shared(error)
        news, leaving = None if known else error, _QUIETLY
        if error is not None:
            leaving = _WITH_ECHO if failures.is_echo(error) else _WITH_REPORT
            self._transport.abort_unless_heard(error)
        try:
            step = _step("close", "its end", 0, ())
            last = self._open_round(step, _NOTHING, self._silence, 0, (), news, leaving)
        except DivergenceError:
            if not known:
                raise
        else:
            # The rank that was to report the error may have caught it.
            if error is not None and self.rank == last.headers[:, _LEAVING].argmax():
                failures.shared(error, report=True)
        self._transport.close()

    def _headers_with(self, words: Sequence[Word]) -> Array:
        step = _step("share", "share", len(words), self.phases)
        return self._open_round(step, _NOTHING, self._silence, 0, as_words(words)).headers

    def _announce(self, error: Exception) -> None:
        if not failures.is_shared(error) and not self._closed:
            step = _step("failure", "a failure", 0, self.phases)
            self._open_round(step, _NOTHING, self._silence, 0, (), error)

    def _open_round(
        self,
        step: _Step,
        rows: Array,
        counts: Array,
        sent_bytes: int,
        control: Sequence[int],
        error: BaseException | None = None,
        leaving: int = 0,
    ) -> _OpenRound:
        """Exchange headers, and raise if some rank has failed or is at another step."""
        if self._closed:
            raise CgmError("the machine is closed")
        kept_bytes = len(rows) * step.row_bytes - sent_bytes
        status = error is not None, leaving, step.checksum, sent_bytes, kept_bytes
        opened = self._record_headers(step.operation, rows, counts, status, control)
        self._closed = bool(opened.digest.leaving)
        if opened.digest.failed:
            self._raise_failure(int(opened.headers[:, _FAILED].argmax()), error)
        elif opened.digest.diverged:
            self._raise_divergence(opened.headers, step.description)
        return opened

    def _record_headers(
        self,
        operation: str,
        data: Array,
        counts: Array,
        status: Sequence[int],
        control: Sequence[int],
    ) -> _OpenRound:
        start = self._transport.clock()
        times = start - self._resumed_ns, self._received_bytes, self._communication_ns
        header = (*status, *times, *control, *[0] * (CONTROL_WORDS - len(control)))
        try:
            incoming, headers = self._transport.exchange_headers(counts, header, data)
        except BaseException as error:
            self._closed = True
            self._transport.abort(error)
        found, rows = _Digest(*digest(headers)), self.ledger.rows
        if rows:
            rows[-1].h = max(rows[-1].h, _words(found.most_received))
            # The last rank to arrive waited least, so its time is that of the round itself.
            rows[-1].communication_seconds = found.least_communication_ns / 1e9
        h = len(control) * (self.ranks - 1)
        rows.append(Round(self.phases, operation, h, h * self.ranks, found.compute_ns / 1e9, 0.0))
        opened = _OpenRound(incoming, headers, found)
        self._resumed_ns = self._transport.clock()
        self._received_bytes, self._communication_ns = 8 * h, self._resumed_ns - start
        return opened

    def _send_rows(self, step: _Step, rows: Array, counts: Array, opened: _OpenRound) -> Array:
        start = self._resumed_ns
        try:
            received = self._transport.exchange_rows(rows, counts, opened.incoming)
        except BaseException as error:
            self._closed = True
            self._transport.abort(error)
        row = self.ledger.rows[-1]
        row.h += _words(opened.digest.most_sent)
        row.words += _words(opened.digest.all_sent)
        row.kept = _words(opened.digest.most_kept)
        self._received_bytes += (len(received) - opened.incoming.item(self.rank)) * step.row_bytes
        self._resumed_ns = self._transport.clock()
        self._communication_ns += self._resumed_ns - start
        return received

    def _tell_all(self, text: str, *speakers: int) -> list[str]:
        """An unchecked round, for ranks that are out of step: the text of each speaker."""
        spoken = text.encode(errors="backslashreplace") if self.rank in speakers else b""
        data = np.frombuffer(spoken * self.ranks, np.uint8)
        counts = np.full(self.ranks, len(spoken), _WORD)
        step = _step("failure", "a failure", 0, ())
        status = 0, 0, 0, len(data) - len(spoken), len(spoken)
        opened = self._record_headers(step.operation, data, counts, status, ())
        heard, stops = self._send_rows(step, data, counts, opened), np.cumsum(opened.incoming)
        return [
            heard[stops[rank] - opened.incoming[rank] : stops[rank]].tobytes().decode()
            for rank in speakers
        ]

    def _raise_failure(self, first: int, error: BaseException | None) -> None:
        """Raise the error of the lowest failed rank; that rank goes on to raise its own."""
        if error is not None and self.rank == first:
            self._tell_all(failures.encode(error, first), first)
            failures.shared(error, report=True)
        else:
            raise failures.shared(
                failures.decode(self._tell_all("", first)[0]), report=False
            ) from None

    def _raise_divergence(self, headers: Array, step: str) -> None:
        one = int(headers[:, _LEAVING].argmin())
        other = int(np.argmax(headers[:, _STEP] != headers[one, _STEP]))
        steps = self._tell_all(step, one, other)
        message = (
            f"ranks reached different supersteps: rank {one} is at {steps[0]}, "
            f"rank {other} at {steps[1]}"
        )
        raise failures.shared(DivergenceError(message), report=self.rank == one)


class _Phase(ContextDecorator):
    """A class, because a generator would cost more than the round inside it."""

    def __init__(self, machine: Machine, name: str) -> None:
        self._machine, self._name = machine, name

    def _recreate_cm(self) -> "_Phase":
        return _Phase(self._machine, self._name)

    def __enter__(self) -> None:
        self._outer = outer = self._machine.phases
        self._machine.phases = (*outer, self._name)
        self._allocator = None if outer else start_recycling()

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        try:
            if isinstance(error, Exception):
                self._machine._announce(error)
        finally:
            self._machine.phases = self._outer
            if not self._outer:
                stop_recycling(self._allocator)


@functools.lru_cache(1024)
def _exchange_step(
    operation: str,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    control_words: int,
    phases: tuple[str, ...],
) -> _Step:
    if dtype.hasobject or dtype.kind == "T":
        raise TypeError(f"rows of type {dtype} hold pointers and cannot be sent")
    if not (row_bytes := dtype.itemsize * math.prod(shape)):
        raise ValueError("a row must hold at least one byte")
    row_type = dtype.str if dtype.names is None else dtype.descr
    what = f"{operation} of {row_type}{list(shape) or ''}"
    return _step(operation, what, control_words, phases, row_bytes)


@functools.lru_cache(1024)
def _step(
    operation: str, what: str, control_words: int, phases: tuple[str, ...], row_bytes: int = 1
) -> _Step:
    if control_words > CONTROL_WORDS:
        raise ValueError(f"a header holds at most {CONTROL_WORDS} control words")
    if control_words:
        what += f" with {control_words} control words"
    if phases:
        what += f" in phase '{' / '.join(phases)}'"
    return _Step(operation, what, zlib.crc32(what.encode()), row_bytes)


def _words(size_in_bytes: int) -> int:
    return (size_in_bytes + 7) // 8
