"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from ...errors import InputError, OutputError
from ...primitives.collectives import broadcast_settings
from ...runtime.machine import Machine
from ...runtime.watchdog import remove, removing_after_death
from .folder_drafts import (
    is_parts_folder,
    repeated_if_replaced,
    replace_folder,
    require_replaceable,
)
from .opening import explain
from .visibility import attempts, await_file, descriptor, refresh
from .write_shares import Run, Section, deal_blocks


@contextmanager
def writing(path: str, rank: int = 0) -> Iterator[None]:
    """Turn whatever goes wrong with an output into an error that names it."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot write {path}: {explain(error, rank)}") from None


@repeated_if_replaced
def require_writable(path: str, as_folder: bool = False) -> None:
    with writing(path):
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
        if as_folder and is_parts_folder(path):
            require_replaceable(path)
        elif as_folder and target.exists() and not target.is_dir():
            raise InputError(f"cannot write {path}: it is not a folder")
        elif not as_folder and (
            path.endswith(os.sep) or (target.exists() and not target.is_file())
        ):
            raise InputError(f"cannot write {path}: it is not a regular file")
        protected = target.exists() and not os.access(target, os.W_OK)
        if protected or not os.access(target.parent, os.W_OK | os.X_OK):
            raise InputError(f"cannot write {path}: permission denied")


class Staging:
    """Hidden drafts beside their targets, which `commit` renames. The rest are removed on exit.

    One rank creates and commits them; others write to the drafts by name.
    """

    def __init__(self) -> None:
        self._drafts: dict[str, Path] = {}
        self._sizes: dict[str, int | None] = {}
        self._folder_checks: dict[str, Callable[[str], None]] = {}
        self._watchdogs = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        for draft in self._drafts.values():
            remove(draft)
        self._watchdogs.close()

    def create(self, path: str, size: int | None = None) -> Path:
        """An empty draft. If a size is given, it must have grown to that by the commit."""
        require_writable(path)
        return self._start(path, size, Path.touch)

    def create_folder(self, path: str, check: Callable[[str], None] = require_replaceable) -> Path:
        """An empty draft of a folder. The commit removes all in its place, if `check` lets it."""
        require_writable(path, as_folder=True)
        self._folder_checks[path] = check
        return self._start(path, None, Path.mkdir)

    def _start(self, path: str, size: int | None, make: Callable[..., None]) -> Path:
        target = Path(os.path.realpath(path))
        with writing(path):
            draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.partial")
            self._drafts[path], self._sizes[path] = draft, size
            self._watchdogs.enter_context(removing_after_death(draft))
            make(draft, exist_ok=False)
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
        return draft

    def commit(self) -> None:
        """Check every draft before any replaces its target."""
        for path, draft in self._drafts.items():
            with writing(path):
                if check := self._folder_checks.get(path):
                    check(path)
                else:
                    require_complete(draft, self._sizes[path])
        for path, draft in self._drafts.items():
            with writing(path):
                rename = replace_folder if draft.is_dir() else Path.replace
                rename(draft, Path(os.path.realpath(path)))
        self._drafts.clear()


@contextmanager
def staged(machine: Machine, path: str) -> Iterator[Staging]:
    """A phase at whose end the draft has become this file, which all ranks can then open."""
    # After a failure the draft outlasts the phase, or a rank would wait for it to appear.
    with Staging() as staging, machine.phase("write"):
        yield staging
        staging.commit()
        machine.share()
        refresh(path)


def write_sections(
    machine: Machine,
    staging: Staging,
    path: str,
    header: bytes,
    sections: Sequence[Section],
) -> None:
    """Four rounds: rank 0's header, then the sections, in a draft that is complete on return."""
    size, runs = deal_blocks(machine, [Section.of(b"" if machine.rank else header), *sections])
    # The draft starts empty: were it made at full size, its size would prove nothing.
    draft = broadcast_settings(machine, machine.rank or str(staging.create(path, size)))
    if runs:
        with writing(path, machine.rank):
            _write_runs(Path(draft), runs)
    machine.share()


def _write_runs(draft: Path, runs: Sequence[Run]) -> None:
    await_file(draft)
    with descriptor(draft, os.O_WRONLY) as file:
        for offset, pieces in runs:
            at = offset
            for piece in pieces:
                left = piece.data
                while left:
                    written = os.pwrite(file, left, at)
                    left, at = left[written:], at + written
        # A server may report a full disk or quota only now, or on closing.
        os.fsync(file)


def require_complete(draft: Path, size: int | None) -> None:
    for _ in attempts(draft):
        with descriptor(draft, os.O_WRONLY) as file:
            os.fsync(file)
            if size in (None, found := os.fstat(file).st_size):
                return
            # Where even opening trusts the cache (NFS with nocto), a change brings fresh facts.
            with suppress(OSError):
                os.utime(file)
    raise OSError(f"the file system holds {found} bytes, and {size} were written")
