"""What Databricks and Spark's streaming leave beside plain parts, to say which are committed."""

import json
import re
from collections.abc import Callable, Collection
from pathlib import Path, PurePath
from urllib.parse import unquote

from ....errors import InputError

STREAM_LOG = "_spark_metadata"
_TRANSACTION = re.compile(r"-tid-(\d+)-")


def _read(path: str) -> bytes:
    return Path(path).read_bytes()


def uncommitted(
    folder: str, names: Collection[str], read: Callable[[str], bytes] = _read
) -> set[str]:
    """Of the files in one folder, the parts that Databricks has replaced or never committed."""
    begun = {name.split("_")[2] for name in names if re.match("_(started|committed)_", name)}
    added: set[str] = set()
    removed: set[str] = set()
    for name in names:
        if re.fullmatch(r"_committed_(vacuum)?\d+", name):
            try:
                commit = json.loads(read(str(PurePath(folder, name))))
                added.update(map(_stem, commit["added"]))
                removed.update(map(_stem, commit["removed"]))
            except (ValueError, LookupError, TypeError, AttributeError):
                raise InputError(f"{folder}/{name} is not a whole commit of Databricks") from None
    # The marks of old transactions are cleaned away, and their parts stay.
    marked = (name for name in names if (own := _TRANSACTION.search(name)) and own[1] in begun)
    removed |= set(map(_stem, marked)) - added
    return {name for name in names if _stem(name) in removed} if removed else set()


def streamed_files(table: Path) -> set[Path]:
    """A stream's committed parts. They go by name, since its log has the paths of their writing."""
    names = set()
    for batch in (table / STREAM_LOG).iterdir():
        if re.fullmatch(r"\d+(\.compact)?", batch.name):
            try:
                _version, *lines = batch.read_bytes().splitlines()
                names |= {PurePath(unquote(json.loads(line)["path"])).name for line in lines}
            except (ValueError, LookupError, TypeError, AttributeError):
                raise InputError(f"{batch} is not a whole commit of a Spark stream") from None
    files = {file for file in table.rglob("*") if file.name in names}
    if lost := names - {file.name for file in files}:
        raise InputError(
            f"{table} lacks {min(lost)}, which {STREAM_LOG} lists; "
            "remove that folder to read the files that are there"
        )
    return files


def _stem(name: str) -> str:
    """A part may have been packed or unpacked since."""
    return name.partition(".")[0]
