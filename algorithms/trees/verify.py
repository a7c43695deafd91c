"""Checking tours and tree functions with sorts and scans alone: no list is ranked."""

import numpy as np

from cgm import Forest, rebalance, scan, sort
from cgm.toolkit import Array, Requests, distinct_edges, fetch, keep_left, neighbours, store

from ..checking import laid_out, require, verification, verifier
from .functions import TreeFunctions
from .tour import EulerTour


@verifier
def verify_tree_functions(forest: Forest, result: TreeFunctions) -> None:
    """Raise `VerificationError` unless each value follows from its neighbours'. O(1) rounds."""
    machine, layout, ids = forest.machine, forest.vertices.layout, forest.vertices.local
    with verification(machine):
        result = laid_out(result, layout, "parent", "depth", "size", "preorder", "postorder")
        own, parents = layout.indices(), forest.vertices.numbers_of(result.parent.local)
        require(parents >= 0, "every parent is a vertex", ids)
        child = parents != own
        edges = np.stack([own[child], parents[child]], axis=1)
        _require_same_edges(forest, edges, "the parents give the forest's edges")

        depth, size, preorder = result.depth.local, result.size.local, result.preorder.local
        expected = np.where(child, result.depth.fetch(parents) + 1, 0)
        require(depth == expected, "a depth is one more than the parent's", ids)
        expected = np.ones(layout.count, np.int64)
        store(layout, expected, parents[child], size[child], np.add)
        require(size == expected, "a size is one more than the children's together", ids)

        # In order of siblings, each subtree starts where the one before it ends.
        first = np.where(child, result.preorder.fetch(parents) + 1, 0)
        family, _, sizes, offsets, named = sort(
            machine, np.where(child, parents, -1), own, size, preorder - first, ids, keys=2
        )
        eldest = neighbours(machine, family, -2)[0] != family
        elder_sizes = scan(machine, sizes, starts=eldest) - sizes
        require(offsets == elder_sizes, "subtrees follow one another in preorder", named)
        expected = preorder + size - 1 - depth
        require(result.postorder.local == expected, "postorder agrees with preorder", ids)

        _, vertices, roots = sort(machine, preorder, own, ~child)
        _require_right_roots(forest, vertices, roots)
        counts = machine.share(np.count_nonzero(~child), depth.max(initial=0))
        require(counts[:, 0].sum() == result.count, "the trees are counted right")
        require(counts[:, 1].max() == result.height, "the height is the greatest depth")


@verifier
def verify_euler_tour(forest: Forest, result: EulerTour) -> None:
    """Raise `VerificationError` unless each tree is walked whole from its root. O(1) rounds."""
    machine, layout = forest.machine, forest.vertices.layout
    with verification(machine):
        named = result.arcs.local
        arcs = forest.vertices.numbers_of(named)
        require((arcs >= 0).all(axis=1), "every arc joins two vertices", named)
        sources, targets = arcs.T
        rising = sources < targets
        for half in arcs[rising], arcs[~rising]:
            _require_same_edges(forest, half, "every edge is walked once in each direction")

        # A forest with as many unbroken walks as trees has one closed walk per tree.
        starts = neighbours(machine, targets, -1)[0] != sources
        touched = len(Requests(layout, sources).merged()[0])
        walks, vertices = machine.share(starts.sum(), touched).sum(axis=0)
        require(walks == vertices - len(result.arcs) // 2, "each tree is one unbroken walk")
        _require_right_roots(forest, sources, starts)
        (roots,) = rebalance(machine, sources[starts])
        require(neighbours(machine, roots, -1)[0] < roots, "trees come in order of their roots")

        # An arc down is the first visit of its target.
        steps = result.arcs.layout.indices().astype(np.int64)
        first_out = Requests(layout, sources, steps, np.minimum).reply_merged()
        before, _ = neighbours(machine, sources, -1)
        entered = (first_out == steps) & ~starts
        parents, _, children = sort(
            machine, before[entered], steps[entered], sources[entered], keys=2
        )
        elder = neighbours(machine, np.stack([parents, children], axis=1), -1)[0]
        in_order = (elder[:, 0] != parents) | (elder[:, 1] < children)
        require(in_order, "children are visited in increasing order")


def _require_same_edges(forest: Forest, edges: Array, claim: str) -> None:
    machine = forest.machine
    (expected,) = rebalance(machine, distinct_edges(forest.vertices, forest.edges))
    low, high = rebalance(machine, *sort(machine, edges.min(axis=1), edges.max(axis=1), keys=2))
    require(np.array_equal(expected, np.stack([low, high], axis=1)), claim)


def _require_right_roots(forest: Forest, vertices: Array, starts: Array) -> None:
    """`vertices` lists tree after tree, and `starts` marks where each begins, at its root."""
    roots = scan(forest.machine, vertices, keep_left, starts=starts)
    if forest.parents is None:
        usual = roots <= vertices
    else:
        usual = fetch(forest.vertices.layout, forest.parents, roots) == roots
    chosen = -1 if forest.root is None else forest.root
    right = (roots == chosen) | (usual & (vertices != chosen))
    require(right, "every tree starts at its root")
