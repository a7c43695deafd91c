"""Graphs from other libraries, results back to them, and ranks started from Python."""

import os
import sys
import warnings
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import cgm
from cgm import algorithms
from support import Cluster, part, run_process, saved


def test_run_starts_real_ranks_for_a_closure_and_relays_what_they_say(capsys):
    values = np.arange(100)

    def program(machine, factor):
        if machine.rank == 1:
            print("hello")
            warnings.warn("careful", cgm.InputWarning, stacklevel=1)
        own = cgm.DistributedArray.from_global(machine, values * factor)
        return os.getpid(), "mpi4py.MPI" in sys.modules, own

    with pytest.warns(cgm.InputWarning, match="careful"):
        pids, used_mpi, arrays = zip(*cgm.run(program, 2, ranks=3), strict=True)
    assert len({os.getpid(), *pids}) == 4
    assert all(used_mpi)
    np.testing.assert_array_equal(np.concatenate([array.local for array in arrays]), values * 2)
    assert capsys.readouterr().out == "hello\n"


def test_an_exception_on_a_started_rank_is_raised_here():
    with pytest.raises(ZeroDivisionError) as error:
        cgm.run(lambda machine: machine.total(1 // (machine.rank - 1)), ranks=2)
    assert "On rank 1" in error.value.__notes__[0]


def test_a_started_rank_that_dies_is_an_error():
    # The launcher may report the other rank, which it has killed.
    with pytest.raises(cgm.CgmError, match=r"status|signal 9"):
        cgm.run(lambda machine: machine.total(machine.rank or os._exit(9)), ranks=2)


def test_a_script_needs_no_mpiexec_and_no_main_guard(scratch):
    script = """import cgm
def program(machine): return machine.total(machine.rank)
print(cgm.run(program, ranks=3))"""
    assert run_process(sys.executable, saved(script, "script.py")).stdout == "[3, 3, 3]\n"


def test_scipy_in_and_out_on_real_ranks():
    matrix = sparse.random_array((300, 300), density=0.003, rng=0, format="csr")
    solution = cgm.solve(algorithms.spanning_forest, matrix, ranks=2)
    count, labels = csgraph.connected_components(matrix, directed=False)
    assert (solution.count, solution.ledger.ranks) == (count, 2)
    np.testing.assert_array_equal(np.unique(solution.labels, return_inverse=True)[1], labels)
    forest = solution.to_scipy()
    assert forest.nnz == 300 - count
    np.testing.assert_array_equal(csgraph.connected_components(forest, directed=False)[1], labels)


def test_networkx_in_and_out_with_any_nodes():
    graph = nx.grid_2d_graph(2, 3)
    graph.add_edge((0, 0), "tail")
    graph.add_node(frozenset())
    blocks = cgm.solve(algorithms.biconnected_components, graph, ranks=3, simulate=True)
    assert blocks.cut_vertices.tolist() == [(0, 0)]
    assert nx.utils.graphs_equal(blocks.to_networkx(), graph)
    nx.set_edge_attributes(graph, blocks.to_dict("labels"), "block")
    assert graph.edges["tail", (0, 0)]["block"] == 1
    assert cgm.solve(algorithms.ear_decomposition, graph, open=True).bridge == ((0, 0), "tail")
    with pytest.raises(cgm.InputError, match="per vertex or per edge"):
        blocks.to_dict("bridges")


@pytest.mark.parametrize(
    ("algorithm", "data", "field", "expected"),
    [
        (algorithms.rank_lists, [1, 1], "ranks", {0: 1, 1: 0}),
        (algorithms.rank_lists, [["b", "a"], ["a", "a"]], "last", {"b": "a", "a": "a"}),
        (algorithms.tree_functions, [[7, 9]], "parent", {7: 9, 9: 9}),
        (algorithms.tree_functions, nx.DiGraph(["ba", "cb"]), "depth", {"c": 0, "b": 1, "a": 2}),
        (algorithms.tree_functions, nx.Graph(["ba", "cb"]), "depth", {"b": 0, "a": 1, "c": 1}),
        (
            algorithms.two_edge_components,
            nx.MultiGraph(["ab", "ab"]),
            "labels",
            dict.fromkeys("ab", "a"),
        ),
        (
            algorithms.connected_components,
            np.array([["x", "y"]], object),
            "labels",
            dict.fromkeys("xy", "x"),
        ),
        (algorithms.bipartition, "in.csv", "sides", {"x": 0, "y": 1}),
    ],
)
def test_solve_takes_what_each_algorithm_needs(scratch, algorithm, data, field, expected):
    saved("from,to\nx,y\n", "in.csv")
    assert cgm.solve(algorithm, data, ranks=3, simulate=True).to_dict(field) == expected


def test_a_cut_vertex_comes_back_by_name():
    bow_tie = [list(pair) for pair in ("ab", "bc", "ca", "cd", "de", "ec")]
    assert cgm.solve(algorithms.ear_decomposition, bow_tie, open=True).cut_vertex == "c"


@pytest.mark.parametrize(
    ("build", "vertices", "labels"),
    [
        (
            lambda m: cgm.Graph.from_scipy(m, sparse.csr_array([[0, 0, 1], [0, 0, 0]])),
            range(5),
            [0, 1, 2, 3, 0],
        ),
        (lambda m: cgm.Graph.from_networkx(m, nx.Graph({9: [4], 6: []})), [4, 6, 9], [4, 6, 4]),
        (lambda m: cgm.Graph.from_networkx(m, nx.Graph({"z": [1], "y": []})), "zy1", "zyz"),
        (
            lambda m: cgm.Graph.from_edges(m, part(m, np.array([["b", "a"], ["c", "a"]]))),
            "bac",
            "bbb",
        ),
    ],
)
def test_graphs_inside_a_program(build, vertices, labels):
    def program(machine):
        graph = build(machine)
        result = algorithms.connected_components(graph)
        return graph.vertices.names_of(graph.vertices.local), result.labels.names()

    assert [column.tolist() for column in Cluster(3).join(program)] == [
        list(vertices),
        list(labels),
    ]


def test_queries_by_name():
    def program(machine):
        forest = cgm.Forest.from_pairs(machine, [["b", "a"], ["c", "a"]] if machine.rank else [])
        queries = [] if machine.rank else [["b", "c"]]
        result = algorithms.LowestCommonAncestors(forest.rooted_at("c")).query(queries)
        algorithms.verify_common_ancestors(forest.rooted_at("c"), queries, result)
        return forest.vertices.names_of(result.ids)

    assert Cluster(2).join(program).tolist() == ["c"]


def test_solve_takes_overrides_and_refuses_missing_names(scratch):
    (scratch / "in.txt").write_text("9 1 2\n9 3 4\n")
    assert cgm.solve(algorithms.connected_components, "in.txt", columns=[2, 3]).count == 2
    with pytest.raises(cgm.InputError, match="missing values"):
        cgm.solve(algorithms.connected_components, [["x", np.nan], ["y", np.nan]])


def test_solve_takes_images_and_matrices_and_returns_trees():
    pixels = np.array([[0.9, 0.1, 0.8], [0.7, 0.2, 0.0], [0, 0, 0]])
    regions = cgm.solve(algorithms.label_regions, pixels, threshold=0.5, ranks=2)
    assert regions.labels.tolist() == [[1, 0, 2], [1, 0, 0], [0, 0, 0]]
    assert cgm.solve(algorithms.matrix_components, pixels, threshold=0.75).count == 2
    tree = cgm.solve(algorithms.series_parallel, nx.path_graph("abc"), ranks=2, simulate=True)
    assert tree.forest.shape == tree.terminals.shape == (3, 2)
    assert set(tree.terminals.flat) == set("abc")


TRIANGLE = [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize("form", [set, iter, tuple, lambda edges: dict(edges).items()])
def test_solve_takes_any_collection_of_pairs(form):
    assert not cgm.solve(algorithms.bipartition, form(TRIANGLE)).bipartite


@pytest.mark.parametrize(
    ("data", "told"),
    [
        (None, "not a NoneType"),
        ({1: [2]}, "not a dict"),
        (np.eye(3, dtype=int), "matrix_components"),
        (cgm.Graph.from_edges(cgm.Machine(), TRIANGLE), "distributed already"),
    ],
)
def test_solve_refuses_what_it_would_take_for_nothing(data, told):
    with pytest.raises(cgm.InputError, match=told):
        cgm.solve(algorithms.connected_components, data)


def test_solve_takes_weights_and_several_files(scratch):
    paths = [saved("1,2,2\n2,3,9\n", "a.csv"), saved("3,4,2\n", "b.csv")]
    best = partial(cgm.solve, algorithms.optimize, paths, ranks=2, simulate=True)
    assert best(problem="matching", weights=3).value == 9
    assert best(problem="matching", edge_weights=[5, 9, 5]).value == 10
    found = best(problem="independent-set", vertex_weights=np.array([1, 7, 1, 2]))
    assert (found.value, list(found.to_dict("edge_states"))) == (9, [(1, 2), (2, 3), (3, 4)])


@pytest.mark.parametrize("name", [int, "abcde".__getitem__])
def test_solve_speaks_of_networkx_nodes(name):
    graph = nx.relabel_nodes(nx.Graph([(3, 1), (1, 0), (0, 2), (1, 2), (2, 4)]), name)
    ends = name(3), name(4)
    assert cgm.solve(algorithms.series_parallel, graph, terminals=ends).given_terminals == ends
    labels = cgm.solve(algorithms.connected_components, graph).labels
    assert set(labels) == {0 if name is int else "d"}
    with pytest.raises(cgm.InputError, match="'z' is not a vertex"):
        cgm.solve(algorithms.series_parallel, graph, terminals=[name(3), "z"])


def test_solve_also_calls_methods():
    solve = partial(cgm.solve, ranks=2, simulate=True)
    found = solve(algorithms.connected_components, [["a", "b"], ["c", "c"]], also=["sizes"])
    assert found.to_dict("sizes") == {"a": 2, "b": 0, "c": 1}
    regions = solve(algorithms.label_regions, [[1, 1, 0, 2]], also=["measures"])
    assert (regions.size.tolist(), regions.max.tolist()) == ([2, 1], [[0, 1], [0, 3]])
    with pytest.raises(cgm.InputError, match="no method 'count'"):
        solve(algorithms.connected_components, TRIANGLE, also=["count"])


@pytest.mark.parametrize(
    ("mistake", "told"),
    [
        (lambda: algorithms.connected_components("in.txt"), "cgm.Graph, not this str; cgm.solve"),
        (lambda: algorithms.label_regions(image=np.eye(2)), "cgm.Image, not this ndarray"),
        (lambda: cgm.Machine(4), "cgm.run"),
        (lambda: cgm.solve("components", TRIANGLE), "needs a function"),
        (lambda: np.asarray(cgm.DistributedArray.full(cgm.Machine(), 2, 0)), "gather"),
    ],
)
def test_a_newcomers_mistake_names_the_remedy(mistake, told):
    with pytest.raises(cgm.InputError, match=told):
        mistake()


def test_one_ranks_bad_number_reaches_all():
    def program(machine):
        vertices = cgm.Graph.from_edges(machine, [[0, 9 + machine.rank]]).vertices
        with pytest.raises(cgm.InputError, match="77 is not the number"):
            vertices.ids_of([77 * machine.rank])
        return machine.total(1)

    assert Cluster(2).run(program) == [2, 2]


@pytest.mark.parametrize("form", [nx.Graph, list])
@pytest.mark.parametrize("names", [[7, 5, 9, 8], "wxyz"])
def test_methods_and_messages_name_vertices_as_given(form, names):
    a, b, c, d = names
    data, solve = form([(a, b), (b, c), (c, a), (c, d)]), partial(cgm.solve, ranks=3, simulate=True)
    blocks = solve(algorithms.biconnected_components, data, also="block_cut_tree")
    assert blocks.block_cut_tree.tolist() == [[0, c], [1, c]]
    cliques = solve(algorithms.chordality, data, also="maximal_cliques").maximal_cliques
    assert sorted(cliques[:, 1]) == sorted([a, b, c, c, d])
    words = solve(algorithms.ear_decomposition, data, also="reason").reason.replace("'", "").split()
    assert {words[3], words[5]} == {str(c), str(d)}


def test_solve_hands_weights_to_whoever_takes_them():
    def total(graph: cgm.Graph, weights: cgm.DistributedArray):
        return replace(algorithms.connected_components(graph), count=weights.local.size)

    assert cgm.solve(total, TRIANGLE, weights=[1] * 4, ranks=2, simulate=True).count == 2
    for lists in [1, 2, 2], [[0, 1], [1, 2], [2, 2]]:
        assert cgm.solve(algorithms.rank_lists, lists, weights=[5, 6, 0]).ranks[0] == 11
    with pytest.raises(cgm.InputError, match="Forest has no weights"):
        cgm.solve(algorithms.tree_functions, "in.txt", weights=3)
