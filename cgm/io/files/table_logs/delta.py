"""The files of a Delta table's latest version: a checkpoint, and the commits after it."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import unquote

from ....errors import InputError
from ...extras import require_library

DELTA_LOG = "_delta_log"
_NEWEST_READER = 3
# A reader must refuse a feature that it does not know. These change nothing unless they are used.
_HARMLESS_FEATURES = {
    "columnMapping",
    "deletionVectors",
    "timestampNtz",
    "typeWidening",
    "v2Checkpoint",
    "vacuumProtocolCheck",
    "variantType",
}
_COMMIT = re.compile(r"(\d{20})\.json")
# Classic, one of several parts, or named by a UUID.
_CHECKPOINT = re.compile(
    r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.([-\w]{36}))?\.(?:parquet|json)"
)
# A checkpoint's tombstones are not among these, since it adds no file that they remove.
_CHECKPOINT_FIELDS = [
    "add.path",
    "add.partitionValues",
    "add.deletionVector",
    "metaData.configuration",
    "protocol",
    "sidecar.path",
]
_Action = dict[str, Any]


def unread_table(folder: str | Path, what: str) -> InputError:
    return InputError(
        f"{folder} holds {what}, which cgm does not read; export its rows as plain Parquet"
    )


def delta_files(table: Path) -> list[str]:
    """Their paths within the table."""
    live: dict[str, _Action] = {}
    settings: dict[str, _Action] = {"protocol": {}, "metaData": {}}
    for file in _log_files(table):
        try:
            actions = list(_actions(file))
            # One commit may remove a file and add it again, in either order.
            for action in actions:
                if action.get("remove"):
                    live.pop(unquote(action["remove"]["path"]), None)
            for action in actions:
                if action.get("add"):
                    live[unquote(action["add"]["path"])] = action["add"]
                settings |= {kind: action[kind] for kind in settings if action.get(kind)}
            feature = _unread_setting(settings["protocol"], settings["metaData"])
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(
                    f"cannot read {error.filename or file}: {error.strerror}"
                ) from None
            kind = "commit" if _COMMIT.fullmatch(file.name) else "checkpoint"
            raise InputError(f"{file} is not a whole {kind} of a Delta table") from None
    if feature := feature or _unread_file(live):
        raise unread_table(table, f"a Delta table with {feature}")
    return list(live)


def _log_files(table: Path) -> list[Path]:
    """Those to replay. All commits are preferred to a checkpoint, which is only their summary."""
    commits: dict[int, Path] = {}
    checkpoints: dict[tuple[int, int, str], list[Path]] = defaultdict(list)
    for file in sorted((table / DELTA_LOG).iterdir()):
        if name := _COMMIT.fullmatch(file.name):
            commits[int(name[1])] = file
        elif name := _CHECKPOINT.fullmatch(file.name):
            checkpoints[int(name[1]), int(name[2] or 1), name[3] or ""].append(file)
    latest = max([*commits, *(key[0] for key in checkpoints)], default=0)
    # A writer that failed leaves some parts of a checkpoint.
    whole = [(key[0], files) for key, files in checkpoints.items() if len(files) == key[1]]
    for version, files in [(-1, []), *reversed(whole)]:
        later = [file for number, file in commits.items() if number > version]
        if len(later) == latest - version:
            return files + later
    raise unread_table(table, "a Delta table whose log lacks commits that no checkpoint replaces")


def _actions(file: Path) -> Iterator[_Action]:
    for action in _rows(file):
        if action.get("sidecar"):
            name = PurePath(unquote(action["sidecar"]["path"])).name
            yield from _rows(file.parent / "_sidecars" / name)
        yield action


def _rows(file: Path) -> Iterator[_Action]:
    if file.suffix == ".json":
        yield from (json.loads(line) for line in file.read_bytes().splitlines() if line.strip())
        return
    require_library("pyarrow", str(file))
    import pyarrow.parquet as pq

    with file.open("rb") as stream:
        for batch in pq.ParquetFile(stream).iter_batches(columns=_CHECKPOINT_FIELDS):
            yield from batch.to_pylist()


def _unread_setting(protocol: _Action, metadata: _Action) -> str | None:
    if (version := protocol.get("minReaderVersion", 1)) > _NEWEST_READER:
        return f"reader version {version}"
    # A map is an object in JSON, and a list of pairs in Parquet.
    if dict(metadata.get("configuration") or ()).get("delta.columnMapping.mode", "none") != "none":
        return "column mapping"
    if unknown := set(protocol.get("readerFeatures") or ()) - _HARMLESS_FEATURES:
        return f"the feature {min(unknown)}"
    return None


def _unread_file(live: dict[str, _Action]) -> str | None:
    for name, added in live.items():
        if added.get("deletionVector"):
            return "deletion vectors"
        if ":/" in name or name.startswith(os.sep) or os.pardir in PurePath(name).parts:
            return "files outside its folder"
        if any(f"{key}=" not in unquote(name) for key in dict(added.get("partitionValues") or ())):
            return "partition values that its folders' names do not show"
    return None
