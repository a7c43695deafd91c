import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize as scipy_optimize

import cgm
from cgm import generators as make
from cgm.algorithms import (
    Problem,
    optimize,
    series_parallel,
    verify_decomposition,
    verify_optimum,
)
from cgm.algorithms.gsp import decomposition, optimisation
from cgm.algorithms.gsp.nesting import _enclosing
from cgm.algorithms.gsp.problems import PROBLEMS
from cgm.runtime.layout import Layout
from support import (
    Cluster,
    altered,
    corrupted,
    few_clusters,
    generators,
    graph_of,
    lopsided,
    spread,
)


def stuck(graph, kept=(), pendant=True):
    """What is left after series and parallel reductions, and those of pendant vertices."""
    graph, waiting = nx.Graph(graph), list(graph)
    while waiting:
        vertex = waiting.pop()
        if vertex in graph and vertex not in kept and 2 - 2 * pendant <= len(graph[vertex]) <= 2:
            around = list(graph[vertex])
            graph.remove_node(vertex)
            graph.add_edges_from(itertools.combinations(around, 2))
            waiting += around
    return set(graph)


def rebuilt(result):
    """The edges of each tree, by the definitions of the compositions."""
    roots, parts = set(range(len(result.kinds))) - set(result.forest.flat), {}
    order = [*roots]
    for node in order:
        order += [child for child in result.forest[node] if child >= 0]
    for node in reversed(order):
        kind, ends = "ESPG"[result.kinds[node]], set(result.terminals[node])
        if kind == "E":
            parts[node] = ends, [tuple(sorted(ends))]
            continue
        left, right = (set(result.terminals[child]) for child in result.forest[node])
        (one, edges), (other, more) = map(parts.pop, result.forest[node])
        assert one & other == left & right
        assert len(left & right) == 1 + (kind == "P")
        assert ends == (left ^ right if kind == "S" else left)
        parts[node] = one | other, edges + more
    return [(set(result.terminals[root]), sorted(parts[root][1])) for root in roots]


def check(cluster, graph, terminals=None, verify=True):
    edges = np.array([*graph.edges()], int).reshape(-1, 2)

    def program(machine):
        given = cgm.Graph.from_edges(
            machine, lopsided(machine, edges), len(graph), multigraph=graph.is_multigraph()
        )
        result = series_parallel(given, terminals=terminals)
        assert machine.ledger.rounds <= decomposition.round_bound(machine.ranks)
        if verify:
            verify_decomposition(given, result)
        return result, result.is_two_terminal()

    result, result.two_terminal = cluster.join(program)
    bad = stuck(graph, terminals or ()) - {*(terminals or ())}
    parts = list(nx.connected_components(graph))
    good = [part for part in parts if not part & bad]
    assert (result.gsp, result.gsp_components) == (not bad, len(good))
    assert set(np.flatnonzero(result.in_gsp)) == set().union(*good)
    trees = rebuilt(result)
    expected = [
        sorted(tuple(sorted(e)) for e in graph.edges(part)) for part in good if len(part) > 1
    ]
    assert sorted(edges for _, edges in trees) == sorted(expected)
    if terminals and not nx.node_connected_component(graph, terminals[0]) & bad:
        assert set(terminals) in [ends for ends, _ in trees]
    if bad and not terminals:
        (block,) = [b for b in nx.biconnected_components(graph) if set(result.obstacle) <= b]
        assert stuck(graph.subgraph(block))
    if len(graph) < 12:
        pairs = [terminals] if terminals else itertools.combinations(graph, 2)
        in_series = any(stuck(graph, pair, pendant=False) == set(pair) for pair in pairs)
        assert result.two_terminal == (in_series and len(parts) == 1)
    return result


def random_gsp(edges, hanging, random):
    rows = make.random_gsp(cgm.Machine(), edges, hanging, int(random.integers(2**30)))
    return nx.convert_node_labels_to_integers(nx.Graph(rows.tolist()), ordering="sorted")


@settings(max_examples=30)
@given(
    few_clusters,
    st.integers(1, 12) | st.integers(13, 200),
    st.sampled_from([0, 0.2, 1]),
    st.integers(0, 2),
    st.booleans(),
    st.booleans(),
    generators,
)
def test_against_reductions(cluster, size, hanging, extra, multigraph, with_terminals, random):
    graph = random_gsp(size, hanging, random)
    assert len(graph.edges) == size
    assert not stuck(graph)
    graph = nx.MultiGraph(graph) if multigraph else graph
    pairs = [tuple(random.choice(len(graph), 2, replace=False).tolist()) for _ in range(extra + 1)]
    graph.add_edges_from(pairs[1:] + [*graph.edges()][::3])
    check(cluster, graph, pairs[0] if with_terminals else None, verify=cluster.ranks < 3)


