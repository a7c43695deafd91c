"""The results that all methods for connected components share."""

from dataclasses import dataclass, field

import numpy as np

from cgm import DistributedArray, Forest, VertexArray, Vertices
from cgm.toolkit import ENDS, Array, Tables, store

from ..tables import cluster_tables
from ._labels import count_labels, count_own_labels

_SAMPLE = 32


@dataclass(frozen=True)
class Components:
    """`labels` gives each vertex the id of the smallest vertex in its component."""

    labels: VertexArray
    count: int
    _numbers: Array = field(repr=False)

    def sizes(self) -> DistributedArray:
        """The size of each component at its smallest vertex, and 0 elsewhere. Collective."""
        layout = self.labels.layout.evened()
        with layout.machine.phase("component sizes"):
            labels = self._numbers.astype(layout.dtype, copy=False)
            sizes = np.zeros(len(labels), labels.dtype)
            rest = labels, sizes
            if len(labels):
                # The median of a sample is the label of a giant, if most vertices have it.
                sample = np.sort(labels[:: len(labels) // _SAMPLE | 1])
                rest = count_labels(labels, layout.start, sample[len(sample) // 2], sizes)
            store(layout, sizes, *rest, np.add)
            return DistributedArray(layout, sizes.astype(np.int64, copy=False))

    def tables(self) -> Tables:
        return cluster_tables(self.labels, self.sizes)


@dataclass(frozen=True)
class SpanningForest:
    """`edges` holds the forest's edges as pairs of ids, in the order of the graph's edges.

    `forest` is the same as an input for the tree algorithms, on all of the graph's vertices.
    """

    edges: VertexArray
    forest: Forest
    components: Components

    def tables(self) -> Tables:
        return {"output": {ENDS: self.edges}}


def components_of(vertices: Vertices, labels: Array) -> Components:
    """From the number of each vertex's smallest relative."""
    machine = vertices.layout.machine
    with machine.phase("label"):
        count = machine.total(count_own_labels(labels, vertices.layout.start))
        return Components(vertices.id_array(labels, vertices.layout), count, labels)


def forest_of(components: Components, edges: Array) -> SpanningForest:
    vertices = components.labels.vertices
    return SpanningForest(vertices.id_array(edges), Forest(vertices, edges=edges), components)
