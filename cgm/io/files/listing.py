"""The files that make up an input, and naming them in errors."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path, PurePath
from typing import NamedTuple

from ...errors import InputError
from .archives import members_of, open_member
from .opening import is_private, reading
from .table_logs.choosing import doubt_named_parts, logged_files, refuse_logged_table, within_table
from .table_logs.spark import uncommitted

FilePath = str | os.PathLike[str]
Paths = FilePath | Sequence[FilePath]

# What travels with data: its documents, scripts and checksums, and the litter of other programs.
_NO_DATA = re.compile(
    r"""read[-_ ]?me([-_. ].*)?
    | (licen[cs]e|copying|copyright|notice|changelog|notes|about|description|manifest)(\.txt)?
    | (md5|sha\d*|check)sums?(\.txt)? | (metadata|manifest|schema|datapackage|dataset_info)\.json
    | .*\.(md|rst|html?|pdf|docx?|bib|cff|ya?ml|toml|ini|py|ipynb|r|sh|sql|crc|md5|sha\d+)
    | thumbs\.db | .*_\$folder\$ | ~\$.* | .*~""",
    re.IGNORECASE | re.VERBOSE,
)


class Part(NamedTuple):
    """A file of an input. Its `size` is as stored, and None unless every rank can open it."""

    path: str
    size: int | None
    in_archive: bool = False


def as_paths(paths: Paths) -> list[str]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not listed:
        raise InputError("an input needs at least one file")
    return [os.fspath(path) for path in listed]


@contextmanager
def about(path: Paths) -> Iterator[None]:
    """Put the file's name before an error in its content, unless another's is there."""
    try:
        yield
    except InputError as error:
        if error.path is None:
            first, *others = as_paths(path)
            error.path = f"{first} and {len(others)} more" if others else first
            error.args = (f"{error.path}: {error}",)
        raise


def is_listed(within_folder: PurePath) -> bool:
    hidden = any(name[0] in "._" for name in within_folder.parts)
    return not hidden and not _NO_DATA.fullmatch(within_folder.name)


def list_files(paths: list[str]) -> list[str]:
    """A folder stands for the files in it, in natural order, except those such as _SUCCESS."""
    files = []
    for path in paths:
        files += _files_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112 ("" is none)
    return files


def list_parts(paths: list[str]) -> list[Part]:
    """The same, where a zip archive is a folder too."""
    parts = []
    doubt_named_parts(paths)
    for path in list_files(paths):
        with reading(path):
            if is_private(path) or not os.path.isfile(path):  # noqa: PTH113 (Path may raise)
                parts.append(Part(path, None))
            elif (path in paths or path.lower().endswith(".zip")) and (
                members := members_of(path)
            ) is not None:
                parts += _parts_in_archive(path, members)
            else:
                parts.append(Part(path, Path(path).stat().st_size))
    return parts


def _files_in(folder: str) -> list[str]:
    found: list[str] = []
    with reading(folder):
        for place, folders, names in os.walk(folder, onerror=_raise):
            if (logged := logged_files(Path(place))) is not None:
                if not logged:
                    raise InputError(
                        f"cannot read {place}: the table's latest version has no files"
                    )
                if place == folder:
                    return in_natural_order(list(map(str, logged)))
                found += map(str, logged)
                folders.clear()
                continue
            refuse_logged_table(folder, [PurePath(place, name) for name in names + folders])
            folders[:] = [name for name in folders if name[0] not in "._"]
            counting = set(names) - uncommitted(place, names)
            files = (Path(place, name) for name in counting if is_listed(PurePath(name)))
            # A link that leads nowhere is a lost part, which opening it will report.
            found += [str(file) for file in files if file.is_file() or not file.exists()]
        found = within_table(folder, found)
    if not found:
        raise InputError(f"cannot read {folder}: the folder holds no files of data")
    return in_natural_order(found)


def _raise(error: OSError) -> None:
    """A folder that cannot be listed may hold rows."""
    if os.path.basename(error.filename) != "lost+found":  # noqa: PTH119
        raise InputError(f"cannot read {error.filename}: {error.strerror}")


def _parts_in_archive(path: str, members: dict[str, int]) -> list[Part]:
    refuse_logged_table(path, list(map(PurePath, members)))
    if outside := [name for name in members if os.pardir in PurePath(name).parts]:
        raise InputError(f"{path} holds '{outside[0]}', which lies outside it; unpack it first")
    if not (names := [name for name in _committed(path, members) if is_listed(PurePath(name))]):
        raise InputError(f"cannot read {path}: the archive holds no files of data")
    return [Part(f"{path}/{name}", members[name], True) for name in in_natural_order(names)]


def _committed(path: str, members: Iterable[str]) -> Iterator[str]:
    def read(name: str) -> bytes:
        with ExitStack() as closer:
            return open_member(f"{path}/{name.lstrip('/')}", Path(path), closer)[0].read()

    for folder, group in groupby(sorted(members, key=os.path.dirname), os.path.dirname):
        names = {PurePath(member).name: member for member in group}
        yield from (names[name] for name in names.keys() - uncommitted(folder, names, read))


def in_natural_order(paths: list[str]) -> list[str]:
    return sorted(
        paths, key=lambda name: (re.sub(r"\d+", lambda run: run[0].zfill(20), name), name)
    )
