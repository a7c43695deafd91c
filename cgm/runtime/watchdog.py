"""A small process that acts for this one when it is killed or stuck, and so cannot.

It waits on a pipe, whose other end closes however this process ends. It has a session of its own,
because launchers kill whole process groups. It runs this file as a script, which imports nothing
of cgm.
"""

import contextlib
import os
import select
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator


def removing_after_death(path: os.PathLike[str]) -> contextlib.AbstractContextManager[None]:
    """Remove this file or folder if the process dies inside the block."""
    return _watching("remove", os.fspath(path))


def remove(path: str | os.PathLike[str]) -> None:
    """Remove a file, or a folder with all in it, as far as that is possible."""
    try:
        os.unlink(path)  # noqa: PTH108 (pathlib is slow to import)
    except OSError:
        # Ranks that still write into the folder do not find it under another name.
        gone = f"{os.fspath(path)}.gone"
        with contextlib.suppress(OSError):
            os.rename(path, gone)  # noqa: PTH104
        for folder in path, gone:
            shutil.rmtree(folder, ignore_errors=True)


def stopping_after_death(process: int) -> contextlib.AbstractContextManager[None]:
    """Terminate that process if this one dies inside the block."""
    return _watching("stop", str(process))


def deadline(seconds: float, message: str) -> contextlib.AbstractContextManager[None]:
    """Print the message and kill this process if the block takes longer, even in C code."""
    return _watching("deadline", str(os.getpid()), str(seconds), message)


@contextlib.contextmanager
def _watching(*orders: str) -> Iterator[None]:
    with subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, *orders],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=None if orders[0] == "deadline" else subprocess.DEVNULL,
        env={name: value for name, value in os.environ.items() if name.endswith("LIBRARY_PATH")},
        start_new_session=True,
    ) as watcher:
        try:
            yield
        finally:
            watcher.kill()


def _watch(order: str, subject: str, seconds: str = "", message: str = "") -> None:
    died = select.select([sys.stdin], [], [], float(seconds) if seconds else None)[0]
    with contextlib.suppress(OSError):
        if order == "remove":
            remove(subject)
        elif order == "stop":
            os.kill(int(subject), signal.SIGTERM)
        elif not died:
            print(message, file=sys.stderr, flush=True)
            os.kill(int(subject), signal.SIGKILL)


if __name__ == "__main__":
    _watch(*sys.argv[1:])
