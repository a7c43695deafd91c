"""The .cgm format: an input whose vertices are numbered already, so it loads with no parsing.

The file is MAGIC; a line of JSON; and then the sections of `_sizes`, little-endian and end to end.
Version 2 adds the type of the ids, names that are words, and weights. docs/formats.md has it all.
"""

import json
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np

from ...containers.ids.id_types import NAME, SIGNED, UNSIGNED, IdColumn, IdType
from ...containers.ids.strings import Packed, Strings
from ...containers.ids.vertices import Vertices
from ...dtypes import Array, first_outside
from ...errors import InputError
from ...primitives.scans import neighbours
from ...runtime.layout import Layout
from ...runtime.machine import Machine
from ...runtime.memory import require_memory
from ..context import Context
from ..files.drafts import Staging, write_sections
from ..files.opening import Input, Source
from ..files.write_shares import Section
from ..request import OWN_WEIGHTS
from ..rows import Rows
from .declared import no_weights

MAGIC = b"\x89cgm\n"
VERSIONS = 1, 2
SUFFIX = ".cgm"
_WEIGHT_TYPES = "<i8", "<f4", "<f8"


def is_native(path: str) -> bool:
    return path.lower().endswith(SUFFIX)


def stage_native(
    machine: Machine, staging: Staging, path: str, rows: Rows, weight_name: str = OWN_WEIGHTS
) -> None:
    """Any weights must be settled. The version is 1 unless the rows need more."""
    vertices, weights = rows.vertices, rows.weights
    assert vertices is not None
    layout, names, words = vertices.layout, vertices.own_names, None
    is_new = weights is not None or vertices.id_type not in (SIGNED, NAME)
    if is_new and isinstance(names, Packed):
        words, names = names.words, None
    row_layout = Layout.of(machine, len(rows.values))
    name_bytes = Layout.of(machine, 0 if names is None else len(names.data))
    header: dict[str, Any] = {
        "version": 1 + is_new,
        "vertices": layout.size,
        "rows": row_layout.size,
        "number_bytes": layout.dtype.itemsize,
        "lowest_id": vertices.lowest_id,
        "has_ids": vertices.id_table is not None,
        "name_bytes": None if names is None else name_bytes.size,
        "undirected": rows.undirected,
    }
    if is_new:
        header |= {
            "id_type": str(vertices.id_type),
            "word_bytes": 0 if words is None else 8 * words.ndim,
            "weight_type": None if weights is None else weights.dtype.newbyteorder("<").str,
            "weight_name": weight_name,
        }
    arrays = [np.ascontiguousarray(rows.values, layout.dtype.newbyteorder("<"))]
    if vertices.id_table is not None:
        arrays.append(vertices.id_table.astype("<i8"))
    if names is not None:
        arrays += [(names.offsets[1:] + name_bytes.start).astype("<i8"), names.data]
    if words is not None:
        arrays.append(words if words.ndim == 2 else words.astype("<u8"))
    if weights is not None:
        arrays.append(np.ascontiguousarray(weights, header["weight_type"]))
    sections = [Section.of(array) for array in arrays]
    write_sections(machine, staging, path, MAGIC + json.dumps(header).encode() + b"\n", sections)


def _sizes(header: dict[str, Any]) -> dict[str, int]:
    """The sections in their order, with their bytes."""
    vertices, rows, weights = header["vertices"], header["rows"], header["weight_type"]
    return {
        "rows": 2 * rows * header["number_bytes"],
        "ids": 8 * vertices * header["has_ids"],
        "ends": 8 * vertices * (header["name_bytes"] is not None),
        "names": header["name_bytes"] or 0,
        "words": vertices * header["word_bytes"],
        "weights": rows * np.dtype(weights).itemsize if weights else 0,
    }


def _inspect(source: Source) -> tuple[int, dict[str, Any]]:
    if source.size is None:
        raise InputError(f"{source.path}: a .cgm file must be plain, not compressed or a pipe")
    try:
        start = source.head.index(b"\n", len(MAGIC)) + 1
        header = json.loads(source.head[len(MAGIC) : start])
        if header["version"] not in VERSIONS:
            raise InputError(
                f"{source.path} has format version {header['version']}; "
                f"this release of cgm reads versions up to {VERSIONS[-1]}"
            )
        if header["version"] == 1:
            id_type = SIGNED if header["name_bytes"] is None else NAME
            header.update(id_type=str(id_type), word_bytes=0, weight_type=None, weight_name="")
        sound = _is_sound(header)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        sound = False
    if not sound or not source.head.startswith(MAGIC):
        raise InputError(f"{source.path} is not a .cgm file, or its header is damaged")
    if (needed := start + sum(_sizes(header).values())) != source.size:
        raise InputError(
            f"{source.path} is truncated or damaged: it has {source.size} of {needed} bytes"
        )
    return start, header


