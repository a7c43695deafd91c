"""The command on images."""

from argparse import Namespace
from functools import partial

import cgm
from cgm import algorithms
from cgm.io.images.writing import stage_image, stage_preview
from cgm.io.writing import Table

from .answer import Answer, method_of


def label(image: cgm.Image, options: Namespace) -> Answer:
    result = algorithms.label_regions(
        image,
        connectivity=options.connectivity,
        background=options.background,
        min_size=options.min_size,
        method=method_of(options),
    )

    def regions() -> Table:
        found, axes = result.measures(), "zyx"[-len(image.shape) :]
        table = {"region": found.size.layout.indices() + 1, "value": found.value.local}
        table["size"] = found.size.local
        for name, columns in ("min", found.min), ("max", found.max), ("centroid", found.centroid):
            table |= {f"{name}_{axis}": columns.local[:, i] for i, axis in enumerate(axes)}
        return table

    return Answer(
        lambda: {"regions": result.count, "shape": list(image.shape)},
        {
            "output": lambda: partial(stage_image, result.labels),
            "regions": regions,
            "preview": lambda: partial(stage_preview, result.labels),
        },
        lambda: algorithms.verify_regions(image, result),
    )