def test_all_graphs_of_up_to_seven_vertices_at_once():
    atlas = nx.disjoint_union_all(nx.graph_atlas_g())
    names = np.random.default_rng(0).permutation(len(atlas)).tolist()
    check(Cluster(3), nx.relabel_nodes(atlas, dict(enumerate(names))))


@given(few_clusters, st.integers(1, 60), generators)
def test_the_innermost_interval_around_each_slot(cluster, count, random):
    reach = np.minimum(np.arange(count) + random.geometric(random.uniform(0.05, 1), count), count)

    def program(machine):
        layout = Layout.even(machine, count)
        return _enclosing(layout, reach[layout.start : layout.stop].astype(layout.dtype))

    expected = [max((a for a in range(b) if reach[a] > b), default=-1) for b in range(count)]
    assert cluster.join(program).tolist() == expected


DIAMOND = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]


@pytest.mark.parametrize(
    ("edges", "terminals", "gsp", "two_terminal"),
    [
        ([*DIAMOND, (1, 4), (2, 5)], None, True, True),
        ([*DIAMOND, (0, 4), (3, 5)], None, True, False),
        ([*DIAMOND, (0, 4), (1, 5), (2, 6)], None, True, False),
        ([(0, 1), (1, 2), (2, 3)], None, True, True),
        ([(0, 1), (0, 2), (0, 3)], None, True, False),
        ([(0, 1), (1, 2), (2, 3)], (3, 0), True, True),
        ([(0, 1), (1, 2), (2, 3)], (2, 1), True, False),
        (DIAMOND, (3, 0), False, False),
        ([], None, True, False),
    ],
)
def test_terminals(edges, terminals, gsp, two_terminal):
    result = check(Cluster(2), nx.Graph(edges), terminals)
    assert (result.gsp, result.two_terminal) == (gsp, two_terminal)


