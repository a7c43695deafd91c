"""What the samples of a TIFF page mean: its colour model, and GeoTIFF's no-data value."""

from contextlib import suppress
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ...containers.image import as_pixels
from ...dtypes import Array
from ...errors import InputError
from ..files.listing import about
from .colours import from_inks, merge_channels

_GDAL_NODATA = 42113
COLOUR_MODELS = (PHOTOMETRIC.RGB, PHOTOMETRIC.SEPARATED)
_NAMES = {0: "MinIsWhite", 1: "grey", 3: "palette", 5: "CMYK"}
_SHOWN_OTHERWISE = (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
_WITH_BRIGHTNESS = (PHOTOMETRIC.MINISBLACK, *_SHOWN_OTHERWISE, *COLOUR_MODELS)
_DECODED_AS_RGB = (COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG)


class Samples:
    """Turns the samples of this page, along their last axis, into pixels."""

    def __init__(self, path: str, page: Any, threshold: float | None, as_planes: bool) -> None:
        """Channels that are stored apart are either merged, or read `as_planes` of a volume."""
        self.page, self._threshold, self.doubts = page, threshold, []
        self._path = path
        self._channels = stored = page.shaped[-1] if as_planes else page.samplesperpixel
        self._no_data = _no_data(path, page)
        model = page.photometric
        if model == PHOTOMETRIC.YCBCR and page.compression in _DECODED_AS_RGB:
            model = PHOTOMETRIC.RGB
        self._inks = model == PHOTOMETRIC.SEPARATED and stored >= 4
        if stored > 1 and (stored > 4 + self._inks or page.dtype != np.uint8):
            raise InputError(f"{path} has {stored} channels of {page.dtype}; save one")
        ends_in_extra = (stored - self._inks) % 2 == 0
        if ends_in_extra and page.extrasamples[-1:] == (EXTRASAMPLE.UNSPECIFIED,):
            self._channels -= 1
            self.doubts.append("its last channel is neither colour nor alpha, and was left out")
        self.has_alpha = (self._channels - self._inks) % 2 == 0
        if threshold is not None and stored > 1 and model not in _WITH_BRIGHTNESS:
            name = getattr(model, "name", model)
            raise InputError(f"{path} has {name} colours; for --threshold, save it as RGB or grey")
        # A file without the tag reads as MinIsWhite.
        shown = threshold is not None and model in _SHOWN_OTHERWISE and 262 in page.tags
        if shown and _is_display_only(page):
            shown = False
            self.doubts.append("--threshold was applied to the stored values, not to their shades")
        self._inverted = shown and model == PHOTOMETRIC.MINISWHITE
        self._palette = None
        if shown and model == PHOTOMETRIC.PALETTE:
            entries = page.colormap.T  # of 16 bits, though some writers store 8
            self._palette = merge_channels(entries >> 8 * int(entries.max() > 255), threshold)

    def __str__(self) -> str:
        model = self.page.photometric
        name = _NAMES.get(model) or getattr(model, "name", model)
        no_data = "" if self._no_data is None else f", no data {self._no_data}"
        return f"{self.page.dtype.name} {name}{' and alpha' * self.has_alpha}{no_data}"

    def pixels(self, samples: Array) -> Array:
        has_data = None if self._no_data is None else (samples != self._no_data).any(axis=-1)
        if has_data is not None and samples.dtype.kind == "f":
            samples = np.where(has_data[..., None], samples, 0)  # it need not be a whole number
        with about(self._path):
            values = self._values(samples[..., : self._channels])
        return values if has_data is None else np.asarray(values * has_data)

    def _values(self, samples: Array) -> Array:
        if self._palette is not None:
            shown = self._palette[samples[..., 0].astype(np.intp)]
            return shown & (samples[..., -1] > 0) if self.has_alpha else shown
        if self._inverted:
            samples, grey = samples.copy(), samples[..., 0]
            white = 2**self.page.bitspersample - 1
            samples[..., 0] = white - grey if grey.dtype.kind == "u" else ~grey
        if samples.shape[-1] == 1:
            return as_pixels(samples[..., 0], self._threshold)
        return merge_channels(from_inks(samples) if self._inks else samples, self._threshold)


def _is_display_only(page: Any) -> bool:
    """ImageJ stores its lookup table so, and tifffile any Boolean array. Floats have no white."""
    file, kind = page.parent, page.dtype.kind
    is_mask = kind == "b" and file.is_shaped and page.photometric == PHOTOMETRIC.MINISWHITE
    return bool(file.is_imagej or is_mask or kind == "f")


def _no_data(path: str, page: Any) -> float | None:
    """NumPy rounds it to the type of float samples, and no integer equals one out of range."""
    if (text := page.tags.valueof(_GDAL_NODATA)) is None or not (text := str(text).strip()):
        return None
    with suppress(ValueError):
        return int(text)
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{path} has the no-data value '{text}', which is no number") from None
    if page.dtype.kind != "f" or not np.isfinite(value):
        return value
    # The ends of the range are often printed with too few digits.
    largest = float(np.finfo(page.dtype).max)
    return float(np.copysign(largest, value)) if abs(value) > largest * (1 - 1e-5) else value
