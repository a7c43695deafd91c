"""Reading the start of an input, by the plan that a run would use, to show what comes of it."""

import warnings
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..containers.ids.id_types import SEPARATOR
from ..containers.pointers import mark_ends
from ..errors import InputError, InputWarning
from ..runtime.machine import Machine
from .context import Context
from .files.listing import about, list_parts
from .files.opening import Source, is_private
from .formats.npy import MAGIC, read_header
from .id_checks import question_ids
from .ids import numbered
from .images.plan import ImagePlan
from .images.reading import inspect_image, is_image
from .inputs import read_rows
from .plan import Plan
from .request import Request

SHOWN_ROWS = 5


@dataclass
class Inspection:
    """An `error` leaves the rest unfinished. The plan counts rows only if all of them were read."""

    plan: Plan | ImagePlan | None = None
    files: int = 0
    shape: list[int] | None = None  # of an image or an array
    ids: str | None = None
    rows: list[list[str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    error: InputError | None = None


def inspect_input(machine: Machine, paths: list[str], request: Request) -> Inspection:
    """For a machine of one rank."""
    found = Inspection()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            _inspect(machine, paths, request, found)
        except InputError as error:
            found.error = error
    found.doubts = [str(said.message) for said in caught if said.category is InputWarning]
    return found


def _inspect(machine: Machine, paths: list[str], request: Request, found: Inspection) -> None:
    found.shape = _shape_of_array(paths[0])
    is_picture = request.overrides.get("format") is None and is_image(paths[0])
    if is_picture or _is_image_shape(found.shape or [], request):
        found.plan = plan = inspect_image(machine, paths, request.overrides.get("threshold"))
        found.shape, found.files = list(plan.shape), plan.files
        return
    found.files = len(list_parts(paths))
    with Context(machine, request, start_suffices=True) as context:
        try:
            _show_rows(context, paths, found)
        finally:
            found.plan = context.plan if context.plans else None


def _shape_of_array(path: str) -> list[int] | None:
    if is_private(path) or not Path(path).is_file():
        return None
    with ExitStack() as closer:
        source = Source(path, None, closer)
        return read_header(source).shape if source.head.startswith(MAGIC) else None


def _is_image_shape(shape: list[int], request: Request) -> bool:
    """Whether an array can be neither pairs, with or without weights, nor an adjacency matrix."""
    oblong = len(shape) == 2 and min(shape) > 3 and shape[0] != shape[1]
    return len(shape) == 3 or (oblong and request.overrides.get("columns") is None)


def _show_rows(context: Context, paths: list[str], found: Inspection) -> None:
    rows = read_rows(context, paths)
    first = rows.values[:SHOWN_ROWS].copy()
    first = first[:, :2] if first.ndim == 2 else np.stack([np.arange(len(first)), first], axis=1)
    with about(paths):
        if rows.vertices is not None:
            first = rows.vertices.ids_of(first)
            if rows.vertices.named:
                texts = rows.vertices.strings_of(first).to_numpy().reshape(first.shape)
                first = np.strings.replace(texts, SEPARATOR, "+")
        if context.plan.roles.pair:
            if context.request.second_optional and rows.vertices is None:
                mark_ends(context.machine, rows.values)
            vertices, edges = numbered(context.machine, rows)
            question_ids(
                context, rows, vertices, None if context.request.second_optional else edges
            )
    found.ids = "numbers" if rows.vertices is None else rows.vertices.id_type.in_words()
    found.rows = [list(map(str, row)) for row in first.tolist()]
