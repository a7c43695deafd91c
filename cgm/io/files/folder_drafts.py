"""Output folders with a part from each rank, and replacing an earlier one.

Other runs may be replacing the same folder. No lock keeps them out, since Lustre is often mounted
without locks: each step is a rename, and is repeated if another run came between.
"""

import errno
import functools
import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import CgmError, InputError
from ...runtime.watchdog import remove

_PART = re.compile(r"cgm-part-\d{5,}\.parquet")
_MOST_REPEATS = 100  # each means that another run has moved the folder


def is_parts_folder(path: str) -> bool:
    return path.lower().endswith(f".parquet{os.sep}")


def part_name(rank: int) -> str:
    """The prefix tells these parts from those of other programs, which are never replaced."""
    return f"cgm-part-{rank:05}.parquet"


def repeated_if_replaced(check: Callable[..., None]) -> Callable[..., None]:
    """A check of a path fails only if one and the same thing was there from its start to end."""

    @functools.wraps(check)
    def steady(path: str, *args: Any, **options: Any) -> None:
        for _ in range(_MOST_REPEATS):
            before = _identity(path)
            try:
                return check(path, *args, **options)
            except (CgmError, OSError):
                if before is not None and before == _identity(path):
                    raise
        return check(path, *args, **options)

    return steady


def _identity(path: str) -> tuple[int, int] | None:
    with suppress(OSError):
        status = Path(path).stat()
        return status.st_ino, status.st_ctime_ns
    return None


@repeated_if_replaced
def require_replaceable(path: str) -> None:
    """The name must be free, or that of a folder with nothing but parts."""
    if not (target := Path(os.path.realpath(path))).exists():
        return
    if not target.is_dir():
        raise InputError(f"cannot write {path}: it is a file, and not a folder")
    for entry in sorted(target.iterdir()):
        if not (_PART.fullmatch(entry.name) and entry.is_file()):
            raise InputError(
                f"cannot write {path}: the folder holds '{entry.name}', which cgm did not write"
            )


def replace_folder(draft: Path, target: Path) -> None:
    """No rename replaces a full folder, so the earlier one steps aside, and returns on failure."""
    earlier = draft.with_suffix(".replaced")
    try:
        for _ in range(_MOST_REPEATS):
            if _took_place(draft, target):
                return
            remove(earlier)
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
                target.rename(earlier)
        draft.rename(target)
    except BaseException:
        with suppress(FileNotFoundError):
            _took_place(earlier, target)
        raise
    finally:
        # If it could not return, it is all that is left of the earlier result.
        if not draft.exists() or target.exists():
            remove(earlier)


def _took_place(folder: Path, target: Path) -> bool:
    """Rename the folder, unless a full one has that name."""
    try:
        folder.rename(target)
    except OSError as error:
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
            return False
        raise
    return True