def _is_sound(header: dict[str, Any]) -> bool:
    keys = "vertices", "rows", "number_bytes", "lowest_id", "word_bytes"
    if not all(type(header[key]) is int for key in keys) or "undirected" not in header:
        return False
    kind, word_bytes = IdType.parse(header["id_type"]), header["word_bytes"]
    if header["name_bytes"] is not None:
        fits = not word_bytes and kind != SIGNED
    elif word_bytes == 16:
        fits = kind.is_uuid or kind == NAME
    else:
        fits = (word_bytes, kind) in ((8, UNSIGNED), (0, UNSIGNED), (0, SIGNED))
    return (
        fits
        and "untyped" not in header["id_type"]
        and header["number_bytes"] in (4, 8)
        and header["weight_type"] in (None, *_WEIGHT_TYPES)
        and isinstance(header["weight_name"], str)
        and min(header["vertices"], header["rows"], *_sizes(header).values()) >= 0
    )


def read_native(context: Context, file: Input) -> Rows:
    machine, request = context.machine, context.request
    start, header = file.inspect(machine, _inspect)
    if request.weighted:
        _require_weights(file.path, header, str(request.weights))
    sizes = _sizes(header)
    starts = dict(zip(sizes, accumulate(sizes.values(), initial=start), strict=False))
    layout, rows = Layout.even(machine, header["vertices"]), Layout.even(machine, header["rows"])
    require_memory(machine, (file.size or 0) / machine.ranks, f"reading {file.path}")
    with file.opened(machine) as stream:

        def read(section: str, dtype: str, first: int, count: int) -> Array:
            stream.seek(starts[section] + first * np.dtype(dtype).itemsize)
            values = np.fromfile(stream, dtype, count)
            return values.astype(values.dtype.newbyteorder("="), copy=False)

        numbers = read("rows", f"<i{header['number_bytes']}", 2 * rows.start, 2 * rows.count)
        vertices, weights = _read_vertices(layout, header, read), None
        if request.weighted:
            weights = read("weights", header["weight_type"], rows.start, rows.count)
    if vertices is None or first_outside(numbers, layout.size) is not None:
        raise InputError(f"{file.path} is damaged: its rows, ids and names do not fit together")
    numbers = numbers.astype(layout.dtype, copy=False).reshape(-1, 2)
    return Rows(numbers, vertices, undirected=header["undirected"], weights=weights)


def _require_weights(path: str, header: dict[str, Any], column: str) -> None:
    if header["weight_type"] is None:
        raise no_weights(path, "it was converted without them")
    if column.casefold() not in (OWN_WEIGHTS, (name := header["weight_name"]).casefold()):
        raise InputError(f"{path} has no column '{column}'; its weights are those of '{name}'")


def _read_vertices(
    layout: Layout, header: dict[str, Any], read: Callable[[str, str, int, int], Array]
) -> Vertices | None:
    """None if this rank's are damaged."""
    id_type, sound, ids, names = IdType.parse(header["id_type"]), True, None, None
    if header["has_ids"]:
        ids = read("ids", "<i8", layout.start, layout.count)
        sound = _are_increasing(layout, ids)
    if header["word_bytes"] == 8:
        names = Packed(read("words", "<u8", layout.start, layout.count))
        sound &= _are_increasing(layout, names.words)
    elif header["word_bytes"] == 16:
        names = Packed(read("words", "u8", 2 * layout.start, 2 * layout.count).reshape(-1, 2))
    if header["name_bytes"] is None:
        return Vertices(layout, ids, header["lowest_id"], names, id_type) if sound else None
    first, stop = (
        int(read("ends", "<i8", i - 1, 1)[0]) if i else 0 for i in (layout.start, layout.stop)
    )
    sound &= 0 <= first <= stop <= header["name_bytes"]
    texts = Strings(read("names", "u1", first * sound, (stop - first) * sound))
    sound &= len(texts) == layout.count and texts.offsets[-1] == len(texts.data)
    texts.data.tobytes().decode()
    if not sound or (id_type != NAME and IdColumn(texts, id_type).first_misfit() is not None):
        return None
    return Vertices(layout, ids, header["lowest_id"], texts, id_type)


def _are_increasing(layout: Layout, ids: Array) -> bool:
    before, _after = neighbours(layout.machine, ids, 0)
    return bool((before < ids)[layout.start == 0 :].all())
