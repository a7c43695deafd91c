"""Which files count, wherever in a table a path points."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path, PurePath

from ....errors import InputError, InputWarning
from .delta import DELTA_LOG, delta_files, unread_table
from .spark import STREAM_LOG, streamed_files, uncommitted

_HUDI_LOG = ".hoodie"
_ICEBERG_LOG = re.compile(r"(v\d+|\d+-[-\w]{36})(\.gz)?\.metadata\.json(\.gz)?|snap-.*\.avro")
# Any other file in a table's folder is not the table's. Trino's parts start with a query's id.
_PART = re.compile(r"part-.*|\d{8}_\d{6}_\d{5}_.*|.*\.(parquet|orc|avro)")


def refuse_logged_table(folder: str | Path, names: Iterable[PurePath]) -> None:
    """For the kinds of table whose log is not read, given the files in a folder or archive."""
    for name in names:
        if name.parent.name == "metadata" and _ICEBERG_LOG.fullmatch(name.name):
            raise unread_table(folder, "an Iceberg table")
        if _HUDI_LOG in name.parts:
            raise unread_table(folder, "a Hudi table")
        if DELTA_LOG in name.parts:
            raise unread_table(folder, "a Delta table in an archive")


def logged_files(folder: Path) -> set[Path] | None:
    """The files that count, if this is the top of a table with a log."""
    if os.path.isdir(folder / DELTA_LOG):  # noqa: PTH112 (Path may raise)
        return {folder / name for name in delta_files(folder)}
    if os.path.isdir(folder / STREAM_LOG):  # noqa: PTH112
        return streamed_files(folder)
    marks = [*folder.glob(_HUDI_LOG), *folder.glob("metadata/*")]
    refuse_logged_table(folder, (mark.relative_to(folder) for mark in marks))
    return None


def _logged_around(folder: Path, logged: Callable[[Path], set[Path] | None]) -> set[Path] | None:
    """The same for the nearest table at or above a folder. What a table hides is no part of it."""
    for place in folder, *folder.parents:
        if (files := logged(place)) is not None or place.name.startswith(("_", ".")):
            return files
    return None


def within_table(folder: str, files: list[str]) -> list[str]:
    """In place of the files found in a folder, those that a table above it has there."""
    real = Path(folder).resolve()
    if not any(_PART.fullmatch(PurePath(file).name) for file in files):
        return files
    if (logged := _logged_around(real, logged_files)) is None:
        return files
    if not (inside := [file.relative_to(real) for file in logged if file.is_relative_to(real)]):
        raise InputError(
            f"cannot read {folder}: it lies in a table whose latest version has no files there; "
            "name the files to read them all the same"
        )
    return [str(folder / file) for file in inside]


def doubt_named_parts(paths: Iterable[str]) -> None:
    """A file that is named is read. But a shell's `*` names the replaced ones too."""
    folders = defaultdict(list)
    for path in map(Path, paths):
        if _PART.fullmatch(path.name) and os.path.isfile(path):  # noqa: PTH113
            folders[path.parent].append(path.name)
    logged = cache(logged_files)
    for folder, names in folders.items():
        try:
            real = folder.resolve()
            stale = uncommitted(str(folder), [entry.name for entry in folder.iterdir()])
            if (files := _logged_around(real, logged)) is not None:
                stale |= {name for name in names if real / name not in files}
            if not (name := min(stale.intersection(names), default="")):
                continue
            doubt = "its table has replaced it or never committed it; pass the folder instead"
        except InputError as error:
            name, doubt = names[0], f"it may hold deleted rows: {error}"
        except OSError:  # a file can be read in a folder that cannot be listed
            continue
        warnings.warn(f"{folder / name}: was read, but {doubt}", InputWarning, stacklevel=1)
        return
