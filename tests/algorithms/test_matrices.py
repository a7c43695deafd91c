import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm.algorithms import matrix_components, sparse_certificate, verify_certificate
from cgm.algorithms.contraction.shrinking import round_bound
from cgm.launch.cli import main
from support import Cluster, clusters, few_clusters, generators, graph_of, smallest_by_scipy

matrix_of = cgm.AdjacencyMatrix.from_global


@given(clusters, st.integers(0, 200), st.sampled_from([0.3, 0.7, 20]), st.booleans(), generators)
def test_components_equal_scipys(cluster, size, degree, clip, random):
    entries = random.random((size, size)) * size < degree
    result = cluster.join(lambda m: matrix_components(matrix_of(m, entries), clip=clip))
    expected = smallest_by_scipy(size, np.argwhere(entries))
    np.testing.assert_array_equal(result.labels, expected, strict=True)
    assert result.count == len(set(expected))


def clique_tree(count, random):
    """Dense blocks that share cut vertices, with entries in either direction or both."""
    entries = np.zeros((count, count), bool)
    for start in range(1, count, 7):
        members = np.r_[random.integers(start), start : min(start + 7, count)]
        entries[np.ix_(members, members)] |= random.random((len(members),) * 2) < random.random()
    order = random.permutation(count)
    return entries[np.ix_(order, order)]


@settings(max_examples=15)
@given(few_clusters, st.integers(0, 150), st.sampled_from([0, 0.1, 30]), generators)
def test_a_certificate_has_the_blocks_of_its_matrix(cluster, size, noise, random):
    entries = clique_tree(size, random) | (random.random((size, size)) * size < noise)

    def program(machine):
        matrix = matrix_of(machine, entries)
        graph = sparse_certificate(matrix)
        if machine.ranks > 1:
            verify_certificate(matrix, graph)
        return graph.edges

    edges = cluster.join(program)
    whole = nx.Graph([(u, v) for u, v in np.argwhere(entries).tolist() if u != v])
    blocks = (
        sorted(map(sorted, nx.biconnected_components(g))) for g in (whole, nx.Graph(edges.tolist()))
    )
    assert next(blocks) == next(blocks)
    assert len(edges) <= 4 * size
    np.testing.assert_array_equal(edges, Cluster(1).join(program))


@pytest.mark.parametrize(
    "edges",
    [[[0, 1], [1, 2], [2, 3]], [[0, 1], [1, 2], [2, 0]], [[0, 1], [1, 2], [2, 0], [1, 3]]],
    ids=["a block falls apart", "a component falls apart", "an invented edge"],
)
def test_the_verifier_rejects_a_wrong_certificate(edges):
    entries = [[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1], [0, 0, 0, 0]]
    with pytest.raises(cgm.VerificationError):
        Cluster(2).run(
            lambda m: verify_certificate(matrix_of(m, entries), graph_of(np.array(edges), 4)(m))
        )


@pytest.mark.parametrize("ranks", [2, 7, 32])
def test_costs_on_a_path_that_only_halves(ranks):
    size = 1024
    order, entries = np.argsort([f"{i:010b}"[::-1] for i in range(size)]), np.zeros((size,) * 2)
    entries[order[1:], order[:-1]] = 1
    ledger = Cluster(ranks).cost(lambda m: matrix_of(m, entries), matrix_components)
    assert ledger.within("shrink").rounds
    assert ledger.rounds <= round_bound(ranks)
    assert ledger.max_h <= 2 * size + 4 * ranks


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    ("command", "facts"),
    [
        ("components --verify", {"components": 1}),
        ("components --threshold 0.5 --verify --forest forest.tsv", {"components": 2}),
        ("components --threshold 0.7 --method shrink --no-clip", {"components": 3}),
        ("components --threshold 0.5 --method contract", {"components": 2}),
        ("blocks --verify", {"blocks": 2, "bridges": 1}),
        ("two-edge --verify --threshold 0.5", {"bridges": 2}),
        ("bipartite --threshold 0.5", {"bipartite": True}),
    ],
)
def test_commands_take_a_similarity_matrix(command, facts, order, scratch, capsys):
    rows = [[1, 0.9, 0.2, 0], [0, 1, 0.7, np.nan], [0, 0, 1, 0], [0, 0, -0.1, 1]]
    np.save("in.npy", np.array(rows, ">f4", order=order))
    name, *flags = command.split()
    assert main([name, "in.npy", *flags, "-n", "3", "--simulate", "--json"]) == 0
    assert json.loads(capsys.readouterr().out).items() >= facts.items()


def test_two_rows_of_two_are_edges_unless_a_matrix_is_asked_for(scratch):
    np.save("in.npy", [[0, 5], [6, 7]])
    assert len(cgm.read_graph(cgm.Machine(), "in.npy").vertices) == 4
    assert len(cgm.read_graph(cgm.Machine(), "in.npy", threshold=0).vertices) == 2
    assert matrix_components(cgm.read_matrix(cgm.Machine(), "in.npy")).count == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("components pairs.npy --threshold 1", "applies to a square"),
        ("components in.txt --threshold 1", "applies to a dense matrix"),
        ("components in.txt --method shrink", "needs one square"),
        ("components in.txt --seed 1", "apply to --method bounded-contract"),
        ("components square.npy square.npy", "cannot be one input"),
    ],
)
def test_options_that_do_not_apply_are_refused(line, cause, scratch, capsys):
    np.save("pairs.npy", np.ones((3, 2), int))
    np.save("square.npy", np.ones((3, 3), int))
    (scratch / "in.txt").write_text("1 2\n")
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err
