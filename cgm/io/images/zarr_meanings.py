"""What the attributes of OME-Zarr and of xarray say about an array's axes and missing values."""

import base64
import json
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .axes import CHANNELS, TIME, meaning_of

_OME_TYPES = {"space": None, "time": TIME, "channel": CHANNELS}


def pyramids_in(attributes: Any) -> Any:
    return attributes.get("ome", attributes).get("multiscales") or []


def axis_meanings(path: str, array: Any) -> list[str | None]:
    """For each axis of the array in this folder what it counts, or None if that may be space."""
    folder, attributes = Path(path).resolve(), array.attrs.asdict()
    names = getattr(array.metadata, "dimension_names", None) or attributes.get("_ARRAY_DIMENSIONS")
    found = [_of_ome_axis(axis) for axis in _ome_axes(folder)] or [
        _of_dimension(folder.parent, str(name)) if name else None for name in names or ()
    ]
    return found if len(found) == array.ndim else [None] * array.ndim


def no_data_values(array: Any) -> list[float]:
    attributes = array.attrs.asdict()
    given = [attributes.get("_FillValue"), attributes.get("missing_value")]
    # xarray and GDAL keep the no-data value of version 2 as the fill value.
    given.append(array.fill_value if "_ARRAY_DIMENSIONS" in attributes else None)
    found: list[float] = []
    for entry in given:
        values = np.ravel(entry)  # the CF conventions allow several missing values
        if isinstance(entry, str):  # in version 3, xarray gives the bytes of a float
            with suppress(ValueError, struct.error):
                values = np.array(struct.unpack("<d", base64.b64decode(entry)))
        found += values.tolist() if values.dtype.kind in "iuf" else []
    return list(dict.fromkeys(found))


def _ome_axes(folder: Path) -> Any:
    """Those of the image of which this array is a level. Before version 0.3 they were fixed."""
    for group in folder.parents[:2]:
        with suppress(AttributeError, KeyError, TypeError):
            for pyramid in pyramids_in(_attributes(group)):
                if any(group / level["path"] == folder for level in pyramid["datasets"]):
                    return pyramid.get("axes") or "tczyx"
    return []


def _of_ome_axis(axis: Any) -> str | None:
    name, kind = (axis.get("name"), axis.get("type")) if isinstance(axis, dict) else (axis, None)
    return _OME_TYPES.get(kind, f"steps of '{name}'") if kind else meaning_of(str(name))


def _of_dimension(group: Path, name: str) -> str | None:
    """By the CF conventions, the array of this name beside the image tells what it measures."""
    said = _attributes(group / name) if Path(name).name == name else {}
    if said.get("axis") in ("X", "Y", "Z") or "positive" in said:
        return None
    is_time = re.search(r" since |^(second|minute|hour|day)s?$", str(said.get("units")))
    if is_time or said.get("axis") == "T":
        return TIME
    return meaning_of(name) or meaning_of(str(said.get("standard_name", "")))


def _attributes(folder: Path) -> dict[str, Any]:
    """Empty if they cannot be read, since the image itself does not need them."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        return dict(json.loads((folder / "zarr.json").read_bytes())["attributes"])
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / ".zattrs").read_bytes()))
    return {}
