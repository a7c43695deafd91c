"""The command on images."""

from argparse import Namespace
from functools import partial

import cgm
from cgm import algorithms
from cgm.io.images.writing import stage_image, stage_preview

from .answer import Answer, method_of


def label(image: cgm.Image, options: Namespace) -> Answer:
    result = algorithms.label_regions(
        image,
        connectivity=options.connectivity,
        background=options.background,
        min_size=options.min_size,
        method=method_of(options),
    )

    return Answer(
        lambda: {"regions": result.count, "shape": list(image.shape)},
        result.tables(),
        lambda: algorithms.verify_regions(image, result),
        {
            "output": partial(stage_image, result.labels),
            "preview": partial(stage_preview, result.labels),
        },
    )
