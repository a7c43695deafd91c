"""The method "paper" runs no reduction, and gives what "auto" gives."""

import numpy as np
import pytest

import cgm
from cgm import algorithms, generators
from cgm.algorithms.trees.raking import SMALLEST_RAKED
from cgm.launch.cli import main
from cgm.launch.experiments.subjects import SUBJECTS
from cgm.toolkit import Layout, place
from support import Cluster, joined

REDUCING_PHASES = {
    *("local", "giant", "relocate", "hashed phases", "core", "layers", "filter", "peel"),
    *("rake", "settle", "contract runs", "splice out"),
}


def dense(machine):
    edges = generators.random_graph(machine, 600, 4000)
    return cgm.Graph.from_edges(machine, edges, weights=edges.sum(axis=1) % 7)


def graph(rows, *arguments):
    return lambda machine: cgm.Graph.from_edges(machine, rows(machine, *arguments))


def forest(machine):
    return cgm.Forest.from_pairs(machine, generators.random_tree(machine, SMALLEST_RAKED))


def lists(machine):
    layout = Layout.even(machine, 5000)
    (successors,) = place(layout, *generators.random_lists(machine, 5000, 3).T)
    return cgm.LinkedLists.from_successors(cgm.DistributedArray(layout, successors))


def expression(machine):
    layout = Layout.even(machine, 2 * SMALLEST_RAKED - 1)
    children, signs, values = place(layout, *generators.random_expression(machine, SMALLEST_RAKED))
    return cgm.Expression(cgm.Vertices(layout), children, signs.astype(np.int8), values)


def ancestors(given, method):
    queries = np.stack([given.vertices.local, given.vertices.local // 2], axis=1)
    return algorithms.LowestCommonAncestors(given, method=method).query(queries)


def residues(given, method):
    return algorithms.evaluate(given, modulus=2**61 - 1, method=method)


def regions(machine):
    return generators.random_image(machine, [16, 200], 0.6)


# An algorithm, its input, and a verifier if several answers are right.
CASES = [
    (algorithms.connected_components, dense, None),
    (algorithms.spanning_forest, dense, algorithms.verify_spanning_forest),
    (algorithms.biconnected_components, dense, None),
    (algorithms.two_edge_components, dense, None),
    (algorithms.bipartition, dense, algorithms.verify_bipartition),
    (algorithms.ear_decomposition, dense, algorithms.verify_ears),
    (algorithms.minimum_spanning_forest, dense, None),
    (algorithms.chordality, graph(generators.k_tree, 300, 3), algorithms.verify_chordality),
    (
        algorithms.series_parallel,
        graph(generators.random_gsp, 900),
        algorithms.verify_decomposition,
    ),
    (algorithms.tree_functions, forest, None),
    (algorithms.euler_tour, forest, None),
    (ancestors, forest, None),
    (algorithms.rank_lists, lists, None),
    (residues, expression, None),
    (algorithms.label_regions, regions, None),
]


@pytest.mark.parametrize(("solve", "build", "verify"), CASES)
def test_the_paper_alone_gives_the_same(solve, build, verify):
    def program(machine, method):
        given = build(machine)
        with machine.phase("measured"):
            result = solve(given, method=method)
        if verify:
            verify(given, result)
        return result, {name for row in machine.ledger.within("measured") for name in row.phase}

    auto, paper = (Cluster(8).run(program, method) for method in ("auto", "paper"))
    assert auto[0][1] & REDUCING_PHASES
    assert not paper[0][1] & REDUCING_PHASES
    if not verify:
        one, other = (joined([result for result, _ in ranks]) for ranks in (auto, paper))
        np.testing.assert_equal(vars(one), vars(other))


@pytest.mark.parametrize(("solve", "build"), [case[:2] for case in CASES])
def test_an_unknown_method_is_refused(solve, build):
    with pytest.raises(cgm.InputError, match="unknown method 'fast'; there are auto, paper"):
        solve(build(cgm.Machine()), method="fast")


@pytest.mark.parametrize("name", [name for name in SUBJECTS if name != "matrix"])
def test_a_sweep_takes_both_methods_and_runs_each_once(name):
    subject = SUBJECTS[name]
    assert subject.chosen(["paper", "auto"]) == ["auto", "paper"]
    every = [subject.methods[each] for each in subject.chosen(["all"])]
    assert len(every) == len(set(every)) == len(set(subject.methods.values()))


@pytest.mark.parametrize("method", ["auto", "tarjan-vishkin", "paper"])
def test_the_command_passes_the_method_on(method, scratch):
    np.save("in.npy", generators.random_graph(cgm.Machine(), 300, 2000))
    words = f"blocks in.npy --method {method} -n 3 --simulate --ledger costs.json"
    assert main(words.split()) == 0
    assert ('"core"' in (scratch / "costs.json").read_text()) == (method != "paper")
