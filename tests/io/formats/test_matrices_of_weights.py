"""Zeros that are distances, and entries that repeat."""

import warnings

import numpy as np
import pytest
from scipy import io, sparse
from scipy.spatial.distance import cdist

import cgm
from cgm.algorithms import minimum_spanning_forest
from cgm.io.formats.matrices.dense import weighted_edges_of_square

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("error::cgm.InputWarning"),
]

LINE = abs(np.subtract.outer(*[[0, 0, 5, 5, 9]] * 2))
POINTS = np.random.default_rng(1).random((20, 3)).repeat(2, axis=0)
WRITERS = {
    "rows.npy": np.save,
    "columns.npy": lambda name, matrix: np.save(name, np.asfortranarray(matrix)),
    "general.mtx": lambda name, matrix: io.mmwrite(name, matrix, symmetry="general"),
    "usual.mtx": io.mmwrite,
}


def forest(data, ranks=3, **options):
    found = cgm.solve(minimum_spanning_forest, data, ranks=ranks, simulate=True, **options)
    return len(found.edges), found.weight


@pytest.fixture(params=WRITERS)
def saved(request):
    def save(matrix):
        WRITERS[request.param](request.param, np.asarray(matrix))
        return request.param

    return save


@pytest.mark.parametrize("matrix", [LINE, LINE.astype("f4"), np.triu(LINE), np.tril(LINE)])
@pytest.mark.parametrize("ranks", [1, 7])
def test_zeros_between_equal_rows_are_edges(saved, matrix, ranks):
    assert forest(saved(matrix), ranks) == (4, 9)
    assert forest(saved(matrix), ranks, threshold=0) == (4, 18)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("diagonal", [0, np.inf, np.nan])
def test_distances_in_memory(metric, diagonal):
    matrix = cdist(POINTS, POINTS, metric)
    np.fill_diagonal(matrix, diagonal)
    edges, weights = weighted_edges_of_square(matrix)
    assert len(edges) == 40 * 39
    assert (weights == matrix[tuple(edges.T)]).all()


def test_masked_and_infinite_entries_are_no_edges():
    matrix = np.ma.masked_equal([[0, 1, 7], [1, 0, np.inf], [7, np.inf, 0]], 7)
    assert weighted_edges_of_square(matrix)[0].tolist() == [[0, 1], [1, 0]]
    assert weighted_edges_of_square(matrix, -1)[1].max() == 1


def test_doubtful_zeros_name_the_option(saved):
    no_metric = np.arange(1, 50).reshape(7, 7) * (1 - np.eye(7))
    no_metric[0, 6] = 0
    rounded = LINE * 10
    rounded[0, 4] = rounded[4, 0] = 91
    for matrix in no_metric, rounded, LINE[:3, :3]:
        with pytest.warns(cgm.InputWarning, match="zeros.*--threshold -1"):
            without = forest(saved(matrix))
        assert forest(saved(matrix), threshold=0) == without
        assert forest(saved(matrix), threshold=-1)[1] < without[1]


@pytest.mark.parametrize("density", [0.03, 0.3, 0.7])
def test_the_zeros_of_a_graph_are_no_edges(saved, density):
    upper = np.triu(sparse.random(30, 30, density, random_state=1).toarray(), 1)
    for matrix in upper, upper + upper.T, upper + upper.T + np.eye(30):
        assert forest(saved(matrix)) == pytest.approx(forest(sparse.coo_array(upper)))


def test_rare_zeros_of_a_rectangular_matrix():
    io.mmwrite("in.mtx", np.arange(12.0).reshape(3, 4))
    with warnings.catch_warnings(record=True, action="always") as caught:
        forest("in.mtx")
    assert any("--threshold" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("ranks", [1, 3])
def test_repeated_entries_are_summed(ranks):
    rows, columns, values = np.random.default_rng(2).integers(1, 9, (3, 100))
    coo = sparse.coo_array((values, (rows, columns)))
    csr = sparse.csr_array(([1.0, 2.0], [1, 1], [0, 2, 2]), shape=(2, 2))
    for matrix, wanted in (coo, forest(coo.tocsr())), (csr, (1, 3)):
        stored = matrix.nnz
        sparse.save_npz("in.npz", matrix)
        assert forest(matrix, ranks) == forest("in.npz", ranks) == wanted
        assert matrix.nnz == stored
    io.mmwrite("in.mtx", coo, symmetry="general")
    with pytest.warns(cgm.InputWarning, match="added"):
        assert forest("in.mtx", ranks) == forest(coo)
