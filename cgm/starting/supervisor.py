"""Running a launcher so that its job never outlives this process, and ends with one message."""

import os
import re
import selectors
import signal
import subprocess
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import TextIO

from ..errors import CgmError
from ..runtime.streams import write_bytes
from ..runtime.watchdog import stopping_after_death
from .remarks import Marks, Remarks

_PATIENCE_SECONDS = 4
_CHUNK_BYTES = 1 << 16


def supervise(command: Sequence[str], environment: Mapping[str, str]) -> int:
    """Run a job to its end, and return its exit status."""
    job = Job(command, environment)
    try:
        return job.finish()
    finally:
        job.stop()


class Job:
    """A running launcher. Its output passes through this process's streams, for notebooks.

    One that `listens` can be told lines, and its ranks answer with marks.
    """

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str], listens: bool = False
    ) -> None:
        with ExitStack() as cleanup:
            self._process = process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE if listens else subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **environment},
                close_fds=False,
                process_group=0,  # Ctrl-C comes here alone
            )
            cleanup.enter_context(process)
            cleanup.callback(_stop, process)
            cleanup.enter_context(stopping_after_death(process.pid))
            self._cleanup = cleanup.pop_all()
        assert process.stdout
        assert process.stderr
        self.has_complained = False  # on standard error, since it was last told something
        self._marks: Counter[int] = Counter()
        self._output, self._errors = Remarks(), Remarks()
        self._selector = selectors.PollSelector()
        for pipe, remarks in (process.stdout, self._output), (process.stderr, self._errors):
            self._selector.register(pipe, selectors.EVENT_READ, (Marks(self._marks), remarks))

    @property
    def is_talking(self) -> bool:
        return bool(self._selector.get_map())

    @property
    def passes_marks(self) -> bool:
        """Whether both streams are open, and have carried a mark."""
        return sum(key.data[0].any_came for key in self._selector.get_map().values()) == 2

    def has_ended(self, seconds: float) -> bool:
        """Waits that long if its streams are closed, which a launcher may do and run on."""
        if not self.is_talking:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
                return True
        return False

    def tell(self, line: str) -> None:
        """Launchers pass their standard input on to rank 0."""
        assert self._process.stdin
        self.has_complained = False
        with suppress(BrokenPipeError):  # `finish` will say why
            self._process.stdin.write(f"{line}\n".encode())

    def relay(self, seconds: float | None = None) -> bool:
        """Pass on what the job prints next; false if it is silent for that long."""
        ready = self._selector.select(seconds) if self.is_talking else []
        for key, _ in ready:
            marks, remarks = key.data
            if chunk := os.read(key.fd, _CHUNK_BYTES):
                chunk = marks.without(chunk)
            else:
                self._selector.unregister(key.fd)
                chunk = marks.held
            if remarks is self._errors:
                chunk = chunk.replace(b"\0", b"")  # Open MPI ends its remarks so
            self._pass_on(remarks, remarks.without(chunk))
        return bool(ready)

    def marks(self, number: int) -> int:
        """How many marks with this number have come. Earlier numbers are forgotten."""
        del self._marks[number - 1]
        return self._marks[number]

    def flush(self) -> None:
        """Pass on what was held back because it looked like the start of a remark."""
        for remarks in self._output, self._errors:
            held, remarks.held = remarks.held, b""
            self._pass_on(remarks, held)

    def finish(self) -> int:
        """Wait for the job's end, and return its exit status. Raises if a process was killed."""
        while self.is_talking:
            self.relay()
        self.flush()
        status, obituary = self._process.wait(), self._output.obituary or self._errors.obituary
        if obituary or status < 0 or status > 128:
            raise CgmError(_cause_of_death(obituary, status))
        return status

    def terminate(self) -> None:
        """Any thread may call this."""
        self._process.terminate()

    def stop(self) -> None:
        """End the job if it still runs, and release all that it holds."""
        with self._cleanup:
            _stop(self._process)  # while the watchdog still stands by

    def _pass_on(self, remarks: Remarks, text: bytes) -> None:
        if text and remarks is self._output:
            _write(sys.stdout, text)
        elif text and not self._output.obituary:
            self.has_complained = True
            _write(sys.stderr, text)


def _write(stream: TextIO, chunk: bytes) -> None:
    try:
        write_bytes(stream, chunk)
    except OSError as error:
        raise CgmError(f"cannot write standard output: {error.strerror}") from None


def _stop(job: "subprocess.Popen[bytes]") -> None:
    """A launcher takes its ranks along when it is terminated, and they notice if it is killed."""
    if job.poll() is None:
        job.terminate()
        with suppress(subprocess.TimeoutExpired):
            job.communicate(timeout=_PATIENCE_SECONDS)
        job.kill()


def _cause_of_death(obituary: bytes, status: int) -> str:
    text = obituary.decode(errors="replace")
    host, code = (
        re.search(r"(?:RUNNING AT|on node)\s(\S+)", text),
        re.search(r"signal\s(\d+)", text),
    )
    number = int(code[1]) if code else abs(status) % 128
    who = "the launcher" if status < 0 else "a rank" + (f" on {host[1]}" if host else "")
    if obituary and not code:
        return f"{who} ended abruptly, with status {status}"
    hint = "; the system does that when memory runs out" * (number == signal.SIGKILL)
    return f"{who} was killed by signal {number}{hint}"
