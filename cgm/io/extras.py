"""The optional libraries, which are imported only when used."""

from importlib.util import find_spec

from ..errors import InputError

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
