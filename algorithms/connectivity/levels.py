"""The components at several thresholds: cuts of the single-linkage hierarchy."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cgm import DistributedArray, Graph, VertexArray
from cgm.toolkit import Array, Tables, fetch, graph_on, needs_weights, select

from ..entry import require_method, takes_container
from ..reductions.live_edges import LiveEdges
from ..tables import cluster_tables
from . import labelling
from .components import METHODS, labels_by
from .results import Components, components_of
from .thresholds import Threshold, earlier_links, levels_of, meeting, weights_of

_ROUNDS_BETWEEN_LEVELS = 14  # two fetches, and evening out the edges


@dataclass(frozen=True)
class ComponentLevels:
    """`labels` has a row for each vertex and a column for each of the `thresholds`.

    `counts` are the numbers of components, and `names` the thresholds as they were written.
    """

    labels: VertexArray
    counts: tuple[int, ...]
    thresholds: tuple[float, ...]
    names: tuple[str, ...] = field(metadata={"suffixes": True})
    _numbers: Sequence[Array] = field(repr=False)

    def level(self, index: int) -> Components:
        """The components at `thresholds[index]`."""
        vertices, layout = self.labels.vertices, self.labels.layout
        column = VertexArray(vertices, layout, np.ascontiguousarray(self.labels.local[:, index]))
        return Components(column, self.counts[index], self._numbers[index])

    def sizes(self) -> DistributedArray:
        """`Components.sizes`, with a column for each level. Collective."""
        columns = [self.level(index).sizes().local for index in range(len(self.counts))]
        return DistributedArray(self.labels.layout, np.stack(columns).T)

    def tables(self) -> Tables:
        return cluster_tables(self.labels, self.sizes, [f"_{name}" for name in self.names])


def round_bound(ranks: int, levels: int) -> int:
    return levels * (labelling.round_bound(ranks) + _ROUNDS_BETWEEN_LEVELS)


@needs_weights("min_weight", "max_weight")
@takes_container
def component_levels(
    graph: Graph,
    *,
    min_weight: Threshold | Sequence[Threshold] | None = None,
    max_weight: Threshold | Sequence[Threshold] | None = None,
    method: str = "auto",
) -> ComponentLevels:
    """The `connected_components` at each of several thresholds, in the order given.

    The levels are found from the strictest to the laxest. Each starts from the components of the
    one before, and joins them by the edges that it adds, so an edge is sent in one level only.
    At most 40⌈log₂ p⌉ + 99 rounds for each level, and O((kn + m)/p) memory for k levels.

    >>> import cgm
    >>> path = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3]])
    >>> path.weights = cgm.DistributedArray.from_local(path.machine, [0.6, 0.9])
    >>> levels = component_levels(path, min_weight=[0.5, 0.8])
    >>> levels.counts, levels.labels.local.tolist()
    ((1, 2), [[1, 1], [1, 2], [1, 2]])
    """
    require_method(method, METHODS)
    levels, machine, vertices = levels_of(min_weight, max_weight), graph.machine, graph.vertices
    found: dict[int, Components] = {}
    with machine.phase("components"):
        weights, earlier, labels = weights_of(graph), earlier_links(graph, levels), None
        used = np.zeros(len(weights), bool)
        for index in sorted(range(len(levels)), key=lambda index: levels[index][0].laxity):
            # 1. Take the edges that this level adds, as edges between the components so far.
            with machine.phase("choose edges"):
                met = meeting(weights, levels[index])
                edges, used = select(graph.edges, met > used), met
                edges = np.concatenate([earlier[index], edges]) if graph.previous else edges
                if labels is not None:
                    edges = fetch(vertices.layout, labels, edges)
                    edges = select(edges, edges[:, 0] != edges[:, 1])
                added = graph_on(vertices, edges, balanced=True)
            # 2. Join those components. A label is a smallest vertex, so the new one is too.
            joined = labels_by(method, added, LiveEdges.of(added))
            # 3. Let every vertex follow its label.
            with machine.phase("label"):
                labels = joined if labels is None else fetch(vertices.layout, joined, labels)
            found[index] = components_of(vertices, labels)
    results = [found[index] for index in range(len(levels))]
    return ComponentLevels(
        VertexArray(vertices, vertices.layout, np.stack([r.labels.local for r in results]).T),
        tuple(result.count for result in results),
        tuple(bounds[0].number for bounds in levels),
        tuple(bounds[0].name for bounds in levels),
        [result._numbers for result in results],
    )
