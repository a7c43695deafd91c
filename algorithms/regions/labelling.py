"""Labelling the connected regions of an image in O(log p) rounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from cgm import Graph, Image, InputError, Vertices
from cgm.toolkit import (
    Array,
    Layout,
    Requests,
    Table,
    Tables,
    combine,
    fetch,
    graph_on,
    log_ranks,
    number_marked,
    one_share,
    take,
    turned_back,
    turned_if_thin,
)

from ..connectivity import labelling
from ..connectivity.merging import merge_forests, number_ends
from ..entry import require_method, takes_container
from ..reductions.live_edges import LiveEdges
from ..reductions.shape import METHODS
from ._runs import paint
from .faces import touching_parts
from .measures import RegionMeasures, measure
from .runs import Runs, checked_connectivity, steps_of


@dataclass(frozen=True)
class Regions:
    """`labels` numbers the regions from 1 in raster order of their first pixels; 0 is background.

    They have 32 bits, or 64 if `count` needs them.
    """

    labels: Image
    count: int
    connectivity: int
    background: bool
    _image: Image = field(repr=False)
    min_size: int = 1

    def measures(self) -> RegionMeasures:
        """Each region's value, size, bounding box and centroid, in O(1) rounds. Collective."""
        return measure(self._image, self.labels, self.count)

    def tables(self) -> Tables:
        def regions() -> Table:
            found, axes = self.measures(), "zyx"[-len(self.labels.shape) :]
            table = {"region": found.size.layout.indices() + 1, "value": found.value}
            by_axis = {"min": found.min, "max": found.max, "centroid": found.centroid}
            named = {tuple(f"{name}_{axis}" for axis in axes): by_axis[name] for name in by_axis}
            return {**table, "size": found.size, **named}

        return {"regions": regions}


def round_bound(ranks: int, min_size: int = 1, thin: bool = False) -> int:
    return labelling.round_bound(ranks) + 15 + 6 * (min_size > 1) + 7 * thin


@takes_container
def label_regions(
    image: Image,
    *,
    connectivity: int | None = None,
    background: bool = False,
    min_size: int = 1,
    method: str = "auto",
) -> Regions:
    """A region is a maximal connected set of pixels of equal value.

    A pixel has 4 (the default) or 8 neighbours in 2-D, and 6 (the default), 18 or 26 in 3-D. With 4
    or 8 in 3-D, each plane is labelled on its own, as suits the frames of a film. Pixels of value 0
    are in no region, unless the `background` is labelled too. Regions of fewer than `min_size`
    pixels get the label 0 and no number. The answer does not depend on p, and for a binary image is
    that of `scipy.ndimage.label`.

    O(log p) rounds, and memory for a slab. This is the region labelling of Phillips, "Parallel
    Graph Contraction". Departure: there is no graph of pixels. Each rank labels its slab by runs,
    and only the labels that touch another slab become vertices, for `connected_components`
    with the `method` "auto" or "paper". An image with fewer lines than ranks is cut between its
    columns instead.

    >>> import cgm
    >>> image = cgm.Image.from_global(cgm.Machine(), [[7, 0, 7], [7, 7, 3]])
    >>> label_regions(image).labels.local.tolist()
    [[1, 0, 2], [1, 1, 3]]
    """
    with image.machine.phase("label"):
        connectivity = checked_connectivity(image, connectivity)
        if not isinstance(min_size, Integral) or min_size < 0:
            raise InputError(f"min_size must be a whole number of pixels, not {min_size!r}")
        require_method(method, METHODS)
        slabs = turned_if_thin(image)
        thin = slabs is not image
        labels, count = _label_slabs(slabs, connectivity, background, int(min_size), thin, method)
        labels = turned_back(labels, image) if thin else labels
        return Regions(labels, count, connectivity, background, image, int(min_size))


def _label_slabs(
    image: Image, connectivity: int, background: bool, min_size: int, is_turned: bool, method: str
) -> tuple[Image, int]:
    machine, height = image.machine, max(image.shape[-2], 1)
    steps = steps_of(image, connectivity, is_turned)
    # 1. The parts of regions within each slab, numbered in raster order.
    with machine.phase("slabs"):
        runs = Runs.of(image, background)
        sets, count = runs.sets(height, steps)
        parts = Layout.of(machine, count)
    # 2. The pairs of parts that touch across slabs. 3. The components of those.
    with machine.phase("faces"):
        pairs = touching_parts(image, steps, runs, parts, sets)
        faces, touched, edges = number_ends(parts, pairs)
    with machine.phase("join"):
        firsts = _join(graph_on(Vertices(faces), edges), image.shape, method)
    slots = touched - parts.start

    def over_regions(of_runs: Array, operation: np.ufunc) -> Array:
        """For each part, the values of all runs of its region folded."""
        folded = combine(count, sets, of_runs, operation)
        folded[slots] = Requests(faces, firsts, folded[slots], operation).reply_merged()
        return folded

    # 4. A region that is large enough takes its number from its first pixel.
    with machine.phase("paint"):
        kept = over_regions(runs.lengths(), np.add) >= min_size if min_size > 1 else None
        if is_turned:
            places = over_regions(runs.places_before_turning(image.shape), np.minimum)
            regions, numbers = _in_order(Layout.even(machine, math.prod(image.shape)), places, kept)
        else:
            is_first = np.ones(count, bool)
            is_first[slots] = firsts == faces.indices()
            regions, numbers = number_marked(machine, is_first if kept is None else is_first & kept)
            numbers += 1
            numbers[slots] = fetch(faces, numbers[slots], firsts)
        if kept is not None:
            numbers *= kept
        lines = np.empty(image.local.shape, regions.dtype)
        paint(runs.offsets, runs.spans, take(numbers, sets), lines)
    return Image(image.shape, image.layout, lines), regions.size


def _join(faces: Graph, shape: Sequence[int], method: str) -> Array:
    """The components of the parts. Merging forests is fastest, but brings all parts to rank 0.

    More ranks make more parts, so that is done only while they are no more than one face's pixels.
    """
    machine, layout = faces.machine, faces.vertices.layout
    fits = layout.size * log_ranks(machine.ranks) <= one_share(machine, math.prod(shape))
    if not fits or layout.size > math.prod(shape[1:]):
        return labelling.label_components(faces, method)
    return merge_forests(layout, LiveEdges.of(faces))


def _in_order(pixels: Layout, places: Array, kept: Array | None) -> tuple[Layout, Array]:
    """Number the distinct places that are kept, from 1."""
    chosen = slice(None) if kept is None else kept
    regions, _, found = number_ends(pixels, places[chosen])
    numbers = np.zeros(len(places), regions.dtype)
    numbers[chosen] = found + 1
    return regions, numbers