def by_milp(problem, count, edges, weights):
    """The variables are the vertices and then the edges."""
    ends, own = np.eye(count)[edges].sum(axis=1), np.eye(len(edges))
    closed = np.minimum(ends.T @ ends + np.eye(count), 1)
    rows, low, high = {
        "independent-set": (np.c_[ends, 0 * own], 0, 1),
        "matching": (np.c_[0 * closed, ends.T], 0, 1),
        "dominating-set": (np.c_[closed, 0 * ends.T], 1, np.inf),
        "max-cut": (np.block([[-ends, own], [ends, own]]), -np.inf, np.repeat([0, 2], len(own))),
    }[problem]
    chooses_edges, sign = PROBLEMS[problem].chooses_edges, 1 if "dom" in problem else -1
    cost = np.r_[np.zeros(count), weights] if chooses_edges else np.r_[weights, np.zeros(len(own))]
    best = scipy_optimize.milp(
        sign * cost,
        constraints=(rows, low, high),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return sign * best.fun


@settings(max_examples=8)
@given(
    few_clusters,
    st.integers(1, 90),
    st.sampled_from([0, 0.2, 1]),
    st.sampled_from([None, int, float]),
    generators,
)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_optima_equal_an_integer_programs(problem, cluster, size, hanging, kind, random):
    graph = nx.disjoint_union_all(
        [random_gsp(size, hanging, random), nx.path_graph(3), nx.path_graph(1)]
    )
    edges = random.permutation(np.array([*graph.edges, *[*graph.edges][:2]]))
    of_edges = PROBLEMS[problem].chooses_edges
    draws = random.uniform(-3 * (problem != "max-cut"), 9, len(edges) if of_edges else len(graph))
    weights = draws.astype(kind) if kind else np.ones(len(draws), int)

    def program(machine):
        given = cgm.Graph.from_edges(machine, lopsided(machine, edges), len(graph), multigraph=True)
        named = {"edge_weights" if of_edges else "vertex_weights": spread(machine, weights)}
        best = optimize(given, problem, **(named if kind else {}))
        verify_optimum(given, best)
        return best

    best = cluster.join(program)
    assert best.value == pytest.approx(by_milp(problem, len(graph), edges, weights))
    assert isinstance(best.value, kind or int)
    chosen, pairs = set(best.chosen_vertices.tolist()), best.chosen_edges
    assert {
        "independent-set": not graph.subgraph(chosen).edges,
        "matching": len(set(pairs.flat)) == pairs.size,
        "dominating-set": nx.is_dominating_set(graph, chosen),
        "max-cut": (best.states[pairs].sum(axis=1) == 1).all(),
    }[problem]


def test_a_decomposition_of_another_graph_is_refused():
    machine = cgm.Machine()
    one, other = (cgm.Graph.from_edges(machine, [[0, end]]) for end in (1, 2))
    with pytest.raises(cgm.InputError, match="another graph"):
        optimize(one, "matching", decomposition=series_parallel(other))


def test_a_users_problem_may_have_no_solution_or_be_ill_formed():
    perfect = replace(PROBLEMS["matching"], final={"matched": False})

    def solve(count, problem):
        path = np.array(nx.path_graph(count).edges)
        return Cluster(3).join(lambda m: optimize(graph_of(path)(m), problem).value)

    assert solve(6, perfect) == 3
    with pytest.raises(cgm.InputError, match="no solution"):
        solve(5, perfect)
    with pytest.raises(cgm.InputError, match="associative"):
        solve(2, Problem({("a", "a"): True}, {("a", "a"): "b", ("b", "b"): "a"}, {}, []))


@pytest.mark.parametrize("shape", ["fan", "book", "strip", "star", "random"])
def test_rounds_and_h(shape):
    count, ranks = 12_000, 12
    own = np.random.default_rng(0).permutation(count)
    path, spokes = np.c_[own[1:], own[:-1]], np.c_[own[2:], own[2:] * 0 + own[0]]
    edges = {
        "fan": np.r_[path, spokes],
        "strip": np.r_[path, np.c_[own[2:], own[:-2]]],
        "book": np.r_[spokes, np.c_[own[2:], own[2:] * 0 + own[1]]],  # all ears have one stretch
        "star": spokes,
        "random": make.random_gsp(cgm.Machine(), 2 * count),
    }[shape]

    def solve(graph):
        best = optimize(graph, "independent-set", decomposition=series_parallel(graph))
        assert best.value == {"fan": count // 2, "strip": count // 3, "star": count - 2}.get(
            shape, best.value
        )

    ledger = Cluster(ranks).cost(graph_of(edges), solve)
    assert (
        ledger.within("series-parallel").rounds <= decomposition.round_bound(ranks) <= 280 * 4 + 750
    )
    assert ledger.within("optimize").rounds <= optimisation.round_bound(ranks)
    assert ledger.max_h <= 16 * (count + len(edges)) / ranks


K4_AND_MORE = np.array([*nx.complete_graph(4).edges, (3, 4), (5, 6), (6, 7), (7, 5), (7, 8)])


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("kinds", lambda kinds: np.where(kinds == 1, 2, kinds)),
        ("kinds", lambda kinds: np.where(kinds == 3, 1, kinds)),
        ("terminals", lambda ends: np.where(ends == 8, 5, ends)),
        ("edge_rows", lambda rows: np.minimum(rows, 9)),
        ("in_gsp", lambda flags: flags | True),
        ("in_gsp", altered(6, False)),
        ("gsp_components", lambda count: count + 1),
        ("obstacle", lambda _: (3, 4)),
        ("given_terminals", lambda _: (8, 6)),
    ],
)
def test_the_verifier_rejects_a_corrupted_tree(field, change):
    def program(machine):
        graph = graph_of(K4_AND_MORE)(machine)
        verify_decomposition(graph, corrupted(series_parallel(graph), field, change))

    with pytest.raises(cgm.VerificationError):
        Cluster(2).run(program)


def test_the_verifier_rejects_a_false_no():
    def program(machine):
        wrong = series_parallel(graph_of(K4_AND_MORE)(machine))
        graph = graph_of(np.delete(K4_AND_MORE, 0, axis=0)[[*range(10), 0]], 9)(machine)
        right = series_parallel(graph)
        rows = wrong.edge_rows.with_local(np.maximum(wrong.edge_rows.local - 1, -1))
        verify_decomposition(graph, replace(wrong, edges=right.edges, edge_rows=rows))

    with pytest.raises(cgm.VerificationError, match="the others are not GSP"):
        Cluster(2).run(program)


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("value", lambda value: value + 1),
        ("chosen_vertices", lambda ids: ids[1:]),
        ("states", lambda states: states * 0),
        ("edge_states", lambda states: states * 0),
    ],
)
def test_the_verifier_rejects_a_corrupted_set(field, change):
    def program(machine):
        graph = graph_of(K4_AND_MORE[6:])(machine)
        verify_optimum(graph, corrupted(optimize(graph, "independent-set"), field, change))

    with pytest.raises(cgm.VerificationError):
        Cluster(2).run(program)
