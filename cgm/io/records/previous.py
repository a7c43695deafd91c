"""A result table of `cgm components`, read back exactly as it was written."""

import re
from collections.abc import Sequence
from contextlib import ExitStack

from ...containers.graph import Graph, graph_on
from ...errors import InputError
from ...primitives.collectives import broadcast_settings
from ...primitives.local.arrays import select
from ...runtime.machine import Machine
from ..context import Context
from ..files.listing import as_paths, list_parts
from ..files.opening import Input
from ..formats.columnar.parquet import parquet_columns
from ..formats.npy import read_header
from ..formats.registry import FORMATS
from ..frames import Frame
from ..ids import numbered
from ..inputs import Origin, paths_of, read_rows
from ..planning.cells import split
from ..request import Meaning, Overrides, Request
from ..small_files import open_input
from .numbered_inputs import NumberedInput

_LEVEL = re.compile(r"component(?:_([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))?")
_EXPECTED = "an earlier result of `cgm components`, with the columns vertex and component"


def read_previous(
    machine: Machine, origin: Origin, id_width: int, ids: str | None
) -> list[tuple[str | None, NumberedInput]]:
    """Each level's threshold, if the table tells it, and its pairs of a vertex and its label.

    A table without a header is taken to have ids of `id_width` columns.
    """
    found = None if machine.rank else _survey(machine, origin)
    header, width, overrides = broadcast_settings(machine, found)
    if header is not None:
        id_width = sum(bool(re.fullmatch(r"vertex(_\d+)?", name)) for name in header)
    thresholds = _thresholds(paths_of(origin)[0], header, width, id_width)

    def load(context: Context, origin: Origin) -> Graph:
        vertices, pairs = numbered(machine, read_rows(context, origin))
        return graph_on(vertices, select(pairs, pairs[:, 0] != pairs[:, 1]))

    def column(number: int) -> str:
        return "+".join(str(number * id_width + part + 1) for part in range(id_width))

    overrides |= {"ids": ids, "missing": "none"}
    levels = []
    for number, threshold in enumerate(thresholds, 1):
        request = Request(overrides | {"columns": [column(0), column(number)]}, Meaning.MEMBER)
        levels.append((threshold, NumberedInput(machine, origin, request, load)))
    return levels


def _survey(machine: Machine, origin: Origin) -> tuple[Sequence[str] | None, int, Overrides]:
    """The header, the number of columns, and the overrides that leave nothing to guess."""
    if isinstance(origin, Frame):
        width = len(origin.columns) - origin.levels
        return origin.header and origin.header[:width], width, {}
    path = list_parts(as_paths(origin))[0].path
    with ExitStack() as closer:
        file = open_input(Context(machine, Request({})), path, closer)
        assert file.source is not None
        if file.format == "npy":
            shape = read_header(file.source).shape
            return None, shape[1] if len(shape) == 2 else 0, {}
        if file.format == "parquet":
            header = parquet_columns(file)
            return header, len(header), {}
        if not FORMATS[file.format].delimited:
            raise InputError(f"{path} is read as {file.format}, but --previous takes {_EXPECTED}")
        return _survey_text(file)


def _survey_text(file: Input) -> tuple[Sequence[str], int, Overrides]:
    assert file.source is not None
    line = next((line.text for line in file.source.lines()), "").lstrip("\ufeff# ")
    delimiter = "\t" if "\t" in line else ","
    header = split(line, delimiter)
    return (
        header,
        len(header),
        {"delimiter": delimiter, "quote": '"', "header": True, "comments": "none"},
    )


def _thresholds(
    name: str, header: Sequence[str] | None, width: int, id_width: int
) -> list[str | None]:
    if header is None:
        if width % id_width or width < 2 * id_width:
            raise InputError(f"{name} has {width} columns, but --previous takes {_EXPECTED}")
        return [None] * (width // id_width - 1)
    ends = [f"_{part + 1}" for part in range(id_width)] if id_width > 1 else [""]
    stems = [name.removesuffix(ends[0]) for name in header[:: len(ends)]]
    levels = [level[1] for stem in stems[1:] if (level := _LEVEL.fullmatch(stem))]
    whole = [stem + end for stem in ["vertex", *stems[1 : 1 + len(levels)]] for end in ends]
    if not any(header):
        raise InputError(f"{name} is empty, but --previous takes {_EXPECTED}")
    if not levels or list(header) != whole or (None in levels and levels[1:]):
        raise InputError(
            f"{name} has the columns {', '.join(header)[:200]}, but --previous takes {_EXPECTED}"
        )
    return levels
