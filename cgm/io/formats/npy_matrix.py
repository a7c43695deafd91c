"""A square .npy array that stays an adjacency matrix, at one bit per entry."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ...containers.matrix import AdjacencyMatrix, packed_matrix
from ...primitives.collectives import broadcast_settings
from ...runtime.machine import Machine
from ..files.opening import Input, Source, reading
from ..request import Overrides
from .npy import MAGIC, NpyHeader, read_header


def find_matrix(
    machine: Machine, path: str, overrides: Overrides
) -> tuple[Input, NpyHeader] | None:
    """One round: whether the file is a matrix. A pipe is left unread."""
    found = None
    if machine.rank == 0 and Path(path).is_file() and not path.startswith("/dev/"):
        with reading(path), Path(path).open("rb") as file, ExitStack() as closer:
            if file.read(len(MAGIC)) == MAGIC:
                header = read_header(source := Source(path, None, closer))
                found = (source.size, vars(header)) if header.is_matrix(overrides) else None
    if (found := broadcast_settings(machine, found)) is None:
        return None
    return Input(path, "npy", found[0], "", None), NpyHeader(**found[1])


def read_square(
    machine: Machine, source: Input, header: NpyHeader, threshold: float | None
) -> AdjacencyMatrix:
    with source.opened(machine) as file:
        return packed_matrix(machine, header.shape[0], partial(header.read_rows, file), threshold)
