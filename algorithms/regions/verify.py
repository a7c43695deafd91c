"""Checking labels pixel by pixel, without the labelling's kernels."""

import itertools
import math

import numpy as np

from cgm import Image, Vertices, scan
from cgm.toolkit import (
    Array,
    Layout,
    fetch,
    graph_on,
    number_marked,
    run_starts,
    store,
    tally,
    turned_if_thin,
)

from ..checking import require, verification, verifier
from ..connectivity.verify import verified_components
from .labelling import Regions


@verifier
def verify_regions(image: Image, result: Regions) -> None:
    """Raise `VerificationError` unless the labels are the checked components of a graph of runs."""
    machine, labels = image.machine, result.labels
    with verification(machine):
        shapes = labels.shape, labels.local.shape
        require(shapes == (image.shape, image.local.shape), "the labels have the image's shape")
        shape, image, labels = image.shape, turned_if_thin(image), turned_if_thin(labels)
        thin = image.shape != shape
        pixels = image.local
        inside = (pixels != 0) | result.background
        require(inside | (labels.local == 0), "the background has no label")
        starts = inside.copy()
        starts[:, 1:] &= pixels[:, 1:] != pixels[:, :-1]
        layout, runs = number_marked(machine, starts.reshape(-1))
        runs = runs.reshape(pixels.shape)
        edges = _touching_runs(image, result.connectivity, thin, inside, runs)
        roots = verified_components(graph_on(Vertices(layout), edges)).labels.local
        counted, own_runs = roots == layout.indices(), runs[inside] - layout.start
        if result.min_size > 1:
            _, sizes = tally(layout, roots, np.bincount(own_runs, minlength=layout.count))
            counted &= sizes >= result.min_size
        require(machine.total(counted.sum()) == result.count, "the count is right")
        if thin:
            numbers = _numbers_before_turning(image, starts, layout, roots, counted)
        else:
            numbers = scan(machine, counted) * counted
        expected = fetch(layout, numbers, roots)[own_runs]
        require(labels.local[inside] == expected, "every pixel has the number of its region")


def _numbers_before_turning(
    image: Image, starts: Array, runs: Layout, roots: Array, counted: Array
) -> Array:
    """For each counted root, how many counted regions begin no later in the original image."""
    pixels = Layout.even(image.machine, math.prod(image.shape))
    places = np.flatnonzero(starts) + image.start * image.shape[-1]
    column, line = np.divmod(places, pixels.size // image.shape[0])
    firsts = np.full(runs.count, pixels.size)
    store(runs, firsts, roots, line * image.shape[0] + column, np.minimum)
    (begun,) = tally(pixels, firsts[counted])
    numbers = np.zeros(runs.count, np.int64)
    numbers[counted] = fetch(pixels, scan(image.machine, begun), firsts[counted])
    return numbers


def _touching_runs(
    image: Image, connectivity: int, thin: bool, inside: Array, runs: Array
) -> Array:
    layout, (height, width) = image.layout, image.shape[-2:]
    most_axes = {4: 1, 6: 1, 8: 2, 18: 2, 26: 3}[connectivity]
    planes, rows = np.divmod(layout.indices(), max(height, 1))
    edges = [np.empty((0, 2), runs.dtype)]
    for down, aside in [(0, -1), *itertools.product([-1], [-1, 0, 1])] * (width > 0):
        if len(image.shape) == 3 and connectivity in (4, 8) and (aside if thin else down):
            continue  # to another plane
        own = np.flatnonzero((planes + down >= 0) & (rows + aside >= 0) & (rows + aside < height))
        others = own + layout.start + down * height + aside
        other_pixels, other_runs = fetch(layout, image.local, others), fetch(layout, runs, others)
        for shift in -1, 0, 1:
            if abs(down) + abs(aside) + abs(shift) <= most_axes:
                here = slice(max(-shift, 0), width - max(shift, 0))
                there = slice(max(shift, 0), width - max(-shift, 0))
                touch = inside[own, here] & (image.local[own, here] == other_pixels[:, there])
                u, v = runs[own, here][touch], other_runs[:, there][touch]
                edges.append(np.stack([u, v], axis=1)[run_starts(u, v)])
    return np.concatenate(edges)
