"""The tables that several results share."""

from collections.abc import Callable, Sequence

import numpy as np

from cgm import DistributedArray, VertexArray, Vertices
from cgm.toolkit import Table, Tables


def members(group: str, rows: DistributedArray, vertices: Vertices) -> Table:
    """Of (group, id) rows."""
    return {group: rows.local[:, 0], "vertex": VertexArray(vertices, rows.layout, rows.local[:, 1])}


def cluster_tables(
    labels: VertexArray, sizes: Callable[[], DistributedArray], suffixes: Sequence[str] = ()
) -> Tables:
    """With `suffixes`, the labels and the sizes have a column for each."""
    vertices = labels.vertices
    component, size = (
        tuple(stem + suffix for suffix in suffixes) or stem for stem in ("component", "size")
    )

    def size_table() -> Table:
        own = sizes().local
        rows = own.any(axis=1) if suffixes else own > 0
        return {"component": vertices.of_ids(vertices.local[rows]), size: own[rows]}

    def duplicates() -> Table:
        ids = vertices.local
        rows = np.atleast_2d(ids != labels.local.T).any(axis=0)
        listed = vertices.of_ids(ids[rows])
        return {
            "vertex": listed,
            component: VertexArray(vertices, listed.layout, labels.local[rows]),
        }

    return {
        "output": {"vertex": vertices, component: labels},
        "sizes": size_table,
        "duplicates": duplicates,
    }
