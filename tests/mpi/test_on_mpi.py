"""Run by `make test-mpi` on 1 to 4 real ranks, with simulated ranks as the model."""

import gzip
from pathlib import Path
from uuid import UUID

import numpy as np
import pytest

import cgm
from cgm import algorithms, generators
from cgm.algorithms.chordal import ordering
from cgm.algorithms.lists.links import Budget
from cgm.algorithms.lists.ranking import REDUCTIONS, rank_successors
from cgm.algorithms.trees.raking import SMALLEST_RAKED
from cgm.toolkit import one_share
from support import Cluster, lopsided, placement, spread, successors_along

pytestmark = pytest.mark.mpi


def primitives(machine):
    keys = lopsided(machine, np.random.default_rng(0).integers(0, 900, 5000))
    array = cgm.DistributedArray.full(machine, 900, 0)
    array.store(keys, 1, np.add)
    return [
        *cgm.sort(machine, keys, keys / 2),
        cgm.scan(machine, keys, np.maximum, keys % 7 == 0),
        cgm.broadcast(machine, keys, machine.ranks - 1),
        cgm.relabel(machine, keys * 10**12)[1],
        array.fetch(keys),
        cgm.RangeMinimum(array).query(keys // 2, keys + 1),
    ]


def ranking(machine):
    order = placement("2-3-1-3-1", 30_000, machine.ranks)
    lists = cgm.LinkedLists.from_successors(spread(machine, successors_along(order, 9000)))
    results = [algorithms.rank_lists(lists, method=method) for method in REDUCTIONS]
    for result in results:
        algorithms.verify_list_ranks(lists, result)
    spent = Budget(machine, one_share(machine, len(lists.nodes)), spent=1)
    handed_over = rank_successors(lists.nodes, lists.successors, "auto", budget=spent)
    return [results[0].ranks.local, *handed_over, algorithms.ruling_set(lists).rulers.local]


def trees(machine):
    forest = cgm.Forest.from_edges(machine, generators.random_tree(machine, SMALLEST_RAKED))
    functions, tour = algorithms.tree_functions(forest), algorithms.euler_tour(forest)
    algorithms.verify_tree_functions(forest, functions)
    algorithms.verify_euler_tour(forest, tour)
    return [functions.preorder.local, tour.arcs.local]


def components(machine):
    graph = cgm.Graph.from_edges(machine, generators.random_graph(machine, 30_000, 16_000))
    forest = algorithms.spanning_forest(graph)
    algorithms.verify_spanning_forest(graph, forest)
    return [forest.edges.local, forest.components.labels.local]


def levels(machine):
    graph = cgm.Graph.from_edges(machine, generators.random_graph(machine, 9000, 9000))
    graph.weights = spread(machine, np.arange(graph.edge_count) % 10)
    found = algorithms.component_levels(graph, min_weight=[2, 8, 4.5])
    algorithms.verify_component_levels(graph, found, min_weight=[2, 8, 4.5])
    return [found.labels.local, found.sizes().local]


def dense_components(machine):
    graph = cgm.Graph.from_edges(machine, generators.random_graph(machine, 5000, 20_000))
    forest = algorithms.spanning_forest(graph)
    algorithms.verify_spanning_forest(graph, forest)
    return [
        forest.edges.local,
        algorithms.connected_components(graph, method="clipped").labels.local,
    ]


def names(machine):
    edges = generators.random_graph(machine, 3000, 2000).astype(str)
    graph = cgm.Graph.from_edges(machine, np.strings.add("v", edges))
    return [algorithms.connected_components(graph).labels.names()]


def ancestors(machine):
    forest = cgm.Forest.from_pairs(machine, generators.random_tree(machine, 5000))
    pairs = generators.random_graph(machine, 5000, 9000)
    result = algorithms.LowestCommonAncestors(forest).query(pairs)
    algorithms.verify_common_ancestors(forest, pairs, result)
    return [result.ids]


def biconnectivity(machine):
    graph = cgm.Graph.from_edges(machine, generators.random_graph(machine, 4000, 4500))
    blocks, pieces = algorithms.biconnected_components(graph), algorithms.two_edge_components(graph)
    ears, sides = algorithms.ear_decomposition(graph, open=True), algorithms.bipartition(graph)
    algorithms.verify_blocks(graph, blocks)
    return [blocks.labels.local, pieces.labels.local, ears.labels.local, sides.odd_cycle.local]


def dense_biconnectivity(machine):
    graph = cgm.Graph.from_edges(machine, generators.random_graph(machine, 2000, 8000))
    ears, sides = algorithms.ear_decomposition(graph), algorithms.bipartition(graph)
    blocks, pieces = algorithms.biconnected_components(graph), algorithms.two_edge_components(graph)
    return [ears.labels.local, sides.sides.local, blocks.labels.local, pieces.labels.local]


def minimum_forests(machine):
    found = []
    for edges in generators.random_graph(machine, 900, 9000), generators.grid(machine, 60, 0.6):
        graph = cgm.Graph.from_edges(machine, edges, weights=edges.prod(axis=1) % 11 / 7)
        forest = algorithms.minimum_spanning_forest(graph)
        algorithms.verify_minimum_spanning_forest(graph, forest)
        found += [forest.edges.local, forest.weights.local, np.array([forest.weight])]
    return found


def expressions(machine):
    nodes, children, operators, values = generators.random_expression(machine, SMALLEST_RAKED)
    _, *columns = cgm.rebalance(machine, *cgm.sort(machine, nodes, children, operators, values))
    forest = cgm.BinaryForest.from_children(cgm.DistributedArray.from_local(machine, columns[0]))
    expression = cgm.Expression.from_forest(forest, np.array(list("+-*/"))[columns[1]], columns[2])
    return [
        algorithms.evaluate(expression, modulus=modulus).values.local for modulus in (None, 101)
    ]


def contraction(machine):
    graph = cgm.Graph.from_edges(machine, generators.grid(machine, 50, 0.6))
    return [
        algorithms.contract_graph(graph, bounded=True, deterministic=True).into.local,
        algorithms.connected_components(graph, method="contract").labels.local,
        algorithms.connected_components(graph, method="shiloach-vishkin").labels.local,
    ]


def pixels(machine):
    noise = np.random.default_rng(0).random((300, 300))
    image = cgm.Image.from_global(machine, noise.reshape(10, 90, 100), threshold=0.7)
    thin = cgm.Image.from_global(machine, noise[:2], threshold=0.5)
    matrix = cgm.AdjacencyMatrix.from_global(machine, noise, threshold=0.997)
    return [
        algorithms.label_regions(image).labels.local,
        algorithms.label_regions(thin, connectivity=8, min_size=3).labels.local,
        algorithms.matrix_components(matrix).labels.local,
        algorithms.sparse_certificate(matrix).edges,
    ]


def series_parallel(machine):
    graph = cgm.Graph.from_edges(machine, generators.random_gsp(machine, 2000))
    tree = algorithms.series_parallel(graph)
    best = algorithms.optimize(graph, "dominating-set", decomposition=tree)
    return [tree.forest.children, best.chosen_vertices.local]


def chordal(machine):
    graph = cgm.Graph.from_edges(machine, generators.k_tree(machine, 100, 3)[1:])
    result = algorithms.chordality(graph)
    return [result.order.local, result.maximal_cliques().local]


@pytest.mark.parametrize(
    "program",
    [
        expressions,
        chordal,
        series_parallel,
        contraction,
        pixels,
        primitives,
        ranking,
        trees,
        components,
        dense_components,
        levels,
        names,
        ancestors,
        biconnectivity,
        dense_biconnectivity,
        minimum_forests,
    ],
)
def test_answers_and_counts_equal_the_simulated_ones(machine, world, program, monkeypatch):
    monkeypatch.setattr(ordering, "SHARE_FACTOR", 0.5)

    def measured(machine):
        results = [column.tolist() for column in program(machine)]
        return results, [(row.phase, row.h, row.words) for row in machine.ledger]

    model = Cluster(machine.ranks).run(measured) if machine.rank == 0 else None
    found = measured(machine)  # its first round waits for the model without spinning
    assert found == world.scatter(model)


@pytest.mark.parametrize("name", ["edges.tsv", "edges.npy", "edges.tsv.gz"])
def test_files_are_written_and_read_in_parallel(machine, world, tmp_path, name):
    path = world.bcast(tmp_path) / name.removesuffix(".gz")
    rows = generators.grid(machine, 150)  # several blocks of the file
    cgm.write_table(machine, path, {"source": rows[:, 0], "target": rows[:, 1]})
    if machine.rank == 0 and name.endswith(".gz"):
        Path(path).write_bytes(gzip.compress(path.read_bytes()))
    graph = cgm.read_graph(machine, path)
    np.testing.assert_array_equal(
        cgm.all_gather(machine, graph.edges), cgm.all_gather(machine, rows)
    )


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_weights_stay_with_their_edges(machine, world, tmp_path, name):
    path, ends = world.bcast(tmp_path) / name, lopsided(machine, np.arange(20_000))
    cgm.write_table(machine, path, {"weight": ends / 7, "source": ends, "target": ends + 1})
    made = cgm.Graph.from_edges(machine, np.c_[ends, ends + 1], weights=ends / 7)
    for graph in made, cgm.read_graph(machine, path, weights=True):
        np.testing.assert_array_equal(graph.weights.local, graph.edges[:, 0] / 7)


@pytest.mark.parametrize(
    "widen",
    [lambda i: UUID(int=i), lambda i: 2**64 - 1 - i, lambda i: i.to_bytes(2) + bytes(i % 3)],
)
def test_wide_ids_go_through_parquet(machine, world, tmp_path, widen):
    path, ends = world.bcast(tmp_path) / "in.parquet", lopsided(machine, np.arange(5000)).tolist()
    made = cgm.Graph.from_edges(machine, [(widen(i), widen(i // 2)) for i in ends])
    source, target = made.vertices.names_of(made.edges).T
    cgm.write_table(machine, path, {"source": source, "target": target})
    graph = cgm.read_graph(machine, path)
    rows = world.allgather(graph.vertices.names_of(graph.edges).tolist())
    assert [row for own in rows for row in own] == [[widen(i), widen(i // 2)] for i in range(5000)]


def test_an_error_on_the_last_rank_reaches_all(machine):
    with pytest.raises(cgm.InputError, match="index 9 is outside"):
        spread(machine, [1, 2]).fetch([9 if machine.rank == machine.ranks - 1 else 0])
    assert machine.total(1) == machine.ranks


def test_machines_on_separate_communicators(world):
    half = world.Split(world.rank % 2)
    with cgm.Machine(half) as machine:
        assert machine.total(world.rank) == sum(range(world.rank % 2, world.size, 2))
    half.Free()


@pytest.mark.parametrize("limit", [1, 100, 2001])
def test_messages_longer_than_the_librarys_largest_count(machine, monkeypatch, limit):
    from cgm.runtime.transports import mpi

    made, make = [], mpi._piece_types
    monkeypatch.setattr(mpi, "LARGEST_COUNT", limit)
    monkeypatch.setattr(mpi, "_piece_types", lambda *args: made.append(args) or make(*args))
    expected = Cluster(machine.ranks).run(primitives)[machine.rank]
    for column, wanted in zip(primitives(machine), expected, strict=True):
        np.testing.assert_array_equal(column, wanted)
    assert made
