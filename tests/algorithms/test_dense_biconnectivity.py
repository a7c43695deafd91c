"""The stages that take the giant out of a dense graph, and their hand-over."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from biconnectivity_checks import CHECKS, atlas
from cgm.algorithms import (
    biconnected_components,
    bipartition,
    ear_decomposition,
    two_edge_components,
)
from cgm.algorithms.biconnectivity import chains, core, ear_layers
from cgm.algorithms.connectivity import breadth_first
from support import Cluster, part

SOLVERS = {
    "blocks": biconnected_components,
    "two-edge": two_edge_components,
    "ears": ear_decomposition,
    "bipartite": bipartition,
}


def fringed(seed, size=200, fringe=60, two_sided=False):
    """A dense giant, with trees, cycles, repeats and loops on it and beside it."""
    random = np.random.default_rng(seed)
    giant = random.integers(0, size, (8 * size, 2))
    if two_sided:
        giant = giant // 2 * 2 + [0, 1]
    outer = size + random.integers(0, fringe, fringe + fringe // 4)
    near = np.clip(outer + random.integers(-3, 4, len(outer)), size, None)
    others = np.where(random.random(len(outer)) < 0.2, random.integers(0, size, len(outer)), near)
    edges = random.permutation(np.r_[giant, np.c_[outer, others]])
    return 3 * random.permutation(edges.max() + 1)[edges]


def ledger_of(name, edges, ranks):
    return Cluster(ranks).cost(lambda m: cgm.Graph.from_edges(m, part(m, edges)), SOLVERS[name])


def phases(name, edges, ranks=3):
    return {phase for row in ledger_of(name, edges, ranks).rows for phase in row.phase}


@pytest.mark.parametrize("name", SOLVERS)
@settings(max_examples=5)
@given(st.sampled_from([1, 2, 5]), st.integers(0, 2**32), st.booleans(), st.booleans())
def test_a_giant_with_a_fringe(name, ranks, seed, two_sided, multigraph):
    CHECKS[name](Cluster(ranks), fringed(seed, two_sided=two_sided), multigraph)


@pytest.mark.parametrize("name", SOLVERS)
def test_a_rest_too_large_for_one_rank(name, monkeypatch):
    monkeypatch.setattr(chains, "_FEW", 0)
    assert "spanning forest" in (found := phases(name, fringed(1)))
    assert found & {"core", "giant", "layers"}
    CHECKS[name](Cluster(4), fringed(1), True)


@pytest.mark.parametrize("name", SOLVERS)
def test_ranks_that_have_no_edge_of_the_giant(name):
    random, leaves = np.random.default_rng(5), np.arange(300)
    giant = 300 + random.integers(0, 150, (1500, 2))
    edges = np.r_[giant, np.c_[leaves, 300 + leaves % 150]]
    CHECKS[name](Cluster(8), edges, False)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("cap", [0, 1, 2])
def test_the_hand_over_from_a_capped_search(name, cap, monkeypatch):
    monkeypatch.setattr(core, "_MOST_LEVELS", cap)
    monkeypatch.setattr(breadth_first, "_MOST_LEVELS", cap)
    monkeypatch.setattr(ear_layers, "_MOST_LAYERS", cap)
    CHECKS[name](Cluster(1 if cap else 4), fringed(2), False)


def misleading():
    dense, path = fringed(3, 100, 4), np.arange(1000, 1080)
    apart = dense.max() + 1
    return {
        "two giants at one vertex": np.r_[
            dense, np.where(dense == dense[0, 0], dense, dense + apart)
        ],
        "two giants on a bridge": np.r_[dense, dense + apart, [[dense[0, 0], dense[1, 0] + apart]]],
        "a long tail": np.r_[dense, np.c_[np.r_[dense[0, 0], path[:-1]], path]],
        "repeats of a tree": np.tile(np.c_[np.arange(1, 90), np.arange(89) // 9], (8, 1)),
        "loops": np.r_[np.arange(20).repeat(16).reshape(-1, 2), [[0, 1]]],
    }


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("family", misleading())
def test_inputs_that_mislead_the_search(name, family):
    CHECKS[name](Cluster(4), misleading()[family], family == "repeats of a tree" and name == "ears")


@pytest.mark.parametrize("name", SOLVERS)
def test_a_random_graph_needs_no_tree(name):
    size, ranks = 2**14, 16
    edges = np.random.default_rng(4).integers(0, size, (8 * size, 2))
    ledger = ledger_of(name, edges, ranks)
    assert not any("spanning forest" in row.phase for row in ledger.rows)
    assert ledger.rounds <= 50
    assert ledger.max_h <= 3 * (size + len(edges)) / ranks


@pytest.mark.parametrize("name", SOLVERS)
def test_a_band_is_not_searched(name):
    band = np.arange(2000).repeat(4)[:, None] + np.tile([[0, 1], [0, 2], [0, 3], [0, 4]], (2000, 1))
    steps = [row.phase[-1] for row in ledger_of(name, band, 2).rows]
    assert steps[steps.index("survey") + 1] in ("sort", "local")  # how the method of a tree starts


def test_chains_cover_all_but_the_bridges_of_small_graphs():
    found = chains.Chains.of(atlas())
    first, second = found.pieces[found.edges].T
    assert np.array_equal(found.ears == 0, first != second)
    blocks = biconnected_components(cgm.Graph.from_edges(cgm.Machine(), atlas()))
    assert len(blocks.bridges) == np.count_nonzero(first != second)
    assert blocks.count == len(blocks.bridges) + len(set(found.blocks))
