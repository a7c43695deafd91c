"""The optional libraries, which are imported only when used."""

import traceback
from functools import cache
from importlib.util import find_spec

from ..errors import CgmError, InputError

# Older ones lack UUIDs, and cannot cast the string views of Polars. pyproject.toml says the same.
OLDEST_PYARROW = 18
_EXTRAS = {
    "pyarrow": ("pyarrow", "parquet"),
    "pandas": ("pandas", "all"),
    "polars": ("polars", ""),
    "openpyxl": ("openpyxl", "xlsx"),
    "tifffile": ("tifffile imagecodecs", "images"),
    "PIL": ("pillow", "images"),
    "nibabel": ("nibabel", "nifti"),
    "zarr": ("zarr", "zarr"),
    "numcodecs": ("numcodecs", "zarr"),
    "matplotlib": ("matplotlib", "plots"),
}


def has_library(module: str) -> bool:
    try:
        return find_spec(module) is not None and not (module == "pyarrow" and _outdated_pyarrow())
    except ImportError:
        return False


def require_library(module: str, path: str) -> None:
    if find_spec(module) is None:
        package, extra = _EXTRAS[module]
        otherwise = f", or install cgm's '{extra}' extra" * bool(extra)
        raise InputError(f"{path} needs {module}: run `pip install {package}`{otherwise}")
    if module == "pyarrow" and (found := _outdated_pyarrow()):
        raise InputError(
            f"{path} needs pyarrow {OLDEST_PYARROW} or newer, and {found} is installed: "
            "run `pip install --upgrade pyarrow`"
        )


@cache
def _outdated_pyarrow() -> str | None:
    """Without loading it, which for an output would take memory from the computation."""
    from importlib.metadata import distributions

    versions = (found.version for found in distributions(name="pyarrow"))
    major = (version := next(versions, "")).partition(".")[0]
    return version if major.isdecimal() and int(major) < OLDEST_PYARROW else None


def failure_to_load(error: BaseException | None) -> CgmError | None:
    """One line, if the error comes from loading an optional library or a part of one.

    Parts load at any time, also within the library's own calls, so no import is guarded. A reader
    may have taken the error for damage to its file.
    """
    if error is None:
        return None
    modules = [error.name or ""] if isinstance(error, ImportError) else []
    modules[:0] = [
        frame.f_globals.get("__name__", "")
        for frame, _ in traceback.walk_tb(error.__traceback__)
        if isinstance(error, ImportError) or frame.f_code.co_name == "<module>"
    ]
    for library in (module.partition(".")[0] for module in modules):
        if library in _EXTRAS:
            cause = " ".join(str(error).split()) or type(error).__name__
            return CgmError(
                f"cannot load {library}: {cause}; unless memory is short, "
                f"run `pip install --force-reinstall {_EXTRAS[library][0]}`"
            )
    return failure_to_load(error.__context__) if isinstance(error, CgmError) else None
