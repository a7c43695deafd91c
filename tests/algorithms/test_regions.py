from dataclasses import replace

import cc3d
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import cgm
from cgm.algorithms import label_regions, verify_regions
from cgm.algorithms.regions.labelling import round_bound
from cgm.containers.image import is_thin
from support import Cluster, clusters, generators

image_of = cgm.Image.from_global
AXES_APART = {4: 1, 8: 2, 6: 1, 18: 2, 26: 3}


def by_scipy(pixels, connectivity, background=False, min_size=1):
    structure = ndimage.generate_binary_structure(pixels.ndim, AXES_APART[connectivity])
    labels = np.zeros(pixels.shape, int)
    for value in set(pixels.flat) - (set() if background else {0}):
        part = ndimage.label(pixels == value, structure)[0]
        labels = np.where(part, part + labels.max(), labels)
    labels *= np.bincount(labels.ravel())[labels] >= min_size
    labels = np.union1d(0, labels).searchsorted(labels)
    in_order = [*dict.fromkeys([0, *labels.flat])]
    return np.argsort(in_order)[labels]


@settings(max_examples=50)
@given(
    clusters,
    st.sampled_from(list(AXES_APART)),
    st.tuples(st.integers(1, 6), st.integers(1, 9), st.integers(1, 9) | st.integers(62, 66)),
    st.integers(2, 4),
    st.sampled_from([bool, np.uint8, ">i2", np.int32, np.uint64]),
    st.booleans(),
    st.sampled_from([1, 1, 2, 5]),
    generators,
)
def test_against_scipy(cluster, connectivity, shape, values, dtype, background, min_size, random):
    shape = (shape[0] * shape[1], shape[2]) if connectivity in (4, 8) else shape
    pixels = (random.integers(0, values, shape) * -77).astype(dtype, order=random.choice([*"CF"]))

    def program(machine):
        image = image_of(machine, pixels)
        result = label_regions(
            image, connectivity=connectivity, background=background, min_size=min_size
        )
        assert machine.ledger.rounds <= round_bound(
            machine.ranks, min_size, is_thin(machine, shape)
        )
        if values == 3:
            verify_regions(image, result)
        return result, result.measures()

    result, measures = cluster.join(program)
    expected = by_scipy(pixels, connectivity, background, min_size)
    np.testing.assert_array_equal(result.labels, expected)
    assert result.count == expected.max() == len(measures.size)
    for region in range(0, result.count, 7):
        places = np.argwhere(expected == region + 1)
        assert measures.value[region] == pixels[tuple(places[0])]
        assert measures.size[region] == len(places)
        assert (measures.min[region] == places.min(axis=0)).all()
        assert (measures.max[region] == places.max(axis=0)).all()
        assert (measures.centroid[region] == places.mean(axis=0)).all()


@pytest.mark.parametrize("connectivity", [4, 8])
@pytest.mark.parametrize(("shape", "ranks"), [((5, 6, 7), 1), ((5, 6, 7), 7), ((3, 3, 40), 11)])
def test_the_planes_of_a_volume_each_on_its_own(shape, ranks, connectivity):
    pixels = np.random.default_rng(0).integers(0, 3, shape)

    def program(machine):
        image = image_of(machine, pixels)
        verify_regions(image, result := label_regions(image, connectivity=connectivity))
        return result.labels

    with_gaps = np.pad(pixels, [(0, 0), (0, 1), (0, 0)])
    expected = by_scipy(np.concatenate(with_gaps), connectivity).reshape(with_gaps.shape)
    np.testing.assert_array_equal(Cluster(ranks).join(program), expected[:, :-1])


@pytest.mark.parametrize("connectivity", [6, 18, 26])
def test_a_smooth_volume_equals_cc3ds(connectivity):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(30, 40, 150)), 1.5)
    pixels = (noise * 15).astype(np.int8)
    result = Cluster(7).join(
        lambda m: label_regions(image_of(m, pixels), connectivity=connectivity)
    )
    np.testing.assert_array_equal(
        result.labels, cc3d.connected_components(pixels, connectivity=connectivity)
    )


def test_a_few_parts_are_joined_by_a_merge_of_forests():
    pixels = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(32, 40, 40)), 2) > 0
    ledger = Cluster(16).cost(lambda machine: image_of(machine, pixels), label_regions)
    assert ledger.within("join").rounds <= 4 + 2
    assert ledger.max_h <= pixels.size / 16


@pytest.mark.parametrize("shape", [(0, 4), (4, 0), (0, 2, 2), (2, 0, 2), (2, 2, 0)])
def test_an_image_without_pixels(shape):
    def program(machine):
        image = image_of(machine, np.ones(shape, int))
        verify_regions(image, result := label_regions(image, background=True))
        return result.count, len(result.measures().size), result.labels.gather().shape

    assert Cluster(3).run(program) == [(0, 0, shape)] * 3


