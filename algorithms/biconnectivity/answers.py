"""What the algorithms here find, in vertex numbers. Their reductions lift these."""

from typing import NamedTuple

from cgm.toolkit import Array, Layout


class BlockLabels(NamedTuple):
    """Blocks count from 0 in order of their first edges, and `labels` has each edge's.

    `bridges` are positions of this rank's edges. `at_vertices` counts each vertex's blocks up to 2.
    """

    blocks: int
    labels: Array
    bridges: Array
    at_vertices: Array


class Pieces(NamedTuple):
    """The smallest vertex of each vertex's 2-edge-connected piece, and the sorted bridges."""

    labels: Array
    bridges: Array


class EarLabels(NamedTuple):
    """Each edge's ear, from 1, and its place there; and the ears' `ends`, under `layout`.

    Open ears come with a mask of the `cut_vertices`, which is right provided there is no bridge.
    """

    labels: Array
    places: Array
    layout: Layout
    ends: Array
    cut_vertices: Array | None = None
