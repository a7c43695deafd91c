"""Connected components and a spanning forest, by a choice of methods."""

from cgm import Graph
from cgm.toolkit import Array, needs_weights, select

from ..contraction.phillips import contract, undo
from ..entry import require_method, takes_container
from ..reductions.live_edges import LiveEdges
from .labelling import label_components
from .results import Components, SpanningForest, components_of, forest_of
from .thresholds import Threshold, bounds_of, joining

METHODS = ("auto", "paper", "clipped", "contract", "bounded-contract", "shiloach-vishkin")


@needs_weights("min_weight", "max_weight")
@takes_container
def connected_components(
    graph: Graph,
    *,
    method: str = "auto",
    min_weight: Threshold | None = None,
    max_weight: Threshold | None = None,
) -> Components:
    """Two vertices are in one connected component if a path joins them.

    The labels are laid out like `graph.vertices`. At most 40⌈log₂ p⌉ + 85 rounds, and
    O((n + m)/p) memory.

    With `min_weight` or `max_weight`, only the edges whose `graph.weights` meet them join, the
    threshold included; a missing weight meets none. That takes two more rounds, as do the
    clusters of a graph that was read with `previous`.

    The method "paper", also called "clipped", is Algorithm 2 of Cáceres et al., "Efficient Parallel
    Graph Algorithms for Coarse Grained Multicomputers and BSP". Departures: each rank first drops
    the cycles among its own edges; the phases stop as soon as the rest fits one rank, which may be
    at once; concurrent hooks are settled by minimum; a few pointer jumps are tried before the Euler
    tour; and the last rank of the merge scatters labels where the paper broadcasts edges.

    "auto" first shrinks the graph by cheaper means: it contracts the edges within ranks, the giant
    component of a dense graph, and stars that hook by a hash. As a rule the rest fits one rank.

    All methods give the same labels. "contract" and "bounded-contract" are those of
    `contract_graph`. "shiloach-vishkin" does not stop early, and takes O(log n) rounds.

    >>> import cgm
    >>> graph = cgm.Graph.from_edges(cgm.Machine(), [[30, 10], [20, 40], [50, 30]])
    >>> components = connected_components(graph)
    >>> components.count, components.labels.local
    (2, array([10, 20, 10, 20, 10]))
    """
    with graph.machine.phase("components"):
        graph = joining(graph, bounds_of(min_weight, max_weight))
        edges = LiveEdges.of(graph)
        return components_of(graph.vertices, labels_by(method, graph, edges))


@needs_weights("min_weight", "max_weight")
@takes_container
def spanning_forest(
    graph: Graph,
    *,
    method: str = "auto",
    min_weight: Threshold | None = None,
    max_weight: Threshold | None = None,
) -> SpanningForest:
    """A spanning forest has a tree of the graph's edges for each connected component.

    The same algorithm as `connected_components`, in at most ten more rounds. Which forest
    it finds depends on p.

    >>> import cgm
    >>> triangle = cgm.Graph.from_edges(cgm.Machine(), [[1, 2], [2, 3], [3, 1]])
    >>> spanning_forest(triangle).edges.local.tolist()
    [[1, 2], [2, 3]]
    """
    with graph.machine.phase("components"):
        graph = joining(graph, bounds_of(min_weight, max_weight))
        edges = LiveEdges.of(graph, with_forest=True)
        components = components_of(graph.vertices, labels_by(method, graph, edges))
        return forest_of(components, select(graph.edges, edges.chosen))


def labels_by(method: str, graph: Graph, edges: LiveEdges) -> Array:
    require_method(method, METHODS)
    if "contract" in method:
        history = contract(graph, edges, bounded=method != "contract")
        return undo(graph.vertices.layout, history.into, history.merged_in, len(history.phases))
    return label_components(graph, "paper" if method == "clipped" else method, edges)