@pytest.mark.parametrize(
    "shape", [(128, 8001), (8192, 2001), (2, 256, 1001)], ids=["wide", "tall", "two planes"]
)
def test_no_rank_sees_all_faces_of_a_snake(shape):
    ranks, pixels = 32, np.zeros(shape, np.uint8)
    pixels[..., ::2], pixels[..., 0, 1::4], pixels[..., -1, 3::4] = 1, 1, 1
    ledger = Cluster(ranks).cost(lambda machine: image_of(machine, pixels), label_regions)
    assert ledger.rounds <= round_bound(ranks) <= 40 * 5 + 100
    assert ledger.max_h <= 3 * pixels.size / ranks
    assert len(shape) == 3 or ledger.max_h < (ranks - 1) * (shape[-1] // 2) / 4


@pytest.mark.parametrize(
    ("labels", "count"),
    [
        ([[1, 0, 2], [3, 0, 2]], 3),
        ([[1, 0, 1], [1, 0, 1]], 1),
        ([[1, 0, 1], [1, 0, 1]], 2),
        ([[2, 0, 1], [2, 0, 1]], 2),
        ([[1, 1, 2], [1, 0, 2]], 2),
        ([[1, 0, 2], [1, 0, 2]], 3),
    ],
    ids=["split", "merged", "merged, old count", "order", "background", "count"],
)
def test_the_verifier_rejects_corrupted_labels(labels, count):
    def program(machine):
        image = image_of(machine, [[5, 0, 5], [5, 0, 5]])
        wrong = replace(label_regions(image), labels=image_of(machine, labels), count=count)
        verify_regions(image, wrong)

    with pytest.raises(cgm.VerificationError):
        Cluster(3).run(program)


@pytest.mark.parametrize("min_size", [1, 4])
@pytest.mark.parametrize("connectivity", AXES_APART)
@pytest.mark.parametrize(("cluster", "width"), [(Cluster(7), 90), (Cluster(11, 4), 8)], ids=str)
def test_fewer_lines_than_ranks(cluster, width, connectivity, min_size):
    shape = (4, width) if connectivity in (4, 8) else (2, 3, width)
    pixels = np.random.default_rng(connectivity).integers(0, 4, shape)

    def program(machine):
        image = image_of(machine, pixels)
        result = label_regions(image, connectivity=connectivity, min_size=min_size)
        assert machine.ledger.rounds <= round_bound(machine.ranks, min_size, thin=True)
        assert result.labels.local.shape == (image.layout.count, width)
        verify_regions(image, result)
        return result, result.measures()

    (result, found), expected = cluster.join(program), by_scipy(pixels, connectivity, 0, min_size)
    np.testing.assert_array_equal(result.labels, expected)
    places = [np.argwhere(expected == region + 1) for region in range(expected.max())]
    assert found.min.tolist() == [each.min(axis=0).tolist() for each in places]
    assert found.centroid.tolist() == [each.mean(axis=0).tolist() for each in places]


@pytest.mark.parametrize("ranks", [2, 3], ids=["slabs", "columns"])
@pytest.mark.parametrize(
    ("labels", "count"),
    [
        ([[0, 0, 1, 1, 0, 2], [3, 3, 0, 0, 0, 0]], 3),
        ([[0, 0, 1, 1, 0, 2], [2, 2, 0, 0, 0, 0]], 2),
        ([[0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 0, 0]], 1),
        ([[0, 0, 1, 1, 0, 0], [3, 3, 0, 0, 0, 0]], 2),
        ([[0, 0, 2, 2, 0, 0], [1, 1, 0, 0, 0, 0]], 2),
    ],
    ids=["small kept", "small merged", "large dropped", "gap", "order of columns"],
)
def test_the_verifier_knows_the_least_size(labels, count, ranks):
    def program(machine):
        image = image_of(machine, [[0, 0, 5, 5, 0, 5], [5, 5, 0, 0, 0, 0]])
        right = label_regions(image, min_size=2)
        verify_regions(image, right)
        with pytest.raises(cgm.VerificationError):
            verify_regions(image, replace(right, labels=image_of(machine, labels), count=count))

    Cluster(ranks).run(program)


@pytest.mark.parametrize("min_size", [-1, 2.5, None])
def test_a_least_size_that_is_no_count_is_refused(min_size):
    with pytest.raises(cgm.InputError, match="whole number of pixels"):
        Cluster(2).run(lambda m: label_regions(image_of(m, [[1]]), min_size=min_size))
