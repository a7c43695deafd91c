"""What the caller and its ranks hand to each other, in files. The only module that pickles."""

import mmap
import pickle
import traceback
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from ...errors import RankError

_ALIGNMENT = 64
# A mapping holds a file descriptor, and a caller may keep thousands of small results.
_SMALLEST_MAPPED_BYTES = 1 << 23


class Order(NamedTuple):
    """One call. `directory` is the caller's current one, unless the ranks were started in it."""

    number: int
    timeout: float | None
    directory: str | None
    search_path: list[str]


class Outcome(NamedTuple):
    value: Any = None
    error: BaseException | None = None
    warnings: tuple[tuple[str, type[Warning]], ...] = ()


def program_file(folder: Path, number: int) -> Path:
    """No name is used twice, because NFS remembers what it found under one."""
    return folder / f"{number}.program"


def outcome_file(folder: Path, number: int, rank: int) -> Path:
    return folder / f"{number}.rank-{rank}"


def save(path: Path, value: Any) -> None:
    """The file appears whole."""
    buffers: list[pickle.PickleBuffer] = []
    body = cloudpickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    draft = path.with_name(f"{path.name}.draft")
    try:
        with draft.open("wb") as file:
            pickle.dump((body, [buffer.raw().nbytes for buffer in buffers]), file)
            for buffer in buffers:
                file.write(bytes(-file.tell() % _ALIGNMENT))
                file.write(buffer.raw())
        draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)


def load(path: Path, may_map: bool = True) -> Any:
    """Large arrays are mapped, so that each rank reads only the parts that it touches."""
    with path.open("rb") as file:
        body, sizes = pickle.load(file)
        offset = file.tell()
        if may_map and sum(sizes) >= _SMALLEST_MAPPED_BYTES:
            content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        else:
            content = memoryview(mmap.mmap(-1, path.stat().st_size, access=mmap.ACCESS_COPY))
            file.readinto(content[offset:])
    buffers = []
    for size in sizes:
        offset += -offset % _ALIGNMENT
        buffers.append(content[offset : offset + size])
        offset += size
    return pickle.loads(body, buffers=buffers)


def portable(error: BaseException, rank: int) -> BaseException:
    """The error with its traceback as a note, or a stand-in if it would not survive pickling."""
    note = f"On rank {rank}:\n{''.join(traceback.format_exception(error))}"
    try:
        copy: BaseException = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = RankError(f"rank {rank} failed with {error!r}")
    copy.add_note(note)
    return copy
