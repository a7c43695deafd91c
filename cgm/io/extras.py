"""The optional libraries, which are imported only when used."""

from functools import cache
from importlib.util import find_spec

from ..errors import InputError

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
    "matplotlib": ("matplotlib", "plots"),
}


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
