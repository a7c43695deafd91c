"""Which files of a folder are the slices of a volume, and doubts that they make one."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from ..files.listing import list_files
from .axes import OtherAxis, meaning_of

# What scanners, microscopes and GIS programs write beside their images.
_SIDECAR = re.compile(r".*\.(log|txt|xml|json|csv|ome|tfw|tifw|pgw|pngw|wld|prj|ovr)", re.I)


def slices_in(path: str) -> list[str]:
    files = list_files([path])
    return [file for file in files if not _SIDECAR.fullmatch(file)] or files


def axis_in_names(slices: list[str], shape: Sequence[int]) -> list[OtherAxis]:
    """What the word before the number that counts the files says, as in `mask_t007.tif`."""
    counters = (re.findall(r"([A-Za-z]*)[_ .=-]?(\d+)", path) for path in slices)
    for place in zip(*counters, strict=False):
        if len(set(place)) == len(slices) > 1 and (what := meaning_of(place[0][0])):
            return [OtherAxis(len(slices), what, shape[0] == len(slices))]
    return []


def doubt_about(slices: list[str]) -> str | None:
    """Whether the names, in natural order, show several series, or one with a gap."""
    if len(slices) < 2 or ".ome." in slices[0].lower():  # OME lists its planes itself
        return None
    several = "its files were stacked as one volume, but {}; name the files of one"
    if 1 < len(folders := {Path(path).parent for path in slices}) < len(slices):
        return several.format(f"they lie in {len(folders)} folders")
    patterns = Counter(re.sub(r"\d+", "#", path) for path in slices)
    if len(patterns) > 1:
        if max(patterns.values()) == 1:
            return None
        first, second = (Path(pattern).name for pattern, _ in patterns.most_common(2))
        return several.format(f"they are named both {first} and {second}")
    counters = zip(*(map(int, re.findall(r"\d+", path)) for path in slices), strict=True)
    numbers = next((one for one in counters if len(set(one)) == len(slices)), None)
    if numbers is None:
        return several.format("no one number in their names counts them")
    steps = [after - before for before, after in pairwise(numbers)]
    if max(steps) == min(steps):
        return None
    gap = steps.index(max(steps))
    before, after = (Path(path).name for path in slices[gap : gap + 2])
    return f"slices seem to be missing between {before} and {after}, which were stacked to touch"
