"""What is known of each region."""

from dataclasses import dataclass

import numpy as np

from cgm import DistributedArray, Image, InputError
from cgm.toolkit import Layout, Requests, turned_if_thin

from ..entry import takes_container
from .runs import Runs


@dataclass(frozen=True)
class RegionMeasures:
    """Row i describes region i + 1. `min`, `max` and `centroid` have a column per axis.

    The bounding box runs from `min` to `max`, both included.
    """

    value: DistributedArray
    size: DistributedArray
    min: DistributedArray
    max: DistributedArray
    centroid: DistributedArray


@takes_container
def measure(image: Image, labels: Image, count: int) -> RegionMeasures:
    machine, layout = image.machine, Layout.even(image.machine, count)
    with machine.phase("measure"):
        if (labels.shape, labels.local.shape) != (image.shape, image.local.shape):
            raise InputError("the labels no longer have the image's shape")
        shape, image, labels = image.shape, turned_if_thin(image), turned_if_thin(labels)
        thin = image.shape != shape
        runs = Runs.of(labels, background=False)
        lines = runs.lines()
        starts, stops = runs.spans.T.astype(np.int64)
        lengths = stops - starts
        numbers = runs.values.view(labels.local.dtype).astype(np.int64) - 1
        if numbers.min(initial=0) < 0 or numbers.max(initial=-1) >= count:
            raise InputError(f"the labels were changed, and are no longer in 0 … {count}")
        owners = Requests(layout, numbers, lengths, np.add)
        size = owners.merged()[1]
        if len(size) != layout.count:
            raise InputError(f"the labels were changed, and one of 1 … {count} has no pixel")
        value = owners.send(image.local[lines - image.start, starts], np.maximum)[1]
        across = np.divmod(lines, max(image.shape[-2], 1))[3 - len(image.shape) :]
        axes = [*((place, place) for place in across), (starts, stops - 1)]
        axes = [*axes[1:], axes[0]] if thin else axes
        low = [owners.send(first, np.minimum)[1] for first, _ in axes]
        high = [owners.send(last, np.maximum)[1] for _, last in axes]
        sums = [owners.send((first + last) * lengths // 2, np.add)[1] for first, last in axes]
        centroid = np.stack(sums, axis=1) / size[:, None]
        columns = value, size, np.stack(low, axis=1), np.stack(high, axis=1), centroid
        return RegionMeasures(*(DistributedArray(layout, column) for column in columns))
