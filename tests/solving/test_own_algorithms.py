"""`solve` with an algorithm and a result of the user's."""

import warnings
from dataclasses import field, make_dataclass
from functools import partial

import networkx as nx
import numpy as np
import pytest

import cgm
from cgm import algorithms
from support import part

solve = partial(cgm.solve, simulate=True)
full = cgm.DistributedArray.full


def returning(compute, **metadata):
    """An algorithm whose result has the fields that `compute(graph)` names."""

    def algorithm(graph: cgm.Graph):
        values = compute(graph)
        columns = [(name, object, field(metadata=metadata.get(name))) for name in values]
        return make_dataclass("Result", columns)(**values)

    return algorithm


@pytest.mark.parametrize("ranks", [1, 3, 6])
@pytest.mark.parametrize("nodes", [[7, -1, 2**62, 30], [6, 5, 8, 7], np.array([3, 1, 2, 0])])
def test_ranks_see_integer_nodes_as_ids(ranks, nodes):
    graph, (a, b, c, d) = nx.Graph([nodes[:2], nodes[1:3]]), nodes
    graph.add_node(d)

    def compute(given):
        built = cgm.Graph.from_networkx(given.machine, graph).vertices
        assert (given.vertices.local.tolist(), given.vertices.named) == (list(built.local), False)
        return {"parts": algorithms.connected_components(given), "one": int(c), "two": (a, d)}

    ids = {"ids": True}
    found = solve(returning(compute, one=ids, two=ids), graph, ranks=ranks)
    assert found.to_dict("labels") == dict.fromkeys([a, b, c], min(a, b, c)) | {d: d}
    assert (found.one, found.two, found.vertices.dtype) == (c, (a, d), object)
    assert type(found.one) is type(c)


def test_a_tree_can_be_rooted_at_a_node():
    def depths(forest: cgm.Forest, root):
        return algorithms.tree_functions(forest.rooted_at(root))

    found = solve(depths, nx.path_graph([1, 2, 50]), root=2, ranks=2)
    assert found.to_dict("depth") == {1: 1, 2: 0, 50: 1}


@pytest.mark.parametrize("nodes", [[5, 2**64], [5, "b"]])
def test_other_nodes_are_positions_with_names(nodes):
    def compute(graph):
        return {"id": graph.vertices.local, "name": graph.vertices.names_of(graph.vertices.local)}

    found = solve(returning(compute), nx.path_graph(nodes), ranks=2)
    assert found.to_dict("id") == {nodes[0]: 0, nodes[1]: 1}
    assert found.name.tolist() == list(map(str, nodes))


def test_an_id_that_is_no_node_is_refused():
    with pytest.raises(cgm.InputError, match="names 2, which is no vertex"):
        solve(returning(lambda graph: {"best": 2}, best={"ids": True}), nx.path_graph([1, 3]))


@pytest.mark.parametrize(
    ("compute", "shared", "expected", "told"),
    [
        (lambda g: cgm.reduce(g.machine, [[1, 2, 3, 4]]), None, [3, 6, 9, 12], "they share"),
        (lambda g: np.array([np.nan] * 3), None, [np.nan] * 3, "they share"),
        (lambda g: np.ones(len(g.vertices.local)), None, [1] * 6, "their parts"),
        (lambda g: np.ones(len(g.edges)), None, [1] * 15, "their parts"),
        (lambda g: np.array([len(g.edges)]), None, [5, 5, 5], "their parts"),
        (lambda g: np.array([g.machine.rank, 9]), None, [0, 9, 1, 9, 2, 9], None),
        (lambda g: np.array([1, 2]), True, [1, 2], None),
        (lambda g: np.arange(4), False, [0, 1, 2, 3] * 3, None),
        (lambda g: np.array(4), None, 4, None),
        (lambda g: np.arange(0), None, [], None),
    ],
)
def test_plain_arrays_are_shared_or_parts(compute, shared, expected, told):
    metadata = {} if shared is None else {"shared": shared}
    algorithm = returning(lambda graph: {"rows": compute(graph)}, rows=metadata)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        found = solve(algorithm, nx.complete_graph(6), ranks=3)
    np.testing.assert_array_equal(found.rows, expected)
    assert np.shape(found.rows) == np.shape(expected)
    assert [told in str(warning.message) for warning in heard] == [True] * (told is not None)
    assert all(warning.filename == __file__ for warning in heard)


def test_equal_answers_to_each_ranks_queries_are_all_kept():
    def ancestors(forest: cgm.Forest, queries):
        return algorithms.LowestCommonAncestors(forest).query(part(forest.machine, queries))

    def only_found(forest: cgm.Forest, queries):
        return make_dataclass("Result", ["found"])(ancestors(forest, queries).found)

    run = partial(solve, data=[0, 0, 0], queries=[[1, 2]] * 4, ranks=2)
    assert run(ancestors).ids.tolist() == [0] * 4
    with pytest.warns(cgm.InputWarning, match="their parts"):
        assert run(only_found).found.tolist() == [True] * 4


def test_a_shared_array_must_be_equal():
    algorithm = returning(lambda graph: {"rows": graph.vertices.local}, rows={"shared": True})
    with pytest.raises(cgm.InputError, match="differs between the ranks"):
        solve(algorithm, [[1, 2]], ranks=2)


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_to_dict_takes_any_array_of_the_right_length(ranks):
    def compute(graph):
        machine, blocks = graph.machine, algorithms.biconnected_components(graph)
        return {
            "edges": blocks.edges,
            "full": full(machine, len(graph.vertices), [7, 8]),
            "local": cgm.DistributedArray.from_local(machine, graph.vertices.local),
            "block": blocks.labels.rebalanced(),
            "other": full(machine, 4, 0),
        }

    found = solve(returning(compute), [["a", "b"], ["b", "c"]], ranks=ranks)
    assert found.to_dict("full") == {name: [7, 8] for name in "abc"}
    assert found.to_dict("local") == {"a": 0, "b": 1, "c": 2}
    assert found.to_dict("block") == {("a", "b"): 0, ("b", "c"): 1}
    with pytest.raises(cgm.InputError, match="per vertex or per edge"):
        found.to_dict("other")


def test_to_dict_does_not_guess_between_vertices_and_edges():
    def compute(graph):
        rows = full(graph.machine, 3, 0)
        return {"blocks": algorithms.biconnected_components(graph), "a": rows, "b": rows}

    found = solve(returning(compute, b={"by": "vertices"}), nx.cycle_graph(3), ranks=2)
    assert list(found.to_dict("b")) == [0, 1, 2]
    assert list(found.to_dict("labels")) == [(0, 1), (0, 2), (1, 2)]
    with pytest.raises(cgm.InputError, match="say which"):
        found.to_dict("a")
    with pytest.raises(cgm.InputError, match="per vertex or per edge"):
        solve(algorithms.series_parallel, nx.path_graph(3)).to_dict("kinds")


def test_a_results_own_fields_hide_nested_ones():
    def compute(graph):
        backwards = cgm.DistributedArray.from_global(graph.machine, [9, 5])
        return {"count": 99, "vertices": backwards, "all": algorithms.spanning_forest(graph)}

    found = solve(returning(compute), [[5, 9]], ranks=2)
    assert (found.count, list(found.to_dict("labels"))) == (99, [5, 9])
