"""The proof of a no: in a series-parallel block, every open ear decomposition is nested."""

import numpy as np

from cgm import DistributedArray, Graph, RangeMinimum, scan
from cgm.toolkit import Array, Layout, fetch, select, store, tally, tidied

from ..biconnectivity.ears import ear_decomposition
from ..biconnectivity.verify_ears import check_ears, walk_ears
from ..checking import aligned


def edges_of_unsound_blocks(graph: Graph) -> Array:
    """This rank's edges in blocks that have an ear off its host, or two that cross on it."""
    graph, result = tidied(graph), ear_decomposition(graph, open=True)
    machine, layout, ears = graph.machine, graph.vertices.layout, result.ends.layout
    blocks, labels = check_ears(graph, result), aligned(graph, result.labels)
    ends = graph.vertices.numbers_of(result.ends.local)
    homes = walk_ears(graph, labels, aligned(graph, result.places), ears, ends)
    (lengths,) = tally(ears, labels[labels > 0] - 1)
    stops = scan(machine, lengths + 1)
    home, step = np.moveaxis(fetch(layout, homes, ends), 2, 0)
    is_open = ends[:, 0] != ends[:, 1]
    host = np.maximum(home.max(axis=1) - 1, 0)
    first, last, length, stop = fetch(ears, np.c_[ends, lengths, stops], host).T[:, :, None]
    step = np.select(
        [home == host[:, None] + 1, ends == first, ends == last], [step, 0, length], -1
    )
    unsound = is_open & (step.min(axis=1) < 0)
    # Two intervals cross if one starts strictly inside the other, and ends beyond it.
    low, high = np.sort(step + stop - length - 1).T
    line = Layout.even(machine, machine.total((lengths + 1).sum()))
    farthest, wide = np.zeros(line.count, np.int64), is_open & ~unsound & (high - low > 1)
    store(line, farthest, low[wide], high[wide], np.maximum)
    beyond = -RangeMinimum(DistributedArray(line, -farthest)).query(low[wide] + 1, high[wide])
    unsound[wide] = beyond > high[wide]
    cyclic = labels > 0
    spoilt = blocks[cyclic][fetch(ears, unsound, labels[cyclic] - 1)]
    (faults,) = tally(ears, spoilt - 1)
    return select(select(graph.edges, cyclic), fetch(ears, faults, blocks[cyclic] - 1) > 0)
