"""Filtering a graph, and what guards containers against changes."""

import numpy as np
import pytest

import cgm
from cgm.containers.checks import checksum
from support import Cluster, lopsided, part

EDGES = 1000 * np.random.default_rng(0).integers(30, size=(50, 2)) ** 2
WEIGHTS = np.arange(50) / 2


def weighted(machine):
    return cgm.Graph.from_edges(machine, part(machine, EDGES), weights=part(machine, WEIGHTS))


@pytest.mark.parametrize("cluster", [Cluster(1), Cluster(3, 0), Cluster(7)], ids=str)
@pytest.mark.parametrize("kept", [WEIGHTS < 0, WEIGHTS < 6, WEIGHTS % 2 == 0])
@pytest.mark.parametrize("distributed", [False, True])
def test_a_filtered_graph_keeps_weights_and_vertices(cluster, kept, distributed):
    def program(machine):
        graph, mask = weighted(machine), part(machine, kept)
        graph.multigraph = True
        if distributed:
            mask = cgm.DistributedArray.from_local(machine, lopsided(machine, kept))
        fewer = graph.filtered(mask)
        assert (fewer.edge_count, graph.edge_count) == (kept.sum(), len(kept))
        assert fewer.vertices is graph.vertices
        assert fewer.multigraph
        assert len(fewer.edges) <= 1.25 * kept.sum() / machine.ranks + 1
        return fewer.vertices.ids_of(fewer.edges), fewer.weights

    edges, weights = cluster.join(program)
    np.testing.assert_array_equal(edges, EDGES[kept])
    np.testing.assert_array_equal(weights, WEIGHTS[kept])


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        (lambda graph: WEIGHTS > 3, "must have shape"),
        (lambda graph: graph.edges[:, 0], "must be Booleans"),
        (lambda graph: cgm.DistributedArray.full(graph.machine, 3, True), "a row for each"),
    ],
)
def test_a_wrong_mask_is_refused(mask, message):
    with pytest.raises(cgm.InputError, match=message):
        Cluster(2).run(lambda machine: (graph := weighted(machine)).filtered(mask(graph)))


def test_changing_the_ids_handed_out_leaves_the_vertices_alone():
    vertices = weighted(cgm.Machine()).vertices
    vertices.local[:] = 0
    np.testing.assert_array_equal(vertices.local, np.unique(EDGES))


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64])
def test_a_checksum_notices_every_swap(dtype):
    rows = np.arange(75, dtype=dtype)
    sums = {checksum(rows), checksum(rows.copy()), checksum(rows.repeat(2)[::2])}
    assert len(sums) == 1
    for pair in np.transpose(np.triu_indices(len(rows), 1)):
        swapped = rows.copy()
        swapped[pair] = rows[pair[::-1]]
        assert checksum(swapped) not in sums
