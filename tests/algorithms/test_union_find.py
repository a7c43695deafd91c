import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgm.algorithms.reductions.union_find import UnionFind
from support import generators, smallest_by_scipy


@pytest.mark.parametrize(
    ("dtype", "first"), [(np.int32, 0), (np.int32, 2**31 - 4000), (np.int64, 2**40)]
)
@pytest.mark.parametrize("density", [1, 3, 12])
@given(size=st.integers(1, 70) | st.integers(500, 3000), random=generators)
def test_batches_of_edges_of_which_some_lead_outside(dtype, first, density, size, random):
    margin = size // 20 + 1
    edges = random.integers(-min(margin, first), size + margin, (density * size + 3, 2))
    sets, cut = UnionFind(size, np.dtype(dtype), first), len(edges) * 9 // 10
    early, late = (sets.join(batch + first) for batch in (edges[:cut], edges[cut:]))
    forest = edges[np.r_[early, cut + late]]
    expected = smallest_by_scipy(size, edges[((edges >= 0) & (edges < size)).all(axis=1)])
    np.testing.assert_array_equal(sets.smallest(), expected)
    np.testing.assert_array_equal(smallest_by_scipy(size, forest), expected)
    assert len(forest) == size - len(np.unique(expected))
